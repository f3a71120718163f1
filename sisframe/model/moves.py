"""The moves from a plan that keep some linear limits, and the projection onto them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Mask

MET = 1e-14
"""The share of its size within which a projection meets a row."""

_ROUNDS = 60


@dataclass(frozen=True, eq=False)
class Moves:
    """The polyhedron low <= d <= high, A d <= room, with distances in a diagonal metric.

    Attributes:
        rows: A, dense or sparse.
        size: The magnitude of each row's terms, to which its rounding error is relative.
    """

    low: Floats
    high: Floats
    rows: Any
    room: Floats
    size: Floats
    metric: Floats

    def charge(self, prices: Floats) -> Floats:
        """Return A' prices: what the rows add to the cost of one more unit at each node."""
        return prices @ self.rows

    def coupling(self, free: Mask) -> Floats:
        """Return A metric^-1 A' over the free nodes, made regular for rows that coincide."""
        matrix = (self.rows * (free / self.metric)) @ self.rows.T
        matrix = matrix.toarray() if sparse.issparse(matrix) else matrix
        own = matrix.diagonal()
        if not own.all():
            own = np.where(own > 0, own, (self.rows * self.rows) @ (1 / self.metric))
        return matrix + np.diag(1e-11 * own + 1e-300)

    def nearest(self, target: Floats, prices: Floats | None = None) -> tuple[Floats, Floats]:
        """Return the move nearest to ``target``, and the rows' multipliers.

        Given the multipliers the move is a clip, so this is Newton's method on the concave,
        piecewise quadratic dual. ``prices`` is a guess.
        """
        if not len(self.room):
            return np.clip(target, self.low, self.high), self.room
        prices = np.zeros(len(self.room)) if prices is None else prices
        unclipped = target - self.charge(prices) / self.metric
        move = np.clip(unclipped, self.low, self.high)
        for _ in range(_ROUNDS):
            excess = self.rows @ move - self.room
            working = (prices > 0) | (excess > 0)
            if (np.abs(excess) <= MET * self.size)[working].all():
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
