"""Projection onto floors, caps, budgets and constraints, in a diagonal metric."""

import numpy as np

from sisframe.arrays import Floats
from sisframe.model.feasibility import LinearisedLimits
from sisframe.model.instance import Instance
from sisframe.model.interface import natural_scale
from sisframe.model.moves import MET, Moves
from sisframe.solvers.exhausted import ExhaustedBudgets

_CORRECTIONS = 6


class Limits(LinearisedLimits):
    """The feasible plans of an instance."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.exhausted = ExhaustedBudgets(instance)
        self.floor, self.cap = instance.min_investment, self.exhausted.cap
        self._scale = natural_scale(instance)

    def moves(self, plan: Floats, slope: Floats, metric: Floats) -> Moves:
        """Return the moves that keep the limits, with spending taken as its tangent ``slope``."""
        room, size = np.maximum(self.room(plan), 0), self.size(plan + self._scale)
        return Moves(self.floor - plan, self.cap - plan, self.rows(slope), room, size, metric)

    def restore(self, plan: Floats, metric: Floats) -> Floats:
        """Return a feasible plan near one that passes a budget because spending is curved.

        Projecting onto ever new tangents converges quadratically. Nodes at a floor or cap stay.
        """
        plan = np.clip(plan, self.floor, self.cap)
        if self.instance.constraints:  # spending less may break one
            return self.instance.repair(plan)
        for _ in range(_CORRECTIONS):
            room = self.room(plan)
            if not (room < -100 * MET * self.limit).any():
                return plan if (room >= 0).all() else self._shave(plan)
            rows = self.rows(self.instance.cost.derivative(plan))
            moves = Moves(self.floor - plan, np.zeros(len(plan)), rows, room, self.limit, metric)
            plan = np.maximum(plan + moves.nearest(np.zeros(len(plan)))[0], self.floor)
        return self.instance.repair(plan)

    def _shave(self, plan: Floats) -> Floats:
        """Remove an excess of the size of rounding, far quicker than a repair."""
        for share in (4 * MET, 400 * MET):
            shaved = np.maximum(plan * (1 - share), self.floor)
            if (self.room(shaved) >= 0).all():
                return shaved
        return self.instance.repair(plan)
