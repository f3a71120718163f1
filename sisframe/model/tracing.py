"""Symbols that NumPy code can run on, and that pass each operation to another algebra."""

import inspect
import math
import operator
from collections.abc import Callable
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, NoReturn

import numpy as np

from sisframe.arrays import Floats
from sisframe.model.unbound import Guarded


class StandIn:
    """Something that takes the place of the investments, and that no conversion may unwrap."""

    __slots__ = ()

    def astype(self, kind: Any, copy: bool = True) -> Any:
        return self


class Symbol(StandIn):
    """An expression of some algebra, with the values that it takes at a few sample plans.

    Everything is lowered to arithmetic, constant powers, ``exp``, ``log`` and ``sqrt``. The values
    go through the same steps, so they show whether the expression is the formula that was meant.
    """

    __slots__ = ("expression", "math", "values")

    def __init__(self, expression: Any, values: Floats, math: Any) -> None:
        self.expression, self.values, self.math = expression, values, math

    def apply(self, name: str) -> "Symbol":
        """Return ``exp``, ``log`` or ``sqrt`` of the symbol."""
        expression = getattr(self.math, name)(self.expression)
        return Symbol(expression, getattr(np, name)(self.values), self.math)

    def __neg__(self) -> "Symbol":
        return Symbol(-self.expression, -self.values, self.math)

    def __pos__(self) -> "Symbol":
        return self

    def __pow__(self, exponent: Any) -> Any:
        if isinstance(exponent, np.ndarray) and exponent.ndim:
            return np.power(self, exponent)  # type: ignore[call-overload]
        if isinstance(exponent, Symbol):
            return _exp(exponent * _log(self))
        power = float(exponent)
        if power in (0, 1):
            return self if power else 1.0
        return Symbol(self.expression**power, self.values**power, self.math)

    def __rpow__(self, base: Any) -> Any:
        return _exp(operator.mul(self, math.log(base)))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _run_ufunc(ufunc, method, inputs, options)

    def _refuse(self, *_: Any) -> NoReturn:
        raise TypeError("it compares or rounds s, or takes it for a plain number")

    __bool__ = __float__ = __int__ = __abs__ = _refuse
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse


class Symbols(np.ndarray[Any, Any], StandIn):
    """An array of symbols that also takes the ufuncs that have no loop for objects."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _run_ufunc(ufunc, method, inputs, options)

    def astype(self, *_: Any, **__: Any) -> Any:
        return self.copy()


def _arithmetic(operation: Callable[[Any, Any], Any]) -> Callable[[Symbol, Any], Any]:
    def method(self: Symbol, other: Any) -> Any:
        values: Any
        if isinstance(other, Symbol):
            expression, values = other.expression, other.values
        elif isinstance(other, np.ndarray) and (other.ndim or other.dtype == object):
            return _elementwise(operation, self, other)
        else:
            expression = values = float(other)
        return Symbol(
            operation(self.expression, expression), operation(self.values, values), self.math
        )

    return method


def _elementary(name: str) -> Callable[[Any], Any]:
    return lambda x: x.apply(name) if isinstance(x, Symbol) else float(getattr(np, name)(x))


def _swapped(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda left, right: operation(right, left)


_exp, _log, _sqrt = map(_elementary, ("exp", "log", "sqrt"))

_UNARY: dict[str, Callable[[Any], Any]] = {
    "exp": _exp,
    "log": _log,
    "sqrt": _sqrt,
    "cbrt": lambda x: x ** (1 / 3),
    "square": lambda x: x**2,
    "reciprocal": lambda x: 1 / x,
    "exp2": lambda x: 2**x,
    "exp10": lambda x: 10**x,
    "expm1": lambda x: _exp(x) - 1,
    "log1p": lambda x: _log(1 + x),
    "log2": lambda x: _log(x) / math.log(2),
    "log10": lambda x: _log(x) / math.log(10),
    "sinh": lambda x: (_exp(x) - _exp(-x)) / 2,
    "cosh": lambda x: (_exp(x) + _exp(-x)) / 2,
    "tanh": lambda x: 2 / (1 + _exp(-2 * x)) - 1,
    "arcsinh": lambda x: _log(x + _sqrt(x**2 + 1)),
    "expit": lambda x: 1 / (1 + _exp(-x)),
    "log_expit": lambda x: -_log(1 + _exp(-x)),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **_UNARY,
    **dict.fromkeys(("power", "float_power", "pow"), operator.pow),
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negative": operator.neg,
    "positive": operator.pos,
    "hypot": lambda x, y: _sqrt(x**2 + y**2),
    "logaddexp": lambda x, y: x + _log(1 + _exp(y - x)),
}

for _name in ("add", "sub", "mul", "truediv"):
    setattr(Symbol, f"__{_name}__", _arithmetic(getattr(operator, _name)))
    setattr(Symbol, f"__r{_name}__", _arithmetic(_swapped(getattr(operator, _name))))
for _name, _function in _UNARY.items():  # a plain array of objects looks for such methods
    setattr(Symbol, _name, _function)

MATH = SimpleNamespace(**_UNARY)
"""What a model's own ``expression`` receives as ``math``."""


def _run_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: Any) -> Any:
    (out,) = options.pop("out", (None,))
    if method != "__call__" or ufunc is np.matmul:  # sums and products, by the symbols' arithmetic
        result = getattr(ufunc, method)(*map(_plain, inputs), **options)
    elif ufunc.__name__ in _FUNCTIONS and "where" not in options:
        result = _elementwise(_FUNCTIONS[ufunc.__name__], *inputs)
    else:
        raise TypeError(f"{ufunc.__name__} has no smooth symbolic form")
    if out is not None and out.dtype == object:
        out[...] = result
        return out
    return result.view(Symbols) if isinstance(result, np.ndarray) else result


def _elementwise(function: Callable[..., Any], *inputs: Any) -> Any:
    result = np.frompyfunc(function, len(inputs), 1)(*map(_plain, inputs))
    return result.view(Symbols) if isinstance(result, np.ndarray) else result


def _plain(value: Any) -> Any:
    return np.asarray(value, dtype=object)


class _Patched:
    """A module with a few of its functions replaced."""

    def __init__(self, module: ModuleType, **functions: Any) -> None:
        vars(self).update(functions, _module=module)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._module, name)


def _sparing_symbols(convert: Callable[..., Any]) -> Callable[..., Any]:
    def converted(value: Any, dtype: Any = None, **options: Any) -> Any:
        if isinstance(value, StandIn):
            return value.astype(dtype, copy=options.get("copy", convert is np.array))
        return convert(value, dtype, **options)

    return converted


_CONVERSIONS = {name: _sparing_symbols(getattr(np, name)) for name in ("array", "asarray")}
_STAND_INS = {
    id(np): _Patched(np, **_CONVERSIONS),
    id(math): _Patched(math, **{k: f for k, f in _FUNCTIONS.items() if hasattr(math, k)}),
}


def traceable(model: Any, name: str) -> Callable[..., Any]:
    """Return a model's method as a function of (model, ...) that keeps symbols symbolic.

    ``np.asarray(s, dtype=float)`` and ``math.exp(s)`` offer no hook, so a copy of the function is
    given stand-ins for those two modules. The original is not touched.
    """
    function = inspect.getattr_static(type(model), name)
    function = function.function if isinstance(function, Guarded) else function
    if not isinstance(function, FunctionType):
        return lambda model, *arguments: getattr(model, name)(*arguments)
    names = {key: _STAND_INS.get(id(value), value) for key, value in function.__globals__.items()}
    copy = FunctionType(function.__code__, names, name, function.__defaults__, function.__closure__)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy
