"""Bounds by interval arithmetic on the ends of a box, for the work of one pass."""

import math
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.box.ends import Box
from sisframe.bounds.curves.pieces import SPENT, X, curve_at
from sisframe.bounds.rounding import COMPLEMENT, FORMULA, LOOSE, TINY, TOTAL
from sisframe.bounds.subproblem import Subproblem
from sisframe.compiled import compiled, compiled_in_place, inlined
from sisframe.dynamics.layout import gather

_LEAST_HEALTHY = 1e-8
"""Keeps the estimate of the gap finite where p is 1."""


class IntervalBounds(NamedTuple):
    """A proven lower bound; estimates of a plan's cost and of the Lagrangian's gap."""

    lower: float
    upper: float
    expected_gap: float


def interval_bounds(subproblem: Subproblem, box: Box) -> IntervalBounds:
    """Add up the least spending and loss in the box, and the cost of holding its upper end."""
    return IntervalBounds(*_interval_bounds(subproblem, box.p_low, box.p_high, box.m_low))


@compiled_in_place
def _interval_bounds(
    subproblem: Subproblem, p_low: Floats, p_high: Floats, m_low: Floats
) -> tuple[float, float, float]:
    lower = upper = expected = 0.0
    for i in range(len(p_low)):
        h_low = h_high = subproblem.attack[i]
        for e in range(subproblem.sources.start[i], subproblem.sources.start[i + 1]):
            h_low += subproblem.sources.rate[e] * p_low[subproblem.sources.node[e]]
            h_high += subproblem.sources.rate[e] * p_high[subproblem.sources.node[e]]
        top, c = p_high[i], subproblem.loss[i]
        odds = max(1 - top - COMPLEMENT, 0.0) / top
        lower += (
            _spent_for(subproblem, i, h_low * odds * (1 - TOTAL - subproblem.margin)) + c * p_low[i]
        )
        upper += _spent_for(subproblem, i, h_high * odds) + c * top
        if h_high * odds > subproblem.x_high[i] * (1 + LOOSE):  # no plan holds p this low
            upper = np.inf
        concavity = top * (m_low[i] * h_high / max(1 - top, _LEAST_HEALTHY) ** 2 - c)
        expected += max(concavity, 0.02 * c * top) * (1 - p_low[i] / top) ** 2 / 8
    return lower - abs(lower) * COMPLEMENT * (len(p_low) + 10), upper, expected


@inlined
def _spent_for(subproblem: Subproblem, i: int, x: float) -> float:
    if len(subproblem.gain):
        x = min(max(x, subproblem.x_low[i]), subproblem.x_high[i])
        beyond = max(x * (1 - FORMULA) - subproblem.pieces[i, 0, X], 0.0) / subproblem.gain[i]
        return subproblem.weight[i] * subproblem.pieces[i, 0, SPENT] + beyond
    z = min(max(math.log(x), subproblem.low[i]), subproblem.high[i])
    return subproblem.weight[i] * curve_at(subproblem.pieces, i, z)[0]


@compiled
def spending_range_and_tighten(subproblem: Subproblem, box: Box) -> tuple[Floats, Floats]:
    """Return each node's least and most W in a box. Also tightens its m = omega / h in place."""
    size = len(subproblem.low)
    least, most = np.empty(size), np.empty(size)
    margin = TOTAL + subproblem.margin
    for i in range(size):
        h_low = (subproblem.attack[i] + gather(subproblem.sources, i, box.p_low)) * (1 - margin)
        h_high = (subproblem.attack[i] + gather(subproblem.sources, i, box.p_high)) * (1 + margin)
        top, bottom, low, high = box.p_high[i], box.p_low[i], subproblem.low[i], subproblem.high[i]
        z_low = math.log(h_low * max(1 - top - COMPLEMENT, 0.0) / top)
        z_high = math.log(h_high * (1 - bottom + COMPLEMENT) / bottom) if bottom > 0 else np.inf
        least[i], slope = curve_at(subproblem.pieces, i, min(max(z_low, low), high))
        if z_low > low and high > low:
            slope = curve_at(
                subproblem.pieces, i, max(min(z_low, high) - margin * (1 + abs(z_low)), low)
            )[1]
            box.m_low[i] = max(box.m_low[i], min(slope / h_high, 1 / TINY))
        most[i], slope = curve_at(subproblem.pieces, i, min(max(z_high, low), high))
        if z_high < high and h_low > 0:
            box.m_high[i] = min(box.m_high[i], slope / h_low + TINY)
    return least, most
