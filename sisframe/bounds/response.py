"""One node's answer to its neighbours: the step that every sweep repeats."""

import math

import numpy as np

from sisframe.bounds.pieces import curve_at
from sisframe.bounds.reduced import Priced
from sisframe.bounds.roots import next_stationary, respond
from sisframe.compiled import inlined


@inlined
def best_response(
    priced: Priced, closed: bool, i: int, h: float, loss: float, side: float, p: float
) -> tuple[float, float]:
    """Return the p and m with which node i answers a pressure h > 0 and a full loss.

    ``closed`` says that ``priced.gain`` is there. Rounding errs towards the upper end if ``side``
    is 1, and towards the lower if it is -1. Only an end of stationary points uses its present p.
    """
    if closed:
        x = min(max(math.sqrt(loss * h * priced.gain[i]) - h, priced.x_low[i]), priced.x_high[i])
        share = 1 / (h + x)
        return h * share, loss * (x * share) * share
    return _general_response(priced, i, h, loss, side, p)


@inlined
def _general_response(
    priced: Priced, i: int, h: float, loss: float, side: float, p: float
) -> tuple[float, float]:
    low, high = priced.low[i], priced.high[i]
    if loss == 0 or loss == np.inf:
        z = low if loss == 0 else high
    elif priced.stationary:
        healthy = max(1 - p - side * 2e-16, 0.0)
        z = math.log(h) + math.log(healthy) - math.log(p)
        z = min(max(z - side * 1e-14 * (1 + min(abs(z), 1e3) - math.log(min(h, 1.0))), low), high)
        end = high if side > 0 else low
        z = next_stationary(priced.pieces, i, z, end, h, loss / priced.weight[i], side)
    else:
        z = respond(priced.pieces, i, low, high, h, loss / priced.weight[i], side)
    x = priced.x_low[i] if z == low else math.exp(z)
    rounding = side * 1e-15 * (2 + abs(z))
    p = h / (h + x)
    m = loss / (h + x) * (x / (h + x)) if x < 1e250 else np.inf if side < 0 else 0.0
    overflowed = x >= 1e250 and low < z < high
    if overflowed or (side > 0 and z < high) or (side < 0 and z > low):
        # At a stationary point m is also omega / h. The safer of the two forgives a rough z.
        other = priced.weight[i] * curve_at(priced.pieces, i, z)[1] / h
        m = other if overflowed else min(m, other) if side > 0 else max(m, other)
    return p * (1 + rounding), m * (1 - 50 * rounding)
