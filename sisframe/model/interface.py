"""The internal interface: what the layers above may ask of the models.

Users subclass the models and choose their own attribute names, so on the classes themselves all
of this has a leading underscore. Other layers call these functions and never those attributes. A
test holds them to that. None of it is public.
"""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Ints, Mask
from sisframe.errors import InputError
from sisframe.model.breach import PowerForm
from sisframe.model.constraint import LinearConstraint
from sisframe.model.cost import QuadraticForm
from sisframe.model.formula import Term, is_coupled, record
from sisframe.model.instance import ROUNDING, Instance
from sisframe.model.network import Network
from sisframe.model.parameters import Parametric
from sisframe.model.scenario import GroupBudget, Scenario
from sisframe.settings import Settings

_EPSILON = float(np.finfo(float).eps)
_LARGEST_EXACT_POWER = 64

_Fact = TypeVar("_Fact")
_Model = TypeVar("_Model", bound=Parametric)


def power_form(instance: Instance) -> PowerForm | None:
    """Return the breach family in closed form, or None if it is a user's own formula."""
    return instance.breach._power_form()


def quadratic_form(instance: Instance) -> QuadraticForm | None:
    """Return the cost in closed form, or None if it is a user's own formula."""
    return instance.cost._quadratic_form()


def recorded_formulas(instance: Instance) -> tuple[Term | None, Term | None]:
    """Return the graphs of q and of a separable spending. An opaque formula has None."""
    scale = natural_scale(instance)
    breach = record(instance.breach, scale)
    if not power_form(instance) and is_coupled(instance.breach, breach, scale):
        raise InputError(
            f"{type(instance.breach).__name__}.probability makes one node's value depend on the "
            "investments in others, so no bound would be true. Use each node's own entry of s "
            "alone, and model a shared defence as a node that attacks must pass through."
        )
    return breach, record(instance.cost, scale)


def breach_probability(instance: Instance, s: Floats) -> Floats:
    """Return q(s) as plans are evaluated: never below ``LEAST_PROBABILITY``."""
    return instance.breach._probability(s)


def resistance_error(instance: Instance, x: Floats) -> Floats:
    """Return a bound on the relative rounding error of x: exponents multiply that of a base."""
    exponents = np.abs(np.log(x / instance.recovery_rate))
    if form := power_form(instance):
        exponents += 1 / np.where(form.shape > 0, form.shape, np.inf)
    return _EPSILON * (2 + exponents)


def exact_resistance(instance: Instance, plan: Floats, nodes: Ints) -> list[Fraction]:
    """Return x at some nodes: exactly where it is known to be rational, or else a bit less."""
    form, q = power_form(instance), breach_probability(instance, plan)
    x = instance.resistance(plan)
    least = x / (1 + resistance_error(instance, x))

    def at(i: int) -> Fraction:
        recovery = Fraction(instance.recovery_rate[i])
        if plan[i] == 0:
            return recovery / Fraction(q[i])
        # The form holds kappa beta and 1 / beta, which are exact if beta is a power of 2.
        if form and math.frexp(form.shape[i])[0] == 0.5:
            baseline, rate, shape = (Fraction(values[i]) for values in form)
            if shape.numerator == 1 and shape.denominator <= _LARGEST_EXACT_POWER:
                base = 1 + shape * rate * Fraction(plan[i])
                return recovery / baseline * base**shape.denominator
        return Fraction(least[i])

    return [at(node) for node in nodes.tolist()]


def log_slope(instance: Instance, s: Floats) -> Floats:
    """Return l = -q'/q, the share of the probability that one more unit removes."""
    return instance.breach._log_slope(s)


def natural_scale(instance: Instance) -> Floats:
    """Return about the investment that halves each node's q: a unit for steps and tolerances."""
    return instance.breach._natural_scale((instance.size,))


def least_plan(instance: Instance) -> Floats:
    """Return the floors, or a feasible plan near them if they break a constraint."""
    return instance.constraints.feasible_plan if instance.constraints else instance.min_investment


def starting_plan(instance: Instance, settings: Settings) -> Floats:
    """Return the warm start, or else the least plan."""
    return least_plan(instance) if settings.warm_start is None else settings.warm_start


def starting_set(instance: Instance, settings: Settings) -> Mask:
    """Return the controls of the warm start, or else none."""
    return instance.controls.nothing if settings.warm_bought is None else settings.warm_bought


def budget_room(instance: Instance) -> Floats:
    """Return what each budget leaves beyond the floors, with no rounding error from their sum."""
    if not instance.budgets:
        return np.zeros(0)
    spent = np.atleast_1d(instance.cost.spending(instance.min_investment))
    parts = (
        spent if len(b.members) == instance.size else spent[b.members] for b in instance.budgets
    )
    return np.array(
        [
            max(math.fsum([budget.limit, *-part[part != 0]]), 0.0)
            for budget, part in zip(instance.budgets, parts, strict=True)
        ]
    )


def room_for_controls(instance: Instance) -> Floats:
    """Return the most that controls may take from each budget. 0.1 and 0.2 fit into 0.3."""
    return budget_room(instance) + ROUNDING * np.array([b.limit for b in instance.budgets])


def used_up_budgets(instance: Instance) -> Mask:
    """Return which budgets the floors leave nothing at all of."""
    return budget_room(instance) == 0


def graph_fact(instance: Instance, work_out: Callable[[sparse.csr_array], _Fact]) -> _Fact:
    """Return what a higher layer derives from the matrix alone, deriving it only once."""
    return instance._graph_facts.of(instance.infection_matrix, work_out)


def currencies_of(network: Network, attribute: str) -> tuple[str, ...]:
    """Return the signs and codes that a file wrote a node attribute's amounts with."""
    _, origin = network._attribute(attribute)
    return origin.currencies if origin else ()


def groups_of(scenario: Scenario) -> tuple[GroupBudget, ...]:
    """Return a scenario's group budgets, in whichever form they were given."""
    return scenario._groups


def constraints_of(scenario: Scenario) -> tuple[LinearConstraint, ...]:
    """Return a scenario's linear constraints, in whichever form they were given."""
    return scenario._constraints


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
