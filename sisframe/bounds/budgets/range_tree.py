"""Branch and bound on ranges of z, with the budgets relaxed by their multipliers in each case.

A duality gap means that spending jumps across a budget as eta moves, most often because one node
is either hardened or abandoned. Splitting that node's range is the same as giving it a floor in
one case and a cap in the other, so each case is a problem of the same kind.
"""

import dataclasses
import heapq
import itertools
import math
from dataclasses import dataclass

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import tuning
from sisframe.bounds.branching.incumbent import Goal
from sisframe.bounds.branching.root import RootSearch
from sisframe.bounds.branching.spatial import SpatialTree
from sisframe.bounds.budgets.budgets import Budgets, Candidate
from sisframe.bounds.budgets.bundle import Bundle, Mixture
from sisframe.bounds.dual.multipliers import Point
from sisframe.bounds.plans import evaluate
from sisframe.bounds.proofs import Cover
from sisframe.bounds.reduced import Reduced, ZRange
from sisframe.bounds.subproblem import subproblem_of
from sisframe.checker.evidence import Relaxation


@dataclass(eq=False)
class _Case:
    """Ranges of z, the best bound within them, its eta, and the plans between which it jumps."""

    z_range: ZRange
    bound: float
    eta: Floats
    cover: Cover[Relaxation]
    jump: Mixture


class RangeTree:
    """The open cases, the least bound first.

    Attributes:
        cover: The record of the cases, for the checker.
    """

    def __init__(self, budgets: Budgets) -> None:
        self._budgets, self._effort = budgets, budgets.effort
        eta = np.zeros(len(budgets.amounts))
        self.cover = Cover(Relaxation(eta, (None,)))
        self._root = _Case(budgets.z_range, budgets.bound, eta, self.cover, [])
        self._cases: list[tuple[float, int, _Case]] = []
        self._arrival, self._splits = itertools.count(), 0

    @property
    def eta(self) -> Floats:
        """The multipliers of the best bound before any split."""
        return self._root.eta

    def bound_root(self) -> None:
        """Bound all plans at once. The first proof leaves the budgets out: they may not bind."""
        budgets, root = self._budgets, self._root
        reduced = dataclasses.replace(budgets.reduced, z_range=root.z_range)
        bundle = Bundle(budgets, reduced, root.eta, [budgets.floors, budgets.best])
        rough = Goal(relative=tuning.FIRST_GAP, absolute=budgets.allowed / 8)
        self._prove(root, reduced, bundle, rough, self._patience)
        self._ascend(root, reduced, bundle)
        self._add(root)

    @property
    def least(self) -> float:
        """The least bound of any case."""
        return self._cases[0][0]

    def branch(self, work: float) -> bool:
        """Branch until the gap closes or so much work is done. Returns whether more could help."""
        budgets, until = self._budgets, self._effort.work + work
        while not (budgets.closed or self._effort.work > until or self._effort.should_stop()):
            case = self._cases[0][2]
            halves = self._split(case)
            if not halves:
                return False
            heapq.heappop(self._cases)
            self._splits += 1
            for half in halves:
                self._bound(half, [cut.point for _, cut in case.jump])
                self._add(half)
            budgets.prove(self.least)
        return True

    @property
    def _patience(self) -> float:
        return tuning.SUBPROBLEM_STEPS * (tuning.STEP + self._budgets.reduced.pass_work)

    @property
    def _young(self) -> bool:
        """Whether the next splits take only moments, so that a bound can wait for them."""
        small = self._budgets.reduced.pass_work < tuning.STEP
        return small and self._splits < tuning.UNPROVEN_SPLITS

    def _add(self, case: _Case) -> None:
        heapq.heappush(self._cases, (case.bound, next(self._arrival), case))

    def _bound(self, case: _Case, starts: list[Point]) -> None:
        budgets = self._budgets
        z_range = budgets.affordable(case.z_range)
        if z_range is None:
            case.bound = math.inf
            return
        reduced = dataclasses.replace(budgets.reduced, z_range=z_range)
        floors = budgets.candidate(evaluate(reduced, z_range.low))
        bundle = Bundle(budgets, reduced, case.eta, [floors])
        for start in starts:
            bundle.search_from(start, case.eta, budgets.best.cost - case.bound)
        self._ascend(case, reduced, bundle)

    def _ascend(self, case: _Case, reduced: Reduced, bundle: Bundle) -> None:
        """Prove the subproblem at the best eta, and go on if that turns up a better plan."""
        budgets, relaxed = self._budgets, 0
        for _ in range(tuning.PROOFS_A_CASE):
            if case.bound >= budgets.target or self._effort.should_stop():
                return
            bundle.ascend()
            expected = bundle.value
            if expected < budgets.best.cost:
                budgets.offer_mixture(bundle.mixture, reduced, bundle.eta)
            if not budgets.polished and self._is_local_optimum(case, bundle.best):
                budgets.local_optimum = expected
            shortfall = budgets.target - expected
            if shortfall > 0 and not bundle.jumps and relaxed < tuning.RELAXATIONS:
                relaxed += 1
                bundle.relax()
                continue
            case.jump = bundle.mixture
            if shortfall > 0 and self._young:
                case.eta = bundle.eta
                if self._cut(case):  # this proof would fall short, and the halves' will outdo it
                    return
            allowed = max(budgets.allowed / 8, shortfall / 4)
            if -2 * allowed < shortfall <= 0:  # only a closer proof can reach the target
                allowed = max(-shortfall / 2, allowed / 10)
            # A plan below this shows that eta was the wrong one, so a proof would be wasted.
            surprise = min(expected, budgets.target) - allowed
            goal = Goal(absolute=allowed, cutoff=budgets.target, give_up=surprise)
            self._prove(case, reduced, bundle, goal, self._patience if shortfall > 0 else math.inf)
            if bundle.value >= (surprise if shortfall > 0 else expected):  # nothing new turned up
                return

    def _is_local_optimum(self, case: _Case, cut: Candidate) -> bool:
        """Tell whether a plan comes from a local search that no split has held back."""
        z, (low, high, _), whole = cut.plan.z, case.z_range, self._root.z_range
        held = ((z <= low) & (low > whole.low)) | ((z >= high) & (high < whole.high))
        return cut.eta is not None and not held.any()

    def _prove(
        self, case: _Case, reduced: Reduced, bundle: Bundle, goal: Goal, patience: float
    ) -> None:
        """Raise a case's bound by the subproblem at the bundle's eta, and keep its plan."""
        budgets, eta, known = self._budgets, bundle.eta, bundle.best
        subproblem = subproblem_of(reduced, reduced.z_range, budgets.weight(eta))
        offset = budgets.offset(eta)
        goal = goal._replace(cutoff=goal.cutoff + offset, give_up=goal.give_up + offset)
        tree = SpatialTree(reduced, subproblem, budgets.context, goal)
        search = RootSearch(tree)
        self._effort.spend(5 * tuning.STEP)
        plan = search.run(known.plan, patience)
        if plan is not known.plan:
            bundle.cuts.append(budgets.candidate(plan, eta, tree.incumbent.point))
            budgets.offer(bundle.cuts[-1])
        if search.bound - offset > case.bound:
            case.bound, case.eta = search.bound - offset, eta
            case.cover.leaf = Relaxation(eta, search.cases)
        if case is self._root:
            budgets.prove(case.bound)

    def _cut(self, case: _Case) -> tuple[int, float] | None:
        """Return the node whose spending jumps most, and its z at about the mixture's spending."""
        if len(case.jump) < 2:
            return None
        shares = np.array([share for share, _ in case.jump])
        spent = np.array([cut.plan.spent for _, cut in case.jump])
        mean = shares @ spent
        spread = shares @ np.abs(spent - mean) * self._budgets.weight(case.eta)
        node = int(spread.argmax())
        least, most = spent[:, node].min(), spent[:, node].max()
        edge = tuning.SPLIT_EDGE * (most - least)
        mean[node] = np.clip(mean[node], least + edge, most - edge)
        low, high, _ = case.z_range
        at = self._budgets.reduced.affordable(low, mean)[node]
        if low[node] < at < high[node] and spread[node] > tuning.ONE_NODE * spread.sum():
            return node, at
        return None

    def _split(self, case: _Case) -> list[_Case]:
        if (cut := self._cut(case)) is None:
            return []
        (node, at), (low, high, capped) = cut, case.z_range
        here = np.arange(len(low)) == node
        # With a raised floor, the top of the range is no longer out of the question.
        ranges = (
            ZRange(low, np.where(here, at, high), capped | here),
            ZRange(np.where(here, at, low), high, capped | here),
        )
        return [
            _Case(z_range, case.bound, case.eta, cover, [])
            for z_range, cover in zip(ranges, case.cover.split(node, at), strict=True)
        ]
