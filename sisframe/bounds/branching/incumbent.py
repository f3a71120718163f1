"""The best plan of a subproblem so far, and the bound that would prove it good enough."""

import math
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Ints
from sisframe.bounds import tuning
from sisframe.bounds.box.domain import domain_at
from sisframe.bounds.box.ends import Box
from sisframe.bounds.context import Aim, Context
from sisframe.bounds.dual.multipliers import DualPoint, Point
from sisframe.bounds.plans import Plan, evaluate
from sisframe.bounds.reduced import Reduced
from sisframe.bounds.subproblem import Subproblem


class Goal(NamedTuple):
    """Close the gap to ``relative`` of the cost plus ``absolute``, or else prove ``cutoff``.

    A plan that costs less than ``give_up`` ends the search with whatever bound it has.
    """

    relative: float = 0.0
    absolute: float = 0.0
    cutoff: float = math.inf
    give_up: float = -math.inf

    def allowed(self, cost: float) -> float:
        """Return the gap that counts as closed."""
        return self.relative * cost + self.absolute if cost < math.inf else 0.0

    def enough(self, cost: float) -> float:
        """Return the bound that ends the search."""
        return -math.inf if cost < self.give_up else min(self.cutoff, cost - self.allowed(cost))


class Incumbent:
    """Evaluates the plans that look better than the best, and keeps the best.

    Attributes:
        point: Where the plan came from, if from a point.
        accuracy: The error in cost that a local search may leave.
        settled_width: The relative width of a range that costs a bound less than that.
    """

    def __init__(self, reduced: Reduced, subproblem: Subproblem, context: Context) -> None:
        self._reduced, self._subproblem, self._context = reduced, subproblem, context
        self.plan: Plan | None = None
        self.point: Point | None = None
        self.cost, self.accuracy, self.settled_width = math.inf, 0.0, 0.0

    def aim_at(self, accuracy: float, cost: float) -> None:
        """Set the accuracy, for a plan of about this cost."""
        self.accuracy = accuracy
        self.settled_width = tuning.SETTLED_WIDTH * math.sqrt(accuracy / cost) if cost > 0 else 0

    def unsettled(self, box: Box) -> Ints:
        """Return the nodes worth a pass. A range costs a bound only the square of its width."""
        reduced, share = self._reduced, 1 - self.settled_width
        if reduced.pass_work >= tuning.WORTH_SKIPPING:
            wide = (box.p_low <= box.p_high * share) | (box.m_low < box.m_high * share)
            if 0 < wide.mean() <= tuning.FEW_UNSETTLED:
                return reduced.everyone[wide]
        return reduced.everyone

    def offer(self, plan: Plan) -> bool:
        """Keep a plan if it is the cheapest so far. Returns whether it is."""
        cost = float(np.sum(self._subproblem.weight * plan.spent)) + plan.loss
        if cost < self.cost:
            self.plan, self.cost = plan, cost
        return self.plan is plan

    def estimate(self, found: DualPoint) -> float:
        """Return about what a dual point's plan costs."""
        spent = self._reduced.spent(found.plan)
        return float(np.sum(self._subproblem.weight * spent + self._subproblem.loss * found.p))

    def beaten_by(self, estimate: float) -> bool:
        return estimate < self.cost - self.accuracy / 10

    def consider(self, found: DualPoint) -> None:
        """Evaluate a dual point's plan, if it looks better."""
        if self.beaten_by(self.estimate(found)):
            self._context.effort.spend(2 * tuning.STEP + 10 * self._reduced.pass_work)
            if self.offer(self._recovered(found.plan, found.p)):
                self.point = found.point

    def polish(self, box: Box, start: Point, passes: int = tuning.POLISHING_PASSES) -> Point:
        """Consider the local optimum near a point, and return it."""
        reduced = self._reduced
        domain = domain_at(reduced, self._subproblem, box, start.p)
        aim = Aim(self.unsettled(box), self.accuracy, passes)
        found = self._context.dual_point_near(reduced, domain, start, aim)
        self.consider(found)
        return found.point

    def settle_for_upper_end(self, box: Box) -> None:
        """Take the plan that a box gives with no local search."""
        plan = self._context.heuristics.plan_of_upper_end(self._subproblem, box.p_high)
        self.offer(self._recovered(plan, box.p_high))

    def _recovered(self, plan: Floats, p: Floats) -> Plan:
        z, guess = self._context.heuristics.recover_plan(self._subproblem, plan, p)
        return evaluate(self._reduced, z, guess)
