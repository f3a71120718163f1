"""The rows as charges on spending, which leaves a problem of the kind that the search bounds.

With multipliers eta for the budgets and mu for the inequalities G s <= g, node i pays

    (1 + its eta) w_i(s) + (G' mu)_i s,

and eta . budgets + mu . g is refunded. No feasible plan costs more for that.
"""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import rounding, tuning
from sisframe.bounds.constraints.ranges import Ranges, within_budget, within_inequalities
from sisframe.bounds.curves.assumptions import COST_ASSUMPTIONS, Assumption
from sisframe.bounds.curves.curves import curves_of
from sisframe.bounds.dual.relaxation import usable
from sisframe.model.blends import charged
from sisframe.model.breach import LEAST_PROBABILITY, BreachModel, PowerForm
from sisframe.model.constraints import NO_CONSTRAINTS
from sisframe.model.cost import QuadraticCost, QuadraticForm
from sisframe.model.families import Exponential, PowerLaw
from sisframe.model.forms import as_quadratic_form
from sisframe.model.instance import Instance
from sisframe.model.interface import power_form, quadratic_form, recorded_formulas


def when_charged(statement: str) -> str:
    """Return what an assumption about spending says once the charges are added to it."""
    return statement.replace("spending", "spending with the constraints' charges", 1)


def unconstrained(instance: Instance) -> Instance:
    """Return the instance without its constraints. A bound on that is one on the instance."""
    return dataclasses.replace(instance, constraints=NO_CONSTRAINTS)


@dataclass(frozen=True, eq=False)
class Relaxed:
    """An instance without rows, in investments beyond ``origin``. Its costs lack ``offset``."""

    instance: Instance
    origin: Floats
    offset: float

    def apply(self, investment: Floats) -> Floats:
        """Return a plan of the constrained instance as one of this."""
        return self.instance.repair(investment - self.origin)

    def invert(self, investment: Floats) -> Floats:
        """Return a plan of this instance as one of the constrained, which may break its rows."""
        return investment + self.origin

    def invert_bound(self, bound: float) -> float:
        """Return a bound on this instance as one on the case."""
        total = bound * (1 - rounding.FORMULA) + self.offset
        return total if 0 < total < np.inf else 0.0

    def invert_assumptions(self, found: Iterable[Assumption]) -> tuple[Assumption, ...]:
        """Say that what a search found of this spending is not said of the user's."""
        return tuple(
            dataclasses.replace(item, statement=when_charged(item.statement))
            if item.statement.startswith(COST_ASSUMPTIONS) and item.status != "known"
            else item
            for item in found
        )


class Lagrangian:
    """Relaxes the cases of a separable instance, among the plans that spend at most ``ceiling``.

    Attributes:
        assumptions: What the ranges rest on.
        root: The case that holds all plans.
    """

    def __init__(self, instance: Instance, ceiling: float) -> None:
        self.instance, self.ceiling = instance, ceiling
        self.root = Ranges(instance.min_investment, instance.max_investment)
        curves = curves_of(instance, np.full(instance.size, ceiling))
        self.assumptions = curves.assumptions
        # A table ends where a node always spends more than is at stake.
        self._top = np.inf if curves.hull is None else curves.hull.table.s[-1]
        self._cost = quadratic_form(instance)
        if self._cost is None and (term := recorded_formulas(instance)[1]):
            self._cost = as_quadratic_form(term, instance.size)

    def tightened(self, case: Ranges) -> Ranges:
        """Return finite ranges that hold the feasible plans of a case. They may be empty."""
        instance, ranges = self.instance, Ranges(case.low, np.minimum(case.high, self._top))
        budgets = [(budget.members, budget.limit) for budget in instance.budgets]
        for _ in range(tuning.RANGE_ROUNDS):
            for members, limit in (*budgets, (np.arange(instance.size), self.ceiling)):
                if self._cost and not ranges.empty:
                    ranges = within_budget(ranges, self._cost, members, limit)
            if not ranges.empty:
                ranges = within_inequalities(ranges, instance.constraints.inequalities)
        return ranges

    def relaxed(self, ranges: Ranges, multipliers: Floats) -> Relaxed:
        """Return the problem whose optimum bounds the feasible plans within tightened ranges."""
        instance, rows = self.instance, self.instance.constraints.inequalities
        eta, mu = np.split(usable(multipliers), [len(instance.budgets)])
        margin = rounding.BUDGET + rounding.PER_TERM * len(multipliers)
        weight, refund = np.ones(instance.size), mu @ (rows.limit + margin * np.abs(rows.limit))
        for multiplier, budget in zip(eta, instance.budgets, strict=True):
            weight[budget.members] += multiplier
            refund += multiplier * budget.limit * (1 + margin)
        weight *= 1 - margin
        charge = mu @ rows.matrix - margin * (mu @ abs(rows.matrix))
        within = dataclasses.replace(
            unconstrained(instance),
            min_investment=ranges.low,
            max_investment=ranges.high,
            budgets=(),
        )
        relaxed = self._charged(within, weight, charge)
        return dataclasses.replace(relaxed, offset=relaxed.offset - float(refund))

    def _charged(self, instance: Instance, weight: Floats, charge: Floats) -> Relaxed:
        """State the spending ``weight w(s) + charge s`` so that it is never negative."""
        power, zero = power_form(instance), np.zeros(instance.size)
        if self._cost:
            net = QuadraticForm(weight * self._cost.price + charge, weight * self._cost.curvature)
            if ((net.price > 0) | ((net.price == 0) & (net.curvature > 0))).all():
                cost = QuadraticCost(instance.loss, *net)
                return Relaxed(dataclasses.replace(instance, cost=cost), zero, 0.0)
            if power:
                return _from_least_spending(instance, power, net)
        paid_back = float(np.maximum(-charge, 0) @ instance.max_investment)
        own = charged(instance.cost, weight, charge, instance.max_investment)
        offset = -paid_back * (1 + rounding.TOTAL + rounding.PER_TERM * instance.size)
        return Relaxed(dataclasses.replace(instance, cost=own), zero, offset)


def _from_least_spending(instance: Instance, power: PowerForm, net: QuadraticForm) -> Relaxed:
    """Count each investment from where its net spending is least, if that falls at first.

    Investing less than that costs more and protects less, so no optimum does.
    """
    low, high, falling = instance.min_investment, instance.max_investment, net.price <= 0
    vertex = np.full(instance.size, np.inf)
    np.divide(-net.price, 2 * net.curvature, out=vertex, where=net.curvature > 0)
    origin = np.where(falling, np.clip(vertex, low, high), 0)
    price = np.maximum(net.price + 2 * net.curvature * origin, 0)
    price[falling & (origin == high)] = 1  # the node is fixed, and any price will do
    terms = (np.abs(net.price) + 2 * net.curvature * origin) * high * falling
    offset = np.sum((net.price + net.curvature * origin) * origin - rounding.TOTAL * terms)
    changes: dict[str, Any] = {
        "breach": _beyond(power, origin),
        "cost": QuadraticCost(instance.loss, price, net.curvature),
        "min_investment": np.where(falling, 0, low),
        "max_investment": high - origin,
    }
    return Relaxed(dataclasses.replace(instance, **changes), origin, float(offset))


def _beyond(power: PowerForm, origin: Floats) -> BreachModel:
    """Return q(origin + s), rounded down. The search takes a q below its range as immunity."""
    baseline, rate, shape = power
    exponential, growth = not shape.any(), shape * rate * origin
    drop = rate * origin if exponential else np.log1p(growth) / shape
    start = np.maximum(baseline * np.exp(-drop) * (1 - rounding.TOTAL), LEAST_PROBABILITY / 10)
    if exponential:
        return Exponential(rate, start)
    return PowerLaw(shape * rate / (1 + growth), 1 / shape, start)
