"""What an uncompiled kernel calls, in order to compute as its compiled code does.

Inside a kernel every number is one of Python's, and every array a view that yields those. So narrow
integers widen as they do in Numba, and the elementary functions are the C library's, where NumPy's
may differ in the last bit. Only where Python would raise do NumPy's rules supply the inf or NaN.
"""

import ctypes
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sisframe.compiled.definition import prefetch


class Grid:
    """An array of several dimensions. A memoryview gives its cells, but not its rows."""

    __slots__ = ("cells", "obj", "shape")

    def __init__(self, array: Any) -> None:
        self.obj, self.cells, self.shape = array, memoryview(array), array.shape

    def __len__(self) -> int:
        return len(self.obj)

    def __iter__(self) -> Iterator[Any]:
        return map(inside, self.obj)

    def __getitem__(self, key: Any) -> Any:
        return inside(self.obj[key])

    def __setitem__(self, key: Any, value: Any) -> None:
        self.obj[key] = outside(value)


def inside(value: Any) -> Any:
    """Return a value as a kernel holds it. Arrays are shared, not copied."""
    if isinstance(value, np.ndarray):
        return memoryview(value) if value.ndim == 1 else Grid(value)  # type: ignore[arg-type]
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(inside, value))
    return value.item() if isinstance(value, np.generic) else value


def outside(value: Any) -> Any:
    """The inverse of :func:`inside`."""
    if type(value) is memoryview or type(value) is Grid:
        return value.obj
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(outside, value))
    return value


def call(function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    """Call something that takes and returns NumPy's arrays."""
    return inside(function(*map(outside, arguments), **options))


class Zero(float):
    """A divisor of either sign, by which Python will divide."""

    def __rtruediv__(self, numerator: float) -> float:
        return numerator * math.copysign(math.inf, self)


def _total(exact: Callable[..., float], special: Callable[..., Any]) -> Callable[..., float]:
    def function(*arguments: float) -> float:
        try:
            return exact(*arguments)
        except (ValueError, OverflowError):
            with np.errstate(all="ignore"):
                return float(special(*arguments))

    return function


_real_power = _total(math.pow, np.float_power)


def power(base: float, exponent: float) -> float:
    """Numba takes a whole power by repeated squaring, which rounds differently from ``pow``."""
    if not isinstance(exponent, int):
        return _real_power(base, exponent)
    result, rest = type(base)(1), abs(exponent)
    while rest:
        result, base, rest = result * base if rest & 1 else result, base * base, rest >> 1
    return result if exponent >= 0 else 1 / result


def invert(value: int) -> int:
    """Return ``~value``, which Python takes to be a number even for a truth value."""
    return not value if isinstance(value, bool) else ~value


REPLACEMENTS: dict[Any, Callable[..., Any]] = {
    **{
        getattr(module, name): _total(getattr(math, name), getattr(np, name))
        for module in (math, np)
        for name in ("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt")
    },
    **{
        function: function
        for function in (math.copysign, math.fabs, math.isfinite, math.isinf, math.isnan)
    },
    **dict.fromkeys((np.int64, np.uint64, np.uint32, np.int32), int),
    np.float64: float,
    np.float32: lambda value: ctypes.c_float(value).value,
    math.pow: _real_power,
    prefetch: prefetch,
}
"""What stands in for a library's function of numbers."""
