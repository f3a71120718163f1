"""The graph renumbered so that infection flows forwards, as every pass wants it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sisframe.arrays import Floats, Indices, Ints, Ints32, Mask
from sisframe.compiled import compiled, inlined, prefetch
from sisframe.model.instance import Instance
from sisframe.model.interface import graph_fact

index: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""Gives every position one type in compiled code, so that each function is compiled once."""

_CACHED, _AHEAD = 200_000, 64
"""A longer vector outgrows the processor's cache, so it is fetched so many edges ahead."""


class Rows(NamedTuple):
    """Compressed rows. Unsigned indices spare compiled loops the test for negative ones."""

    start: Indices
    node: Indices
    rate: Floats


class Layout(NamedTuple):
    """Strongly connected components in topological order, each a run of positions.

    Attributes:
        order: The node at each position.
        position: The position of each node.
        sources: Row i lists who infects position i: the matrix B.
        targets: Row j lists whom position j infects: its transpose.
        component: The component of each position.
        first: Component k holds the positions from ``first[k]`` up to ``first[k + 1]``.
        level: The longest path to each component from one that nothing else infects.
    """

    order: Ints
    position: Ints
    sources: Rows
    targets: Rows
    component: Indices
    first: Ints
    level: Ints

    def block(self, component: int) -> tuple[slice, sparse.csr_array]:
        """Return a component's positions, and its rows of B."""
        low, high = self.first[component : component + 2]
        start, node, rate = self.sources
        edges = slice(start[low], start[high])
        pointers = (start[low : high + 1] - start[low]).view(np.int32)
        shape = (high - low, len(self.order))
        return slice(low, high), sparse.csr_array(
            (rate[edges], node[edges].view(np.int32), pointers), shape
        )


def layout_of(instance: Instance) -> Layout:
    """Return the layout of an instance's graph, which is worked out once."""
    return graph_fact(instance, lay_out)


def lay_out(matrix: sparse.csr_array) -> Layout:
    """Order the components by level, and the nodes of each breadth first."""
    count, label = connected_components(matrix, connection="strong")
    spreading = matrix.T.tocsr()
    targets = Rows(
        spreading.indptr.astype(np.uint32), spreading.indices.astype(np.uint32), spreading.data
    )
    order, first, level, wave = _order(targets, label, count)
    # Within a wave the order is free. Rows of one length in a run keep the processor's branch
    # prediction right, and so let it fetch for many nodes at once.
    inward, outward = (np.minimum(np.diff(m.indptr), 31)[order] for m in (matrix, spreading))
    order = order[np.argsort(wave << 10 | inward << 5 | outward, kind="stable")]
    position = np.empty_like(order)
    position[order] = np.arange(len(order))
    sources = _renumbered_transpose(targets, order, position)
    identity = np.arange(len(order))
    component = np.repeat(np.arange(count, dtype=np.uint32), np.diff(first))
    targets = _renumbered_transpose(sources, identity, identity)
    return Layout(order, position, sources, targets, component, first, level)


@compiled
def _order(targets: Rows, label: Ints32, count: int) -> tuple[Ints, Ints, Ints, Ints]:
    """Kahn's algorithm over the components, walking each one as its turn comes.

    A wave is one depth of such a walk, or a run of single nodes on one level.
    """
    size = len(label)
    waiting, sizes = np.zeros(count, np.int32), np.zeros(count, np.int32)
    entry = np.empty(count, np.int64)
    for j in range(size - 1, -1, -1):
        entry[label[j]] = j
        sizes[label[j]] += 1
        for e in range(targets.start[j], targets.start[j + 1]):
            downstream = label[targets.node[e]]
            waiting[downstream] += downstream != label[j]
    queue = np.empty(count, np.int64)
    queued = 0
    for j in range(size):
        if entry[label[j]] == j and waiting[label[j]] == 0:
            queue[queued] = label[j]
            queued += 1
    order, seen = np.empty(size, np.int64), np.zeros(size, np.bool_)
    first, level = np.zeros(count + 1, np.int64), np.zeros(count, np.int64)
    wave = np.zeros(size, np.int64)
    for k in range(count):
        here, head = queue[k], first[k]
        order[head], seen[entry[here]], tail = entry[here], True, head + 1
        if k:
            alike = head - first[k - 1] == 1 and level[k] == level[k - 1] and sizes[here] == 1
            wave[head] = wave[head - 1] + (not alike)
        while head < tail:
            for e in range(targets.start[order[head]], targets.start[order[head] + 1]):
                i = targets.node[e]
                if label[i] != here:
                    waiting[label[i]] -= 1
                    if waiting[label[i]] == 0:  # the queue is in level order, so k is the deepest
                        queue[queued], level[queued] = label[i], level[k] + 1
                        queued += 1
                elif not seen[i]:
                    order[tail], seen[i], wave[tail] = i, True, wave[head] + 1
                    tail += 1
            head += 1
        first[k + 1] = tail
    return order, first, level, wave


@compiled
def _renumbered_transpose(rows: Rows, order: Ints, position: Ints) -> Rows:
    renumbered = np.empty(len(rows.node), np.uint32)
    start = np.zeros(len(order) + 2, np.uint32)
    for e in range(len(renumbered)):
        renumbered[e] = position[rows.node[e]]
        start[renumbered[e] + 2] += 1
    for k in range(len(order)):
        start[k + 2] += start[k + 1]
    node, rate = np.empty_like(renumbered), np.empty(len(renumbered))
    for k, old in enumerate(order):
        for e in range(rows.start[old], rows.start[old + 1]):
            slot = start[renumbered[e] + 1]
            node[slot], rate[slot] = k, rows.rate[e]
            start[renumbered[e] + 1] += 1
    return Rows(start[:-1], node, rate)


def restrict(layout: Layout, keep: Mask) -> Layout:
    """Return the layout of some positions. Its ``position`` is empty, and its components are
    what remains of the old ones."""
    if keep.all():
        return layout
    kept = np.flatnonzero(keep)
    renumbered = np.empty(len(keep), dtype=np.uint32)
    renumbered[kept] = np.arange(len(kept))
    component = layout.component[kept].astype(np.int64)
    first = np.append(np.flatnonzero(np.diff(component, prepend=-1)), len(kept))
    return Layout(
        layout.order[kept],
        kept[:0],
        _restricted(layout.sources, keep, kept, renumbered),
        _restricted(layout.targets, keep, kept, renumbered),
        np.repeat(np.arange(len(first) - 1, dtype=np.uint32), np.diff(first)),
        first,
        layout.level[component[first[:-1]]],
    )


@compiled
def _restricted(rows: Rows, keep: Mask, kept: Ints, renumbered: Indices) -> Rows:
    most = 0
    for i in kept:
        most += rows.start[i + 1] - rows.start[i]
    start = np.zeros(len(kept) + 1, np.uint32)
    node, rate, count = np.empty(most, np.uint32), np.empty(most), 0
    for row, i in enumerate(kept):
        for e in range(rows.start[i], rows.start[i + 1]):
            if keep[rows.node[e]]:
                node[count], rate[count] = renumbered[rows.node[e]], rows.rate[e]
                count += 1
        start[row + 1] = count
    return Rows(start, node[:count], rate[:count])


@inlined
def gather(rows: Rows, row: int, values: Floats) -> float:
    """Return one entry of the product of the rows with a vector."""
    if len(values) > _CACHED:
        for e in range(rows.start[row], rows.start[row + 1]):  # a pass may run either way
            prefetch(values, rows.node[min(index(e) + _AHEAD, len(rows.node) - 1)])
            prefetch(values, rows.node[max(index(e) - _AHEAD, 0)])
    total = 0.0
    for e in range(rows.start[row], rows.start[row + 1]):
        total += rows.rate[e] * values[rows.node[e]]
    return total


@compiled
def product(rows: Rows, values: Floats) -> Floats:
    """Return the product of the rows with a vector."""
    result = np.empty(len(values))
    for row in range(len(values)):
        result[row] = gather(rows, row, values)
    return result


def downstream_of(layout: Layout, seeds: Mask) -> Mask:
    """Return which positions a path from the seeds reaches, the seeds included."""
    return _reached(layout.sources, layout.first, seeds, False)


def upstream_of(layout: Layout, seeds: Mask) -> Mask:
    """Return which positions have a path to the seeds, the seeds included."""
    return _reached(layout.targets, layout.first, seeds, True)


@compiled
def _reached(rows: Rows, first: Ints, seeds: Mask, backwards: bool) -> Mask:
    reached = np.zeros(len(seeds), np.bool_)
    count = len(first) - 1
    for turn in range(count):
        k = count - 1 - turn if backwards else turn
        for i in range(first[k], first[k + 1]):
            hit = seeds[i]
            for e in range(rows.start[i], rows.start[i + 1]):
                hit |= reached[rows.node[e]]
            if hit:
                for member in range(first[k], first[k + 1]):
                    reached[member] = True
                break
    return reached
