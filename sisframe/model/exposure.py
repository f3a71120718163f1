"""Which nodes an infection can reach, and the graph without what the others would pass on."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from sisframe.arrays import Ints, Mask, read_only


def reached(source: Ints, target: Ints, seeds: Mask) -> Mask:
    """Return the seeds and the nodes that these edges lead to from them."""
    outside, first = len(seeds), np.flatnonzero(seeds)
    ends = np.r_[source, np.full(len(first), outside)], np.r_[target, first]
    links = np.ones(len(ends[0])), tuple(end.astype(np.int32) for end in ends)
    graph = sparse.csr_array(links, shape=(outside + 1, outside + 1))
    found = np.zeros(outside + 1, dtype=bool)
    found[breadth_first_order(graph, outside, return_predecessors=False)] = True
    return found[:outside]


def exposed(matrix: sparse.csr_array, seeds: Mask) -> Mask:
    """Return the nodes that an infection can reach from the seeds, under the infection matrix."""
    target, source = matrix.nonzero()
    return reached(source, target, seeds)


def spreading_from(matrix: sparse.csr_array, seeds: Mask) -> sparse.csr_array:
    """Return the infection matrix without the edges out of nodes that the seeds cannot reach.

    Its one equilibrium is that of the whole matrix at which those nodes are clean.
    """
    kept = matrix.copy()
    kept.data *= exposed(matrix, seeds)[matrix.indices]
    kept.eliminate_zeros()
    read_only(kept.data)
    return kept
