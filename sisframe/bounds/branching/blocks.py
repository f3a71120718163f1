"""Branches in blocks that do not touch, one at a time, so that their cases never multiply.

The Lagrangian is a sum over nodes. Outside the blocks it keeps the multipliers of one good point.
Each block's part is the least over that block's own cases, with multipliers chosen for each
case. Once the parts are summed, a case whose excess passes the remaining gap cannot hold the
optimum, and the box shrinks to the hull of the others.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sisframe.arrays import Floats, Ints, Mask
from sisframe.bounds import tuning
from sisframe.bounds.box.domain import domain_at, domain_of
from sisframe.bounds.box.ends import Box, tighten
from sisframe.bounds.branching.spatial import SpatialTree
from sisframe.bounds.branching.tree import Case, Tree
from sisframe.bounds.context import Aim, Context
from sisframe.bounds.dual.lagrangian import Bound, log_bound, outflow
from sisframe.bounds.dual.multipliers import DualPoint, Point
from sisframe.bounds.reduced import Reduced
from sisframe.bounds.rounding import LOOSE, TOTAL
from sisframe.bounds.subproblem import Subproblem, restricted
from sisframe.bounds.tuning import STEP
from sisframe.compiled import compiled_in_place
from sisframe.dynamics.layout import Rows


def open_blocks(reduced: Reduced, box: Box) -> list[Ints]:
    """Return the separate blocks: nodes whose p is still wide open, with all that they infect."""
    wide = box.p_low < box.p_high * (1 - tuning.OPEN)
    if not wide.any():
        return []
    start, node, _ = reduced.layout.targets
    source = np.repeat(np.arange(reduced.size), np.diff(start))
    source, target = source[wide[source]], node[wide[source]]
    graph = sparse.csr_array((np.ones(len(source)), (source, target)), (reduced.size,) * 2)
    label = connected_components(graph, directed=False)[1]
    members = np.flatnonzero(np.isin(label, label[wide]))
    label = label[members]
    order = np.argsort(label, kind="stable")
    return np.split(members[order], np.flatnonzero(np.diff(label[order])) + 1)


def bound_by_blocks(
    tree: SpatialTree, point: Point, blocks: list[Ints], tolerance: float, work: float
) -> tuple[Point, Callable[[float], None]]:
    """Raise the root's bound, with ``point`` outside the blocks.

    Returns the point with each block at its best, and a function that reduces the ranges of the
    root's box, given the cost of any plan.
    """
    reduced, subproblem, root, effort = tree.reduced, tree.subproblem, tree.root, tree.effort
    outside = np.ones(reduced.size, dtype=bool)
    outside[np.concatenate(blocks)] = False
    domain = domain_at(reduced, subproblem, root.box, point.p)
    base = tree.context.dual_point_near(
        reduced, domain, point, Aim(reduced.everyone[outside], 0.0, 4)
    )
    base = base._replace(
        tau=np.where(domain.cleared, 0, base.tau)
    )  # so that no cut edge has a flow
    flow = outflow(domain.subproblem, base)
    # No wide node infects one outside, so there the root's ranges are narrow and nothing is cut.
    rest = log_bound(reduced, domain, base, reduced.everyone[outside], flow)
    log_p = np.log(base.p)
    inside_flow = outflow(domain.subproblem, base, ~outside)
    outside_flow = outflow(domain.subproblem, base, outside)
    total = rest.value + float(inside_flow[outside] @ log_p[outside])
    total -= float(outside_flow[~outside] @ log_p[~outside])

    margin = 2 * tolerance + float(rest.slack.sum())
    best = Point(base.p.copy(), base.m.copy())
    covers = []
    for done, nodes in enumerate(blocks):
        if effort.should_stop():
            return best, lambda cost: None
        started = effort.work
        block = _Block(reduced, subproblem, nodes, tree.context, base, tolerance / len(blocks))
        kept = block.settle(root.box, margin, work / (len(blocks) - done))
        work -= effort.work - started
        least = min((case.bound for case in kept), default=-math.inf)
        total += least
        covers.append([(case.bound - least, np.array(case.box)[:, block.nodes]) for case in kept])
        best.p[nodes], best.m[nodes] = block.best.p[block.nodes], block.best.m[block.nodes]
    if not math.isfinite(total):
        return best, lambda cost: None
    root.bound = max(root.bound, total - TOTAL * float(flow @ np.abs(log_p)))

    def reduce_ranges(cost: float) -> None:
        gap = max(cost - total, 0.0) + LOOSE * abs(cost) + TOTAL * float(flow @ np.abs(log_p))
        for nodes, cases in zip(blocks, covers, strict=True):
            ends = np.array([each for excess, each in cases if excess <= gap])
            p_high, m_low, p_low, m_high = root.box
            p_high[nodes], m_high[nodes] = ends[:, 0].max(axis=0), ends[:, 3].max(axis=0)
            m_low[nodes], p_low[nodes] = ends[:, 1].min(axis=0), ends[:, 2].min(axis=0)

    return best, reduce_ranges


@compiled_in_place
def _mark_neighbours(rows: Rows, nodes: Ints, marked: Mask) -> None:
    for i in nodes:
        for e in range(rows.start[i], rows.start[i + 1]):
            marked[rows.node[e]] = True


class _Block(Tree[Case]):
    """The cases of one block, and its part of the Lagrangian in each."""

    def __init__(
        self,
        reduced: Reduced,
        subproblem: Subproblem,
        nodes: Ints,
        context: Context,
        base: DualPoint,
        tolerance: float,
    ) -> None:
        near = np.zeros(reduced.size, dtype=bool)
        near[nodes] = True
        for rows in (reduced.layout.sources, reduced.layout.targets):
            _mark_neighbours(rows, nodes, near)
        self._near = np.flatnonzero(near)
        context.effort.spend(10 * STEP + reduced.size)
        part, self._subproblem = restricted(reduced, subproblem, near)
        super().__init__(part, np.searchsorted(self._near, nodes).astype(np.uint32), context)
        self._tolerance = tolerance
        self._owned: Mask = np.zeros(part.size, dtype=bool)
        self._owned[self.nodes] = True
        base = DualPoint._make(values[self._near] for values in base)
        self._others_flow: Floats = outflow(self._subproblem, base, ~self._owned) * self._owned
        self._base_flow: Floats = outflow(self._subproblem, base, self._owned)
        self.best, self._least_cost = base.point, math.inf

    def settle(self, box: Box, margin: float, work: float) -> list[Case]:
        """Return cases that cover the box. Those within ``margin`` of the best are made tight."""
        case = Case(Box(*(end[self._near] for end in box)), self.best)
        until, tight = self.effort.work + work, []
        if self.process(case):
            self.add(case)
        while self.least <= self._least_cost + margin and self.cases and self.effort.work < until:
            top = self.first
            if (
                top.slack <= max(self._tolerance, (top.bound - self._least_cost) / 4)
                or not self.step()
            ):
                tight.append(self.pop())
        return tight + [case for *_, case in self.cases]

    def tighten(self, case: Case, passes: int) -> float | None:
        subproblem = self._subproblem
        move = tighten(
            self.reduced, (subproblem, subproblem), case.box, self.nodes, passes, self.effort
        )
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
