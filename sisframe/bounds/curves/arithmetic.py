"""Interval arithmetic on arrays, rounded outwards.

An undefined result is the whole line. Underflow and overflow are taken as NumPy takes them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sisframe.bounds.rounding import ELEMENTARY, OPERATION


@dataclass(frozen=True, eq=False)
class Interval:
    """For each entry, the numbers from ``low`` to ``high``."""

    low: Any
    high: Any

    @classmethod
    def point(cls, value: Any) -> "Interval":
        value = np.asarray(value, dtype=np.float64)
        return cls(value, value)

    def __getitem__(self, index: Any) -> "Interval":
        return Interval(self.low[index], self.high[index])

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __add__(self, other: "Interval") -> "Interval":
        return outwards(self.low + other.low, self.high + other.high)

    def __sub__(self, other: "Interval") -> "Interval":
        return outwards(self.low - other.high, self.high - other.low)

    def __mul__(self, other: "Interval") -> "Interval":
        # fmin and fmax pass over 0 * inf, whose place the other products take.
        products = [x * y for x in self._ends for y in other._ends]
        low = high = products[0]
        for product in products[1:]:
            low, high = np.fmin(low, product), np.fmax(high, product)
        return outwards(low, high)

    @property
    def _ends(self) -> tuple[Any, ...]:
        return (self.low,) if self.low is self.high else (self.low, self.high)

    def reciprocal(self) -> "Interval":
        # An end at 0 is approached from within, whatever the sign of that zero.
        low, high = 1 / -(0.0 - self.high), 1 / (self.low + 0.0)
        pole = (self.low < 0) & (self.high > 0) | (low > high)
        if (self.low == 0).any() or np.any(pole):
            pole |= self.low == self.high
            pole &= (self.low <= 0) & (self.high >= 0)
            low, high = np.where(pole, -np.inf, low), np.where(pole, np.inf, high)
        return outwards(low, high)

    def power(self, exponent: Any, error: float = ELEMENTARY) -> "Interval":
        """Raise to a constant. A fraction is taken where the base is not negative."""
        low = np.where(exponent % 1 == 0, self.low, np.maximum(self.low, 0))
        first, last = low**exponent, self.high**exponent
        least, most = np.minimum(first, last), np.maximum(first, last)
        if (around := (low <= 0) & (self.high >= 0)).any():
            at_zero = np.where(around, np.float64(0) ** exponent, first)
            least, most = np.minimum(least, at_zero), np.maximum(most, at_zero)
            least = np.where(around & (low < 0) & (exponent < 0), -np.inf, least)
        # A finite end lets a factor of 0 cancel the infinite slope of a root.
        return outwards(np.minimum(least, np.finfo(float).max), most, error)

    def through(self, rising: Callable[[Any], Any], error: float = ELEMENTARY) -> "Interval":
        """Apply a function that never falls."""
        return outwards(rising(self.low), rising(self.high), error)

    def magnitude(self) -> "Interval":
        return Interval(
            np.maximum(np.maximum(self.low, -self.high), 0), np.maximum(-self.low, self.high)
        )

    def hull(self, other: "Interval") -> "Interval":
        return Interval(np.minimum(self.low, other.low), np.maximum(self.high, other.high))

    def unless(self, condition: Any, other: "Interval") -> "Interval":
        """Return ``other`` where the condition holds."""
        low, high = (
            np.where(condition, other.low, self.low),
            np.where(condition, other.high, self.high),
        )
        return Interval(low, high)


ZERO, ONE = Interval.point(0), Interval.point(1)
ANYTHING = Interval(np.float64(-np.inf), np.float64(np.inf))


def outwards(low: Any, high: Any, error: float = OPERATION) -> Interval:
    """Widen by a relative error. NaN becomes infinite."""
    low, high = low * (1 - np.copysign(error, low)), high * (1 + np.copysign(error, high))
    return Interval(np.fmax(low, -np.inf), np.fmin(high, np.inf))
