"""What a sweep can vary: each parameter of a problem by name, and the problem with it changed."""

import contextlib
import dataclasses
import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sisframe.errors import InputError, suggest
from sisframe.messages import shown, warn
from sisframe.model.edge_values import edge_name, resolve_on_edges
from sisframe.model.inputs import bound_to, probed, with_parameter, with_rates
from sisframe.model.interface import constraints_of, formula_name, groups_of, parameters_of
from sisframe.model.network import Network
from sisframe.model.parameters import Parametric, same_value
from sisframe.model.scenario import checked_amount
from sisframe.model.values import resolve
from sisframe.problem import Problem

FACTOR = "_factor"
"""The ending that turns the name of a parameter into that of a factor on it."""

_PARTS = tuple(field.name for field in dataclasses.fields(Problem) if field.init)
_WHERE_LEFT_OUT = {
    **dict.fromkeys(("attack_rate", "recovery_rate", "epsilon", "min_investment"), 0.0),
    "max_investment": math.inf,
}


class Parameter(NamedTuple):
    """Something in a problem that can be set, or else multiplied if ``scaled``.

    ``path`` leads to it from the problem, by attributes and by the names of a list's items.
    """

    path: tuple[str, ...]
    scaled: bool = False

    def overwrites(self, other: "Parameter") -> bool:
        """Tell whether setting this replaces what the problem had for another."""
        return self != other and not self.scaled and other.path[: len(self.path)] == self.path


class Parameters:
    """The parameters of a problem. Each has a full name, and most also have a short one.

    Attributes:
        names: The shortest name that tells each from the others, without those of factors.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._named: dict[str, dict[str, Parameter]] = {}
        found = list(_paths(problem))
        for names, path in found:
            for name in names:
                self._named.setdefault(name, {})[names[-1]] = Parameter(path)
        self.names = [names[0 if len(self._named[names[0]]) == 1 else -1] for names, _ in found]
        taken = set(self._named)
        for names, path in found:
            if _is_numeric(_current(vars(problem), path, problem)):
                for name in {name + FACTOR for name in names} - taken:
                    self._named.setdefault(name, {})[names[-1] + FACTOR] = Parameter(path, True)

    def __iter__(self) -> Iterator[str]:
        return iter(self._named)

    def is_replaceable(self, name: str) -> bool:
        """Tell whether :meth:`Problem.replace` takes this name."""
        return name in _PARTS or name in vars(self._problem.scenario)

    def full_name(self, name: str) -> str:
        """Return the name that nothing else has, such as ``breach.kappa``."""
        return next(iter(self._named[name]))

    def find(self, name: Any) -> Parameter:
        """Return the parameter of a name, or raise an error that lists them all."""
        meanings = self._named.get(name, {}) if isinstance(name, str) else {}
        if not meanings:
            raise InputError(
                f"A problem has no value {shown(name)} to sweep.{suggest(name, self)} {self.offer}"
            )
        first, *others = meanings
        if others and not self.is_replaceable(name):
            raise InputError(
                f"{shown(name)} could mean {' or '.join(map(shown, meanings))}. Give one of those "
                f"names, as in sweep(problem, {shown(first)}, values). {self.offer}"
            )
        if others:
            warn(f"Sweeping {shown(first)}. If you meant {shown(others[0])}, give that name.")
        return meanings[first]

    @property
    def offer(self) -> str:
        """Two sentences that say what can be swept."""
        return (
            f"You can sweep {', '.join(self.names)}. To scale a numeric one, add {FACTOR} to its "
            f"name, as in loss{FACTOR}."
        )

    def warn_of_surprises(self, name: str, parameter: Parameter, values: Sequence[Any]) -> None:
        """Point out a sweep that levels values which differ, or that changes nothing."""
        problem, path = self._problem, parameter.path
        current = _current(vars(problem), path, problem)
        if not (_is_numeric(current) and np.size(current)):
            return
        least, most = np.min(current), np.max(current)
        if parameter.scaled:
            if not (np.isfinite(current) & np.not_equal(current, 0)).any():
                warn(f"{name} has nothing to scale: {name.removesuffix(FACTOR)} is 0 or unlimited.")
                return
        elif least < most and any(isinstance(value, numbers.Real) for value in values):
            where = "edge" if path[0] == "network" else "node"
            warn(
                f"{name} runs from {least:.4g} to {most:.4g} by {where}, and the sweep gives every "
                f"{where} the same number. To keep the differences, sweep {name}{FACTOR}."
            )
        if path[0] in ("breach", "cost") and path[1:] != ("loss",):
            with contextlib.suppress(Exception):  # a row that cannot be solved will say why
                _warn_if_unread(problem, name, parameter, values)


def varied(problem: Problem, changes: Mapping[Parameter, Any]) -> Problem:
    """Return the problem with whole parts replaced, then values set, and then factors applied."""
    parts = {name: getattr(problem, name) for name in _PARTS}
    for parameter in sorted(changes, key=lambda item: (item.scaled, len(item.path))):
        parts[parameter.path[0]] = _changed_part(parts, parameter, changes[parameter])
    return problem.replace(**parts)


def _paths(problem: Problem) -> Iterator[tuple[tuple[str, ...], tuple[str, ...]]]:
    """Yield the names of each parameter, the full one last, and its path."""
    for name in vars(problem.scenario):
        yield (name, f"scenario.{name}"), ("scenario", name)
    for part in _PARTS:
        yield (part,), (part,)
    yield ("rate", "network.rate"), ("network", "rate")
    for part in ("breach", "cost"):
        for path in _model_paths(getattr(problem, part)):
            yield (".".join(path), ".".join((part, *path))), (part, *path)
    for group in groups_of(problem.scenario):
        path = ("scenario", "group_budgets", group.name, "limit")
        yield (group.name, f"group_budgets.{group.name}"), path
    for constraint in constraints_of(problem.scenario):
        for side in ("lower", "upper"):
            if constraint.name and math.isfinite(getattr(constraint, side)):
                path = ("scenario", "constraints", constraint.name, side)
                yield (".".join(path[1:]),), path
    for control in problem.controls:
        path = ("controls", control.name, "cost")
        yield (".".join(path),), path


def _model_paths(model: Parametric) -> Iterator[tuple[str, ...]]:
    for name, value in parameters_of(model).items():
        yield (name,)
        if isinstance(value, Parametric):
            yield from ((name, *path) for path in _model_paths(value))


def _current(parts: Mapping[str, Any], path: tuple[str, ...], bound: Problem | None = None) -> Any:
    """Return a parameter's value, as an array if it goes by node or by edge.

    ``bound`` is the problem of these parts, if it exists, which saves binding its models again.
    """
    network, value = parts["network"], parts[path[0]]
    if path == ("network", "rate"):
        return network.infection_matrix.tocsc().data
    if isinstance(value, Parametric):
        value = getattr(bound.instance, path[0]) if bound else bound_to(network, value)
    for step in path[1:]:
        value = _inside(value, step)
    if path[0] == "scenario" and path[-1] in _WHERE_LEFT_OUT:
        return resolve(network, value, path[1], default=_WHERE_LEFT_OUT[path[1]], allow_inf=True)
    return math.inf if path == ("scenario", "budget") and value is None else value


def _inside(holder: Any, step: str) -> Any:
    with contextlib.suppress(AttributeError, KeyError):
        if isinstance(holder, Sequence):
            return {item.name: item for item in holder}[step]
        return getattr(holder, step)
    raise InputError(f"The {type(holder).__name__} of this row has no {shown(step)} to sweep.")


def _changed_part(parts: Mapping[str, Any], parameter: Parameter, value: Any) -> Any:
    path, network = parameter.path, parts["network"]
    name = path[-1] + FACTOR * parameter.scaled
    if path == ("network", "rate"):
        rates, given = _current(parts, path), _on_edges(network, value, name)
        new = given * rates if parameter.scaled else given
        return with_rates(network, np.where(np.isnan(given), rates, new))
    if parameter.scaled:
        current = np.asarray(_current(parts, path))
        factor = (
            checked_amount(value, name)
            if isinstance(value, numbers.Real)
            else resolve(network, value, name, default=1, lower=0)
        )
        value = (current * np.where(np.isinf(current), 1, factor))[()]
    return _with(parts[path[0]], path[1:], value)


def _on_edges(network: Network, value: Any, name: str) -> Any:
    if not isinstance(value, str | Mapping) and np.ndim(value) == 0:
        return checked_amount(value, name)
    given = resolve_on_edges(network, value, name)
    for edge in np.flatnonzero(given < 0).tolist():
        raise InputError(f"{name} of {edge_name(network, edge)} must be at least 0.")
    return given


def _with(holder: Any, path: tuple[str, ...], value: Any) -> Any:
    """Return a copy of something that has another value at the end of a path."""
    if not path:
        return value
    step, old = path[0], _inside(holder, path[0])
    new = _with(old, path[1:], value)
    if isinstance(holder, Parametric):
        return with_parameter(holder, (step,), new)
    if isinstance(holder, Sequence):
        return [new if item is old else item for item in holder]
    return dataclasses.replace(holder, **{step: new})


def _is_numeric(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and all(map(_is_numeric, value))
    return isinstance(value, numbers.Real | np.ndarray) and np.asarray(value).dtype.kind in "iuf"


def _warn_if_unread(
    problem: Problem, name: str, parameter: Parameter, values: Sequence[Any]
) -> None:
    """Point out a parameter of a user's model that changes nothing, as after use in __init__."""
    part, *path = parameter.path
    instance, before = problem.instance, _current(vars(problem), parameter.path, problem)
    unchanged, idle = probed(instance, getattr(instance, part)), False
    for value in (*values[:1], *values[1:][-1:]):
        model = _changed_part(vars(problem), parameter, value)
        if not np.array_equal(probed(instance, bound_to(problem.network, model)), unchanged):
            return
        after = _current({"network": problem.network, part: model}, parameter.path)
        idle |= not same_value(after, before)
    if idle:
        warn(
            f"Sweeping {name} changes nothing in {type(model).__name__}.{formula_name(model)}. If "
            f"__init__ derives other values from {path[-1]}, sweep whole models: {part}=[...]."
        )
