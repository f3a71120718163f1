"""[EP] in log variables, as a Pyomo model."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from sisframe.model.interface import breach_probability, log_slope, natural_scale
from sisframe.model.symbolic import breach_expressions, spending_expressions
from sisframe.solvers.ipopt.formulation import Formulation


def build_model(form: Formulation, check: Callable[[], None] = lambda: None) -> Any:
    """Return the model, in the problem's own units and indexed by node position.

    With y = -log p, the equilibrium (1/p - 1)(lambda + B p) = delta / q(s) reads

        (1 - exp(-y_i)) (lambda_i exp(y_i) + sum_j B_ij exp(y_i - y_j)) / delta_i = 1 / q_i(s_i).

    Differences of y stay small even where p underflows. Unless the right side is linear, both are
    multiplied by q: that keeps one scale however far q falls, at the price of a denser Hessian.
    ``check`` is called at every node, and may raise to give up.
    """
    with PauseGC():  # the expressions hold no cycles, and there are many
        model = pyo.ConcreteModel(name="sisframe", doc=" ".join(form.notes) or None)
        _add_variables(model, form, check)
        _add_equilibrium(model, form, check)
        _add_costs(model, form)
        _add_scaling(model, form)
    return model


def _add_variables(model: Any, form: Formulation, check: Callable[[], None]) -> None:
    floor, cap = form.instance.min_investment.tolist(), form.cap.tolist()
    start, p = form.start.tolist(), form.infection
    model.nodes = pyo.RangeSet(0, form.instance.size - 1)
    model.infectable = pyo.Set(initialize=np.flatnonzero(form.live).tolist())
    model.investment = pyo.Var(model.nodes, dense=False)
    model.y = pyo.Var(model.infectable, dense=False, bounds=(0, None), doc="-log(infection)")
    for i in model.nodes:
        check()
        s = model.investment[i]
        s.bounds, s.value, s.fixed = (floor[i], cap[i]), start[i], floor[i] == cap[i]
        if form.live[i]:
            model.y[i] = -float(np.log(p[i]))


def _add_equilibrium(model: Any, form: Formulation, check: Callable[[], None]) -> None:
    instance, y = form.instance, dict(model.y.items())
    matrix, attack = instance.infection_matrix, instance.attack_rate.tolist()
    first, source, rate = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    s, linear = list(model.investment.values()), form.linear.tolist()
    q = [] if all(linear) else breach_expressions(instance, s, pyo)
    d_at_0 = 1 / breach_probability(instance, np.zeros(instance.size))
    intercept, slope = d_at_0.tolist(), (d_at_0 * log_slope(instance, 0 * d_at_0)).tolist()
    delta = instance.recovery_rate.tolist()

    def balance(_: Any, i: int) -> Any:
        check()
        edges = [e for e in range(first[i], first[i + 1]) if source[e] in y]
        terms = [rate[e] / delta[i] * pyo.exp(y[i] - y[source[e]]) for e in edges]
        if attack[i]:
            terms.append(attack[i] / delta[i] * pyo.exp(y[i]))
        left = (1 - pyo.exp(-y[i])) * sum(terms)
        # As a pair, since Pyomo may swap the sides of ==, and with them the sign of the dual.
        return (left - slope[i] * s[i], intercept[i]) if linear[i] else (q[i] * left, 1)

    model.equilibrium = pyo.Constraint(model.infectable, rule=balance)


def _add_costs(model: Any, form: Formulation) -> None:
    instance, loss = form.instance, form.instance.loss.tolist()
    spending = spending_expressions(instance, list(model.investment.values()), pyo)
    losses = (loss[i] * pyo.exp(-y) for i, y in model.y.items() if loss[i])
    model.total_cost = pyo.Objective(expr=sum(spending) + sum(losses))
    movable = form.cap > instance.min_investment
    binding = {budget.name: budget for budget in instance.budgets if movable[budget.members].any()}

    def within(_: Any, name: str) -> Any:
        budget = binding[name]
        spent = [spending[i] for i in budget.members] if instance.separable else spending
        return None, sum(spent), budget.limit

    model.budget = pyo.Constraint(list(binding), rule=within)


def _add_scaling(model: Any, form: Formulation) -> None:
    """Make each node's investment, constraint and share of the cost about 1, whatever the units."""
    instance = form.instance
    factor = model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    factor[model.total_cost] = float(max(form.live.sum(), 1) / (form.cost or 1))
    unit = form.start + natural_scale(instance)
    factor.update(zip(model.investment.values(), (1 / unit).tolist(), strict=True))
    q = np.where(form.linear, breach_probability(instance, form.start), 1)[form.live]
    factor.update(zip(model.equilibrium.values(), q.tolist(), strict=True))
    for budget in instance.budgets:
        if budget.name in model.budget:
            factor[model.budget[budget.name]] = len(budget.members) / (budget.limit or 1)
