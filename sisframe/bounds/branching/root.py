"""The schedule for one subproblem: tighten the root while that pays, and branch if a gap stays."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from sisframe.bounds import tuning
from sisframe.bounds.box.ends import Moves, tighten
from sisframe.bounds.box.intervals import IntervalBounds, interval_bounds
from sisframe.bounds.branching.blocks import branch_by_blocks
from sisframe.bounds.branching.partition import cores_of
from sisframe.bounds.branching.shortcut import Shortcut
from sisframe.bounds.branching.spatial import SpatialTree
from sisframe.bounds.dual.multipliers import Point
from sisframe.bounds.plans import ContradictionError, Plan, checked, evaluate
from sisframe.bounds.proofs import Cover
from sisframe.bounds.tuning import STEP
from sisframe.checker.evidence import Dual, Split


class RootSearch:
    """Raises the bound of a tree's root to its goal. ``watch`` gets each new cost and bound."""

    def __init__(
        self, tree: SpatialTree, watch: Callable[[float, float], None] = lambda cost, bound: None
    ) -> None:
        self._tree, self._watch = tree, watch
        self._root, self._incumbent, self._effort = tree.root, tree.incumbent, tree.effort
        self._trial_work, self._next_trial = 0, 4 * tree.bounding_work
        self._moves, self._latest = Moves(), (0, 0.0)
        self._best_cover, self._best_cover_bound = tree.root.cover, -math.inf

    @property
    def cases(self) -> tuple[Split | Dual | None, ...]:
        """The evidence for the bound: the tree that gave it, or else the root alone."""
        branched = self._best_cover_bound > self._root.best_lagrangian
        return (self._best_cover if branched else self._root.cover).listed()

    @property
    def bound(self) -> float:
        return checked(self._root.bound, self._incumbent.cost)

    @property
    def closed(self) -> bool:
        return self._tree.closed

    def run(self, known: Plan | None, patience: float = math.inf) -> Plan:
        """Search until closed or stopped, and return the best plan. Branching gets ``patience``."""
        if known is not None:
            self._incumbent.offer(known)
        self._tighten_root()
        if not (self.closed or self._effort.should_stop()):
            with self._effort.branching():
                self._branch(patience)
        plan = self._incumbent.plan or evaluate(self._tree.reduced, self._tree.subproblem.low)
        self._incumbent.offer(plan)
        return plan

    def _tighten_root(self) -> None:
        """Make passes while that narrows the gap. A bound is dear, so take one only when due."""
        tree, effort, root = self._tree, self._effort, self._root
        started, next_check, trust = effort.work, tuning.FIRST_CHECK, 1.0
        shortcut, climbing = Shortcut(tree), True
        while root.passes or not effort.should_stop():
            lower, upper, expected = self._round()
            if climbing:
                climbing = root.passes < tuning.CLIMBING_PASSES
                lag = tuning.STUCK if climbing else tuning.LAGGING
                if tree.restart_lower_end(root.box, lag):
                    climbing, self._moves = False, Moves()
                    continue
            allowed, move = tree.goal.allowed(upper), max(self._moves)
            last = effort.should_stop() or move == 0
            due = not self._racing(expected) and root.passes >= next_check
            near = expected < trust * allowed
            if shortcut.due and not (last or near or self.closed):
                shortcut.attempt(upper if upper < math.inf else lower)
                self._report()
                if self.closed:
                    return
                last = effort.should_stop()
            if not (last or due or near or self.closed):
                continue
            if effort.stopped and tree.reduced.size > tuning.QUICK_SIZE:
                if upper < self._incumbent.cost or self._incumbent.plan is None:
                    self._incumbent.settle_for_upper_end(root.box)
                spare = effort.deadline.spare_work and not effort.interruption.pending
                if not (spare and expected < upper - lower):
                    return
            before = root.slack
            self._bound_root(wide=expected > 100 * allowed and not effort.stopped)
            if last or self.closed:
                return
            trust = min(trust, expected / allowed / 2) if allowed > 0 else 0
            if due:
                next_check = 2 * root.passes
                if not self._worth_tightening(before, started) or self._try_branching(started):
                    return

    def _racing(self, expected: float) -> bool:
        """Tell whether the ends move so fast that a bound taken now would soon be outdated."""
        passes, (passes_before, before) = self._root.passes, self._latest
        self._latest = passes, expected
        pace = (before - expected) / (passes - passes_before)
        fast = max(self._moves) > tuning.RACING and passes < tuning.LONGEST_RACE
        return fast and expected < tuning.RACE_LENGTH * passes * pace

    def _worth_tightening(self, slack_before: float, started: int) -> bool:
        root, spent = self._root, self._effort.work - started
        patient = root.passes < 2 * self._tree.reduced.size and spent < tuning.PATIENCE
        moving = patient and max(self._moves) * root.passes > 0.05
        gaining = root.slack < tuning.GAINING * slack_before
        return moving or (gaining and (patient or root.slack < self._incumbent.cost))

    def _round(self) -> IntervalBounds:
        """Tighten the root for a share of its passes so far, and see where that leaves it."""
        tree, effort, root = self._tree, self._effort, self._root
        nodes = self._incumbent.unsettled(root.box)
        brief = root.passes < 2 * tuning.FIRST_CHECK or len(nodes) < tree.reduced.size
        share = root.passes // (8 if brief else 3)
        passes = max(tuning.ROUND, 2 * STEP // tree.reduced.pass_work, share)
        both = (tree.subproblem, tree.subproblem)
        self._moves = tighten(tree.reduced, both, root.box, nodes, passes, effort, self._moves)
        root.passes += passes
        if root.box.empty:
            raise ContradictionError
        lower, upper, expected = interval_bounds(tree.subproblem, root.box)
        effort.spend(tree.reduced.pass_work + STEP // 4)
        root.bound, upper = max(root.bound, lower), min(upper, self._incumbent.cost)
        self._incumbent.aim_at(tree.goal.allowed(upper) / 50, upper)
        self._watch(upper, root.bound)
        return IntervalBounds(lower, upper, expected)

    def _try_branching(self, started: int) -> bool:
        """Where the passes crawl, a few splits may be much quicker. Returns whether they were."""
        mark = self._effort.work
        spent = mark - started - self._trial_work
        if spent >= self._next_trial and self._trial_work < tuning.TRIAL_WORK:
            share = 2 * spent + tuning.FIRST_TRIAL
            self._branch(min(share, tuning.TRIAL_WORK / 2, 10 * spent))
            self._trial_work += self._effort.work - mark
            self._next_trial, self._moves = 4 * spent, Moves()
        return self.closed

    def _bound_root(self, wide: bool) -> None:
        """Search from the middle, and the first time also from both ends if they are far apart."""
        tree, root, box = self._tree, self._root, self._root.box
        passes = max(root.passes // 3, 4, 200 * STEP // tree.reduced.pass_work)
        passes = min(passes, max(root.passes // 3, 600))
        first = root.slack == math.inf
        upper = Point(box.p_high, box.m_low)
        starts = [tree.context.heuristics.midpoint(box, self._moves) if first else root.point]
        if wide and first and not self._in_many_blocks():
            starts += [upper, Point(box.p_low, np.minimum(box.m_high, 1e200))]
        tree.bound_from(root, starts, passes, self._incumbent.accuracy)
        if wide and not box.p_low.all():  # the bound took every doubtful reservoir as cleared
            # This crawls if the reservoir is best held at its threshold, so keep it short.
            self._incumbent.polish(box, upper, min(passes, max(root.passes // 3, 64)))
        self._report()

    def _in_many_blocks(self) -> bool:
        """Tell whether a large network is open in many places, where neither end is best in all."""
        reduced = self._tree.reduced
        large = reduced.pass_work > STEP
        return large and len(cores_of(reduced, self._root.box)) > tuning.FEW_CORES

    def _branch(self, work: float) -> None:
        """Branch in each block apart while there are several, and then in one tree."""
        tree, effort, root = self._tree, self._effort, self._root
        until, small = effort.work + work, tree.reduced.pass_work < STEP
        cores = len(cores_of(tree.reduced, root.box))
        if small and 1 < cores <= tuning.FEW_CORES:
            # Blocks leave the checker no evidence, so see if they can be done without.
            self._branch_in_one_tree(min(until, effort.work + tuning.ONE_TREE * tree.bounding_work))
            if self.closed or effort.work > until or effort.should_stop():
                return
        if not (cores > 1 and branch_by_blocks(tree, until, self._report)):
            self._branch_in_one_tree(until)

    def _branch_in_one_tree(self, until: float) -> None:
        tree, effort, root = self._tree, self._effort, self._root
        tree.cases.clear()
        cover = Cover(root.cover.leaf)
        tree.add(dataclasses.replace(root, box=root.box.copy(), cover=cover))
        while not self.closed and effort.work <= until and tree.step():
            if tree.least > root.bound:
                root.bound = self._best_cover_bound = tree.least
                self._best_cover = cover
            self._report()

    def _report(self) -> None:
        self._watch(self._incumbent.cost, self.bound)
