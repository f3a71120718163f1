"""Branch and bound over boxes.

Each case is a box in which the optimum may lie, and is tightened further. A case ends when its
ends cross, or when its bound shows that it holds nothing better than the best plan.
"""

import dataclasses
import heapq
import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from sisframe.arrays import Ints
from sisframe.bounds import tuning
from sisframe.bounds.box.ends import Box
from sisframe.bounds.context import Context
from sisframe.bounds.dual.lagrangian import Bound
from sisframe.bounds.dual.multipliers import Point
from sisframe.bounds.proofs import Cover
from sisframe.bounds.reduced import Reduced
from sisframe.bounds.rounding import HUGE
from sisframe.bounds.tuning import STEP
from sisframe.checker.evidence import Dual


@dataclass(eq=False)
class Case:
    """A box, the best bound on it, and what its last local search found.

    Attributes:
        slack: How far the last bound lay below the cost at that point.
        loosest: The node that lost most of that, or -1 if no range can be split.
        improving: Whether more passes look a better use of time than a split.
        cover: Its record for the checker. The leaf is the dual that gave ``best_lagrangian``.
    """

    box: Box
    point: Point
    bound: float = -math.inf
    slack: float = math.inf
    passes: int = 0
    loosest: int = -1
    improving: bool = False
    cover: Cover[Dual | None] = field(default_factory=lambda: Cover(None))
    best_lagrangian: float = -math.inf

    def learn(self, bound: Bound, nodes: Ints) -> None:
        """Take in a new bound."""
        box = self.box
        self.bound, self.slack = max(self.bound, bound.value), float(bound.slack.sum())
        splittable = (box.p_low < box.p_high * (1 - tuning.NARROWEST)) & (box.p_high > 1 / HUGE)
        slack = np.where(splittable, bound.slack, -math.inf)[nodes]
        self.loosest = nodes[slack.argmax()] if slack.max() > -math.inf else -1


_Case = TypeVar("_Case", bound=Case)


class Tree(ABC, Generic[_Case]):
    """The open cases, the least bound first. A subclass says how one is tightened and bounded."""

    def __init__(self, reduced: Reduced, nodes: Ints, context: Context) -> None:
        self.reduced, self.nodes, self.context, self.effort = (
            reduced,
            nodes,
            context,
            context.effort,
        )
        self.cases: list[tuple[float, int, _Case]] = []
        self._arrival = itertools.count()

    @abstractmethod
    def tighten(self, case: _Case, passes: int) -> float | None:
        """Tighten a case's box. Returns the last largest move, or None if the case is empty."""

    @abstractmethod
    def bound(self, case: _Case, passes: int) -> None:
        """Search a case for a better bound and a better plan."""

    @property
    def least(self) -> float:
        """The least bound of any open case."""
        return self.cases[0][0] if self.cases else math.inf

    @property
    def first(self) -> _Case:
        """The open case with the least bound."""
        return self.cases[0][2]

    @property
    def bounding_work(self) -> int:
        return 8 * STEP + 4 * self.reduced.pass_work + 100 * self.reduced.size

    @property
    def first_passes(self) -> int:
        """The passes over a new case: few enough for the checker to follow."""
        return tuning.FIRST_PASSES

    def add(self, case: _Case) -> None:
        heapq.heappush(self.cases, (case.bound, next(self._arrival), case))

    def pop(self) -> _Case:
        return heapq.heappop(self.cases)[2]

    def step(self) -> bool:
        """Tighten or split the case with the least bound. False if that cannot be done."""
        full = len(self.cases) * (48 * self.reduced.size + 3000) > tuning.TREE_BYTES
        if full or not self.cases or self.effort.should_stop():
            return False
        case = self.first
        children = [case] if case.improving else self.split(case)
        if children:
            self.pop()
        for child in children:
            if self.process(child):
                self.add(child)
        return bool(children)

    def process(self, case: _Case) -> bool:
        """Tighten a case as much again as before, and bound it. False if it is empty."""
        first, passes = case.passes == 0, max(case.passes, self.first_passes)
        move = self.tighten(case, passes)
        if move is None or self.effort.should_stop():
            return move is not None
        case.passes += passes
        before = case.slack
        self.bound(case, max(case.passes, 64))
        pass_work = self.reduced.pass_work * len(self.nodes) / self.reduced.size
        cheap = case.passes < 200 or case.passes * pass_work < 2 * self.bounding_work
        width = 1 - case.box.p_low[case.loosest] / case.box.p_high[case.loosest]
        moving = move * case.passes > tuning.WORTH_MOVING * width
        case.improving = (
            moving and cheap and case.slack < (0.2 if first else tuning.GAINING) * before
        )
        return True

    def split(self, case: _Case) -> list[_Case]:
        """Halve the loosest node's range of log odds, but go towards 0 by steps."""
        node = case.loosest
        if node < 0:
            return []
        low, high = case.box.p_low[node], case.box.p_high[node]
        odds, edge = (
            math.sqrt(low / (1 - low) * high / max(1 - high, tuning.NARROWEST)),
            (high - low) / 10,
        )
        cut = min(max(odds / (1 + odds), high / 8, low + edge), high - edge)
        below, above = (dataclasses.replace(case, box=case.box.copy(), passes=0) for _ in range(2))
        below.box.p_high[node] = above.box.p_low[node] = cut
        below.cover, above.cover = self._recorded(case.cover).split(node, cut)
        return [below, above]

    def _recorded(self, cover: Cover[Dual | None]) -> Cover[Dual | None]:
        """Return a case's record, or a copy that nobody keeps if the evidence is large enough."""
        if len(self.cases) < max(tuning.EVIDENCE_ENTRIES / self.reduced.size, tuning.FEWEST_KEPT):
            return cover
        self.context.unrecorded.add("more cases than a certificate stores")
        return Cover(cover.leaf)
