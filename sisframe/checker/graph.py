"""Sums and paths along the edges."""

import numpy as np

from sisframe.checker.evidence import Floats, Ints, Mask
from sisframe.checker.intervals import STEP, Interval
from sisframe.checker.statement import Statement


class Edges:
    """The edges, grouped by the node at one end. ``far`` is the node at the other."""

    def __init__(self, near: Ints, far: Ints, rate: Floats, size: int) -> None:
        order = np.argsort(near, kind="stable")
        self.near, self.far, self.rate = near[order], far[order], rate[order]
        self._nodes, self._starts, counts = np.unique(
            self.near, return_index=True, return_counts=True
        )
        self._size = size
        self.error = STEP * (2 + counts.max(initial=0))
        """The relative error of one node's sum of products of one sign."""

    def fold(self, operation: np.ufunc, by_edge: Floats, empty: float) -> Floats:
        """Combine the values of each node's edges."""
        result = np.full((*by_edge.shape[:-1], self._size), empty)
        result[..., self._nodes] = operation.reduceat(by_edge, self._starts, axis=-1)
        return result

    def weighted(self, values: Floats, kept: Mask | bool = True) -> Floats:
        """Return each node's sum of rate times the value at the far end, over the kept edges."""
        return self.fold(np.add, values.take(self.far, axis=-1) * (self.rate * kept), 0.0)

    def enclosed(self, values: Interval, kept: Mask) -> Interval:
        """Enclose that sum, for values that are known to be 0 or more."""
        low, high = self.weighted(np.maximum(values.low, 0), kept), self.weighted(values.high, kept)
        return Interval(low, high, self.error)

    def distances(self, start: Floats, length: Floats | float) -> Floats:
        """Bound from above each node's least sum of a ``start`` and the lengths from there."""
        while True:
            paths = (start[self.far] + length) * (1 + STEP)
            shorter = self.fold(np.minimum, paths, np.inf)
            if not (shorter < start).any():
                return start
            start = np.fmin(start, shorter)


class Graph:
    """The network with its attacks and losses."""

    def __init__(self, problem: Statement) -> None:
        size = len(problem.loss)
        self.attack, self.loss = problem.attack_rate, problem.loss
        self.sources = Edges(problem.target, problem.source, problem.rate, size)
        self.targets = Edges(problem.source, problem.target, problem.rate, size)

    def pressure(self, p: Floats, side: Floats | float) -> Floats:
        """Return h = lambda + B p, rounded up where ``side`` is 1 and down where it is -1."""
        return (self.attack + self.sources.weighted(p)) * (1 + side * self.sources.error)

    def full_loss(self, m: Floats, side: Floats | float) -> Floats:
        """Return C = c + B' m, rounded likewise."""
        return (self.loss + self.targets.weighted(m)) * (1 + side * self.targets.error)

    def downstream(self, seeds: Mask) -> Mask:
        """Return which nodes a path from the seeds reaches, the seeds included."""
        return self.sources.distances(np.where(seeds, 0.0, np.inf), 0.0) == 0
