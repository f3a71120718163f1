"""What the ends of a box tell by themselves, at the price of one sweep."""

import math
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.ends import Box
from sisframe.bounds.pieces import SPENT, X, curve_at
from sisframe.bounds.reduced import Priced
from sisframe.compiled import compiled, compiled_in_place, inlined
from sisframe.dynamics.layout import gather


class Glance(NamedTuple):
    """What the ends alone tell: two rough bounds, and the gap that the Lagrangian should leave."""

    lower: float
    upper: float
    expected_gap: float


def glance(priced: Priced, box: Box) -> Glance:
    """Price the least spending and loss in the box, and the plan that the upper end sustains."""
    return Glance(*_glance(priced, box.p_low, box.p_high, box.m_low))


@compiled_in_place
def _glance(
    priced: Priced, p_low: Floats, p_high: Floats, m_low: Floats
) -> tuple[float, float, float]:
    lower = upper = expected = 0.0
    for i in range(len(p_low)):
        h_low = h_high = priced.attack[i]
        for e in range(priced.sources.start[i], priced.sources.start[i + 1]):
            h_low += priced.sources.rate[e] * p_low[priced.sources.node[e]]
            h_high += priced.sources.rate[e] * p_high[priced.sources.node[e]]
        top, c = p_high[i], priced.loss[i]
        odds = max(1 - top - 2e-16, 0.0) / top
        lower += _spent_for(priced, i, h_low * odds * (1 - 1e-12 - priced.margin)) + c * p_low[i]
        upper += _spent_for(priced, i, h_high * odds) + c * top
        if h_high * odds > priced.x_high[i] * (1 + 1e-9):  # no plan holds p this low
            upper = np.inf
        concavity = top * (m_low[i] * h_high / max(1 - top, 1e-8) ** 2 - c)
        expected += max(concavity, 0.02 * c * top) * (1 - p_low[i] / top) ** 2 / 8
    return lower - abs(lower) * 2e-16 * (len(p_low) + 10), upper, expected


@inlined
def _spent_for(priced: Priced, i: int, x: float) -> float:
    if len(priced.gain):
        x = min(max(x, priced.x_low[i]), priced.x_high[i])
        beyond = max(x * (1 - 1e-14) - priced.pieces[i, 0, X], 0.0) / priced.gain[i]
        return priced.weight[i] * priced.pieces[i, 0, SPENT] + beyond
    z = min(max(math.log(x), priced.low[i]), priced.high[i])
    return priced.weight[i] * curve_at(priced.pieces, i, z)[0]


@compiled
def spending_range(priced: Priced, box: Box) -> tuple[Floats, Floats]:
    """Return each node's least and most W in a box, and narrow m = omega / h by what that shows."""
    size = len(priced.low)
    least, most = np.empty(size), np.empty(size)
    margin = 1e-12 + priced.margin
    for i in range(size):
        h_low = (priced.attack[i] + gather(priced.sources, i, box.p_low)) * (1 - margin)
        h_high = (priced.attack[i] + gather(priced.sources, i, box.p_high)) * (1 + margin)
        top, bottom, low, high = box.p_high[i], box.p_low[i], priced.low[i], priced.high[i]
        z_low = math.log(h_low * max(1 - top - 2e-16, 0.0) / top)
        z_high = math.log(h_high * (1 - bottom + 2e-16) / bottom) if bottom > 0 else np.inf
        least[i], slope = curve_at(priced.pieces, i, min(max(z_low, low), high))
        if z_low > low and high > low:
            slope = curve_at(
                priced.pieces, i, max(min(z_low, high) - margin * (1 + abs(z_low)), low)
            )[1]
            box.m_low[i] = max(box.m_low[i], min(slope / h_high, 1e280))
        most[i], slope = curve_at(priced.pieces, i, min(max(z_high, low), high))
        if z_high < high and h_low > 0:
            box.m_high[i] = min(box.m_high[i], slope / h_low + 1e-280)
    return least, most
