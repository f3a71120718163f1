"""Branches in open regions that do not touch, one at a time, so that their cases never multiply.

The Lagrangian is a sum over nodes. Outside the regions it keeps the multipliers of one good point.
Each region's part is the least over that region's own cases, with multipliers chosen for each
case. Once the parts are summed, a case whose excess passes the remaining gap cannot hold the
optimum, and the bracket shrinks to the hull of the others.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sisframe.arrays import Floats, Ints, Mask
from sisframe.bounds.clearing import view_at, view_of
from sisframe.bounds.effort import STEP, Effort
from sisframe.bounds.ends import Box, narrow
from sisframe.bounds.lagrangian import Bound, log_bound, outflow
from sisframe.bounds.probe import Multipliers, Point, probe
from sisframe.bounds.reduced import Priced, Reduced
from sisframe.bounds.tree import Leaf, Tree
from sisframe.compiled import compiled_in_place
from sisframe.dynamics.layout import Rows

_OPEN = 0.2


def open_blocks(reduced: Reduced, box: Box) -> list[Ints]:
    """Return the separate regions: nodes whose p is still wide open, with all that they infect."""
    wide = box.p_low < box.p_high * (1 - _OPEN)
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
    reduced: Reduced,
    priced: Priced,
    root: Leaf,
    point: Point,
    blocks: list[Ints],
    tolerance: float,
    work: float,
    effort: Effort,
) -> tuple[Point, Callable[[float], None]]:
    """Raise the root's bound, with ``point`` outside the regions.

    Returns the point with each region at its best, and a function that narrows the root's box,
    given the cost of any plan.
    """
    outside = np.ones(reduced.size, dtype=bool)
    outside[np.concatenate(blocks)] = False
    view, box = view_at(reduced, priced, root.box, point.p)
    base = probe(reduced, view, box, point, reduced.everyone[outside], 0.0, 4, effort)
    base = base._replace(tau=np.where(view.cleared, 0, base.tau))  # so that no cut edge has a flow
    flow = outflow(view.cut, base)
    # No wide node infects one outside, so there the root's ranges are narrow and nothing is cut.
    rest = log_bound(reduced, view, box, base, reduced.everyone[outside], flow)
    log_p = np.log(base.point.p)
    inside_flow = outflow(view.cut, base, ~outside)
    outside_flow = outflow(view.cut, base, outside)
    total = rest.value + float(inside_flow[outside] @ log_p[outside])
    total -= float(outside_flow[~outside] @ log_p[~outside])

    margin = 2 * tolerance + float(rest.slack.sum())
    best = Point(base.point.p.copy(), base.point.m.copy())
    cases = []
    for done, nodes in enumerate(blocks):
        if effort.should_stop():
            return best, lambda cost: None
        started = effort.work
        block = _Block(reduced, priced, nodes, effort, base, tolerance / len(blocks))
        kept = block.settle(root.box, margin, work / (len(blocks) - done))
        work -= effort.work - started
        least = min((leaf.bound for leaf in kept), default=-math.inf)
        total += least
        cases.append([(leaf.bound - least, np.array(leaf.box)[:, block.nodes]) for leaf in kept])
        best.p[nodes], best.m[nodes] = block.best.p[block.nodes], block.best.m[block.nodes]
    if not math.isfinite(total):
        return best, lambda cost: None
    root.bound = max(root.bound, total - 1e-12 * float(flow @ np.abs(log_p)))

    def shave(cost: float) -> None:
        gap = max(cost - total, 0.0) + 1e-9 * abs(cost) + 1e-12 * float(flow @ np.abs(log_p))
        for nodes, leaves in zip(blocks, cases, strict=True):
            ends = np.array([each for excess, each in leaves if excess <= gap])
            p_high, m_low, p_low, m_high = root.box
            p_high[nodes], m_high[nodes] = ends[:, 0].max(axis=0), ends[:, 3].max(axis=0)
            m_low[nodes], p_low[nodes] = ends[:, 1].min(axis=0), ends[:, 2].min(axis=0)

    return best, shave


@compiled_in_place
def _mark_neighbours(rows: Rows, nodes: Ints, marked: Mask) -> None:
    for i in nodes:
        for e in range(rows.start[i], rows.start[i + 1]):
            marked[rows.node[e]] = True


class _Block(Tree[Leaf]):
    """The cases of one region, and its part of the Lagrangian in each."""

    def __init__(
        self,
        reduced: Reduced,
        priced: Priced,
        nodes: Ints,
        effort: Effort,
        base: Multipliers,
        tolerance: float,
    ) -> None:
        near = np.zeros(reduced.size, dtype=bool)
        near[nodes] = True
        for rows in (reduced.layout.sources, reduced.layout.targets):
            _mark_neighbours(rows, nodes, near)
        self._near = np.flatnonzero(near)
        effort.spend(10 * STEP + reduced.size)
        part, self._priced = reduced.part(priced, near)
        super().__init__(part, np.searchsorted(self._near, nodes).astype(np.uint32), effort)
        self._tolerance = tolerance
        self._owned: Mask = np.zeros(part.size, dtype=bool)
        self._owned[self.nodes] = True
        point = Point(*(values[self._near] for values in base.point))
        base = Multipliers(point, *(values[self._near] for values in base[1:]))
        self._others_flow: Floats = outflow(self._priced, base, ~self._owned) * self._owned
        self._base_flow: Floats = outflow(self._priced, base, self._owned)
        self.best, self._least_cost = point, math.inf

    def settle(self, box: Box, margin: float, work: float) -> list[Leaf]:
        """Return cases that cover the box. Those within ``margin`` of the best are made tight."""
        leaf = Leaf(Box(*(end[self._near] for end in box)), self.best)
        until, tight = self.effort.work + work, []
        if self.tighten(leaf):
            self.add(leaf)
        while self.least <= self._least_cost + margin and self.leaves and self.effort.work < until:
            top = self.leaves[0][2]
            if (
                top.slack <= max(self._tolerance, (top.bound - self._least_cost) / 4)
                or not self.step()
            ):
                tight.append(self.pop())
        return tight + [leaf for *_, leaf in self.leaves]

    def sweep(self, leaf: Leaf, sweeps: int) -> float | None:
        priced = self._priced
        move = narrow(self.reduced, (priced, priced), leaf.box, self.nodes, sweeps, self.effort)
        return None if leaf.box.empty else max(move)

    def examine(self, leaf: Leaf, sweeps: int) -> None:
        reduced, box, owned = self.reduced, leaf.box, self._owned
        view = view_of(reduced, self._priced, box)
        accuracy = self._tolerance / 20
        found = probe(reduced, view, box, leaf.point, self.nodes, accuracy, sweeps, self.effort)
        self.effort.spend(self.examination_work)
        flow, log_p = outflow(view.cut, found, owned), np.log(found.point.p)
        own = log_bound(reduced, view, box, found, self.nodes, flow + self._others_flow)
        value = own.value + float(self._others_flow @ log_p)
        # A node outside that infects the region was bounded under the base's flow: add the change.
        feeding = np.flatnonzero(~owned & (flow + self._base_flow > 0))
        change = (flow - self._base_flow)[feeding]
        worst = np.log(np.where(change > 0, box.p_low[feeding], box.p_high[feeding]))
        value += float(change @ worst - flow[feeding] @ log_p[feeding])
        leaf.point = found.point
        leaf.learn(Bound(value, own.slack), self.nodes)
        cost = value + leaf.slack + float(change @ (log_p[feeding] - worst))
        if cost < self._least_cost:
            self.best, self._least_cost = found.point, cost
