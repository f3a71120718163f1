"""Bounds all plans, by following a tree of splits on z and relaxing the budgets at each leaf."""

from collections.abc import Sequence

import numpy as np

from sisframe.checker.curves import MARGIN, Curves
from sisframe.checker.evidence import (
    DamagedEvidenceError,
    Evidence,
    Floats,
    Ints,
    Split,
    upper_halves,
)
from sisframe.checker.graph import Graph
from sisframe.checker.intervals import Interval
from sisframe.checker.statement import Budget
from sisframe.checker.subproblem import Subproblem

_ROUNDING = 1e-12
"""Budgets are relaxed by this share, so that floors which add up to a budget are within it."""

_HIGHEST_ETA = 1e20


def lower_bound(
    graph: Graph,
    curves: Curves,
    budgets: Sequence[Budget],
    evidence: Evidence,
    *,
    leader: Ints,
    cost: float,
    target: float,
) -> tuple[float, list[Floats]]:
    """Prove what can be of a target, up to the cost of some plan. Also returns the suspects."""
    nodes, tree = np.asarray(evidence.nodes), evidence.cases
    if nodes.ndim != 1 or not np.isin(nodes, np.arange(len(leader))).all():
        raise DamagedEvidenceError("it names nodes that the network does not have")
    upper_half = upper_halves(tree, len(nodes))
    # Beyond its floor, no node need spend more than all the loss there is, or than that cost.
    at_stake = min(2 * cost, float(Interval(graph.loss).sum().high))
    least, suspects, waiting = cost, [], [(0, curves)]
    while waiting:
        place, curves = waiting.pop()
        item = tree[place]
        if isinstance(item, Split):
            node, floor, cap = nodes[item.node], curves.floor.copy(), curves.cap.copy()
            floor[node] = cap[node] = curves.investment(item.at - curves.origin)[node]
            waiting.append((upper_half[place], curves._replace(floor=floor)))
            waiting.append((place + 1, curves._replace(cap=cap)))
        elif affordable := _affordable(curves, budgets, at_stake):
            relaxed, refund = _relaxed(affordable, budgets, item.eta)
            subproblem = Subproblem(graph, relaxed, leader, item.cases, nodes)
            bound = float((-refund + subproblem.prove(min(target, least) + float(refund.high))).low)
            if not bound >= min(target, least):
                suspects += subproblem.suspects()
            least = min(least, bound) if bound > 0 else 0.0
    return least, suspects


def _affordable(curves: Curves, budgets: Sequence[Budget], at_stake: float) -> Curves | None:
    """Cap each node at what its budgets leave it. Returns None if the floors surely overspend."""
    floors, room = curves.spending(curves.floor), np.full(len(curves.floor), at_stake)
    for _, members, limit in budgets:
        left = (-floors[members].sum() + limit * (1 + _ROUNDING)).high
        if left < 0:
            return None
        room[members] = np.minimum(room[members], left)
    marginal, room = curves.marginal(curves.floor), np.maximum(room, 1e-200)  # against underflow
    reach = 2 * room / (marginal + np.sqrt(marginal**2 + 4 * curves.curvature * room))
    cap = (Interval(reach * (1 + MARGIN)) + curves.floor).high
    return curves._replace(cap=np.fmin(curves.cap, cap))


def _relaxed(curves: Curves, budgets: Sequence[Budget], eta: Floats) -> tuple[Curves, Interval]:
    """Weight spending by 1 plus the eta of its budgets. Also returns eta times the limits."""
    if np.shape(eta) != (len(budgets),):
        raise DamagedEvidenceError("it does not have one multiplier for each budget")
    nodes = np.arange(len(curves.floor))
    weight, refund = Interval(np.ones(len(nodes))), Interval(0.0)
    for multiplier, (_, members, limit) in zip(eta, budgets, strict=True):
        if 0 < multiplier < _HIGHEST_ETA:
            weight += multiplier * np.isin(nodes, members)
            refund += Interval(limit * (1 + _ROUNDING)) * multiplier
    price, curvature = (np.maximum((weight * c).low, c) for c in (curves.price, curves.curvature))
    return curves._replace(price=price, curvature=curvature), refund
