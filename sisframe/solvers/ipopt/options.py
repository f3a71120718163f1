"""Ipopt's own options: the ones that we set, and a check of the user's before any work is done."""

import numbers
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from sisframe.errors import InputError, suggest
from sisframe.settings import Settings
from sisframe.solvers.backends import backend_availability
from sisframe.solvers.ipopt.catalogue import catalogue

Options: TypeAlias = dict[str, str | int | float]

_KINDS = {"real": "a number", "integer": "a whole number", "string": "text"}


def plain_options(given: Any) -> Options:
    """Return a copy that holds only words and Python numbers, with True as ``"yes"``."""
    if not isinstance(given, Mapping):
        raise InputError(f"options must be a mapping such as {{'max_iter': 100}}, not {given!r}.")
    options: Options = {}
    for name, value in given.items():
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"{name!r} cannot be the name of an Ipopt option, as 'max_iter' is.")
        if isinstance(value, bool | np.bool_):
            options[name] = "yes" if value else "no"
        elif isinstance(value, numbers.Real):
            options[name] = int(value) if isinstance(value, numbers.Integral) else float(value)
        elif isinstance(value, str) and value.isprintable() and '"' not in value:
            options[name] = value
        else:
            raise InputError(f"Ipopt's option {name!r} must be a number or a word, not {value!r}.")
    return options


def native_options(given: Options, settings: Settings, *, engine: str, verbose: bool) -> Options:
    """Return all options for one solve. The user's come last, and so prevail."""
    options: Options = {
        "tol": min(max(settings.tolerance / 1000, 1e-12), 1e-4),
        "bound_relax_factor": 0.0,  # or it evaluates formulas below an investment of 0
        "print_level": 5 if verbose else 0,
        "sb": "yes",
    }
    if settings.warm_start is not None:  # a strong barrier would push it away at once
        options |= {"mu_init": 1e-5, "bound_push": 1e-6}
    if given and backend_availability("casadi", probe=True):
        given = {name: _checked(name, value, engine) for name, value in given.items()}
    return options | given


def _checked(name: str, value: Any, engine: str) -> Any:
    """Return the value in the option's own type. Another build may take what casadi's does not."""
    option = catalogue().get(name)
    if option is None:
        hint = suggest(name, catalogue())
        if hint or engine == "casadi":
            raise InputError(f"Ipopt has no option {name!r}.{hint}")
        return value
    kind = option.kind
    if isinstance(value, str) != (kind == "string") or (kind == "integer" and value % 1 != 0):
        raise InputError(f"Ipopt's option {name!r} takes {_KINDS[kind]}, not {value!r}.")
    if engine == "casadi" and (fault := option.fault(value)):
        raise InputError(f"Ipopt's option {name!r} cannot be {value!r}. {fault}")
    return {"real": float, "integer": int, "string": str}[kind](value)
