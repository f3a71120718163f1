"""A model's formula as a graph of elementary operations, recorded by running it once.

The bounds evaluate the graph over intervals. A formula that cannot be recorded is *opaque*.
"""

import functools
import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from sisframe.arrays import Floats
from sisframe.model.calculus import couples_nodes
from sisframe.model.parameters import Parametric
from sisframe.model.tracing import StandIn, traceable

_PROBES = np.array([[0], [0.03], [0.4], [1], [3], [20]])
"""The investments at which a graph is compared with its formula, in their natural scale."""
_AGREEMENT = 1e-9


@dataclass(frozen=True, eq=False)
class Term:
    """One operation on other terms. The leaves are ``"investment"`` and ``"constant"``.

    Attributes:
        data: A constant's value at each node, a power's exponent, or the table of ``interp``.
        pooled: Whether the term reads the investments of other nodes.
    """

    name: str
    inputs: tuple["Term", ...] = ()
    data: Any = None
    pooled: bool = False


def record(model: Parametric, scale: Floats) -> Term | None:
    """Return the graph of a bound model's formula, or None if it is opaque."""
    if model._looped:
        return None
    plans = _PROBES * scale * np.linspace(1, 0.8, len(scale))
    formula, investment = getattr(model, model._formula), _Trace(Term("investment"), plans)
    with np.errstate(all="ignore"):
        try:
            trace = _lift(traceable(model, model._formula)(model, investment))
            expected = [np.broadcast_to(formula(plan.copy()), scale.shape) for plan in plans]
            same = np.isclose(trace.values, expected, _AGREEMENT, 0) | ~np.isfinite(expected)
        except Exception:  # the user's code can raise anything
            return None
    return trace.term if same.all() else None


def is_coupled(model: Parametric, term: Term | None, scale: Floats) -> bool:
    """Tell whether a node's value depends on other nodes. Only a graph tells that for certain."""
    if term:
        return term.pooled
    return not model._looped and couples_nodes(getattr(model, model._formula), scale)


class _Trace(NDArrayOperatorsMixin, StandIn):
    """Stands for an array of one value a node. ``values`` has a row for each probe."""

    ndim, dtype = 1, np.dtype(np.float64)

    def __init__(self, term: Term, values: Any) -> None:
        self.term, self.values = term, values

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape[-1:]

    @property
    def size(self) -> int:
        return len(self)

    def __len__(self) -> int:
        return self.shape[0]

    def copy(self) -> "_Trace":
        return _Trace(self.term, self.values)

    def astype(self, kind: Any, copy: bool = True) -> "_Trace":
        kind = self.values.dtype if kind is None else kind
        if np.dtype(kind) != np.float64 and self.values.dtype != bool:
            self._refuse()
        values = self.values.astype(kind, copy=bool(copy))
        return self if values is self.values else _Trace(self.term, values)

    def clip(self, min: Any = None, max: Any = None) -> Any:
        return _clip(self, min, max)

    def __getitem__(self, node: int) -> "_Trace":
        return _pool(self, self.values[:, [operator.index(node)]])

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        (out,) = options.pop("out", (None,))
        if method != "__call__" or options or ufunc.signature:  # as for a product of vectors
            self._refuse()
        traces, name = [_lift(item) for item in inputs], ufunc.__name__
        if name == "add" and all(trace.values.dtype == bool for trace in traces):
            name = "logical_or"
        result = _REWRITTEN[name](*traces) if name in _REWRITTEN else _apply(ufunc, *traces)
        if out is None:
            return result
        out.term, out.values = result.term, result.values
        return out

    def __array_function__(self, function: Any, _: Any, inputs: Any, options: Any) -> Any:
        return _FUNCTIONS[function.__name__](*inputs, **options)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("the formula is opaque")

    __bool__ = __iter__ = __array__ = _refuse


def _lift(value: Any) -> _Trace:
    if isinstance(value, _Trace):
        return value
    array = np.asarray(value)
    if array.ndim > 1 or array.dtype.kind not in "biuf":
        raise TypeError("a constant must be a number, or one a node")
    return _Trace(Term("constant", data=array.astype(np.float64)), array)


def _node(name: str, traces: Sequence[_Trace], values: Any, data: Any = None) -> _Trace:
    terms = tuple(trace.term for trace in traces)
    return _Trace(Term(name, terms, data, any(term.pooled for term in terms)), values)


def _apply(ufunc: np.ufunc, *traces: _Trace) -> _Trace:
    return _node(ufunc.__name__, traces, ufunc(*(trace.values for trace in traces)))


def _pool(trace: _Trace, values: Floats) -> _Trace:
    """Return a value that several nodes have a part in, unless there is only one."""
    return trace.copy() if len(trace) == 1 else _Trace(Term("pool", pooled=True), values)


def _multiply(x: _Trace, y: _Trace) -> _Trace:
    product = _apply(np.multiply, x, y)
    off = any(trace.term.name == "constant" and not trace.values.any() for trace in (x, y))
    return _lift(0.0) if off and product.term.pooled else product


def _power(base: _Trace, exponent: _Trace) -> Any:
    if exponent.term.name != "constant":
        return np.exp(exponent * _apply(np.log, base))
    return _node("power", [base], base.values**exponent.term.data, exponent.term.data)


def _truth(x: Any) -> Any:
    x = _lift(x)
    return x if x.values.dtype == bool else x != 0


def _where(condition: Any, x: Any, y: Any) -> _Trace:
    traces = [_truth(condition), _lift(x), _lift(y)]
    return _node("where", traces, np.where(*(trace.values for trace in traces)))


def _clip(x: Any, a_min: Any = None, a_max: Any = None) -> Any:
    x = x if a_min is None else np.maximum(x, a_min)
    return x if a_max is None else np.minimum(x, a_max)


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(condition, choice, default)
    return default


def _piecewise(x: _Trace, condlist: Any, funclist: Any) -> Any:
    choices = [choice(x.copy()) if callable(choice) else choice for choice in funclist]
    count = len(condlist)
    return _select(condlist[::-1], choices[:count][::-1], *choices[count:])


def _interp(x: _Trace, xp: Any, fp: Any, left: Any = None, right: Any = None) -> _Trace:
    xp, fp = np.array(xp, dtype=np.float64), np.array(fp, dtype=np.float64)
    if not ((np.diff(xp) > 0).all() and np.isfinite([xp, fp]).all()):
        raise TypeError("a table's points must be finite and in order")
    result = _node("interp", [x], np.interp(x.values, xp, fp), (xp, fp))
    result = result if left is None else _where(x < xp[0], left, result)
    return result if right is None else _where(x > xp[-1], right, result)


def _reduce(function: Any, x: _Trace) -> _Trace:
    return _pool(x, function(x.values, axis=1, keepdims=True))


def _filled(function: Any, x: _Trace, *values: Any, **options: Any) -> Any:
    return function(x.values[0], *values, **options)


_REWRITTEN: dict[str, Callable[..., Any]] = {
    "multiply": _multiply,
    "positive": _Trace.copy,
    "subtract": lambda x, y: x + _apply(np.negative, y),
    "reciprocal": lambda x: 1 / x,
    **dict.fromkeys(("power", "float_power"), _power),
    "square": lambda x: x**2.0,
    "sqrt": lambda x: _power(x, _lift(0.5)),
    "hypot": lambda x, y: np.sqrt(x**2 + y**2),
    "exp2": lambda x: 2**x,
    "exp10": lambda x: 10**x,
    "log2": lambda x: np.log(x) / math.log(2),
    "log10": lambda x: np.log(x) / math.log(10),
    "cosh": lambda x: (np.exp(x) + np.exp(-x)) / 2,
    "expit": lambda x: 1 / (1 + np.exp(-x)),
    "log_expit": lambda x: -np.logaddexp(0, -x),
    "greater": lambda x, y: _apply(np.less, y, x),
    "greater_equal": lambda x, y: _apply(np.less_equal, y, x),
    "equal": lambda x, y: (x <= y) & (y <= x),
    "not_equal": lambda x, y: (x < y) | (y < x),
    **dict.fromkeys(("logical_and", "bitwise_and"), lambda *x: np.minimum(*map(_truth, x))),
    **dict.fromkeys(("logical_or", "bitwise_or"), lambda *x: np.maximum(*map(_truth, x))),
    **dict.fromkeys(("logical_not", "invert"), lambda x: _truth(x) < 1),
    "heaviside": lambda x, at_zero: _select([x < 0, x > 0], [0, 1], at_zero),
    "floor_divide": lambda x, y: np.floor(x / y),
}
"""The ufuncs that are recorded as others. Any other is recorded under its own name."""

_REDUCTIONS = (np.sum, np.mean, np.max, np.min, np.prod, np.any, np.all)
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "where": _where,
    "clip": _clip,
    "select": _select,
    "piecewise": _piecewise,
    "interp": _interp,
    "polyval": lambda p, x: functools.reduce(lambda total, term: total * x + term, p),
    "round": lambda x: np.rint(x),
    "shape": lambda x: x.shape,
    "copy": _Trace.copy,
    "atleast_1d": lambda x: x,
    **{f.__name__: functools.partial(_filled, f) for f in (np.zeros_like, np.ones_like)},
    "full_like": functools.partial(_filled, np.full_like),
    **{f.__name__: functools.partial(_reduce, f) for f in _REDUCTIONS},
}
for _function in _REDUCTIONS:
    setattr(_Trace, _function.__name__, lambda self, function=_function: _reduce(function, self))
