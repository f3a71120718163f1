"""A column of estimates, and seeded draws of it that stay within its limits.

Nothing here knows of networks, so any table of estimates can be drawn.
"""

import numbers
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.errors import InputError
from sisframe.messages import shown, warn
from sisframe.model.calculus import first_reaching
from sisframe.model.inputs import NONNEGATIVE, POSITIVE, Limits

Quantiles: TypeAlias = Callable[[Floats], Floats]
"""From a probability for each row of a column to the value that so many draws stay below."""

_LEAST = 2.0**-53
"""Probabilities stay this far from 0 and 1, where a quantile may be infinite."""
_NOTABLE = 1e-4
"""If limits cut off a larger share of a distribution, a warning says so."""
_MOST_CUT = 0.5 + 1e-9
"""Beyond this share, the median itself is not a possible value."""


@dataclass(frozen=True, eq=False)
class Column:
    """The estimates of one input. A subclass knows the labels of its rows."""

    name: str
    estimates: Floats
    limits: Limits = NONNEGATIVE

    def read(self, value: Any, name: str) -> Floats:
        """Return a distribution's argument as one number a row, and NaN where it has none."""
        try:
            if isinstance(value, Mapping):  # NumPy would take its keys
                raise TypeError
            return np.broadcast_to(np.asarray(value, dtype=np.float64), self.estimates.shape)
        except (TypeError, ValueError):
            each = ", or an array of one a row" * (len(self.estimates) > 1)
            raise InputError(f"{name} must be one number{each}, not {shown(value)}.") from None

    def row_name(self, row: int) -> str:
        """Name a row in a message."""
        return f"row {row + 1}"

    def refuse(self, faulty: Mask, fault: str, *values: Floats) -> None:
        """Raise if any row is faulty. ``fault`` is formatted with the first such row's values."""
        if faulty.any():
            row = int(faulty.argmax())
            found = fault.format(*(f"{column[row]:.10g}" for column in values))
            raise InputError(f"{self.name} of {self.row_name(row)}{_others(faulty)} {found}")

    @property
    def rule(self) -> str:
        """The limits in words."""
        lower, upper = self.limits
        words = ["above 0" if lower == POSITIVE.lower else f"at least {lower:g}"]
        words = words if lower > -np.inf else []
        return " and ".join(words + [f"at most {upper:.12g}"] * (upper < np.inf)) or "finite"


def within_limits(quantiles: Quantiles, column: Column) -> Quantiles:
    """Return the quantiles of the distribution that is left within the column's limits."""
    lower, upper = column.limits
    least = np.full(len(column.estimates), _LEAST)
    first, last = quantiles(least), quantiles(1 - least)
    column.refuse(
        np.isnan(first) | np.isnan(last),
        "has a distribution that gives no numbers. Check its parameters.",
    )
    if (first >= lower).all() and (last <= upper).all():
        return quantiles
    below = first_reaching(lambda u: quantiles(u) >= lower, 1 - least, low=least)
    above = first_reaching(lambda u: quantiles(1 - u) <= upper, 1 - least, low=least)
    cut = np.minimum(below + above, 1)
    column.refuse(
        cut > _MOST_CUT,
        f"must be {column.rule}, and {{}}% of its distribution is not. Choose one that is.",
        np.round(100 * cut),
    )
    if cut.max() > _NOTABLE:
        warn(
            f"{column.name} must be {column.rule}, so its distribution is cut off there, which "
            f"moves its median. That leaves out {100 * cut.max():.2g}% of it at "
            f"{column.row_name(int(cut.argmax()))}{_others(cut > _NOTABLE)}. A low, likely and "
            "high value (Pert) would stay within the limits."
        )
    return _Truncated(quantiles, below, 1 - cut, column.limits)


def draws_of(
    quantiles: Quantiles, column: Column, seed: int, *, stream: int = 0, common: bool = False
) -> Iterator[Floats]:
    """Yield draws of a column without end. With ``common``, all rows take the same quantile.

    The random numbers depend on the seed, the stream and the column's name alone. So neither other
    columns nor the number of draws change them.
    """
    name = int.from_bytes(column.name.encode())
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, name)))
    size = len(column.estimates)
    while True:
        chance = np.full(size, generator.random()) if common else generator.random(size)
        yield quantiles(np.maximum(chance, _LEAST))


def whole_number(value: Any, name: str, least: int) -> int:
    """Check a number of draws or a seed."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {shown(value)}.")
    return int(value)


@dataclass(frozen=True, eq=False)
class _Truncated:
    whole: Quantiles
    start: Floats
    share: Floats
    limits: Limits

    def __call__(self, chance: Floats) -> Floats:
        return np.clip(self.whole(self.start + self.share * chance), *self.limits)


def _others(rows: Mask) -> str:
    count = int(rows.sum()) - 1
    return f" (and {count:,} more)" if count else ""
