"""One node's answer to its neighbours: the step that every pass repeats."""

import math

import numpy as np

from sisframe.bounds.box.roots import next_stationary, respond
from sisframe.bounds.curves.pieces import curve_at
from sisframe.bounds.rounding import COMPLEMENT, EXP_LOG, FORMULA, HUGE, SLOPE_GROWTH
from sisframe.bounds.subproblem import Subproblem
from sisframe.compiled import inlined


@inlined
def best_response(
    subproblem: Subproblem, closed: bool, i: int, h: float, loss: float, side: float, p: float
) -> tuple[float, float]:
    """Return the p and m with which node i answers a pressure h > 0 and a full loss.

    ``closed`` says that ``subproblem.gain`` is there. Rounding errs towards the ``side``, which is
    1 for the upper end and -1 for the lower. Only an end of stationary points uses its present p.
    """
    if closed:
        x = min(
            max(math.sqrt(loss * h * subproblem.gain[i]) - h, subproblem.x_low[i]),
            subproblem.x_high[i],
        )
        share = 1 / (h + x)
        return h * share, loss * (x * share) * share
    return _general_response(subproblem, i, h, loss, side, p)


@inlined
def _general_response(
    subproblem: Subproblem, i: int, h: float, loss: float, side: float, p: float
) -> tuple[float, float]:
    low, high = subproblem.low[i], subproblem.high[i]
    if loss == 0 or loss == np.inf:
        z = low if loss == 0 else high
    elif subproblem.stationary:
        healthy = max(1 - p - side * COMPLEMENT, 0.0)
        z = math.log(h) + math.log(healthy) - math.log(p)
        z = min(max(z - side * FORMULA * (1 + min(abs(z), 1e3) - math.log(min(h, 1.0))), low), high)
        end = high if side > 0 else low
        z = next_stationary(subproblem.pieces, i, z, end, h, loss / subproblem.weight[i], side)
    else:
        z = respond(subproblem.pieces, i, low, high, h, loss / subproblem.weight[i], side)
    x = subproblem.x_low[i] if z == low else math.exp(z)
    error = side * EXP_LOG * (2 + abs(z))
    p = h / (h + x)
    m = loss / (h + x) * (x / (h + x)) if x < HUGE else np.inf if side < 0 else 0.0
    overflowed = x >= HUGE and low < z < high
    if overflowed or (side > 0 and z < high) or (side < 0 and z > low):
        # At a stationary point m is also omega / h. The safer of the two forgives a rough z.
        other = subproblem.weight[i] * curve_at(subproblem.pieces, i, z)[1] / h
        m = other if overflowed else min(m, other) if side > 0 else max(m, other)
    return p * (1 + error), m * (1 - SLOPE_GROWTH * error)
