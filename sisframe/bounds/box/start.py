"""A lower end that does not have to climb from near 0, where it may underflow or crawl.

Let each node respond as if it never saturated: x minimises W(log x) + C h / x, and the map T takes
p to h / (h + x) and m to C / x. T is monotone and subhomogeneous, and no stationary point lies
beyond its own image. So any point that T strictly raises is a lower end: see docs/method.md. Such
a point is found from above, and only the check of it has to be right.
"""

import math

import numpy as np

from sisframe.arrays import Floats, Indices, Ints
from sisframe.bounds import tuning
from sisframe.bounds.box.ends import LOWER, UPPER, Box
from sisframe.bounds.box.roots import respond
from sisframe.bounds.reduced import Reduced
from sisframe.bounds.rounding import COMPLEMENT, HUGE, LOOSE, TINY
from sisframe.bounds.stopping.effort import Effort
from sisframe.bounds.subproblem import Subproblem
from sisframe.compiled import compiled_in_place, inlined, subroutine
from sisframe.dynamics.layout import downstream_of, gather, index


def raise_lower_end(
    reduced: Reduced, subproblem: Subproblem, box: Box, effort: Effort, lag: float = tuning.LAGGING
) -> bool:
    """Raise a lower end in place, if it is below this share of the upper. Tells if it did."""
    lagging = box.p_low < lag * box.p_high
    if not lagging.any():
        return False
    exposed = downstream_of(reduced.layout, (subproblem.attack > 0) | (box.p_low > 0))
    if not (lagging & exposed).any():
        return False
    nodes = reduced.everyone[exposed]
    p, m = np.where(exposed, box.p_high, 0), np.where(exposed, box.m_low, box.m_high)
    work = reduced.pass_work * len(nodes) // reduced.size
    turn = 2 * int(np.clip(tuning.LONGEST_CALL // max(work, 1) // 2, 1, tuning.START_TURN))
    shortfall = tuning.START_SHORTFALL
    for _ in range(0, tuning.START_PASSES, turn):
        raised, passes = _descend(subproblem, box, p, m, nodes, shortfall, turn)
        effort.spend(passes * work + tuning.STEP)
        if raised:
            box.p_low[:], box.m_high[:] = p, m
            return True
        if effort.should_stop():
            break
    return False


@compiled_in_place
def _descend(
    subproblem: Subproblem,
    box: Box,
    p: Floats,
    m: Floats,
    nodes: Indices,
    shortfall: float,
    passes: int,
) -> tuple[bool, int]:
    """Iterate T, less a share. Returns whether that reached a lower end, and the passes made."""
    for turn in range(passes):
        settled = True
        for k in range(len(nodes)):
            i = index(nodes[len(nodes) - 1 - k if turn % 2 else k])
            h, loss = _pressure_and_loss(subproblem, i, p, m)
            x = _unsaturated(subproblem, i, h, loss, 0.0)
            new_p, new_m = h / (h + x), loss / x
            settled &= not (new_p <= p[i] > box.p_low[i] or new_m >= m[i] < box.m_high[i])
            p[i] = max(new_p / (1 + shortfall) if new_p > TINY else 0.0, box.p_low[i])
            m[i] = min(new_m * (1 + shortfall) + TINY if new_m < HUGE else np.inf, box.m_high[i])
        if settled and _is_lower_end(subproblem, box, p, m, nodes):
            return True, turn + 2
    return False, passes


@subroutine
def _is_lower_end(subproblem: Subproblem, box: Box, p: Floats, m: Floats, nodes: Ints) -> bool:
    """Tell whether T strictly raises every entry that the box does not already vouch for."""
    margin = 1 + LOOSE + 4 * subproblem.margin
    for node in nodes:
        i = index(node)
        h, loss = _pressure_and_loss(subproblem, i, p, m)
        least_p = h / (h + _unsaturated(subproblem, i, h, loss, LOWER))
        most_m = loss / _unsaturated(subproblem, i, h, loss, UPPER)
        if not (p[i] <= box.p_low[i] or p[i] * margin < least_p):
            return False
        if not (m[i] >= box.m_high[i] or m[i] > most_m * margin):
            return False
    return True


@inlined
def _pressure_and_loss(subproblem: Subproblem, i: int, p: Floats, m: Floats) -> tuple[float, float]:
    h = subproblem.attack[i] + gather(subproblem.sources, i, p)
    return h if h > TINY else 0.0, subproblem.loss[i] + gather(subproblem.targets, i, m) + TINY


@inlined
def _unsaturated(subproblem: Subproblem, i: int, h: float, loss: float, side: float) -> float:
    """Return the x that minimises weight W(log x) + loss h / x."""
    x_low, x_high = subproblem.x_low[i], subproblem.x_high[i]
    if h == 0:
        return x_low
    if len(subproblem.gain):
        return min(max(math.sqrt(loss * h * subproblem.gain[i]), x_low), x_high)
    # The true response to a pressure that is nothing beside x, with the same loss times pressure.
    faint = x_low * COMPLEMENT
    scaled = loss * h / subproblem.weight[i] / faint
    if not TINY < scaled < HUGE:
        return x_high if side == LOWER or (side == 0 and scaled > 1) else x_low
    low, high = subproblem.low[i], subproblem.high[i]
    return math.exp(respond(subproblem.pieces, i, low, high, faint, scaled, side))
