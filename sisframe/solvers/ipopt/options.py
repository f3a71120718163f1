"""Ipopt's own options: the ones that we set, and a check of the user's before any work is done."""

import contextlib
import io
import numbers
import re
from collections.abc import Mapping
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from sisframe.errors import InputError, suggest
from sisframe.settings import Settings
from sisframe.solvers.backends import backend_availability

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
        given = {name: _typed(name, value, engine) for name, value in given.items()}
        if engine == "casadi":
            _try_values(given)
    return options | given


def _typed(name: str, value: Any, engine: str) -> Any:
    kind = _catalogue().get(name)
    if kind is None:
        hint = suggest(name, _catalogue())
        if hint or engine == "casadi":
            raise InputError(f"Ipopt has no option {name!r}.{hint}")
        return value  # another build may know it
    if isinstance(value, str) != (kind == "string") or (kind == "integer" and value % 1 != 0):
        raise InputError(f"Ipopt's option {name!r} takes {_KINDS[kind]}, not {value!r}.")
    return {"real": float, "integer": int, "string": str}[kind](value)


def _try_values(options: Options) -> None:
    for name, value in options.items():
        started, output = _start_ipopt({name: value})
        if not started:
            choices = re.findall(r"^\s+(\S+) +\(", output.partition("Valid Settings:")[2], re.M)
            hint = f" It takes {', '.join(choices)}." if choices else " It is out of range."
            raise InputError(f"Ipopt's option {name!r} cannot be {value!r}.{hint}")


@cache
def _catalogue() -> dict[str, str]:
    """Return the kind of each option, from the documentation that Ipopt prints of itself."""
    request = {"print_options_documentation": "yes", "print_advanced_options": "yes"}
    _, text = _start_ipopt({**request, "print_options_mode": "doxygen"}, solve=True)
    found = re.findall(r"\\anchor OPT_(\w+).*?this (real|integer|string) option", text, re.S)
    return {"sb": "string", **dict(found)}


def _start_ipopt(options: Options, *, solve: bool = False) -> tuple[bool, str]:
    """Return whether casadi's Ipopt takes these options on a toy problem, and what it printed."""
    import casadi as ca

    x = ca.SX.sym("x")
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            solver = ca.nlpsol("toy", "ipopt", {"x": x, "f": x**2}, {"ipopt": options})
        except RuntimeError:
            return False, output.getvalue()
        if solve:
            solver(x0=0)
    return True, output.getvalue()
