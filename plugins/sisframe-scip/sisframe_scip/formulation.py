"""The problem in logarithms, where all that is not convex is one constraint a node.

With y = -log p, z = -log(1 - p) and the protection r = log(q(0) / q), a plan holds the infection
at or below p if, at every node i,

    q_i(0) / delta_i (lambda_i + sum_j B_ij e^-y_j) e^(y_i - z_i - r_i) <= 1,
    e^-y_i + e^-z_i >= 1.

Logarithms also make this right without a perturbation. In p itself, p = 0 would satisfy a
reservoir's equations for free, although it is unstable. Here p is positive, and a positive p that
meets the constraints lies above the stable equilibrium. A reservoir can approach p = 0 only if
its reproduction number is at most 1. So y has no upper limit there (any limit would be a hidden
perturbation), the infimum is the optimum as stated, and SCIP's dual bound is a bound on it.

Controls add the logs of their factors to the exponents: see controls.py.
"""

import math
from typing import Any

import numpy as np
from pyscipopt import Model, exp, quicksum

import sisframe as sf
from sisframe_scip.controls import Purchases
from sisframe_scip.curves import Breach, Cost
from sisframe_scip.ranges import Ranges

_ROOM = 1e-6
"""Ranges are widened by this, so that rounding never cuts off the optimum."""

_NO_EFFECT = 1e-12
"""Protection this slight is given away, since its price would overflow SCIP's coefficients."""


def formulate(
    instance: sf.Instance, breach: Breach, cost: Cost, ranges: Ranges
) -> tuple[Model, list[Any], list[Any]]:
    """Return the model and its variables r and x. The objective is in units of ``ranges.cost``."""
    model = Model("sisframe")
    model.hideOutput()
    least, most = map(breach.protection, (instance.min_investment, ranges.most_investment))
    protection = [model.addVar(f"r{i}", lb=least[i], ub=most[i]) for i in range(instance.size)]
    spending = _add_spending(model, breach, cost, ranges, protection)
    purchases = Purchases(model, instance)
    for budget in instance.budgets:
        if len(budget.members):
            spent = quicksum(spending[i] for i in budget.members)
            spent += purchases.spending(instance.charges(budget) / ranges.cost)
            model.addCons(spent <= budget.limit / ranges.cost)
    losses = _add_infection(model, instance, breach, ranges, protection, purchases)
    controls = purchases.spending(instance.charges() / ranges.cost)
    model.setObjective(quicksum(spending) + controls + quicksum(losses))
    return model, protection, purchases.bought


def _add_spending(
    model: Model, breach: Breach, cost: Cost, ranges: Ranges, protection: list[Any]
) -> list[Any]:
    spending = []
    for i, r in enumerate(protection):
        spending.append(model.addVar(f"w{i}"))
        most = ranges.most_investment[i]
        if breach.rate[i] * most > _NO_EFFECT:
            share = model.addVar(f"s{i}")  # of the most that the node may get
            scaled = r if breach.beta is None else exp(r / breach.beta[i]) - 1
            model.addCons(share >= scaled / (breach.rate[i] * most))
            spent = cost.price[i] * most / ranges.cost * share
            if cost.curvature[i] > 0:
                spent += cost.curvature[i] * most**2 / ranges.cost * share * share
            model.addCons(spending[i] >= spent)
    return spending


def _add_infection(
    model: Model,
    instance: sf.Instance,
    breach: Breach,
    ranges: Ranges,
    protection: list[Any],
    purchases: Purchases,
) -> list[Any]:
    log_factor = purchases.log_factor
    least, most = ranges.least_infection, ranges.most_infection
    # The other nodes are clean under every plan.
    y = {
        i: model.addVar(f"y{i}", lb=max(-math.log(most[i]) - _ROOM, 0), ub=_limit(least[i]))
        for i in np.flatnonzero(most > 1e-200).tolist()
    }
    matrix, losses = instance.infection_matrix, []
    for i in y:
        z = model.addVar(f"z{i}", ub=_limit(1 - most[i] - 1e-15))
        row = slice(matrix.indptr[i], matrix.indptr[i + 1])
        neighbours = zip(matrix.indices[row].tolist(), matrix.data[row], strict=True)
        sources = [(rate, y[j] - log_factor("rate", i, j)) for j, rate in neighbours if j in y]
        own = y[i] - z - protection[i] + math.log(breach.baseline[i] / instance.recovery_rate[i])
        own += log_factor("breach", i) - log_factor("recovery_rate", i)
        attack = instance.attack_rate[i], -log_factor("attack_rate", i)
        pressure = [
            exp(own + math.log(rate) - y_source)
            for rate, y_source in [attack, *sources]
            if rate > 0
        ]
        if pressure:
            model.addCons(quicksum(pressure) <= 1)
        model.addCons(exp(-y[i]) + exp(-z) >= 1)
        if instance.loss[i] > 0:
            losses.append(model.addVar(f"loss{i}"))
            log_loss = math.log(instance.loss[i] / ranges.cost) + log_factor("loss", i)
            model.addCons(losses[-1] >= exp(log_loss - y[i]))
    return losses


def _limit(least_probability: float) -> float | None:
    return _ROOM - math.log(least_probability) if least_probability > 1e-200 else None
