"""Spending as a convex function of resistance: exact where it is one, and from below elsewhere."""

import dataclasses
from typing import Any

import cvxpy as cp
import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.model.cost import LinearCost
from sisframe.model.instance import Instance
from sisframe.model.interface import power_form, quadratic_form
from sisframe.solvers.relaxation.envelope import Cuts, Samples, chords

_STEEPEST = 1e7
"""A steeper line, in the program's units, only harms its conditioning. Fewer lines stay valid."""


def exactly_convex(instance: Instance) -> Mask:
    """Return the nodes whose spending is known in closed form, and convex in the resistance."""
    power = power_form(instance)
    if power and quadratic_form(instance):
        return power.shape >= 1
    return np.zeros(instance.size, dtype=bool)


def at_fixed_prices(instance: Instance, plan: Floats) -> Instance:
    """Return the instance with the linear cost that has its own slope at a plan.

    Its spending is the investment in other units, which linear constraints need as a variable.
    """
    return dataclasses.replace(
        instance, cost=LinearCost(instance.loss, instance.cost.derivative(plan))
    )


class ConvexSpending:
    """The paper's w~, or an under-estimator of it between the floors and ``top``."""

    def __init__(self, instance: Instance, top: Floats) -> None:
        self.instance, self.top = instance, top
        self.exact = exactly_convex(instance)
        quadratic = quadratic_form(instance)
        concave = np.zeros(instance.size, dtype=bool)
        if quadratic and power_form(instance):
            concave = ~self.exact & (quadratic.curvature == 0)
        self._chords = chords(instance, np.flatnonzero(concave), top)
        sampled = np.flatnonzero(~self.exact & ~concave)
        self._samples = Samples(instance, sampled, top) if len(sampled) else None
        self._cuts = self._all_cuts()

    def refine(self, plan: Floats, x: Floats) -> float:
        """Sample more closely around a plan, and return how much that raises spending at x."""
        if self._samples is None:
            return 0.0
        before = self._cuts.at(x)
        self._samples.refine(plan)
        self._cuts = self._all_cuts()
        return float(np.sum(self._cuts.at(x) - before))

    def constraints(self, x: Any, x_unit: Floats, spent: Any, money: float) -> list[Any]:
        """Return what keeps ``money * spent`` above the spending at ``x_unit * x``."""
        node, slope, intercept = self._cuts
        slope, intercept = slope * x_unit[node] / money, intercept / money
        kept = slope < _STEEPEST
        found = []
        if kept.any():
            node, norm = node[kept], np.maximum(slope[kept], 1)
            line = cp.multiply(slope[kept] / norm, x[node]) + intercept[kept] / norm
            found.append(cp.multiply(1 / norm, spent[node]) >= line)
        if not self.exact.all():
            least = self.instance.cost.spending(self.instance.min_investment)
            found.append(spent[~self.exact] >= least[~self.exact] / money)
        return found + self._closed_form(x, x_unit, spent, money)

    def _all_cuts(self) -> Cuts:
        if self._samples is None:
            return self._chords
        pairs = zip(self._chords, self._samples.cuts(), strict=True)
        return Cuts._make(np.concatenate(pair) for pair in pairs)

    def _closed_form(self, x: Any, x_unit: Floats, spent: Any, money: float) -> list[Any]:
        """State 1 + shape rate s = (baseline x / delta)^shape, and w = price s + curvature s^2."""
        power, quadratic = power_form(self.instance), quadratic_form(self.instance)
        if not (power and quadratic):
            return []
        baseline, rate, shape = power
        price, curvature = quadratic
        found = []
        for nodes, linear in ((shape == 1, True), (shape > 1, False)):
            if not nodes.any():
                continue
            raised = x[nodes]
            if not linear:
                raised = cp.Variable(raised.size)
                found.append(cp.PowCone3D(raised, np.ones(raised.size), x[nodes], 1 / shape[nodes]))
            growth = (baseline * x_unit / self.instance.recovery_rate)[nodes] ** shape[nodes]
            s = cp.multiply(1 / (shape * rate)[nodes], cp.multiply(growth, raised) - 1)
            w = cp.multiply(price[nodes] / money, s)
            if curvature[nodes].any():
                w += cp.square(cp.multiply(np.sqrt(curvature[nodes] / money), s))
            found.append(spent[nodes] >= w)
        return found
