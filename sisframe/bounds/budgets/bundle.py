"""A proximal bundle method for the budgets' multipliers. Any eta gives a true bound.

The dual function is the least of ``cost + eta . excess`` over all plans, so each plan is a cutting
plane of it. Plans come from local searches, which are far cheaper than a proof, and the proximal
term estimates the dual's curvature, so that the steps are nearly Newton's.
"""

import math
from collections import deque

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import tuning
from sisframe.bounds.box.domain import domain_at
from sisframe.bounds.box.ends import Box
from sisframe.bounds.budgets.budgets import Budgets, Candidate
from sisframe.bounds.context import Aim
from sisframe.bounds.curves.pieces import curves_at
from sisframe.bounds.dual.multipliers import Point
from sisframe.bounds.plans import evaluate
from sisframe.bounds.reduced import Reduced
from sisframe.bounds.rounding import TIE, TINY
from sisframe.bounds.subproblem import subproblem_of

Mixture = list[tuple[float, Candidate]]


class Bundle:
    """The cutting planes of one range of plans, and the best eta that they show.

    Attributes:
        mixture: The planes that meet at ``eta``, with shares that about meet the budgets.
    """

    def __init__(self, budgets: Budgets, reduced: Reduced, eta: Floats, cuts: list[Candidate]):
        self._budgets, self._reduced, self._context = budgets, reduced, budgets.context
        self.eta, self.cuts = eta, cuts
        self.mixture: Mixture = []
        self._secants: deque[tuple[Floats, Floats]] = deque(maxlen=len(eta) + 1)
        self._stiffness = 1.0
        ones = np.ones(reduced.size)
        self._everything = Box(ones, 0 * ones, 0 * ones, np.inf * ones)

    @property
    def best(self) -> Candidate:
        """The lowest plane at ``eta``."""
        return min(self.cuts, key=lambda cut: cut.value(self.eta))

    @property
    def value(self) -> float:
        """The dual function at ``eta``, unless a plan is still to be found."""
        return self.best.value(self.eta)

    @property
    def jumps(self) -> bool:
        """Whether the budgets are met only by mixing plans that each miss them by far."""
        excess = np.array([share * cut.excess * self.eta for share, cut in self.mixture])
        return bool(np.abs(excess.sum(axis=0)).sum() < tuning.JUMP * np.abs(excess).sum())

    def relax(self) -> None:
        """Take longer steps from now on."""
        self._stiffness /= 100
        self._secants.clear()

    def search_from(self, start: Point, eta: Floats, accuracy: float) -> Candidate:
        """Add the plane of the local optimum near a point."""
        reduced, context = self._reduced, self._context
        subproblem = subproblem_of(reduced, reduced.z_range, self._budgets.weight(eta))
        domain = domain_at(reduced, subproblem, self._everything, start.p)
        aim = Aim(reduced.everyone, accuracy, tuning.POLISHING_PASSES)
        found = context.dual_point_near(reduced, domain, start, aim)
        plan = evaluate(reduced, *context.heuristics.recover_plan(subproblem, found.plan, found.p))
        context.effort.spend(10 * tuning.STEP + 10 * reduced.pass_work)
        self.cuts.append(self._budgets.candidate(plan, eta, found.point))
        self._budgets.offer(self.cuts[-1])
        return self.cuts[-1]

    def ascend(self) -> None:
        """Step until the dual is at its top, or is plainly above or below the target."""
        budgets = self._budgets
        for _ in range(tuning.BUNDLE_STEPS + len(self.eta)):
            before, curvature = self.value, self._curvature()
            heights = np.array([cut.value(self.eta) - before for cut in self.cuts])
            slopes = np.array([cut.excess for cut in self.cuts])
            step, shares = proximal_step(heights, slopes, curvature, self.eta)
            self.mixture = [pair for pair in zip(shares, self.cuts, strict=True) if pair[0] > 0]
            self._context.effort.spend(5 * tuning.STEP)
            gain = (heights + slopes @ step).min()
            distance = abs(budgets.best.cost - before)
            if before > budgets.best.cost + gain or self._context.effort.should_stop():
                return
            if not gain > self._least_gain + self.jumps * distance / 50:
                return
            trial = np.clip(self.eta + self._stretched(step), 0, tuning.HIGHEST_ETA)
            for _, cut in self.mixture:
                self._learn(cut, self.search_from(cut.point, trial, gain), curvature)
            if min(cut.value(trial) for cut in self.cuts) > self.value:
                self.eta = trial

    @property
    def _least_gain(self) -> float:
        """A small network gets a step more, which is quicker than refining the plan for prices."""
        budgets = self._budgets
        if self._reduced.size > tuning.SMALL_BUNDLE:
            return tuning.BUNDLE_SHARE * budgets.allowed
        return max(tuning.FINE_BUNDLE_SHARE * budgets.allowed, TIE * budgets.best.cost)

    def _stretched(self, step: Floats) -> Floats:
        """Step along one plane in the logarithm of the weights, where spending is straighter."""
        if len(self.mixture) > 1:
            return step
        weight = self._budgets.least_weights(self.eta)
        stretched = weight * np.expm1(np.minimum(step / weight, math.log(tuning.LONGEST_STEP)))
        return np.where(step > -self.eta, stretched, step)

    def _learn(self, old: Candidate, new: Candidate, curvature: Floats) -> None:
        """Keep a secant of the dual's slope, unless it spans a jump or a flat stretch."""
        if old.eta is not None and new.eta is not None:
            weight = self._budgets.least_weights(old.eta)
            step, change = new.eta - old.eta, old.excess - new.excess
            step = weight * np.log1p(np.maximum(step / weight, -0.9))
            expected = step @ curvature @ step
            if expected / tuning.SECANT_RANGE < step @ change < expected * tuning.SECANT_RANGE:
                self._secants.append((step / weight, change))

    def _curvature(self) -> Floats:
        """Estimate how spending falls as eta rises: node by node, and then by BFGS updates."""
        budgets, reduced, best = self._budgets, self._reduced, self.best
        z, (low, high, _) = best.plan.z, reduced.z_range
        free = (low < z) & (z < high) & (best.plan.p > 0)
        elastic = np.where(free, curves_at(reduced.pieces, z)[1], 0) / budgets.weight(self.eta) / 2
        # Where no member can move, this keeps a step to some multiple of the present weight.
        damping = (np.abs(best.excess) + budgets.margins) / (1 + self.eta) / tuning.LONGEST_STEP
        matrix = budgets.overlap(elastic) + np.diag(damping + TINY)
        weight = budgets.least_weights(self.eta)
        for share, change in self._secants:
            step = share * weight
            if not step @ change > 0:
                continue
            image = matrix @ step
            matrix += np.outer(change, change / (step @ change))
            matrix -= np.outer(image, image / (step @ image))
        return self._stiffness * (matrix + np.diag(damping / tuning.LONGEST_STEP))


def proximal_step(
    heights: Floats, slopes: Floats, curvature: Floats, eta: Floats
) -> tuple[Floats, Floats]:
    """Maximise min(heights + slopes d) - d' curvature d / 2 over d >= -eta.

    Returns d and each plane's share. With the minimum as one more variable, which is drawn towards
    a far point, this is a least-distance problem (Lawson and Hanson, chapter 23).
    """
    lowest, far = heights.argmin(), tuning.FAR_POINT
    stay = np.zeros(len(eta)), 1.0 * (np.arange(len(heights)) == lowest)
    scale = 1 / np.sqrt(np.abs(curvature.diagonal()))
    if not np.isfinite(scale).all() or not np.isfinite(curvature).all():
        return stay
    if len(eta) == 1:
        return _step_on_a_line(heights, slopes[:, 0], abs(curvature[0, 0]), float(eta[0]))
    from scipy.optimize import nnls

    values, vectors = np.linalg.eigh(scale[:, None] * curvature * scale)
    basis = scale[:, None] * vectors / np.sqrt(np.maximum(values, tuning.LEAST_CURVATURE))
    pressing = np.where((eta > 0) | (slopes[lowest] > 0), slopes[lowest], 0)
    unit = float(np.linalg.norm(pressing @ basis))
    planes = np.c_[
        slopes @ basis / unit, np.full(len(heights), -math.sqrt(far)), far - heights / unit / unit
    ]
    rows = np.r_[planes, np.c_[basis * unit, 0 * eta, -eta]]
    lengths = np.linalg.norm(rows, axis=1)
    if not np.isfinite(rows / lengths[:, None]).all():
        return stay
    wanted = np.append(np.zeros(len(eta) + 1), 1)
    try:
        weights = nnls((rows / lengths[:, None]).T, wanted)[0] / lengths
    except RuntimeError:  # out of iterations
        return stay
    residual, shares = weights @ rows - wanted, weights[: len(heights)]
    if not (shares.any() and residual[-1] < 0):
        return stay
    step = basis @ residual[:-2] * unit / -residual[-1]
    return np.where(weights[len(heights) :] > 0, -eta, step), shares / shares.sum()


def _step_on_a_line(
    heights: Floats, slopes: Floats, curvature: float, eta: float
) -> tuple[Floats, Floats]:
    """The same for one budget: walk uphill from plane to plane."""
    plane, shares = heights.argmin(), np.zeros(len(heights))
    side = 1 if slopes[plane] > 0 else -1
    while True:
        top = max(slopes[plane] / curvature, -eta)
        flatter = np.flatnonzero(side * (slopes[plane] - slopes) > 0)
        meets = (heights[flatter] - heights[plane]) / (slopes[plane] - slopes[flatter])
        if not len(flatter) or not (side * meets).min() < side * top:
            shares[plane] = 1
            return np.array([top]), shares
        nearest = (side * meets).argmin()
        step, last, plane = meets[nearest], plane, flatter[nearest]
        share = (curvature * step - slopes[plane]) / (slopes[last] - slopes[plane])
        if share > 0:  # the top is at the kink
            shares[last], shares[plane] = share, 1 - share
            return np.array([step]), shares
