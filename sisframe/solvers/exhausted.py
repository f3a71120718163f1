"""Budgets that the floors use up, or nearly. A local method has no interior there, so it pins
their nodes. No bound rests on that."""

import numpy as np

from sisframe.arrays import Floats
from sisframe.model.instance import ROUNDING, Instance
from sisframe.model.interface import budget_room, natural_scale


class ExhaustedBudgets:
    """Turns each such budget into caps, and works out its price afterwards.

    Attributes:
        positions: Where they stand in ``instance.budgets``.
        cap: The caps, lowered to the floor where these budgets allow no more.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        floor = instance.min_investment
        limits = np.array([budget.limit for budget in instance.budgets])
        self.positions = np.flatnonzero(budget_room(instance) <= ROUNDING * limits).tolist()
        self.cap = instance.max_investment.copy()
        if self.positions:
            # Just above the floor, since quadratic spending may start flat.
            scale = natural_scale(instance)
            self._slope = instance.cost.derivative(floor + 1e-9 * scale)
        for k in self.positions:
            members = instance.budgets[k].members
            pinned = members[self._slope[members] > 0]
            self.cap[pinned] = floor[pinned]

    def priced(self, prices: Floats, saving: Floats) -> Floats:
        """Complete the other budgets' prices, given the loss that a unit prevents at each node."""
        instance, prices = self._instance, prices.copy()
        if not self.positions:
            return prices
        unpaid = np.zeros(instance.size)
        np.divide(saving, self._slope, out=unpaid, where=self.cap < instance.max_investment)
        for budget, price in zip(instance.budgets, prices, strict=True):
            unpaid[budget.members] -= price
        for k in self.positions:
            members = instance.budgets[k].members
            rise = unpaid[members].max(initial=1) - 1
            prices[k] += rise
            unpaid[members] -= rise
        return prices
