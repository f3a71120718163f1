"""The internal interface: what the layers above may ask of the models.

Users subclass the models and choose their own attribute names, so on the classes themselves all
of this has a leading underscore. Other layers call these functions and never those attributes. A
test holds them to that. None of it is public.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Mask
from sisframe.model.breach import PowerForm
from sisframe.model.cost import QuadraticForm
from sisframe.model.instance import ROUNDING, Instance
from sisframe.model.network import Network
from sisframe.model.parameters import Parametric
from sisframe.model.scenario import GroupBudget, Scenario
from sisframe.settings import Settings

_Fact = TypeVar("_Fact")
_Model = TypeVar("_Model", bound=Parametric)


def power_form(instance: Instance) -> PowerForm | None:
    """Return the breach family in closed form, or None if it is a user's own formula."""
    return instance.breach._power_form()


def quadratic_form(instance: Instance) -> QuadraticForm | None:
    """Return the cost in closed form, or None if it is a user's own formula."""
    return instance.cost._quadratic_form()


def breach_probability(instance: Instance, s: Floats) -> Floats:
    """Return q(s) as plans are evaluated: never below ``LEAST_PROBABILITY``."""
    return instance.breach._probability(s)


def log_slope(instance: Instance, s: Floats) -> Floats:
    """Return l = -q'/q, the share of the probability that one more unit removes."""
    return instance.breach._log_slope(s)


def natural_scale(instance: Instance) -> Floats:
    """Return about the investment that halves each node's q: a unit for steps and tolerances."""
    return instance.breach._natural_scale((instance.size,))


def starting_plan(instance: Instance, settings: Settings) -> Floats:
    """Return the warm start, or else the floors."""
    return instance.min_investment if settings.warm_start is None else settings.warm_start


def used_up_budgets(instance: Instance) -> Mask:
    """Return which budgets the floors alone use up, so that no finite price would hold them."""
    floor = instance.min_investment
    return np.array(
        [instance.spending(floor, b) >= b.limit * (1 - ROUNDING) for b in instance.budgets], bool
    )


def graph_fact(instance: Instance, work_out: Callable[[sparse.csr_array], _Fact]) -> _Fact:
    """Return what a higher layer derives from the matrix alone, deriving it only once."""
    if work_out not in instance._graph_facts:
        instance._graph_facts[work_out] = work_out(instance.infection_matrix)
    return instance._graph_facts[work_out]


def currencies_of(network: Network, attribute: str) -> tuple[str, ...]:
    """Return the signs and codes that a file wrote a node attribute's amounts with."""
    _, origin = network._attribute(attribute)
    return origin.currencies if origin else ()


def groups_of(scenario: Scenario) -> tuple[GroupBudget, ...]:
    """Return a scenario's group budgets, in whichever form they were given."""
    return scenario._groups


def formula_name(model: Parametric) -> str:
    """Return the name of the one method that defines a model: ``probability`` or ``spending``."""
    return model._formula


def parameters_of(model: Parametric) -> dict[str, Any]:
    """Return a model's parameters by name: its public data, and that of its classes."""
    return model._parameters()


def declared_parameters(model: Parametric | type[Parametric]) -> Mapping[str, Mapping[str, Any]]:
    """Return the parameters that a class declares, each with the range that it must lie in."""
    return model._ranges


def at_node(model: _Model, node: int, size: int) -> _Model:
    """Return a copy of a bound model with the parameters of one node, as numbers."""
    return model._at(node, size)
