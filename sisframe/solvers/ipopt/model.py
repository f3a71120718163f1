"""[EP] in log variables, as a Pyomo model."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from sisframe.model.interface import breach_probability, log_slope, natural_scale
from sisframe.model.symbolic import breach_expressions, spending_expressions
from sisframe.model.versions import EnsembleInstance, distinct_costs
from sisframe.solvers.ipopt.formulation import Formulation

_Blocks = list[tuple[Any, Formulation]]
"""The part of the model that holds each version's equilibrium. A single problem's is the model."""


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
        _add_investments(model, form, check)
        blocks = [(model, form)]
        if form.versions:
            model.version = pyo.Block(range(len(form.versions)))
            blocks = list(zip(model.version.values(), form.versions, strict=True))
        for block, version in blocks:
            _add_equilibrium(block, version, check)
        _add_costs(model, form, blocks)
        _add_constraints(model, form)
        _add_scaling(model, form, blocks)
    return model


def _add_investments(model: Any, form: Formulation, check: Callable[[], None]) -> None:
    floor, cap, start = (
        form.instance.min_investment.tolist(),
        form.cap.tolist(),
        form.start.tolist(),
    )
    model.nodes = pyo.RangeSet(0, form.instance.size - 1)
    model.investment = pyo.Var(model.nodes, dense=False)
    for i in model.nodes:
        check()
        s = model.investment[i]
        s.bounds, s.value, s.fixed = (floor[i], cap[i]), start[i], floor[i] == cap[i]


def _add_equilibrium(block: Any, form: Formulation, check: Callable[[], None]) -> None:
    block.infectable = pyo.Set(initialize=np.flatnonzero(form.live).tolist())
    block.y = pyo.Var(block.infectable, dense=False, bounds=(0, None), doc="-log(infection)")
    for i in block.infectable:
        check()
        block.y[i] = -float(np.log(form.infection[i]))
    instance, y = form.instance, dict(block.y.items())
    matrix, attack = instance.infection_matrix, instance.attack_rate.tolist()
    first, source, rate = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    s, linear = list(block.model().investment.values()), form.linear.tolist()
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

    block.equilibrium = pyo.Constraint(block.infectable, rule=balance)


def _add_costs(model: Any, form: Formulation, blocks: _Blocks) -> None:
    """Add the objective, and each budget once for every way in which the versions spend."""
    instance, s = form.instance, list(model.investment.values())
    weights, cost_of = np.ones(1), np.zeros(1, dtype=int)
    if isinstance(instance, EnsembleInstance):
        weights, cost_of = instance.weights, np.asarray(distinct_costs(instance)[1])
    spenders = [blocks[k][1].instance for k in np.unique(cost_of, return_index=True)[1]]
    spendings = [spending_expressions(spender, s, pyo) for spender in spenders]
    shares = np.bincount(cost_of, weights).tolist()
    terms = [share * sum(spending) for share, spending in zip(shares, spendings, strict=True)]
    for weight, (block, version) in zip(weights, blocks, strict=True):
        loss = (weight * version.instance.loss).tolist()
        terms += [loss[i] * pyo.exp(-y) for i, y in block.y.items() if loss[i]]
    model.total_cost = pyo.Objective(expr=sum(terms))
    movable = form.cap > instance.min_investment
    binding = {budget.name: budget for budget in instance.budgets if movable[budget.members].any()}

    def within(_: Any, name: str, spender: int = 0) -> Any:
        budget, spending = binding[name], spendings[spender]
        spent = [spending[i] for i in budget.members] if spenders[spender].separable else spending
        return None, sum(spent), budget.limit

    others = [range(len(spenders))] if form.versions else []
    model.budget = pyo.Constraint(list(binding), *others, rule=within)


def _add_constraints(model: Any, form: Formulation) -> None:
    """Add the linear constraints, but for those whose investments are all fixed."""
    constraints, s = form.instance.constraints, model.investment
    matrix, rows = constraints.matrix, {}
    for k, name in enumerate(constraints.names):
        span = slice(matrix.indptr[k], matrix.indptr[k + 1])
        terms = list(zip(matrix.data[span].tolist(), matrix.indices[span].tolist(), strict=True))
        if not all(s[i].fixed for _, i in terms):
            body = sum(coefficient * s[i] for coefficient, i in terms)
            lower, upper = float(constraints.lower[k]), float(constraints.upper[k])
            rows[name] = (body, lower) if lower == upper else (lower, body, upper)
    model.linear = pyo.Constraint(list(rows), rule=lambda _, name: rows[name])


def _add_scaling(model: Any, form: Formulation, blocks: _Blocks) -> None:
    """Make each node's investment, constraint and share of the cost about 1, whatever the units."""
    instance = form.instance
    factor = model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    factor[model.total_cost] = float(max(form.live.sum(), 1) * len(blocks) / (form.cost or 1))
    unit = form.start + natural_scale(instance)
    factor.update(zip(model.investment.values(), (1 / unit).tolist(), strict=True))
    for block, version in blocks:
        q = np.where(version.linear, breach_probability(version.instance, form.start), 1)
        factor.update(zip(block.equilibrium.values(), q[version.live].tolist(), strict=True))
    budgets = {budget.name: budget for budget in instance.budgets}
    for index, constraint in model.budget.items():
        budget = budgets[index[0] if form.versions else index]
        factor[constraint] = len(budget.members) / (budget.limit or 1)
    if instance.constraints:
        largest = (instance.constraints.magnitudes * unit).max(axis=1).toarray().ravel()
        for name, size in zip(instance.constraints.names, largest.tolist(), strict=True):
            if name in model.linear:
                factor[model.linear[name]] = 1 / size
