"""The cases of one subproblem: how each is tightened and bounded."""

import math

import numpy as np

from sisframe.bounds import tuning
from sisframe.bounds.box.domain import domain_of
from sisframe.bounds.box.ends import Box, tighten, whole_box
from sisframe.bounds.box.intervals import interval_bounds
from sisframe.bounds.box.start import raise_lower_end
from sisframe.bounds.branching.incumbent import Goal, Incumbent
from sisframe.bounds.branching.tree import Case, Tree
from sisframe.bounds.context import Aim, Context
from sisframe.bounds.dual.lagrangian import best_bound
from sisframe.bounds.dual.multipliers import Point
from sisframe.bounds.reduced import Reduced
from sisframe.bounds.subproblem import Subproblem
from sisframe.checker.evidence import Dual


class SpatialTree(Tree[Case]):
    """Cases that are boxes of the whole network, bounded by the Lagrangian."""

    def __init__(
        self, reduced: Reduced, subproblem: Subproblem, context: Context, goal: Goal
    ) -> None:
        super().__init__(reduced, reduced.everyone, context)
        self.subproblem, self.goal = subproblem, goal
        self.incumbent = Incumbent(reduced, subproblem, context)
        box, floors = whole_box(reduced, subproblem), subproblem.weight @ reduced.least_spent
        self.root = Case(box, Point(box.p_high, box.m_low), float(floors))
        self._failed_starts = 0

    @property
    def closed(self) -> bool:
        """Whether the root's bound meets the goal."""
        return self.root.bound >= self.goal.enough(self.incumbent.cost)

    def tighten(self, case: Case, passes: int) -> float | None:
        reduced, box, both = self.reduced, case.box, (self.subproblem, self.subproblem)
        nodes = self.incumbent.unsettled(box)
        move = tighten(reduced, both, box, nodes, passes, self.effort)
        new = case.passes == 0 and not box.empty
        if new and self.restart_lower_end(box):
            move = tighten(reduced, both, box, nodes, passes, self.effort)
        return None if case.box.empty else max(move)

    def restart_lower_end(self, box: Box, lag: float = tuning.LAGGING) -> bool:
        """Raise a lower end that lags, unless that has mostly failed. Returns whether it rose."""
        before = self.effort.work
        if self.effort.should_stop() or self._failed_starts > tuning.FAILED_STARTS * before:
            return False
        raised = raise_lower_end(self.reduced, self.subproblem, box, self.effort, lag)
        self._failed_starts += 0 if raised else self.effort.work - before
        return raised

    def bound(self, case: Case, passes: int) -> None:
        rough = 0.01 * min(case.slack, 0.01 * abs(self.incumbent.cost))
        self.bound_from(case, [case.point], passes, max(self.incumbent.accuracy, rough))

    def bound_from(self, case: Case, starts: list[Point], passes: int, accuracy: float) -> None:
        """Take the Lagrangian near each of some points, and consider their plans."""
        reduced, incumbent = self.reduced, self.incumbent
        aim = Aim(incumbent.unsettled(case.box), accuracy, passes)
        domain, best = domain_of(reduced, self.subproblem, case.box), None
        for start in starts:
            found = self.context.dual_point_near(reduced, domain, start, aim)
            estimate = incumbent.estimate(found)
            enough = self.goal.enough(min(estimate, incumbent.cost))
            bound = best_bound(reduced, domain, found, enough)
            self.effort.spend(self.bounding_work)
            if best is None or bound.value > best.value:
                best, case.point = bound, found.point
            if bound.value > case.best_lagrangian:
                case.best_lagrangian, case.cover.leaf = bound.value, Dual(found.p, found.tau)
            if incumbent.beaten_by(estimate):
                if accuracy > incumbent.accuracy:
                    incumbent.polish(self.root.box, found.point)
                incumbent.consider(found)
        assert best is not None
        unexplained = incumbent.cost - best.value - best.slack.sum()
        if domain.cleared.any() and best.slack.sum() < unexplained < math.inf:
            # Cutting a reservoir's edges lost that much, and only a split there wins it back.
            best.slack[np.argmax(domain.cleared * case.box.p_high)] += unexplained
        case.learn(best, self.nodes)
        if not case.box.p_low.all():  # over so wide a range the Lagrangian can be the weaker
            case.bound = max(case.bound, interval_bounds(self.subproblem, case.box).lower)
