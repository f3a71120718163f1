"""Each operation of a recorded formula, on intervals of its inputs and of their slopes."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy  # which imports scipy.special on its first use

from sisframe.arrays import Floats
from sisframe.bounds.curves.arithmetic import ANYTHING, ONE, ZERO, Interval, outwards
from sisframe.bounds.rounding import ELEMENTARY, SPECIAL


class Result(NamedTuple):
    """An operation's value, and how to get its slope from the slopes of its inputs.

    Attributes:
        undecided: Where the operation may have a kink or a jump. At a jump any slope is possible.
    """

    value: Interval
    slope: Callable[..., Interval]
    undecided: Any = False


def _times(factor: Callable[[], Interval], slope: Interval) -> Interval:
    return ZERO if slope is ZERO else factor() if slope is ONE else factor() * slope


def _plus(x: Interval, y: Interval) -> Interval:
    return y if x is ZERO else x if y is ZERO else x + y


def _smooth(value: Interval, derivative: Callable[[], Interval]) -> Result:
    return Result(value, lambda slope: _times(derivative, slope))


def _multiply(x: Interval, y: Interval) -> Result:
    return Result(x * y, lambda dx, dy: _plus(_times(lambda: y, dx), _times(lambda: x, dy)))


def _divide(x: Interval, y: Interval) -> Result:
    inverse = y.reciprocal()
    value = x * inverse

    def slope(dx: Interval, dy: Interval) -> Interval:
        slope = _times(lambda: inverse, _plus(dx, _times(lambda: -value, dy)))
        return slope.unless((y.low <= 0) & (y.high >= 0), ANYTHING)

    return Result(value, slope)


def _power(exponent: Floats, x: Interval) -> Result:
    return _smooth(
        x.power(exponent), lambda: Interval.point(exponent) * x.power(exponent - 1, SPECIAL)
    )


def _logaddexp(x: Interval, y: Interval) -> Result:
    value = outwards(np.logaddexp(x.low, y.low), np.logaddexp(x.high, y.high), ELEMENTARY)

    def slope(dx: Interval, dy: Interval) -> Interval:
        share = (y - x).through(scipy.special.expit)
        mean, between = dx + share * (dy - dx), dx.hull(dy)
        return Interval(np.maximum(mean.low, between.low), np.minimum(mean.high, between.high))

    return Result(value + Interval(-ELEMENTARY, ELEMENTARY), slope)


def _maximum(x: Interval, y: Interval, lead: Interval) -> Result:
    first, second = lead.low >= 0, lead.high <= 0
    return Result(
        Interval(np.maximum(x.low, y.low), np.maximum(x.high, y.high)),
        lambda dx, dy: dx.hull(dy).unless(first & ~second, dx).unless(second, dy),
        ~(first | second),
    )


def _minimum(x: Interval, y: Interval, lead: Interval) -> Result:
    value, slope, undecided = _maximum(-x, -y, -lead)
    return Result(-value, slope, undecided)


def _absolute(x: Interval) -> Result:
    _, slope, undecided = _maximum(x, -x, x)
    return Result(x.magnitude(), lambda dx: slope(dx, -dx), undecided)


def _steps(low: Any, high: Any) -> Result:
    """A function that is constant between its jumps."""
    jumps = low != high
    value = Interval(np.asarray(low, dtype=np.float64), np.asarray(high, dtype=np.float64))
    return Result(value, lambda *_: ZERO.unless(jumps, ANYTHING), jumps)


def _where(condition: Interval, x: Interval, y: Interval) -> Result:
    yes, no = condition.low > 0, condition.high <= 0
    return Result(
        x.hull(y).unless(yes, x).unless(no, y),
        lambda _, dx, dy: ANYTHING.unless(yes, dx).unless(no, dy),
    )


def _interp(table: tuple[Floats, Floats], x: Interval) -> Result:
    points, values = table
    runs, rises = (Interval.point(v[1:]) - Interval.point(v[:-1]) for v in table)
    slopes = rises * runs.reciprocal()
    slopes = Interval(np.pad(slopes.low, 1), np.pad(slopes.high, 1))
    first, last = np.searchsorted(points, x.low, "right"), np.searchsorted(points, x.high, "right")

    def at(where: Floats, segment: Any) -> Interval:
        start = np.maximum(segment - 1, 0)
        run = Interval.point(np.clip(where, points[0], points[-1])) - Interval.point(points[start])
        return Interval.point(values[start]) + slopes[segment] * run

    ends, inner = at(x.low, first).hull(at(x.high, last)), first < last
    value = ends.unless(inner, ends.hull(_spanned(Interval.point(values), first, last)))
    return _smooth(value, lambda: _spanned(slopes, first, last + 1))._replace(undecided=inner)


def _spanned(items: Interval, start: Any, stop: Any) -> Interval:
    """Return the hull of ``items[start:stop]``, for arrays of such ranges."""
    ranges = np.stack(np.broadcast_arrays(start, stop), axis=-1)
    low, high = (
        extreme.reduceat(np.append(ends, 0), ranges.ravel())[::2].reshape(ranges.shape[:-1])
        for extreme, ends in ((np.minimum, items.low), (np.maximum, items.high))
    )
    return Interval(low, high)


def _wave(function: Any, x: Interval) -> Interval:
    """A sine or cosine moves no faster than its argument."""
    value = Interval.point(x.low).through(function) + (x - x)
    return Interval(np.maximum(value.low, -1), np.minimum(value.high, 1))


def _bell(x: Interval, width: float, height: float) -> Interval:
    exponent = x.power(2) * outwards(-1 / width, -1 / width)
    return exponent.through(np.exp) * outwards(height, height, ELEMENTARY)


def _rising(
    function: Any, derivative: Callable[[Interval, Interval], Interval], error: float = ELEMENTARY
) -> Callable[[Interval], Result]:
    """``derivative`` takes the argument and the value."""

    def operation(x: Interval) -> Result:
        value = x.through(function, error)
        return _smooth(value, lambda: derivative(x, value))

    return operation


def _rounded(function: Any) -> Callable[[Interval], Result]:
    return lambda x: _steps(function(x.low), function(x.high))


_ERF, _NORMAL = 2 / math.sqrt(math.pi), 1 / math.sqrt(2 * math.pi)

OPERATIONS: dict[str, Callable[..., Result]] = {
    "add": lambda x, y: Result(x + y, _plus),
    "negative": lambda x: Result(-x, lambda dx: dx if dx is ZERO else -dx),
    "multiply": _multiply,
    "divide": _divide,
    "power": _power,
    "logaddexp": _logaddexp,
    "maximum": _maximum,
    "minimum": _minimum,
    **dict.fromkeys(("absolute", "fabs"), _absolute),
    "less": lambda x, y, lead: _steps(lead.high < 0, lead.low < 0),
    "less_equal": lambda x, y, lead: _steps(lead.high <= 0, lead.low <= 0),
    **{f.__name__: _rounded(f) for f in (np.floor, np.ceil, np.rint, np.trunc, np.sign)},
    "where": _where,
    "interp": _interp,
    "sin": lambda x: _smooth(_wave(np.sin, x), lambda: _wave(np.cos, x)),
    "cos": lambda x: _smooth(_wave(np.cos, x), lambda: -_wave(np.sin, x)),
    "exp": _rising(np.exp, lambda x, value: value),
    "expm1": _rising(np.expm1, lambda x, value: x.through(np.exp)),
    "log": _rising(np.log, lambda x, value: x.reciprocal()),
    "log1p": _rising(np.log1p, lambda x, value: (ONE + x).reciprocal()),
    "cbrt": _rising(np.cbrt, lambda x, value: (Interval.point(3) * value.power(2)).reciprocal()),
    "tanh": _rising(np.tanh, lambda x, value: ONE - value.power(2)),
    "sinh": _rising(np.sinh, lambda x, value: x.magnitude().through(np.cosh)),
    "arcsinh": _rising(np.arcsinh, lambda x, value: (ONE + x.power(2)).power(-0.5)),
    "arctan": _rising(np.arctan, lambda x, value: (ONE + x.power(2)).reciprocal()),
    "erf": _rising(lambda y: scipy.special.erf(y), lambda x, value: _bell(x, 1, _ERF), SPECIAL),
    "ndtr": _rising(
        lambda y: scipy.special.ndtr(y), lambda x, value: _bell(x, 2, _NORMAL), SPECIAL
    ),
    "erfc": lambda x: _smooth(
        (-x).through(lambda y: scipy.special.erfc(-y), SPECIAL), lambda: -_bell(x, 1, _ERF)
    ),
}
"""By the name of the term. One with ``data`` takes that first."""

COMPARING = ("maximum", "minimum", "less", "less_equal")
"""These also take the lead of x over y, which may be known more closely than either."""
