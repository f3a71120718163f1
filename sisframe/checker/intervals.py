"""Interval arithmetic on arrays. A result holds the exact value, or else it is NaN."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sisframe.checker.evidence import Floats, Mask

STEP = 2.0**-51
"""Four times the relative error of one IEEE operation, so it also covers that of widening."""

FORMULA = 2.0**-47
"""The relative error of one exp, log, log1p or expm1, taken to be within 16 units in the last
place, with up to 16 operations in which nothing cancels."""

_UNDERFLOW = 1e-300
"""More than all that one operation can lose to underflow."""


class Interval:
    """All values from ``low`` to ``high``. A plain number in an expression is taken as exact."""

    __array_ufunc__ = None  # makes an array on the left defer to the methods here

    def __init__(self, low: Any, high: Any = None, error: Any = None) -> None:
        """Widen the ends by their relative ``error``, if they were rounded."""
        high = low if high is None else high
        if error is not None:
            low = low - (abs(low) * error + _UNDERFLOW)
            high = high + (abs(high) * error + _UNDERFLOW)
        self.low: Floats = low
        self.high: Floats = high

    def __getitem__(self, index: Any) -> "Interval":
        return Interval(self.low[index], self.high[index])

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __add__(self, other: Any) -> "Interval":
        other = _interval(other)
        return Interval(self.low + other.low, self.high + other.high, STEP)

    def __sub__(self, other: Any) -> "Interval":
        return self + -other

    def __mul__(self, other: Any) -> "Interval":
        other = _interval(other)
        a, b = self.low * other.low, self.high * other.high
        if other.low is not other.high and self.low is not self.high:
            c, d = self.low * other.high, self.high * other.low
            return Interval(
                np.minimum(np.minimum(a, b), np.minimum(c, d)),
                np.maximum(np.maximum(a, b), np.maximum(c, d)),
                STEP,
            )
        return Interval(np.minimum(a, b), np.maximum(a, b), STEP)

    def __truediv__(self, other: Any) -> "Interval":
        other = _interval(other)
        inverse = Interval(1 / other.high, 1 / other.low, STEP)
        return self * where((other.low > 0) | (other.high < 0), inverse, np.nan)

    def apply(self, rising: Callable[[Floats], Floats]) -> "Interval":
        """Return the range of an increasing function that errs by no more than ``FORMULA``."""
        return Interval(rising(self.low), rising(self.high), FORMULA)

    def sum(self) -> "Interval":
        """Add up the last axis, in whatever order NumPy takes."""
        error = STEP * self.low.shape[-1]
        wide = Interval(self.low, self.high, error)
        return Interval(wide.low.sum(axis=-1), wide.high.sum(axis=-1))


def where(mask: Mask, first: Any, second: Any) -> Interval:
    first, second = _interval(first), _interval(second)
    return Interval(np.where(mask, first.low, second.low), np.where(mask, first.high, second.high))


def maximum(first: Any, second: Any) -> Interval:
    first, second = _interval(first), _interval(second)
    return Interval(np.maximum(first.low, second.low), np.maximum(first.high, second.high))


def _interval(value: Any) -> Interval:
    return value if isinstance(value, Interval) else Interval(value)
