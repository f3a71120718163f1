"""A problem's inputs by name: the estimates that can be drawn, or differentiated by.

Floors, caps and budgets are decisions and no estimates, so they are not among them.
"""

import copy
import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats
from sisframe.model.instance import Instance
from sisframe.model.network import Network
from sisframe.model.parameters import Parametric
from sisframe.model.scenario import Scenario
from sisframe.model.values import freeze, resolve

_Model = TypeVar("_Model", bound=Parametric)

_PROBED_PLANS = np.array([[0], [0.1], [1], [10], [1000]])
"""Where a formula is tried, in units of its natural scale."""


class Limits(NamedTuple):
    """The least and the greatest value that an input may take."""

    lower: float = -np.inf
    upper: float = np.inf


NONNEGATIVE = Limits(0.0)
POSITIVE = Limits(float(np.finfo(float).tiny))


@dataclasses.dataclass(frozen=True, eq=False)
class Input:
    """One input, at every node or at every edge.

    Attributes:
        part: The part of the problem that holds it: network, scenario, breach or cost.
        path: The attributes that lead to it from there.
        values: One a node, or one an edge in the order of ``network.edges``. A number in a cost
            that is not separable belongs to no node, and has no dimension.
    """

    part: str
    path: tuple[str, ...]
    values: Floats
    limits: Limits

    @property
    def full_name(self) -> str:
        """A name that no other input has, such as ``breach.kappa``."""
        return ".".join((self.part, *self.path))


def inputs_of(network: Network, scenario: Scenario, instance: Instance) -> dict[str, Input]:
    """Return the inputs by name. One whose name is already taken goes by its full name."""
    attack_rate = resolve(network, scenario.attack_rate, "attack_rate", default=0)
    size = len(network)
    cost = list(_parameters(instance.cost, "cost", size, by_node=instance.separable))
    found = [
        Input("scenario", ("attack_rate",), attack_rate, NONNEGATIVE),
        Input("scenario", ("recovery_rate",), instance.recovery_rate, POSITIVE),
        Input("network", ("rate",), network.infection_matrix.tocsc().data, NONNEGATIVE),
        *(item for item in cost if item.path == ("loss",)),
        *_parameters(instance.breach, "breach", size, by_node=True),
        *(item for item in cost if item.path != ("loss",)),
    ]
    named: dict[str, Input] = {}
    for item in found:
        name = ".".join(item.path)
        named[item.full_name if name in named else name] = item
    return named


def changed_parts(parts: Mapping[str, Any], values: Mapping[Input, Floats]) -> dict[str, Any]:
    """Return those of a problem's parts that hold these inputs, with the new values in them."""
    changed: dict[str, Any] = {}
    for item, new in values.items():
        part = changed.get(item.part, parts[item.part])
        if item.part == "network":
            changed[item.part] = with_rates(part, new)
        elif item.part == "scenario":
            changed[item.part] = part.replace(**{item.path[0]: new})
        else:
            changed[item.part] = with_parameter(part, item.path, new)
    return changed


def rebound(network: Network, model: _Model, path: tuple[str, ...], values: Floats) -> _Model:
    """Return a model with other values of one parameter, bound to a network."""
    return with_parameter(model, path, values)._bind(network)


def bound_to(network: Network, model: _Model) -> _Model:
    """Return a model with its per-node parameters as arrays."""
    return model._bind(network)


def probed(instance: Instance, bound: Parametric) -> list[Floats]:
    """Return a formula's values at a few plans, to tell whether a parameter changes it."""
    plans = _PROBED_PLANS * instance.breach._natural_scale((instance.size,))
    with np.errstate(all="ignore"):
        return [getattr(bound, bound._formula)(plan) for plan in plans]


def with_parameter(model: _Model, path: tuple[str, ...], values: Any) -> _Model:
    """Return a copy of a model that differs in one parameter."""
    name, *rest = path
    new = with_parameter(getattr(model, name), tuple(rest), values) if rest else freeze(values)
    changed = copy.copy(model)
    object.__setattr__(changed, name, new)
    return changed


def _parameters(model: Parametric, part: str, size: int, *, by_node: bool) -> Iterator[Input]:
    """Yield the numeric parameters of a bound model, and of the models within it."""
    for name, value in model._parameters().items():
        if isinstance(value, Parametric):
            for inner in _parameters(value, part, size, by_node=by_node):
                yield dataclasses.replace(inner, path=(name, *inner.path))
        elif _is_numeric(value, size):
            declared = model._ranges.get(name, {})
            lower = declared.get("lower", -np.inf) + declared.get("strict", 0) * POSITIVE.lower
            values = np.full(size if by_node else np.shape(value), value, dtype=np.float64)
            yield Input(part, (name,), values, Limits(lower, declared.get("upper", np.inf)))


def _is_numeric(value: Any, size: int) -> bool:
    return (
        isinstance(value, int | float | np.number | np.ndarray)
        and np.asarray(value).dtype.kind in "iuf"
        and np.shape(value) in ((), (size,))
    )


def with_rates(network: Network, rates: Floats) -> Network:
    """Return the network with other rates, in the order of its edges. A rate of 0 is no edge."""
    old = network._matrix
    data = np.empty(len(rates))
    data[np.argsort(old.indices, kind="stable")] = rates
    matrix = sparse.csr_array((data, old.indices, old.indptr), old.shape, copy=not data.all())
    if not data.all():
        matrix.eliminate_zeros()
    return Network._from_parts(matrix, network._frame, network._origins, network._direction)
