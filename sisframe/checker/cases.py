"""Follows the evidence through its cases. The least bound of any case is a bound on all plans."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sisframe.checker.box import LOWER, UPPER, is_empty, raise_lower_end, tighten, whole_box
from sisframe.checker.curves import MARGIN, Curves
from sisframe.checker.evidence import Dual, Evidence, Floats, Ints, Relaxation, Split
from sisframe.checker.graph import Graph
from sisframe.checker.intervals import Interval
from sisframe.checker.lagrangian import Groups, Lagrangian, box_bound
from sisframe.checker.statement import Budget

# These only decide how long to try. A round is some passes; a move is a change of log p in one.
_PASSES, _ROOT_ROUNDS, _SPLIT_ROUNDS, _LEAF_ROUNDS = 12, 100, 4, 1000
_SETTLED, _STILL, _GAINING = 1e-2, 1e-8, 0.9
_BATCH_ENTRIES, _SUSPECTS = 8000, 6

_ROUNDING = 1e-12
"""Budgets are relaxed by this share, so that floors which add up to a budget are within it."""


class DamagedEvidenceError(ValueError):
    """The evidence does not describe cases that cover all plans."""


class _Case(NamedTuple):
    """A place in a tree's listing, its box, the rounds made on it, and its bound so far."""

    place: int
    box: Floats
    rounds: int = 0
    bound: float = -math.inf


class LowerBound:
    """Proves what it can of a target, given the cost of some plan.

    Attributes:
        suspects: Guesses at the infection under good plans, from the cases that fell short.
    """

    def __init__(
        self, graph: Graph, curves: Curves, budgets: Sequence[Budget], leader: Ints, cost: float
    ) -> None:
        self._graph, self._curves, self._budgets = graph, curves, budgets
        self._leader, self._cost = leader, cost
        self.suspects: list[Floats] = []

    def prove(self, evidence: Evidence, target: float) -> float:
        """Return the least bound over the tree of splits on z."""
        size, nodes = len(self._leader), np.asarray(evidence.nodes)
        if nodes.ndim != 1 or nodes.dtype.kind not in "iu" or ((nodes < 0) | (nodes >= size)).any():
            raise DamagedEvidenceError("it names nodes that the network does not have")
        upper_half = _upper_halves(evidence.cases, len(nodes))
        least, waiting = self._cost, [(0, self._curves)]
        while waiting:
            place, curves = waiting.pop()
            item = evidence.cases[place]
            if isinstance(item, Relaxation):
                least = min(least, self._relaxed(curves, item, nodes, min(target, least)))
                continue
            node, floor, cap = nodes[item.node], curves.floor.copy(), curves.cap.copy()
            floor[node] = cap[node] = curves.investment(item.at - curves.origin)[node]
            waiting.append((upper_half[place], curves._replace(floor=floor)))
            waiting.append((place + 1, curves._replace(cap=cap)))
        return least

    def _relaxed(self, curves: Curves, relaxation: Relaxation, nodes: Ints, target: float) -> float:
        """Bound one range of plans, with the budgets moved into the cost."""
        if np.shape(relaxation.eta) != (len(self._budgets),):
            raise DamagedEvidenceError("it does not have one multiplier for each budget")
        etas = np.where((relaxation.eta > 0) & (relaxation.eta < 1e20), relaxation.eta, 0)
        size, floors = len(self._leader), curves.spending(curves.floor)
        weight, refund, room = Interval(np.ones(size)), Interval(0.0), np.full(size, 2 * self._cost)
        for eta, (_, members, limit) in zip(etas, self._budgets, strict=True):
            limit *= 1 + _ROUNDING
            left = (-floors[members].sum() + limit).high
            if left < 0:
                return math.inf
            room[members] = np.minimum(room[members], left)
            weight += eta * np.isin(np.arange(size), members)
            refund += Interval(limit) * eta
        # A plan that spends more than the room at any node is too dear, or is over a budget.
        marginal = curves.marginal(curves.floor)
        reach = 2 * room / (marginal + np.sqrt(marginal**2 + 4 * curves.curvature * room))
        reach = np.where(room > 1e-200, reach, 1e-80)  # where the formula could underflow
        curves = curves._replace(
            cap=np.fmin(curves.cap, (Interval(reach * (1 + MARGIN)) + curves.floor).high),
            price=np.maximum((weight * curves.price).low, curves.price),
            curvature=np.maximum((weight * curves.curvature).low, curves.curvature),
        )
        bound = self._subproblem(curves, relaxation.cases, nodes, float(target + refund.high))
        return float((-refund + bound).low) if bound < math.inf else -math.inf

    def _subproblem(
        self, curves: Curves, tree: Sequence[Split | Dual | None], nodes: Ints, target: float
    ) -> float:
        """Return the least bound over a tree of splits on p. Many cases are tightened at once."""
        graph, upper_half = self._graph, _upper_halves(tree, len(nodes))
        groups, waiting = Groups(graph, curves, self._leader), [_Case(0, whole_box(graph, curves))]
        count = max(_BATCH_ENTRIES // len(self._leader), 1)
        least, short = math.inf, list[_Case]()
        while waiting:
            waiting, cases = waiting[:-count], waiting[-count:]
            boxes = np.concatenate([case.box for case in cases], axis=2)
            before = boxes[0].copy()
            for _ in range(_PASSES):
                tighten(graph, curves, boxes)
            moves = np.nan_to_num(abs(np.log(boxes[0] / before))).max(axis=(0, 2))
            due = []
            for k in np.flatnonzero(~is_empty(boxes)).tolist():
                case = cases[k]._replace(box=boxes[:, :, [k]], rounds=cases[k].rounds + 1)
                item, rounds = tree[case.place], case.rounds
                if not isinstance(item, Split):
                    squared = math.isqrt(rounds) ** 2 == rounds or rounds >= _LEAF_ROUNDS
                    if squared or moves[k] < _STILL:
                        due.append((case, moves[k]))
                        continue
                elif moves[k] < _SETTLED or rounds >= (
                    _SPLIT_ROUNDS if case.place else _ROOT_ROUNDS
                ):
                    below, above = self._halves(curves, case.box, nodes[item.node], item.at)
                    waiting += [_Case(upper_half[case.place], above), _Case(case.place + 1, below)]
                    continue
                waiting.append(case)
            if not due:
                continue
            goal = min(target, least)
            boxes = np.concatenate([case.box for case, _ in due], axis=2)
            duals = [self._on_all_nodes(tree[case.place], nodes) for case, _ in due]
            bounds = self._bounds(curves, groups, boxes[0], duals, goal)
            for (case, move), dual, bound in zip(due, duals, bounds.tolist(), strict=True):
                gaining = goal - bound < _GAINING * (goal - case.bound) or move * case.rounds > 0.1
                case = case._replace(bound=max(bound, case.bound))
                if case.bound < goal and gaining and move >= _STILL and case.rounds < _LEAF_ROUNDS:
                    waiting.append(case)
                    continue
                least = min(least, case.bound)
                if case.bound < target:
                    case.box[2, 0] = dual.point
                    short = sorted([*short, case], key=lambda case: case.bound)[:_SUSPECTS]
        self.suspects += [p[0] for case in short for p in (case.box[2, 0], *case.box[0])]
        return least

    def _halves(self, curves: Curves, box: Floats, node: int, at: float) -> tuple[Floats, Floats]:
        below, above = box.copy(), box.copy()
        below[0, UPPER, 0, node] = min(box[0, UPPER, 0, node], max(at, 1e-100))
        above[0, LOWER, 0, node] = max(box[0, LOWER, 0, node], at if at > 1e-100 else 0.0)
        if box[0, LOWER, 0, node] == 0:  # the upper half exposes more nodes
            raise_lower_end(self._graph, curves, above)
        return below, above

    def _on_all_nodes(self, dual: Split | Dual | None, nodes: Ints) -> Dual:
        def spread(values: Floats | None) -> Floats:
            result = np.zeros(len(self._leader))
            if values is not None:
                if np.shape(values) != nodes.shape:
                    raise DamagedEvidenceError("a case does not have one number for each node")
                result[nodes] = values
            return result

        point, tau, sigma = dual if isinstance(dual, Dual) else (None, None, None)
        return Dual(spread(point), spread(tau), None if sigma is None else spread(sigma))

    def _bounds(
        self, curves: Curves, groups: Groups, ends: Floats, duals: list[Dual], goal: float
    ) -> Floats:
        """Return the best of three bounds for each case, or stop at one that is enough."""
        point, tau = (
            np.array([dual.point for dual in duals]),
            np.array([dual.tau for dual in duals]),
        )
        lagrangian = Lagrangian(self._graph, curves, groups, ends, point)
        bounds, sigma = lagrangian.in_logarithms(tau), duals[0].sigma
        if (bounds < goal).any():
            bounds = np.fmax(bounds, box_bound(self._graph, curves, *ends))
            if sigma is not None or (curves.beta <= 1).all():
                bounds = np.fmax(bounds, lagrangian.as_it_stands(tau, sigma))
        return bounds


def _upper_halves(tree: Sequence[object], size: int) -> dict[int, int]:
    """Return where the upper half of each split is listed. Both halves must be there."""
    upper_half: dict[int, int] = {}
    unfinished: list[int] = []
    for place, item in enumerate(tree):
        if isinstance(item, Split):
            if item.node not in range(size) or not math.isfinite(item.at):
                raise DamagedEvidenceError("a split has no node or no value")
            unfinished.append(place)
        elif unfinished:
            upper_half[unfinished.pop()] = place + 1
        elif place + 1 == len(tree):
            return upper_half
        else:
            raise DamagedEvidenceError("it has more cases than its splits make")
    raise DamagedEvidenceError("a case is missing")
