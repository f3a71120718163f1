"""Lifts a lower end that has underflowed, by tightening it in logarithms.

Under the exponential family, or far along a chain, the least p that spending could buy is below the
smallest float. The ordinary passes then see p = 0 and m = inf, and stay there.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from sisframe.arrays import Floats, Ints, Mask
from sisframe.bounds.box.ends import Box
from sisframe.bounds.control.effort import Effort
from sisframe.bounds.curves.pieces import (
    BEND,
    SHAPE,
    curve_at,
    curves_at,
)
from sisframe.bounds.reduced import Reduced
from sisframe.bounds.rounding import (
    FORMULA,
    LOOSE,
    TINY,
    TOTAL,
)
from sisframe.bounds.subproblem import Subproblem
from sisframe.bounds.tuning import (
    STEP,
)
from sisframe.compiled import compiled_in_place, inlined
from sisframe.dynamics.layout import Rows, downstream_of

_LOW = 1e-30
"""A lower end that is reached but below this is lifted, until it is above."""

_TURN = 2e7


def lift(
    reduced: Reduced, subproblem: Subproblem, box: Box, cost: float, work: float, effort: Effort
) -> bool:
    """Raise a box's lower end in place, given the cost of any plan. Returns whether it rose."""
    low = box.p_low < _LOW
    if not low.any():
        return False
    low &= downstream_of(reduced.layout, (subproblem.attack > 0) | (box.p_low > 0))
    if not low.any():
        return False
    # From one step above its floor, a node's omega grows at least like x to the power of shape.
    anchor = np.minimum(subproblem.low + 1, subproblem.high)
    slope = subproblem.weight * curves_at(subproblem.pieces, anchor)[1]
    shape = subproblem.pieces[:, 0, SHAPE] * (subproblem.pieces.shape[1] == 1)
    plain = (subproblem.pieces.shape[1] == 1) & (subproblem.pieces[:, 0, BEND] == 0)
    stake = max(cost - float(subproblem.weight @ reduced.least_spent), 0.0) + LOOSE * abs(cost)
    with np.errstate(all="ignore"):
        log_p = np.maximum(np.log(box.p_low), _affordable(subproblem, box, anchor, slope, stake))
        log_m = np.log(box.m_high)
        logs = [
            rows._replace(rate=np.log(rows.rate))
            for rows in (subproblem.sources, subproblem.targets)
        ]
        node = (
            np.log(subproblem.attack),
            np.log(subproblem.loss),
            anchor,
            np.log(slope),
            shape,
            plain,
        )
    nodes = np.flatnonzero(low)
    pass_work = 60 * (len(nodes) + int(np.diff(subproblem.sources.start)[nodes].sum()))
    until, risen = effort.work + work, 1.0
    while risen > 1e-3 and log_p[nodes].min() < math.log(_LOW) and effort.work < until:
        passes = 2 * int(np.clip(min(_TURN, work) / pass_work / 2, 1, 200))
        risen = _climb(subproblem, logs[0], logs[1], node, nodes, log_p, log_m, passes)
        effort.spend(passes * pass_work + STEP)
        if effort.should_stop():
            break
    p, m = np.exp(log_p[nodes]) * (1 - TOTAL), np.exp(log_m[nodes]) * (1 + TOTAL) + TINY
    rose = (p > np.maximum(box.p_low[nodes], TINY)).any()
    box.p_low[nodes] = np.maximum(box.p_low[nodes], np.where(p > TINY, p, 0))
    box.m_high[nodes] = np.minimum(box.m_high[nodes], m)
    return bool(rose)


def _affordable(
    subproblem: Subproblem, box: Box, anchor: Floats, slope: Floats, stake: float
) -> Floats:
    """Bound log p along the best path to each node: all its nodes share the money at stake."""
    size, (start, source, rate) = len(anchor), subproblem.sources
    x = np.exp(anchor)
    target = np.repeat(np.arange(size), np.diff(start))
    entry = np.minimum(-np.log(box.p_low), np.log1p(x / subproblem.attack))
    entries = np.flatnonzero(np.isfinite(entry))
    lengths = np.concatenate([np.log1p(x[target] / rate), entry[entries]]) + TOTAL
    ends = np.concatenate([source, np.full(len(entries), size)]), np.concatenate([target, entries])
    distance = dijkstra(sparse.csr_array((lengths, ends), (size + 1, size + 1)), indices=size)
    cheapest = slope[anchor < subproblem.high].min(initial=np.inf)
    return np.nan_to_num(
        -(distance[:size] + stake / cheapest) * (1 + LOOSE), nan=-np.inf, neginf=-np.inf
    )


@inlined
def _log_gather(rows: Rows, row: int, constant: float, logs: Floats) -> float:
    largest = constant
    for e in range(rows.start[row], rows.start[row + 1]):
        largest = max(largest, rows.rate[e] + logs[rows.node[e]])
    if not math.isfinite(largest):
        return largest
    total = math.exp(constant - largest)
    for e in range(rows.start[row], rows.start[row + 1]):
        total += math.exp(rows.rate[e] + logs[rows.node[e]] - largest)
    return largest + math.log(total)


@compiled_in_place
def _climb(
    subproblem: Subproblem,
    sources: Rows,
    targets: Rows,
    node: tuple[Floats, Floats, Floats, Floats, Floats, Mask],
    nodes: Ints,
    log_p: Floats,
    log_m: Floats,
    passes: int,
) -> float:
    """Make passes with the largest z that p (1 - p) < h / x allows. Returns the last rise."""
    log_attack, log_loss, anchor, log_slope, shape, plain = node
    risen = 0.0
    for turn in range(passes):
        risen = risen * (turn % 2)
        for k in range(len(nodes)):
            i = nodes[len(nodes) - 1 - k if turn % 2 else k]
            h = _log_gather(sources, i, log_attack[i], log_p)
            if h == -np.inf:
                continue
            loss = _log_gather(targets, i, log_loss[i], log_m)
            loss = min(loss, math.log(subproblem.total_loss[i]) - 2 * log_p[i])
            margin = subproblem.margin + FORMULA * (abs(h) + abs(log_p[i]) + abs(anchor[i]) + 100)
            h, loss = h - margin, loss + margin
            z = (loss + h - log_slope[i] + shape[i] * anchor[i]) / (1 + shape[i]) + margin
            z = min(max(z, subproblem.low[i] if plain[i] else anchor[i]), subproblem.high[i])
            new_m = loss - z
            if z > subproblem.low[i]:
                omega = log_slope[i] + shape[i] * (z - anchor[i])
                if not plain[i]:
                    omega = math.log(subproblem.weight[i] * curve_at(subproblem.pieces, i, z)[1])
                new_m = max(new_m, omega - h)
            new_m = min(new_m, math.log(subproblem.steepest[i]) - h) + margin
            new_p = -max(z - h, 0.0) - math.log1p(math.exp(-abs(z - h))) - margin
            if new_p > log_p[i]:
                risen, log_p[i] = max(risen, new_p - log_p[i]), new_p
            if new_m < log_m[i]:
                risen, log_m[i] = max(risen, log_m[i] - new_m), new_m
    return risen
