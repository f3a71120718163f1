"""What breach and cost models share: parameters by node, and methods derived from one formula."""

import contextlib
import copy
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NoReturn, Self

import numpy as np
import pandas as pd

from sisframe.arrays import Floats, read_only
from sisframe.errors import InputError, SisframeError, suggest
from sisframe.model.network import Network
from sisframe.model.unbound import guard
from sisframe.model.values import freeze, resolve


class Parametric:
    """A formula whose parameters are per-node values until a problem binds them to arrays."""

    _problem_part: ClassVar[str]
    """What a problem calls such a model."""
    _formula: ClassVar[str]
    """The one method that a subclass must write."""
    _derived: ClassVar[tuple[str, ...]]
    """Methods that restate the formula, and so go stale when it is overridden."""
    _ranges: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    """The declared parameters, each with the arguments of :func:`resolve` that check it."""

    def __init__(self, *values: Any, **parameters: Any) -> None:
        if values:
            name = type(self).__name__
            raise InputError(f"{name} takes its parameters by keyword, as in {name}(kappa=10).")
        for name in parameters:
            self._check_parameter_name(name)
        vars(self).update({name: _snapshot(value) for name, value in parameters.items()})

    def _check_parameter_name(self, name: str) -> None:
        """Refuse a keyword that no class declares or mentions: it would be silently ignored."""
        known = set(self._ranges)
        for parent in type(self).__mro__:
            if not parent.__module__.startswith("sisframe.model."):
                known.update(vars(parent), vars(parent).get("__annotations__", ()))
        defaults = self._parameters().keys() - {"loss"}
        close = suggest(name, defaults | set(self._ranges))
        own_formula = not getattr(type(self), self._formula).__module__.startswith(
            "sisframe.model."
        )
        if name not in known and not (own_formula and (not close or self._mentions(name))):
            raise InputError(f"{type(self).__name__} has no parameter {name!r}.{close}")

    def _mentions(self, name: str) -> bool:
        code = getattr(getattr(type(self), self._formula), "__code__", None)
        return code is None or name in code.co_names

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        lineage = cls.__mro__
        generic = next((parent for parent in lineage if "_formula" in vars(parent)), cls)
        if generic is cls:
            return

        def depth(name: str) -> int:
            return next((k for k, parent in enumerate(lineage) if name in vars(parent)), -1)

        for name in cls._derived:
            if depth(name) > depth(cls._formula):
                setattr(cls, name, vars(generic)[name])
        guard(cls, (cls._formula, *(name for name in cls._derived if not name.startswith("_"))))

    def _parameters(self) -> dict[str, Any]:
        """Return the public data of the object and of its classes."""
        found: dict[str, Any] = {}
        for holder in (*reversed(type(self).__mro__), self):
            found.update(getattr(holder, "__dict__", {}))
        return {
            name: getattr(self, name)
            for name, value in found.items()
            if not name.startswith("_") and not callable(value) and not _is_method(value)
        }

    def _unbound_parameters(self) -> dict[str, Any]:
        """Return the parameters that the formula may read and that have yet to become numbers."""
        if "_bound_to_network" in vars(self):
            return {}
        return {
            name: value
            for name, value in self._parameters().items()
            if isinstance(value, str | Mapping) and (name != "loss" or self._mentions(name))
        }

    def _state(self) -> dict[str, Any]:
        """Return all that the formula can read: the parameters, private data and functions."""
        own = {k: v for k, v in vars(self).items() if not isinstance(v, _NodeByNode | _OnCopy)}
        return self._parameters() | own

    def _bind(self, network: Network) -> Self:
        """Return a copy whose per-node parameters are arrays in node order."""
        bound = copy.copy(self)
        if isinstance(vars(bound).get(self._formula), _NodeByNode | _OnCopy):
            del vars(bound)[self._formula]  # it holds the parameters of an earlier binding
        for name, value in self._parameters().items():
            if name in self._ranges:
                value = resolve(network, value, name, **self._ranges[name])
            elif _is_per_node(value, network):
                value = resolve(network, value, name)
            elif isinstance(value, Parametric):
                value = value._bind(network)
            object.__setattr__(bound, name, _snapshot(value))
        if bound._unbound_parameters():
            vars(bound)["_bound_to_network"] = True  # what is left are settings
        bound._try_formula(network)
        return bound

    def _try_formula(self, network: Network) -> None:
        """Fail early on a formula that cannot run, and adapt one that cannot run as it is."""
        size = len(network)
        result: Any = None
        with np.errstate(all="ignore"):
            try:
                result = getattr(self, self._formula)(read_only(np.zeros(size)))
            except SisframeError:
                raise
            except Exception as error:
                # A loop comes last: it would turn a sum over nodes into each node's own entry.
                for adapt in (lambda: _OnCopy(self), lambda: _NodeByNode(self, size)):
                    with contextlib.suppress(Exception):
                        adapted = adapt()
                        result = adapted(np.zeros(size))
                        vars(self)[self._formula] = adapted
                        break
                else:
                    self._refuse_formula(network, error)
        if np.shape(result) not in ((), (size,)):
            raise InputError(
                f"{type(self).__name__}.{self._formula} must return one number a node, not "
                f"an array of shape {np.shape(result)}."
            )
        if isinstance(result, pd.Series):
            raise InputError(
                f"{type(self).__name__}.{self._formula} returned a Series, whose order need not be "
                "the network's. Keep a value by label in an attribute with a public name, which "
                "is then laid out in node order."
            )

    @property
    def _looped(self) -> bool:
        """Whether a bound model's formula takes only single numbers."""
        return isinstance(vars(self).get(self._formula), _NodeByNode)

    def _refuse_formula(self, network: Network, error: Exception) -> NoReturn:
        texts = (value for value in self._parameters().values() if isinstance(value, str))
        hints = "".join(suggest(text, network.attribute_names) for text in texts)
        raise InputError(
            f"{type(self).__name__}.{self._formula} failed on {len(network):,} investments "
            f"({type(error).__name__}: {error}). Each parameter must be a number, one value a "
            f"node, a mapping by label or the name of a node attribute.{hints}"
        ) from error

    def _at(self, node: int, size: int) -> Self:
        """Return a copy of a bound model with the parameters of one node, as numbers."""
        single = copy.copy(self)
        vars(single).pop(self._formula, None)
        for name, value in self._parameters().items():
            if isinstance(value, Parametric):
                object.__setattr__(single, name, value._at(node, size))
            elif isinstance(value, np.ndarray) and value.shape == (size,):
                object.__setattr__(single, name, value[node].item())
        return single

    def __repr__(self) -> str:
        with np.printoptions(threshold=6, edgeitems=2):
            listed = ", ".join(f"{name}={value!r}" for name, value in self._parameters().items())
        return f"{type(self).__name__}({listed})"


class Frozen(Parametric):
    """The built-in models: equal when their parameters are, and closed to assignment."""

    def __init__(self, **parameters: Any) -> None:
        declared = {
            name: freeze(parameters[name]) for name in parameters.keys() & self._ranges.keys()
        }
        super().__init__(**parameters | declared)

    def __setattr__(self, name: str, value: Any) -> None:
        # A user's subclass may set what it likes in its own __init__.
        if type(self).__module__.startswith("sisframe."):
            raise AttributeError(f"{type(self).__name__} is immutable: build a new one.")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        theirs = other._parameters()
        return all(
            same_value(value, theirs.get(name)) for name, value in self._parameters().items()
        )

    def __hash__(self) -> int:
        return hash(type(self))


def same_value(left: Any, right: Any) -> bool:
    """Compare two frozen per-node values."""
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return np.array_equal(left, right)
    return bool(left == right)


class _OnCopy:
    """Runs a formula that changes its argument in place."""

    def __init__(self, model: Parametric) -> None:
        self._model = copy.copy(model)

    def __call__(self, s: Floats) -> Any:
        return getattr(self._model, self._model._formula)(s.copy())


class _NodeByNode:
    """Runs a formula written for numbers (with ``math`` or ``if``) over an array."""

    def __init__(self, model: Parametric, size: int) -> None:
        self._models = [model._at(node, size) for node in range(size)]

    def __call__(self, s: Floats) -> Floats:
        pairs = zip(self._models, s.tolist(), strict=True)
        return np.array([_or_nan(getattr(model, model._formula), value) for model, value in pairs])


def _or_nan(formula: Callable[[float], float], s: float) -> float:
    try:
        return float(formula(s))
    except OverflowError:  # NumPy would have gone on; searches probe very large s
        return np.nan


def _is_method(value: Any) -> bool:
    return hasattr(value, "__get__")


def _snapshot(value: Any) -> Any:
    if isinstance(value, list | dict):
        return copy.deepcopy(value)
    return freeze(value) if isinstance(value, np.ndarray | pd.Series) else value


def _is_per_node(value: Any, network: Network) -> bool:
    """Tell a per-node value from a subclass's other data, such as knots or a setting."""
    if isinstance(value, str):
        return value in network.attribute_names
    if isinstance(value, Mapping | pd.Series):
        keys = pd.Index([str(key) for key in value.keys()])  # noqa: SIM118 - a Series iterates values
        return bool(keys.isin(network.index.map(str)).any())
    if isinstance(value, list | tuple) and len(value) == len(network):
        return all(isinstance(cell, int | float | np.number) for cell in value)
    return False
