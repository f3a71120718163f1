"""Divides what is still open of a box into blocks.

A block's *core* is where the ranges of p are wide. They narrow only gradually away from it, and a
range that is left out of the blocks costs the bound the square of its width. So a block also takes
in a *fringe*. The bound needs only that no two blocks share a node, and that a node whose p may be
0 is in one with all that it infects.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sisframe.arrays import Floats, Ints, Mask
from sisframe.bounds import tuning
from sisframe.bounds.box.ends import Box
from sisframe.bounds.dual.multipliers import Point
from sisframe.bounds.reduced import Reduced
from sisframe.bounds.subproblem import Subproblem
from sisframe.dynamics.layout import Rows, product


def cores_of(reduced: Reduced, box: Box) -> Ints:
    """Return one node of each core."""
    wide = _in_cores(box)
    return np.flatnonzero(wide)[np.unique(_labels(reduced, wide)[wide], return_index=True)[1]]


def range_costs(subproblem: Subproblem, box: Box, point: Point) -> Floats:
    """Return about the most that each node's ranges cost a bound if no block narrows them."""
    tau = point.m * (subproblem.attack + product(subproblem.sources, point.p))
    return tau * _widths(box) ** 2 / 8


def blocks_around(
    reduced: Reduced, box: Box, cores: Ints, costs: Floats, tolerance: float
) -> list[Ints]:
    """Return the blocks. Fringes grow until they join cores, or the rest costs the tolerance."""
    width, wide, least = _widths(box), _in_cores(box), 1.0
    order = np.argsort(width, kind="stable")
    left_out = int(np.searchsorted(np.cumsum(costs[order][:-1]), tolerance))
    negligible = max(float(width[order[left_out]]), tuning.NARROWEST)
    while least > negligible:
        least = max(least / tuning.FRINGE_STEP, negligible)
        label = _labels(reduced, wide | (width >= least))
        joined = np.bincount(label[cores], minlength=reduced.size)
        wide |= (width >= least) & (joined[label] <= tuning.MOST_JOINED)
    label = _labels(reduced, wide)
    members = np.flatnonzero(np.isin(label, label[wide]))
    label = label[members]
    order = np.argsort(label, kind="stable")
    return np.split(members[order], np.flatnonzero(np.diff(label[order])) + 1)


def with_neighbours(reduced: Reduced, nodes: Ints) -> Mask:
    """Return which nodes are among some, or have an edge to or from one of them."""
    near = np.zeros(reduced.size, dtype=bool)
    near[nodes] = True
    for rows in (reduced.layout.sources, reduced.layout.targets):
        near[_edges(rows, nodes)[1]] = True
    return near


def _in_cores(box: Box) -> Mask:
    return box.p_low <= box.p_high * max(1 - tuning.OPEN, 0)


def _widths(box: Box) -> Floats:
    """Return the relative width of each node's range of p or of m, whichever is more."""
    return 1 - np.fmin(box.p_low / box.p_high, box.m_low / box.m_high)


def _labels(reduced: Reduced, wide: Mask) -> Ints:
    """Return a number for each node, which the wide ones share with all that they infect."""
    ends = _edges(reduced.layout.targets, np.flatnonzero(wide))
    graph = sparse.csr_array((np.ones(len(ends[0])), ends), (reduced.size,) * 2)
    return connected_components(graph, directed=False)[1]


def _edges(rows: Rows, nodes: Ints) -> tuple[Ints, Ints]:
    """Return the row and the column of each entry in some rows."""
    first, last = (rows.start[k].astype(np.intp) for k in (nodes, nodes + 1))
    counts = last - first
    entries = np.repeat(last - counts.cumsum(), counts) + np.arange(counts.sum())
    return np.repeat(nodes, counts), rows.node[entries]
