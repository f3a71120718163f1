"""Budgets, through their prices.

For any prices eta >= 0, the optimum with spending weighted by 1 + eta, less eta times the limits,
is a lower bound. Each priced optimum is also a cutting plane of that bound as a function of eta,
and mixing those plans gives one within the limits.
"""

import contextlib
import math

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.effort import STEP
from sisframe.bounds.limits import Candidate, Limits
from sisframe.bounds.priced_search import PricedSearch

_HIGHEST_PRICE = 1e12
_PRICINGS = 60

_Mixture = list[tuple[float, Candidate]]


class _FinishedError(Exception):
    """Leaves SciPy's minimiser, which has no other way to be told."""


class Pricing:
    """Searches for the prices that give the best bound."""

    def __init__(self, limits: Limits, cuts: list[Candidate]) -> None:
        self._limits, self._cuts, self._effort = limits, cuts, limits.effort
        self._patience = 400.0 * (STEP + limits.reduced.sweep_work)
        self._room = math.inf
        self.prices = np.zeros(len(limits.amounts))
        """Those of the best bound."""

    def run(self) -> None:
        """Stop when the gap is closed, or when it is plain that no prices can close it."""
        limits, tried = self._limits, self.prices
        resolved = self._try(tried, math.inf)
        if len(tried) > 1 and (self._cuts[-1].excess > 0).any():
            self._climb()
        for _ in range(_PRICINGS * len(tried)):
            ceiling, prices, mixture = self._mix()
            self._offer(mixture, ceiling)
            room, jump = ceiling - limits.bound, limits.target - ceiling
            if self._finished or room <= max(limits.allowed / 4, jump / 5):
                break
            if np.allclose(prices, tried, rtol=1e-3, atol=0) and not resolved:
                if jump > 0 and limits.reduced.size < 100:
                    break
                self._patience *= 4
            elif np.array_equal(prices, tried) and room > 0.9 * self._room:
                break
            resolved, tried, self._room = self._try(prices, room), prices, room
        limits.prove(limits.bound)

    @property
    def _finished(self) -> bool:
        return self._limits.closed or self._effort.should_stop()

    def _best_at(self, prices: Floats) -> Candidate:
        return min(self._cuts, key=lambda cut: cut.cost + prices @ cut.excess)

    def _try(self, prices: Floats, room: float) -> bool:
        """Solve the priced problem, more closely as ``room`` shrinks. Returns whether it closed."""
        limits = self._limits
        priced, refund = limits.priced(prices)
        known = self._best_at(prices)
        room = min(room, limits.best.cost - limits.bound, 1e-3 * limits.best.cost)
        search = PricedSearch(
            limits.reduced,
            priced,
            self._effort,
            absolute=max(limits.allowed / 8, room / 20),
            cutoff=limits.target + refund,
            known=known.plan,
        )
        self._effort.spend(5 * STEP)
        search.run(self._patience)
        assert search.plan is not None
        if search.plan is not known.plan:
            self._cuts.append(limits.candidate(search.plan, prices))
        elif known.prices is None:
            self._cuts = [
                cut._replace(prices=prices) if cut is known else cut for cut in self._cuts
            ]
        limits.offer(self._best_at(prices))
        if search.bound - refund > limits.bound:
            self.prices = prices
        limits.prove(search.bound - refund)
        return search.closed

    def _climb(self) -> None:
        """Take quasi-Newton steps in the prices: with several, cutting planes alone are slow."""
        from scipy.optimize import minimize

        limits, unit = self._limits, self._limits.best.cost
        scale = np.sqrt(np.maximum(limits.amounts, 1e-9 * unit) / unit)

        def descent(scaled: Floats) -> tuple[float, Floats]:
            prices = np.expm1(scaled / scale)
            if self._finished or (prices.any() and not self._try(prices, limits.allowed * 20)):
                raise _FinishedError
            cut = self._best_at(prices)
            return -(cut.cost + prices @ cut.excess) / unit, -cut.excess * (
                1 + prices
            ) / scale / unit

        ranges = [(0, math.log(_HIGHEST_PRICE) * each) for each in scale]
        options = {"maxfun": 20 + len(scale), "ftol": 1e-9, "gtol": 0, "maxls": 4}
        with contextlib.suppress(_FinishedError):
            minimize(
                descent, 0 * scale, jac=True, method="L-BFGS-B", bounds=ranges, options=options
            )

    def _mix(self) -> tuple[float, Floats, _Mixture]:
        """Return the cheapest mixture within the limits: its cost, prices and shares."""
        cost = np.array([cut.cost for cut in self._cuts])
        excess = np.array([cut.excess for cut in self._cuts])
        if excess.shape[1] == 1:
            shares, prices = _mix_two(cost, excess[:, 0])
        else:
            self._effort.spend(50 * STEP)
            shares, prices = _mix_many(cost, excess)
        mixture = [(share, cut) for share, cut in zip(shares, self._cuts, strict=True) if share > 0]
        return float(shares @ cost), np.clip(prices, 0, _HIGHEST_PRICE), mixture

    def _offer(self, mixture: _Mixture, ceiling: float) -> None:
        """Mix the spending. That gives at least the mixed z, so what was cleared stays so."""
        if len(mixture) > 1 and ceiling < self._limits.best.cost:
            spent = _mean([(share, cut.plan.spent) for share, cut in mixture])
            p = _mean([(share, cut.plan.p) for share, cut in mixture])
            priced = [(share, cut.prices) for share, cut in mixture if cut.prices is not None]
            self._limits.offer_spending(
                spent, mixture[0][1].plan.z, p, _mean(priced) if priced else None
            )


def _mean(weighted: list[tuple[float, Floats]]) -> Floats:
    """Return a weighted mean that is exact where the arrays agree."""
    base, total = weighted[0][1], sum(share for share, _ in weighted)
    return base + sum(share / total * (values - base) for share, values in weighted)


def _mix_two(cost: Floats, excess: Floats) -> tuple[Floats, Floats]:
    """Under one limit the best mixture has at most one plan from each side of it."""
    shares = np.zeros(len(cost))
    within, beyond = np.flatnonzero(excess <= 0), np.flatnonzero(excess > 0)
    cheapest = within[cost[within].argmin()]
    beyond = beyond[cost[beyond] < cost[cheapest]]
    if not len(beyond):
        shares[cheapest] = 1
        return shares, np.zeros(1)
    price = (cost[within, None] - cost[beyond]) / (excess[beyond] - excess[within, None])
    value = cost[within, None] + price * excess[within, None]
    row = value.min(axis=1).argmin()
    column = price[row].argmax()
    under, over = within[row], beyond[column]
    shares[over] = excess[under] / (excess[under] - excess[over])
    shares[under] = 1 - shares[over]
    return shares, price[row, column, None]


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
