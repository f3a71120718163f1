"""Branches in blocks that do not touch, one at a time, so that their cases never multiply.

The Lagrangian is a sum over nodes. Outside the blocks it keeps the multipliers of one good point.
Each block's part is the least over that block's own cases, with multipliers chosen for each
case. Once the parts are summed, a case whose excess passes the remaining gap cannot hold the
optimum, and the box shrinks to the hull of the others.
"""

import math
from collections.abc import Callable

import numpy as np

from sisframe.arrays import Floats, Ints, Mask
from sisframe.bounds import tuning
from sisframe.bounds.box.domain import domain_at, domain_of
from sisframe.bounds.box.ends import Box, tighten
from sisframe.bounds.branching.partition import (
    blocks_around,
    cores_of,
    range_costs,
    with_neighbours,
)
from sisframe.bounds.branching.spatial import SpatialTree
from sisframe.bounds.branching.tree import Case, Tree
from sisframe.bounds.context import Aim
from sisframe.bounds.dual.lagrangian import Bound, log_bound, outflow
from sisframe.bounds.dual.multipliers import DualPoint, Point
from sisframe.bounds.plans import ContradictionError
from sisframe.bounds.rounding import LOOSE, TOTAL
from sisframe.bounds.subproblem import restricted
from sisframe.bounds.tuning import STEP


def branch_by_blocks(tree: SpatialTree, until: float, report: Callable[[], None]) -> bool:
    """Solve the blocks while there are several. Returns whether that ended the search.

    Blocks that close may take the count of work past ``until``.
    """
    effort, root, incumbent = tree.effort, tree.root, tree.incumbent
    thorough = False
    while len(cores := cores_of(tree.reduced, root.box)) > 1:
        gap, slack = incumbent.cost - root.bound, root.slack
        point = incumbent.polish(root.box, incumbent.point or root.point)
        blocks = _Blocks(tree, cores, point, thorough)
        if not blocks.apart:  # then one tree does as well, and leaves evidence
            break
        effort.expect_blocks(len(cores))
        tree.context.unrecorded.add("branching in separate blocks")
        blocks.search((until - effort.work) / 2)
        root.bound, point = max(root.bound, blocks.bound), blocks.best
        incumbent.polish(root.box, point)
        blocks.reduce_ranges(incumbent.cost)
        if not (tree.closed or effort.should_stop()):
            if tree.tighten(root, 100) is None:
                raise ContradictionError
            tree.bound_from(root, [point], tuning.POLISHING_PASSES, incumbent.accuracy)
        report()
        if tree.closed or effort.work > until or effort.should_stop():
            return True
        if not min(root.slack / slack, (incumbent.cost - root.bound) / gap) < tuning.GAINING:
            if thorough:
                break
            thorough = True
    return False


class _Blocks:
    """The blocks of a tree's root, and the Lagrangian at a point outside them.

    Unless ``thorough``, a block is solved no more closely than its neighbours' ranges let it be.
    """

    def __init__(self, tree: SpatialTree, cores: Ints, point: Point, thorough: bool) -> None:
        reduced, box = tree.reduced, tree.root.box
        self._tree, self._tolerance = tree, tree.goal.allowed(tree.incumbent.cost) / 4
        self._costs = range_costs(tree.subproblem, box, point)
        self._members = blocks_around(reduced, box, cores, self._costs, self._tolerance / 4)
        self.apart = len(cores) > tuning.MOST_JOINED or not any(
            np.isin(cores, members).all() for members in self._members
        )
        self._blocks: list[_Block] = []
        outside = np.ones(reduced.size, dtype=bool)
        outside[np.concatenate(self._members)] = False
        self._costs[~outside | thorough] = 0
        domain = domain_at(reduced, tree.subproblem, box, point.p)
        aim = Aim(reduced.everyone[outside], 0.0, 4)
        base = tree.context.dual_point_near(reduced, domain, point, aim)
        tau = np.where(domain.cleared, 0, base.tau)  # so that no cut edge has a flow
        self._base = base = base._replace(tau=tau)
        flow, log_p = outflow(domain.subproblem, base), np.log(base.p)
        # No wide node infects one outside, so there the ranges are narrow and nothing is cut.
        rest = log_bound(reduced, domain, base, aim.nodes, flow)
        inside_flow = outflow(domain.subproblem, base, ~outside)
        outside_flow = outflow(domain.subproblem, base, outside)
        self._rest = rest.value + float(inside_flow[outside] @ log_p[outside])
        self._rest -= float(outside_flow[~outside] @ log_p[~outside])
        self._rest -= TOTAL * float(flow @ np.abs(log_p))
        self._margin = 2 * self._tolerance + float(rest.slack.sum())

    @property
    def bound(self) -> float:
        """The bound on the root, once it has been searched."""
        total = self._rest + float(np.sum([block.part for block in self._blocks]))
        return total if math.isfinite(total) else -math.inf

    @property
    def best(self) -> Point:
        """The point with each block at its best."""
        p, m = self._base.p.copy(), self._base.m.copy()
        for block in self._blocks:
            p[block.members], m[block.members] = (values[block.nodes] for values in block.best)
        return Point(p, m)

    def search(self, spare: float) -> None:
        """Give the open blocks ever longer turns. The work of a closed one adds to ``spare``."""
        effort, (first, *later) = self._tree.effort, tuning.BLOCK_TURNS
        waiting = sorted(self._members, key=len, reverse=True)
        while waiting:
            if spare <= 0 or effort.should_stop():  # one bound on the rest keeps what was gained
                spare, waiting = 0, [np.sort(np.concatenate(waiting))]
            self._blocks.append(_Block(self._tree, waiting.pop(), self._base))
            self._blocks[-1].start(self._tolerance / len(self._members), self._costs, self._margin)
            spare += self._blocks[-1].turn(first, spare)
        for cases in later:
            for block in self._blocks:
                spare += block.turn(cases, spare) if block.open else 0

    def reduce_ranges(self, cost: float) -> None:
        """Shrink the root's box to the cases that could hold a plan of this cost, or less."""
        if self.bound == -math.inf:
            return
        gap = max(cost - self.bound, 0.0) + LOOSE * abs(cost)
        p_high, m_low, p_low, m_high = self._tree.root.box
        for block in self._blocks:
            nodes, most = block.members, block.part + gap
            boxes = [case.box for case in block.cover if case.bound <= most]
            ends = np.array(boxes)[:, :, block.nodes]
            p_high[nodes], m_high[nodes] = ends[:, 0].max(axis=0), ends[:, 3].max(axis=0)
            m_low[nodes], p_low[nodes] = ends[:, 1].min(axis=0), ends[:, 2].min(axis=0)


class _Block(Tree[Case]):
    """The cases of one block, on a copy of its ``members`` and their neighbours."""

    def __init__(self, tree: SpatialTree, members: Ints, base: DualPoint) -> None:
        near = with_neighbours(tree.reduced, members)
        self.members, self._near = members, np.flatnonzero(near)
        part, self._subproblem = restricted(tree.reduced, tree.subproblem, near)
        super().__init__(part, np.searchsorted(self._near, members).astype(np.uint32), tree.context)
        self.effort.spend(10 * STEP + tree.reduced.size)
        self._owned: Mask = np.zeros(part.size, dtype=bool)
        self._owned[self.nodes] = True
        base = DualPoint._make(values[self._near] for values in base)
        self._others_flow: Floats = outflow(self._subproblem, base, ~self._owned) * self._owned
        self._base_flow: Floats = outflow(self._subproblem, base, self._owned)
        self.best, self._least_cost = base.point, math.inf
        self._root = Case(Box(*(end[self._near] for end in tree.root.box)), self.best)
        self._still = max(tuning.STILL, tree.incumbent.settled_width / 2)
        self._tight: list[Case] = []
        self._tolerance = self._margin = self._work = 0.0

    @property
    def first_passes(self) -> int:
        """In a small block a bound is mostly Python's time, and hundreds of passes cost no more."""
        return max(tuning.FIRST_PASSES, tuning.BLOCK_TIGHTENING // self.reduced.pass_work)

    @property
    def cover(self) -> list[Case]:
        """Cases that hold every optimum."""
        return self._tight + [case for *_, case in self.cases]

    @property
    def part(self) -> float:
        """The block's part of the bound."""
        return min((case.bound for case in self.cover), default=-math.inf)

    @property
    def open(self) -> bool:
        return bool(self.cases) and self.least <= self._least_cost + self._margin

    def start(self, tolerance: float, costs: Floats, margin: float) -> None:
        """Bound the first case. Those within ``margin`` of the best are to be made tight."""
        self._tolerance = max(tolerance, float(costs[self._near].sum()))
        self._margin = margin
        if self.process(self._root):
            if self._root.slack == math.inf:  # the search has been stopped
                self.bound(self._root, 0)
            self.add(self._root)

    def turn(self, cases: int, spare: float) -> float:
        """Take the work of so many cases. Returns the change in the work to ``spare``."""
        started, before = self.effort.work, self._work
        until = started + min(spare, cases * self.bounding_work)
        while self.open and self.effort.work < until and not self.effort.should_stop():
            top = self.first
            tight = top.slack <= max(self._tolerance, (top.bound - self._least_cost) / 4)
            if tight or not self.step():
                self._tight.append(self.pop())
        self._work += self.effort.work - started
        return before - self._work if self.open else before + self._work

    def tighten(self, case: Case, passes: int) -> float | None:
        both, effort = (self._subproblem, self._subproblem), self.effort
        move = tighten(self.reduced, both, case.box, self.nodes, passes, effort, still=self._still)
        return None if case.box.empty else max(move)

    def bound(self, case: Case, passes: int) -> None:
        reduced, box, owned = self.reduced, case.box, self._owned
        domain = domain_of(reduced, self._subproblem, box)
        aim = Aim(self.nodes, self._tolerance / 20, passes)
        found = self.context.dual_point_near(reduced, domain, case.point, aim)
        self.effort.spend(self.bounding_work)
        flow, log_p = outflow(domain.subproblem, found, owned), np.log(found.p)
        own = log_bound(reduced, domain, found, self.nodes, flow + self._others_flow)
        value = own.value + float(self._others_flow @ log_p)
        # A node outside that infects the block was bounded under the base's flow: add the change.
        feeding = np.flatnonzero(~owned & (flow + self._base_flow > 0))
        change = (flow - self._base_flow)[feeding]
        worst = np.log(np.where(change > 0, box.p_low[feeding], box.p_high[feeding]))
        value += float(change @ worst - flow[feeding] @ log_p[feeding])
        case.point = found.point
        case.learn(Bound(value, own.slack), self.nodes)
        cost = value + case.slack + float(change @ (log_p[feeding] - worst))
        if cost < self._least_cost:
            self.best, self._least_cost = found.point, cost
