"""Projection onto floors, caps and budgets, in a diagonal metric."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Mask
from sisframe.model.instance import Instance
from sisframe.solvers.exhausted import ExhaustedBudgets

_FEW_BUDGETS = 8
_ROUNDS = 60
_MET = 1e-14
_CORRECTIONS = 6


class Limits:
    """The feasible plans of an instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.exhausted = ExhaustedBudgets(instance)
        self.floor, self.cap = instance.min_investment, self.exhausted.cap
        self.limit = np.array([budget.limit for budget in instance.budgets])
        groups = [budget.members for budget in instance.budgets]
        columns = np.concatenate([np.zeros(0, int), *groups])
        starts = np.cumsum([0, *map(len, groups)])
        members = sparse.csr_array(
            (np.ones(len(columns)), columns, starts), (len(groups), instance.size)
        )
        self.members: Any = members.toarray() if len(groups) <= _FEW_BUDGETS else members

    def room(self, plan: Floats) -> Floats:
        """Return what each budget has left."""
        if not self.instance.separable or not len(self.limit):
            return self.limit - self.instance.spending(plan)
        return self.limit - self.members @ self.instance.cost.spending(plan)

    def moves(self, plan: Floats, slope: Floats, metric: Floats) -> "Moves":
        """Return the moves that keep the limits, with spending taken as its tangent ``slope``."""
        room = np.maximum(self.room(plan), 0)
        return Moves(self, self.floor - plan, self.cap - plan, slope, room, metric)

    def restore(self, plan: Floats, metric: Floats) -> Floats:
        """Return a feasible plan near one that passes a budget because spending is curved.

        Projecting onto ever new tangents converges quadratically. Nodes at a floor or cap stay.
        """
        plan = np.clip(plan, self.floor, self.cap)
        for _ in range(_CORRECTIONS):
            room = self.room(plan)
            if not (room < -100 * _MET * self.limit).any():
                return plan if (room >= 0).all() else self._shave(plan)
            slope = self.instance.cost.derivative(plan)
            moves = Moves(self, self.floor - plan, np.zeros(len(plan)), slope, room, metric)
            plan = np.maximum(plan + moves.nearest(np.zeros(len(plan)))[0], self.floor)
        return self.instance.repair(plan)

    def _shave(self, plan: Floats) -> Floats:
        """Remove an excess of the size of rounding, far quicker than a repair."""
        for share in (4 * _MET, 400 * _MET):
            shaved = np.maximum(plan * (1 - share), self.floor)
            if (self.room(shaved) >= 0).all():
                return shaved
        return self.instance.repair(plan)


@dataclass(frozen=True, eq=False)
class Moves:
    """The polyhedron low <= d <= high, A d <= room, where A is ``slope`` on each budget's nodes."""

    limits: Limits
    low: Floats
    high: Floats
    slope: Floats
    room: Floats
    metric: Floats

    def spent(self, move: Floats) -> Floats:
        """Return A d."""
        return self.limits.members @ (self.slope * move)

    def charge(self, prices: Floats) -> Floats:
        """Return A' prices: what the budgets add to the cost of one more unit at each node."""
        return self.slope * (prices @ self.limits.members)

    def coupling(self, free: Mask) -> Floats:
        """Return A metric^-1 A' over the free nodes, made regular for budgets that coincide."""
        members, weight = self.limits.members, self.slope**2 / self.metric
        matrix = (members * (weight * free)) @ members.T
        matrix = matrix.toarray() if sparse.issparse(matrix) else matrix
        own = matrix.diagonal()
        return matrix + np.diag(1e-11 * np.where(own > 0, own, members @ weight) + 1e-300)

    def nearest(self, target: Floats, prices: Floats | None = None) -> tuple[Floats, Floats]:
        """Return the move nearest to ``target``, and the budgets' multipliers.

        Given the multipliers the move is a clip, so this is Newton's method on the concave,
        piecewise quadratic dual. ``prices`` is a guess.
        """
        if not len(self.room):
            return np.clip(target, self.low, self.high), self.room
        prices = np.zeros(len(self.room)) if prices is None else prices
        unclipped = target - self.charge(prices) / self.metric
        move = np.clip(unclipped, self.low, self.high)
        for _ in range(_ROUNDS):
            excess = self.spent(move) - self.room
            working = (prices > 0) | (excess > 0)
            if (np.abs(excess) <= _MET * self.limits.limit)[working].all():
                break
            change = self._price_change(move == unclipped, working, prices, excess)
            shift = self.charge(change) / self.metric
            offset, rise = float(change @ self.room), float(change @ excess)
            share = self._best_share(unclipped, shift, offset, rise)
            if share == 0:
                break
            prices = np.maximum(prices + share * change, 0)
            unclipped = unclipped - share * shift
            move = np.clip(unclipped, self.low, self.high)
        return move, prices

    def _price_change(self, free: Mask, working: Mask, prices: Floats, excess: Floats) -> Floats:
        """Return a Newton step up the dual that leaves no price negative."""
        coupling = self.coupling(free)
        while True:
            change = np.zeros(len(prices))
            change[working] = np.linalg.solve(coupling[working][:, working], excess[working])
            stuck = (prices == 0) & (change < 0)
            if not stuck.any():
                break
            working = working & ~stuck
        clipped = np.maximum(change, -prices)
        blocked = clipped != change
        if not blocked.any():
            return change
        shortened = change * (prices[blocked] / -change[blocked]).min()
        shortened = np.where(shortened < -prices * (1 - 1e-12), -prices, shortened)
        return max(clipped, shortened, key=lambda step: step @ (excess - coupling @ step / 2))

    def _best_share(self, start: Floats, shift: Floats, offset: float, rise: float) -> float:
        """Return about the share of a price change, up to 1, at which the dual stops rising."""
        pull = shift * self.metric
        low, high, share = 0.0, 1.0, 1.0
        for _ in range(_ROUNDS if rise > 0 else 0):
            unclipped = start - share * shift
            move = np.clip(unclipped, self.low, self.high)
            slope = pull @ move - offset
            bend = pull @ (shift * (move == unclipped))
            if (abs(slope) <= 1e-3 * rise and bend > 0) or (slope > 0 and share == 1):
                return share
            low, high = (share, high) if slope > 0 else (low, share)
            share = share + slope / bend if bend > 0 else high
            if not low < share < high:
                share = np.sqrt(low * high) if low > 0 else high / 30
            if high - low < 1e-14 * high:
                return high
        return low
