"""The optimum for models without a closed form, from a series of problems that have one.

Each replaces every node's curve by convex pieces under it, so its optimum is a lower bound. Where
the pieces lie too low at that optimum, the table gets more knots. Where they bridge a stretch that
is not convex, the node's range of investment is split into two cases.
"""

import dataclasses
import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import rounding, tuning
from sisframe.bounds.branching.incumbent import Goal
from sisframe.bounds.context import Context
from sisframe.bounds.curves import investments
from sisframe.bounds.curves import pieces as piece
from sisframe.bounds.curves.assumptions import refuted
from sisframe.bounds.curves.curves import Curves, curves_under
from sisframe.bounds.curves.investments import Support
from sisframe.bounds.plans import Plan
from sisframe.bounds.presolve import Presolve
from sisframe.bounds.stopping.history import History
from sisframe.dynamics.adjoint import full_loss, total_cost
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.settings import Settings, relative_gap


class Solved(Protocol):
    """The best plan of a reduced problem, its bound, and the budgets' multipliers."""

    @property
    def plan(self) -> Plan: ...
    @property
    def bound(self) -> float: ...
    @property
    def eta(self) -> Floats: ...


Solve = Callable[[Presolve, Goal, Floats | None, Context], Solved]
"""Searches a reduced problem, from a plan of the instance if one is given."""


class Best(NamedTuple):
    """A plan of the instance, its equilibrium and true cost, and the eta at which it was found."""

    plan: Floats
    infection: Floats
    cost: float
    eta: Floats


class _Case(NamedTuple):
    """A range of investment for each node, and the refinements in a row that gained little."""

    least: Floats
    most: Floats
    stalls: int = 0


class Refinement:
    """Raises the bound until it is within the tolerance of the best plan, or stops rising."""

    def __init__(self, root: Presolve, settings: Settings, context: Context, solve: Solve) -> None:
        self._root, hull = root, root.curves.hull
        assert hull is not None
        self.table, self._at_stake, self._solve = hull.table, hull.at_stake, solve
        self._instance, self._history = root.instance, context.history
        self._goal = Goal(max(settings.tolerance, rounding.FINEST_GAP) * tuning.AIM_EXACT)
        # What the inner searches report is true of a table, and not of the instance.
        unheard = History(settings.replace(progress=None), context.effort.interruption)
        self._context, self._effort = dataclasses.replace(context, history=unheard), context.effort
        self._cases: list[tuple[float, int, _Case]] = []
        self._arrival, self._split = itertools.count(), False
        plan, nothing = self._instance.min_investment, np.zeros(len(self._instance.budgets))
        self.best, self._start = Best(plan, np.ones(len(plan)), math.inf, nothing), None
        if settings.warm_start is not None:
            self._offer(settings.warm_start, None, nothing)
            self._start = settings.warm_start
        self._restart()

    @property
    def bound(self) -> float:
        return self._cases[0][0] if self._cases else math.inf

    @property
    def closed(self) -> bool:
        return self.bound >= self._goal.enough(self.best.cost)

    def run(self) -> None:
        going = self._step(self._root)
        while going and not self.closed and not self._effort.should_stop():
            if not self._split:
                going = self._step(None)
                continue
            with self._effort.branching():
                going = self._step(None)

    def _step(self, presolve: Presolve | None) -> bool:
        """Bound the case with the least bound, and split or refine it. False if that is no use."""
        before, _, case = heapq.heappop(self._cases)
        if presolve is None:
            curves = curves_under(self.table, case.least, case.most, self._at_stake)
            if self._overspends(curves):
                return bool(self._cases)
            presolve = Presolve.under(self._instance, curves)
        self._effort.spend(tuning.CASE_WORK + tuning.KNOT_WORK * self.table.s.size)
        found = self._solve(
            presolve, self._inner_goal(presolve, before), self._start, self._context
        )
        bound = max(before, presolve.invert_bound(found.bound))
        z = presolve.curves.low.copy()
        z[presolve.kept] = found.plan.z
        support = self._recover(presolve, found, z)
        self._history.report(self.best.cost, min(bound, self.bound))

        enough, gap = self._goal.enough(self.best.cost), self.best.cost - bound
        if bound >= enough or self._effort.should_stop():
            self._add(bound, case)
            return True
        loose = max(support.loose.sum(), tuning.BRIDGED_SHARE * gap * (not case.stalls))
        if support.bridged.sum() > loose and self._branch(bound, case, support):
            return True
        stalls = case.stalls + 1 if gap > tuning.STALLING * (self.best.cost - before) else 0
        self._add(bound, case._replace(stalls=stalls))
        return stalls < tuning.MOST_STALLS and self._refine(support.focus)

    def _inner_goal(self, presolve: Presolve, bound: float) -> Goal:
        """Ask for little while the gap is wide, since the table will change."""
        gap = relative_gap(bound, self.best.cost) if self.best.cost < math.inf else 1.0
        loose = min(tuning.INNER_SHARE * gap, math.inf if self._split else tuning.FIRST_TOLERANCE)
        relative = max(tuning.AIM_TABLE * self._goal.relative, loose)
        cutoff = self._goal.enough(self.best.cost) * (1 + 2 * rounding.TOTAL) - presolve.offset
        return Goal(relative, relative * presolve.offset, cutoff)

    def _recover(self, presolve: Presolve, found: Solved, z: Floats) -> Support:
        """Offer the plans that the optimum under a table suggests, and see why they cost more."""
        instance, table, at_low = self._instance, self.table, z <= presolve.curves.low
        short = np.where(at_low, rounding.LOOSE, rounding.TOTAL) * (1 + np.abs(z))
        wanted = np.where(presolve.immune, z, investments.attainable(presolve.curves, z))
        choice = investments.cheapest_reaching(table, wanted - short)
        support = investments.support_at(presolve.curves, z, choice.s)
        plan = self._start = investments.within_limits(table, choice)
        p = self._offer(plan, presolve.invert_infection(found.plan.p), found.eta)
        doubtful = (support.bridged > 0) | (at_low & ~table.known.faults.held.all(axis=0))
        if doubtful.any():
            weight = np.ones(len(z))
            for eta, budget in zip(found.eta, instance.budgets, strict=True):
                weight[budget.members] += eta
            h = instance.attack_rate + instance.infection_matrix @ p
            loss = full_loss(instance, plan, p) / weight
            other = investments.best_responses(table, choice, h, loss, doubtful)
            self._offer(investments.within_limits(table, other), None, found.eta)
        return support

    def _offer(self, plan: Floats, guess: Floats | None, eta: Floats) -> Floats:
        """Keep a plan if it is the cheapest so far. Returns its equilibrium."""
        p = equilibrium(self._instance, plan, guess)
        if (cost := total_cost(self._instance, plan, p)) < self.best.cost:
            self.best = Best(plan, p, cost, eta)
        return p

    def _branch(self, bound: float, case: _Case, at: Support) -> bool:
        """Cut the most bridged node's range at the last knot before its choice, if there is one."""
        node = at.bridged.argmax()
        inner = self.table.s[at.first[node] + 1 : at.last[node], node]
        inner = inner[(inner > case.least[node]) & (inner < case.most[node])]
        if not len(inner):
            return False
        most, least = case.most.copy(), case.least.copy()
        most[node] = least[node] = inner[max(np.searchsorted(inner, at.choice[node]) - 1, 0)]
        self._add(bound, _Case(case.least, most))
        self._add(bound, _Case(least, case.most))
        self._split = True
        return True

    def _refine(self, focus: Floats) -> bool:
        old = self.table
        if old.s.size > tuning.LARGEST_TABLE or len(old.s) > tuning.MOST_KNOTS:
            return False
        self.table = old.refined(focus)
        self._effort.spend(tuning.ENCLOSING_WORK * self.table.s.size)
        newly_failed = (self.table.known.faults.held != old.known.faults.held).any()
        if newly_failed and refuted(self.table.assumptions):
            self._restart()
        return True

    def _restart(self) -> None:
        """Drop every bound so far, as one may rest on an assumption that has failed since."""
        self._cases.clear()
        self._history.entries.clear()
        self._add(0.0, _Case(self.table.s[0], self.table.s[-1]))

    def _add(self, bound: float, case: _Case) -> None:
        heapq.heappush(self._cases, (bound, next(self._arrival), case))

    def _overspends(self, curves: Curves) -> bool:
        least = curves.pieces[:, 0, piece.SPENT]
        budgets = self._instance.budgets
        return any(least[b.members].sum() > b.limit * (1 + rounding.BUDGET) for b in budgets)
