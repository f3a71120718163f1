"""Branch and bound over boxes.

Each leaf is a case about where the optimum lies: a box whose ends are swept on. A case ends when
its ends cross, or when its bound shows that it holds nothing better than the best plan.
"""

import dataclasses
import heapq
import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from sisframe.arrays import Ints
from sisframe.bounds.effort import STEP, Effort
from sisframe.bounds.ends import Box
from sisframe.bounds.lagrangian import Bound
from sisframe.bounds.probe import Point
from sisframe.bounds.reduced import Reduced

_MOST_BYTES = 1e9
_FIRST_SWEEPS = 24


class LostOptimumError(ArithmeticError):
    """The search contradicted itself, so none of its bounds can be trusted."""


def checked(bound: float, cost: float) -> float:
    """Return a bound on all cases, which only a failure of the arithmetic puts above a cost."""
    if bound > cost + 1e-7 * abs(cost) + 1e-200:
        raise LostOptimumError
    return min(bound, cost)


@dataclass(eq=False)
class Leaf:
    """A box, the best bound on it, and what its last probe found.

    Attributes:
        slack: How far the last bound lay below the cost at the probe's point.
        loosest: The node that lost most of that, or -1 if no range can be split.
        improving: Whether more sweeps look a better use of time than a split.
    """

    box: Box
    point: Point
    bound: float = -math.inf
    slack: float = math.inf
    sweeps: int = 0
    loosest: int = -1
    improving: bool = False

    def learn(self, bound: Bound, nodes: Ints) -> None:
        """Take in a new bound."""
        box = self.box
        self.bound, self.slack = max(self.bound, bound.value), float(bound.slack.sum())
        splittable = (box.p_low < box.p_high * (1 - 1e-9)) & (box.p_high > 1e-250)
        slack = np.where(splittable, bound.slack, -math.inf)[nodes]
        self.loosest = nodes[slack.argmax()] if slack.max() > -math.inf else -1


_Leaf = TypeVar("_Leaf", bound=Leaf)


class Tree(ABC, Generic[_Leaf]):
    """The open cases, the least bound first. A subclass says how one is swept and bounded."""

    def __init__(self, reduced: Reduced, nodes: Ints, effort: Effort) -> None:
        self.reduced, self.nodes, self.effort = reduced, nodes, effort
        self.leaves: list[tuple[float, int, _Leaf]] = []
        self._arrival = itertools.count()

    @abstractmethod
    def sweep(self, leaf: _Leaf, sweeps: int) -> float | None:
        """Narrow a leaf's box. Returns the last largest move, or None if the case is empty."""

    @abstractmethod
    def examine(self, leaf: _Leaf, sweeps: int) -> None:
        """Probe a leaf for a better bound and a better plan."""

    @property
    def least(self) -> float:
        """The least bound of any open case."""
        return self.leaves[0][0] if self.leaves else math.inf

    @property
    def examination_work(self) -> int:
        return 8 * STEP + 4 * self.reduced.sweep_work + 100 * self.reduced.size

    def add(self, leaf: _Leaf) -> None:
        heapq.heappush(self.leaves, (leaf.bound, next(self._arrival), leaf))

    def pop(self) -> _Leaf:
        return heapq.heappop(self.leaves)[2]

    def step(self) -> bool:
        """Tighten or split the leaf with the least bound. False if that cannot be done."""
        full = len(self.leaves) * (48 * self.reduced.size + 3000) > _MOST_BYTES
        if full or not self.leaves or self.effort.should_stop():
            return False
        leaf = self.leaves[0][2]
        children = [leaf] if leaf.improving else self.split(leaf)
        if children:
            self.pop()
        for child in children:
            if self.tighten(child):
                self.add(child)
        return bool(children)

    def tighten(self, leaf: _Leaf) -> bool:
        """Sweep a leaf as often again as before, and bound it. False if it is empty."""
        first, sweeps = leaf.sweeps == 0, max(leaf.sweeps, _FIRST_SWEEPS)
        move = self.sweep(leaf, sweeps)
        if move is None or self.effort.should_stop():
            return move is not None
        leaf.sweeps += sweeps
        before = leaf.slack
        self.examine(leaf, max(leaf.sweeps, 64))
        sweep_work = self.reduced.sweep_work * len(self.nodes) / self.reduced.size
        cheap = leaf.sweeps < 200 or leaf.sweeps * sweep_work < 2 * self.examination_work
        leaf.improving = move > 0 and cheap and leaf.slack < (0.2 if first else 0.7) * before
        return True

    def split(self, leaf: _Leaf) -> list[_Leaf]:
        """Halve the loosest node's range of log odds, but go towards 0 by steps."""
        node = leaf.loosest
        if node < 0:
            return []
        low, high = leaf.box.p_low[node], leaf.box.p_high[node]
        odds, edge = math.sqrt(low / (1 - low) * high / max(1 - high, 1e-9)), (high - low) / 10
        cut = min(max(odds / (1 + odds), high / 8, low + edge), high - edge)
        below, above = (dataclasses.replace(leaf, box=leaf.box.copy(), sweeps=0) for _ in range(2))
        below.box.p_high[node] = above.box.p_low[node] = cut
        return [below, above]
