"""Bounds a problem without budgets, by following a tree of splits on p."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sisframe.checker.box import LOWER, halves, is_empty, tighten, whole_box
from sisframe.checker.curves import Curves
from sisframe.checker.evidence import DamagedEvidenceError, Dual, Floats, Ints, Split, upper_halves
from sisframe.checker.graph import Graph
from sisframe.checker.lagrangian import Groups, Lagrangian, box_bound

# These only decide how long to try. A round is some passes; a move is a change of log p in one.
_PASSES, _ROOT_ROUNDS, _SPLIT_ROUNDS, _PATIENT_ROUNDS = 12, 100, 4, 200
_LOOKS = sorted({int(1.5**k) for k in range(19)})
"""The rounds after which a leaf is bounded."""
_SETTLED, _MOVING, _GAINING = 1e-2, 1e-4, 0.9
_BATCH_ENTRIES, _WEAKEST = 8000, 6


class _Case(NamedTuple):
    """A place in the tree's listing, its box, the rounds made, the last move, and its bound."""

    place: int
    box: Floats
    rounds: int = 0
    move: float = math.inf
    bound: float = -math.inf


class Subproblem:
    """``tree`` speaks of ``nodes`` by position. ``leader`` is the hint of that name."""

    def __init__(
        self,
        graph: Graph,
        curves: Curves,
        leader: Ints,
        tree: Sequence[Split | Dual | None],
        nodes: Ints,
    ) -> None:
        self._graph, self._curves, self._groups = graph, curves, Groups(graph, curves, leader)
        self._tree, self._nodes, self._upper_half = tree, nodes, upper_halves(tree, len(nodes))
        self._weakest: list[_Case] = []

    def prove(self, target: float) -> float:
        """Return the least bound of any case. Many cases are tightened at once."""
        count = max(_BATCH_ENTRIES // len(self._graph.loss), 1)
        least, waiting = math.inf, [_Case(0, whole_box(self._graph, self._curves))]
        while waiting:
            waiting, cases, due = waiting[:-count], waiting[-count:], list[_Case]()
            for case in self._tightened(cases):
                item = self._tree[case.place]
                if isinstance(item, Split):
                    waiting += self._divided(case, item)
                else:
                    (due if case.rounds in _LOOKS else waiting).append(case)
            goal = min(target, least)
            for case, bound in zip(due, self._bounds(due, goal) if due else [], strict=True):
                moving = case.move > _MOVING and case.rounds < _PATIENT_ROUNDS
                hopeful = moving or goal - bound < _GAINING * (goal - case.bound)
                case = case._replace(bound=max(case.bound, bound))
                if case.bound < goal and hopeful and case.rounds < _LOOKS[-1]:
                    waiting.append(case)
                    continue
                least = min(least, case.bound)
                if case.bound < target:
                    self._weakest = sorted([*self._weakest, case], key=lambda case: case.bound)
                    del self._weakest[_WEAKEST:]
        # Some case holds an optimum, so if all were empty then something is amiss.
        return least if least < math.inf else -math.inf

    def suspects(self) -> list[Floats]:
        """Return the point and both ends of p, in the cases that fell furthest short."""
        return [p for case in self._weakest for p in (self._dual(case).point, *case.box[0, :, 0])]

    def _tightened(self, cases: list[_Case]) -> list[_Case]:
        """Make one round. Returns the cases that are not empty."""
        boxes = np.concatenate([case.box for case in cases], axis=2)
        before = boxes[0].copy()
        for _ in range(_PASSES):
            tighten(self._graph, self._curves, boxes)
        # The upper end of a cleared component never stops on its way to 0.
        moves = np.where(boxes[0, LOWER] > 0, abs(np.log(boxes[0] / before)), 0).max(axis=(0, 2))
        return [
            cases[k]._replace(box=boxes[:, :, [k]], rounds=cases[k].rounds + 1, move=moves[k])
            for k in np.flatnonzero(~is_empty(boxes)).tolist()
        ]

    def _divided(self, case: _Case, split: Split) -> list[_Case]:
        """Return the halves of a case, or the case itself while its box is worth tightening."""
        if case.move > _SETTLED and case.rounds < (_SPLIT_ROUNDS if case.place else _ROOT_ROUNDS):
            return [case]
        node = self._nodes[split.node]
        below, above = halves(self._graph, self._curves, case.box, node, split.at)
        return [_Case(self._upper_half[case.place], above), _Case(case.place + 1, below)]

    def _bounds(self, cases: list[_Case], goal: float) -> list[float]:
        """Return the best of several bounds for each case, or the first if that is enough."""
        graph, curves, duals = self._graph, self._curves, [self._dual(case) for case in cases]
        ends = np.concatenate([case.box[0] for case in cases], axis=1)
        point, tau, v, top = np.array([(d.point, d.tau, d.v, d.top) for d in duals]).swapaxes(0, 1)
        lagrangian = Lagrangian(graph, curves, self._groups, ends, point)
        bounds, sigma = lagrangian.in_logarithms(tau), duals[0].sigma
        if (bounds < goal).any():
            bounds = np.fmax(bounds, box_bound(graph, curves, *ends))
            if sigma is not None or (curves.beta <= 1).all():
                bounds = np.fmax(bounds, lagrangian.as_it_stands(tau, sigma))
            if v.any():
                bounds = np.fmax(bounds, lagrangian.as_it_stands(tau, sigma, (v, top)))
        return bounds.tolist()

    def _dual(self, case: _Case) -> Dual:
        """Return a leaf's dual for all nodes, with 0 where it says nothing."""

        def for_all(values: Floats | None) -> Floats:
            result = np.zeros(len(self._graph.loss))
            if values is not None:
                if np.shape(values) != self._nodes.shape:
                    raise DamagedEvidenceError("a case does not have one number for each node")
                result[self._nodes] = values
            return result

        leaf = self._tree[case.place]
        point, tau, sigma, v, top = leaf if isinstance(leaf, Dual) else [None] * 5
        sigma = None if sigma is None else for_all(sigma)
        return Dual(for_all(point), for_all(tau), sigma, for_all(v), for_all(top))
