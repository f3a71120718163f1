"""Kelley's cutting-plane method for the budgets' multipliers.

For any eta >= 0, the subproblem's optimum less eta times the budgets is a lower bound. Each plan
is a cutting plane of that bound as a function of eta, and a mixture of plans meets the budgets.
"""

import contextlib
import math

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import tuning
from sisframe.bounds.branching.incumbent import Goal
from sisframe.bounds.branching.root import RootSearch
from sisframe.bounds.branching.spatial import SpatialTree
from sisframe.bounds.budgets.budgets import Budgets, Candidate
from sisframe.bounds.tuning import (
    STEP,
)

_Mixture = list[tuple[float, Candidate]]


class _FinishedError(Exception):
    """Leaves SciPy's minimiser, which has no other way to be told."""


class CuttingPlanes:
    """Searches for the multipliers that give the best bound."""

    def __init__(self, budgets: Budgets, cuts: list[Candidate]) -> None:
        self._budgets, self._cuts, self._effort = budgets, cuts, budgets.effort
        self._patience = 400.0 * (STEP + budgets.reduced.pass_work)
        self._room = math.inf
        self.eta = np.zeros(len(budgets.amounts))
        """Those of the best bound."""

    def run(self) -> None:
        """Stop when the gap is closed, or when it is plain that no multipliers can close it."""
        budgets, tried = self._budgets, self.eta
        resolved = self._try(tried, math.inf)
        if len(tried) > 1 and (self._cuts[-1].excess > 0).any():
            self._climb()
        for _ in range(tuning.CUTS_A_BUDGET * len(tried)):
            ceiling, eta, mixture = self._mix()
            self._offer(mixture, ceiling)
            room, jump = ceiling - budgets.bound, budgets.target - ceiling
            if self._finished or room <= max(budgets.allowed / 4, jump / 5):
                break
            if np.allclose(eta, tried, rtol=1e-3, atol=0) and not resolved:
                if jump > 0 and budgets.reduced.size < 100:
                    break
                self._patience *= 4
            elif np.array_equal(eta, tried) and room > 0.9 * self._room:
                break
            resolved, tried, self._room = self._try(eta, room), eta, room
        budgets.prove(budgets.bound)

    @property
    def _finished(self) -> bool:
        return self._budgets.closed or self._effort.should_stop()

    def _best_at(self, eta: Floats) -> Candidate:
        return min(self._cuts, key=lambda cut: cut.cost + eta @ cut.excess)

    def _try(self, eta: Floats, room: float) -> bool:
        """Solve the subproblem, more closely as ``room`` shrinks. Returns whether it closed."""
        budgets = self._budgets
        subproblem, offset = budgets.subproblem(eta)
        known = self._best_at(eta)
        room = min(room, budgets.best.cost - budgets.bound, 1e-3 * budgets.best.cost)
        goal = Goal(absolute=max(budgets.allowed / 8, room / 20), cutoff=budgets.target + offset)
        search = RootSearch(SpatialTree(budgets.reduced, subproblem, budgets.context, goal))
        self._effort.spend(5 * STEP)
        plan = search.run(known.plan, self._patience)
        if plan is not known.plan:
            self._cuts.append(budgets.candidate(plan, eta))
        elif known.eta is None:
            self._cuts = [cut._replace(eta=eta) if cut is known else cut for cut in self._cuts]
        budgets.offer(self._best_at(eta))
        if search.bound - offset > budgets.bound:
            self.eta = eta
        budgets.prove(search.bound - offset)
        return search.closed

    def _climb(self) -> None:
        """Take quasi-Newton steps in eta: with several, cutting planes alone are slow."""
        from scipy.optimize import minimize

        budgets, unit = self._budgets, self._budgets.best.cost
        scale = np.sqrt(np.maximum(budgets.amounts, 1e-9 * unit) / unit)

        def descent(scaled: Floats) -> tuple[float, Floats]:
            eta = np.expm1(scaled / scale)
            if self._finished or (eta.any() and not self._try(eta, budgets.allowed * 20)):
                raise _FinishedError
            cut = self._best_at(eta)
            return -(cut.cost + eta @ cut.excess) / unit, -cut.excess * (1 + eta) / scale / unit

        ranges = [(0, math.log(tuning.HIGHEST_ETA) * each) for each in scale]
        options = {"maxfun": 20 + len(scale), "ftol": 1e-9, "gtol": 0, "maxls": 4}
        with contextlib.suppress(_FinishedError):
            minimize(
                descent, 0 * scale, jac=True, method="L-BFGS-B", bounds=ranges, options=options
            )

    def _mix(self) -> tuple[float, Floats, _Mixture]:
        """Return the cheapest mixture within the budgets: its cost, eta and shares."""
        cost = np.array([cut.cost for cut in self._cuts])
        excess = np.array([cut.excess for cut in self._cuts])
        if excess.shape[1] == 1:
            shares, eta = _mix_two(cost, excess[:, 0])
        else:
            self._effort.spend(50 * STEP)
            shares, eta = _mix_many(cost, excess)
        mixture = [(share, cut) for share, cut in zip(shares, self._cuts, strict=True) if share > 0]
        return float(shares @ cost), np.clip(eta, 0, tuning.HIGHEST_ETA), mixture

    def _offer(self, mixture: _Mixture, ceiling: float) -> None:
        """Mix the spending. That gives at least the mixed z, so what was cleared stays so."""
        if len(mixture) > 1 and ceiling < self._budgets.best.cost:
            spent = _mean([(share, cut.plan.spent) for share, cut in mixture])
            p = _mean([(share, cut.plan.p) for share, cut in mixture])
            known = [(share, cut.eta) for share, cut in mixture if cut.eta is not None]
            self._budgets.offer_spending(
                spent, mixture[0][1].plan.z, p, _mean(known) if known else None
            )


def _mean(weighted: list[tuple[float, Floats]]) -> Floats:
    """Return a weighted mean that is exact where the arrays agree."""
    base, total = weighted[0][1], sum(share for share, _ in weighted)
    return base + sum(share / total * (values - base) for share, values in weighted)


def _mix_two(cost: Floats, excess: Floats) -> tuple[Floats, Floats]:
    """Under one budget the best mixture has at most one plan from each side of it."""
    shares = np.zeros(len(cost))
    within, beyond = np.flatnonzero(excess <= 0), np.flatnonzero(excess > 0)
    cheapest = within[cost[within].argmin()]
    beyond = beyond[cost[beyond] < cost[cheapest]]
    if not len(beyond):
        shares[cheapest] = 1
        return shares, np.zeros(1)
    slope = (cost[within, None] - cost[beyond]) / (excess[beyond] - excess[within, None])
    value = cost[within, None] + slope * excess[within, None]
    row = value.min(axis=1).argmin()
    column = slope[row].argmax()
    under, over = within[row], beyond[column]
    shares[over] = excess[under] / (excess[under] - excess[over])
    shares[under] = 1 - shares[over]
    return shares, slope[row, column, None]


def _mix_many(cost: Floats, excess: Floats) -> tuple[Floats, Floats]:
    from scipy.optimize import linprog

    feasible = np.flatnonzero((excess <= 0).all(axis=1))
    fallback = np.arange(len(cost)) == feasible[cost[feasible].argmin()]
    unit = max(np.abs(cost).min(), 1e-300) * 1e-4  # puts the gaps that matter above its tolerances
    answer = linprog(
        (cost - cost.min()) / unit,
        excess.T / unit,
        np.zeros(excess.shape[1]),
        np.ones((1, len(cost))),
        [1],
        method="highs-ds",
    )
    if not answer.success:
        return fallback.astype(float), np.zeros(excess.shape[1])
    shares = np.maximum(answer.x, 0)
    return shares / shares.sum(), -answer.ineqlin.marginals
