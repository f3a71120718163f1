"""A linear constraint on the investments, as users write it."""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sisframe.errors import InputError
from sisframe.messages import shown
from sisframe.model.parameters import same_value
from sisframe.model.values import NodeValue, freeze


@dataclass(frozen=True, eq=False, repr=False)
class LinearConstraint:
    """Demands ``lower <= sum(coefficient * investment) <= upper``. Equal limits make an equality.

    It is about investments, which are money only under a linear cost with a price of 1.

    Args:
        coefficients: A mapping by label, or any other per-node value. A node left out has 0.
        lower: The least that the sum may be. By default there is no such limit.
        upper: The most that the sum may be. By default there is no such limit.
        name: What results and errors call it. By default ``"constraint 1"``, and so on.
    """

    coefficients: NodeValue
    lower: float = -math.inf
    upper: float = math.inf
    name: str | None = None

    def __post_init__(self) -> None:
        if self.name is not None and not (isinstance(self.name, str) and self.name.strip()):
            raise InputError(f"A constraint's name must be text, not {shown(self.name)}.")
        title = "A constraint" if self.name is None else f"The constraint {shown(self.name)}"
        lower = _limit(self.lower, -math.inf, f"{title} needs a lower limit")
        upper = _limit(self.upper, math.inf, f"{title} needs an upper limit")
        if lower > upper:
            raise InputError(
                f"{title} has lower={lower:.15g} above upper={upper:.15g}. Swap or widen them."
            )
        if math.isinf(lower) and math.isinf(upper):
            raise InputError(f"{title} limits nothing. Give lower=, upper= or both.")
        vars(self).update(coefficients=freeze(self.coefficients), lower=lower, upper=upper)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LinearConstraint):
            return NotImplemented
        return all(same_value(value, vars(other)[name]) for name, value in vars(self).items())

    def __hash__(self) -> int:
        return hash((self.lower, self.upper, self.name))

    def __repr__(self) -> str:
        given = [
            f"{name}={getattr(self, name)!r}"
            for name in ("lower", "upper", "name")
            if getattr(self, name) != getattr(LinearConstraint, name)
        ]
        with np.printoptions(threshold=6, edgeitems=2):
            return f"LinearConstraint({self.coefficients!r}, {', '.join(given)})"


def checked_constraints(given: Any) -> tuple[LinearConstraint, ...]:
    """Return some constraints as a tuple. A lone constraint needs no list."""
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    constraints = () if given is None else tuple(given) if several else (given,)
    for item in constraints:
        if not isinstance(item, LinearConstraint):
            raise InputError(
                "constraints must be a list of sisframe's LinearConstraint, one for each row, such "
                f"as LinearConstraint({{'web': 1, 'db': -2}}, lower=0), not {shown(item)}."
            )
    seen: set[str] = set()
    for name in names_of(constraints):
        if name in seen:
            raise InputError(f"Two constraints are named {shown(name)}. Rename one.")
        seen.add(name)
    return constraints


def names_of(constraints: Iterable[LinearConstraint]) -> tuple[str, ...]:
    """Return each constraint's own name, or else one from its place in the list."""
    return tuple(item.name or f"constraint {k}" for k, item in enumerate(constraints, 1))


def _limit(value: Any, absent: float, needs: str) -> float:
    if value is None:
        return absent
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not real or not (math.isfinite(value) or value == absent):
        raise InputError(f"{needs} that is one finite number, or none, not {shown(value)}.")
    return float(value)
