"""[CR] as a cvxpy problem in vector form, with every quantity near 1 at a rough plan.

With x = delta d for the resistance and y = -log p, it minimises w~(x) + c.p subject to

    lambda e^y + sum_j B_ij e^(y_i - y_j) <= lambda + B p + x,      e^-y <= p <= 1

and the limits. The paper's t and U are the epigraph variables of the exponentials. Under linear
constraints the investments are variables too, each at least what its x takes.
"""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from sisframe.arrays import Floats
from sisframe.dynamics.adjoint import total_cost
from sisframe.dynamics.equilibrium import LEAST_INFECTION, equilibrium
from sisframe.model.instance import Instance
from sisframe.model.interface import natural_scale, quadratic_form
from sisframe.solvers.relaxation.spending import ConvexSpending

_FARTHEST = 1e8
"""A limit further off than this, in the program's units, is left out, which only relaxes more."""


@dataclass(frozen=True, eq=False)
class Point:
    """A solution of [CR] in the problem's own units.

    Attributes:
        value: The objective, w~(x+) + c.p+.
        x: The resistance x+.
        p: p+, which is at least p'.
        infection: p' = exp(-y+).
        recovered: x' = x+ + B (p+ - p'), from Theorem 1.
        sigma: The multipliers of the steady state.
        budget_prices: Those of the budgets.
        investment, constraint_prices: s+ and the multipliers, under linear constraints.
    """

    value: float
    x: Floats
    p: Floats
    infection: Floats
    recovered: Floats
    sigma: Floats
    budget_prices: Floats
    investment: Floats | None = None
    constraint_prices: Floats | None = None


class ConeProgram:
    """The relaxation of an instance in which every node is exposed to attack."""

    def __init__(self, instance: Instance, spending: ConvexSpending, rough: Floats) -> None:
        self._instance = instance
        size, matrix, attack = instance.size, instance.infection_matrix, instance.attack_rate
        p = equilibrium(instance, rough)
        self._money = total_cost(instance, rough, p) / size or 1.0
        self._x_unit = instance.resistance(rough)
        self._row_unit = attack + matrix @ p + self._x_unit
        self._y_origin = -np.log(np.maximum(p, LEAST_INFECTION))
        pressure = sparse.diags_array(1 / self._row_unit) @ matrix
        # p+ may lie far above the equilibrium, so its unit comes from its coefficients.
        weight = instance.loss / self._money + pressure.sum(axis=0)
        self._p_unit = 1 / np.maximum(weight, 1)

        self._x, self._y, self._p, spent = (cp.Variable(size) for _ in range(4))
        self._steady = self._exponentials() <= (
            attack / self._row_unit
            + (pressure @ sparse.diags_array(self._p_unit)) @ self._p
            + cp.multiply(self._x_unit / self._row_unit, self._x)
        )
        linked = spending.constraints(self._x, self._x_unit, spent, self._money)
        self._linear: list[Any] = []
        if instance.constraints:
            # What ``spending`` bounds is then the investment, at a fixed price.
            self._s = cp.multiply(self._money / spending.instance.cost.derivative(rough), spent)
            spent, within = self._constrained(rough + natural_scale(instance), spending.top)
            linked += within
        self._budgets = [
            cp.sum(spent[budget.members]) <= min(budget.limit / self._money, _FARTHEST * size)
            for budget in instance.budgets
        ]
        constraints = [
            self._steady,
            cp.exp(-self._y - self._y_origin - np.log(self._p_unit)) <= self._p,
            *self._ranges(spending),
            *linked,
            *self._budgets,
        ]
        loss = instance.loss * self._p_unit / self._money
        self.problem = cp.Problem(cp.Minimize(cp.sum(spent) + loss @ self._p), constraints)

    def point(self) -> Point | None:
        """Return what the cone solver left in the problem, or None if that is not numbers."""
        duals = [constraint.dual_value for constraint in (self._steady, *self._budgets)]
        found = (self._x.value, self._y.value, self._p.value, *duals)
        found += tuple(constraint.dual_value for constraint in self._linear)
        if any(values is None or not np.isfinite(values).all() for values in found):
            return None
        x = self._x_unit * self._x.value
        infection = np.exp(-np.clip(self._y_origin + self._y.value, 0, -np.log(LEAST_INFECTION)))
        p = np.clip(self._p_unit * self._p.value, infection, 1)
        return Point(
            value=self._money * float(self.problem.objective.value),
            x=x,
            p=p,
            infection=infection,
            recovered=x + self._instance.infection_matrix @ (p - infection),
            sigma=np.maximum(duals[0], 0) * self._money / self._row_unit,
            budget_prices=np.maximum(np.ravel(duals[1:]), 0),
            **self._under_constraints(),
        )

    def _constrained(self, unit: Floats, top: Floats) -> tuple[Any, list[Any]]:
        """Return the spending in terms of the investments, and the limits on those."""
        instance, s = self._instance, self._s
        rows, form = instance.constraints.inequalities, quadratic_form(instance)
        assert form is not None
        self._linear_unit = np.maximum(abs(rows.matrix) @ unit, np.abs(rows.limit))
        scaled = sparse.diags_array(1 / self._linear_unit) @ rows.matrix
        self._linear = [scaled @ s <= rows.limit / self._linear_unit]
        # A variable of its own, since the cone solvers are given only a linear objective.
        spent, w = cp.Variable(instance.size), cp.multiply(form.price / self._money, s)
        if form.curvature.any():
            w += cp.square(cp.multiply(np.sqrt(form.curvature / self._money), s))
        capped = top >= instance.max_investment
        caps = [cp.multiply(1 / unit, s)[capped] <= (top / unit)[capped]] if capped.any() else []
        return spent, [spent >= w, *self._linear, *caps]

    def _under_constraints(self) -> dict[str, Floats]:
        if not self._linear:
            return {}
        prices = np.maximum(self._linear[0].dual_value, 0) * self._money / self._linear_unit
        signed = self._instance.constraints.signed(prices)
        return {"investment": self._s.value, "constraint_prices": signed}

    def _exponentials(self) -> Any:
        """Return t + U 1, with one cone for each edge and each attack, and the rate inside it."""
        instance = self._instance
        edges, attacked = instance.infection_matrix.tocoo(), np.flatnonzero(instance.attack_rate)
        target = np.concatenate([edges.row, attacked])
        rate = np.concatenate([edges.data, instance.attack_rate[attacked]])

        def picking(nodes: Any) -> sparse.csr_array:
            entries = np.ones(len(nodes)), (np.arange(len(nodes)), nodes)
            return sparse.csr_array(entries, (len(target), instance.size))

        difference = picking(target) - picking(edges.col)
        offset = difference @ self._y_origin + np.log(rate) - np.log(self._row_unit[target])
        return picking(target).T @ cp.exp(difference @ self._y + offset)

    def _ranges(self, spending: ConvexSpending) -> list[Any]:
        instance = self._instance
        lowest = instance.resistance(instance.min_investment) / self._x_unit
        highest = np.maximum(instance.resistance(spending.top) / self._x_unit, lowest)
        limited = ~spending.exact | (spending.top >= instance.max_investment)
        found = [self._x >= lowest]
        for variable, limit, where in (
            (self._x, highest, limited & (highest < _FARTHEST)),
            (self._p, 1 / self._p_unit, 1 / self._p_unit < _FARTHEST),
        ):
            if where.any():
                found.append(cp.multiply(1 / limit[where], variable[where]) <= 1)
        return found
