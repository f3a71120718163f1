"""A stationary point inside a box: it gives a plan to evaluate, and a point for the Lagrangian."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sisframe.arrays import Floats, Indices, Mask
from sisframe.bounds import tuning
from sisframe.bounds.box.domain import Domain
from sisframe.bounds.box.ends import Box, Moves
from sisframe.bounds.box.response import best_response
from sisframe.bounds.context import Aim
from sisframe.bounds.curves.pieces import curves_at
from sisframe.bounds.dual.multipliers import Point, held_at
from sisframe.bounds.heuristics.anderson import Anderson
from sisframe.bounds.reduced import Reduced, self_sustaining
from sisframe.bounds.rounding import TINY
from sisframe.bounds.stopping.effort import Effort
from sisframe.bounds.subproblem import Subproblem
from sisframe.bounds.tuning import CLEARED_SCALE, INFECTED, STEP
from sisframe.compiled import compiled_in_place
from sisframe.dynamics.layout import gather, index

_LEAST_SPAN = 1e-4
"""An imbalance counts in proportion to the range of log p, taken as at least this."""
_NOISE, _FADED = 2e-15, 1e-6


def midpoint(box: Box, moves: Moves) -> Point:
    """Return a geometric mean of the ends, nearer to the one that has less far to go."""
    usable = (box.p_low > 0) & (box.m_high < 1 / TINY) & (box.m_low > 0)
    share = moves.upper / sum(moves) if any(moves) else 0.5
    with np.errstate(all="ignore"):
        return Point(
            box.p_high * np.where(usable, box.p_low / box.p_high, 1) ** share,
            box.m_low * np.where(usable, box.m_high / box.m_low, 1) ** share,
        )


def local_search(reduced: Reduced, domain: Domain, start: Point, aim: Aim, effort: Effort) -> Point:
    """Make passes from a point until its imbalance costs the bound no more than the aim allows."""
    nodes, accuracy, passes = aim
    box, p_high, point = domain.box, domain.point_high, _enter(reduced, domain, start)
    span = np.clip(np.log(p_high) - domain.log_low, _LEAST_SPAN, None)
    ranges = (box.p_low, p_high, span, nodes)
    work = reduced.pass_work * len(nodes) // reduced.size
    block = 4 if 4 * work < tuning.LONGEST_CALL else 2
    done, mixer, damped, imbalance = 0, None, False, math.inf
    drifting = domain.cleared.any()
    beyond = tuning.OVERRELAXATION * (len(nodes) >= tuning.OVERRELAXED_SIZE and not drifting)
    while True:
        before = imbalance
        imbalance, made = _relax(
            domain.subproblem, point.p, point.m, *ranges, block, accuracy, damped, beyond
        )
        # Where spending has no curvature in z, passes can go round in a cycle for ever.
        damped |= imbalance > 0.99 * before and not (beyond or len(domain.subproblem.gain))
        done += made
        if drifting:
            _rescale(reduced, domain.cleared, point)
        effort.spend(made * work + STEP // 4 + (mixer is not None) * (STEP + 100 * len(nodes)))
        if imbalance <= accuracy or done >= passes or effort.should_stop():
            break
        if beyond:
            if imbalance < tuning.OVERRELAXED_GAIN**made * before:
                continue
            beyond, imbalance = 0.0, math.inf
        block = max(block, min(2 * (done // 24), 200), 8 if reduced.size > 50 else 16)
        if done >= 12:
            if mixer is None or block > 1.5 * mixer.block:
                mixer = Anderson(nodes, block)
            block = mixer.block
            mixer.extrapolate(point.p, point.m, box.p_low, p_high)
    return point


def _enter(reduced: Reduced, domain: Domain, start: Point) -> Point:
    """Bring a point into the box, with the cleared components at a scale too small to matter."""
    box = domain.box
    p = np.clip(start.p, np.maximum(box.p_low, TINY), np.maximum(box.p_high, TINY))
    m = np.minimum(np.clip(start.m, box.m_low, box.m_high), 1 / TINY)
    cleared, subproblem = domain.cleared, domain.subproblem
    if not cleared.any():
        return Point(p, m)
    slope = curves_at(subproblem.pieces, np.minimum(subproblem.low + 1, subproblem.high))[1]
    slope = subproblem.weight * slope
    seed = np.where(slope > 0, slope, _largest(reduced, slope))
    seed /= reduced.most_pressure + subproblem.x_low
    # An m of 0 or nearly so spreads round a cycle and stays, so a component is seeded as a whole.
    alive = _largest(reduced, start.p * start.m > _FADED * seed)
    already = cleared & alive & ~_largest(reduced, (start.p >= INFECTED) | (start.m == 0))
    fresh = cleared & ~already
    p[already], m[already] = start.p[already], start.m[already]
    if fresh.any():
        sustained = self_sustaining(reduced.layout, cleared, subproblem.low)
        p[fresh] = np.where(sustained, CLEARED_SCALE, TINY)[fresh]
        m[fresh] = (sustained * seed / CLEARED_SCALE)[fresh]
    return Point(p, m)


def _rescale(reduced: Reduced, cleared: Mask, point: Point) -> None:
    """Undo a cleared component's drift along (t p, m / t), before it overflows."""
    drift = np.where(cleared & (point.m > 0), _largest(reduced, point.p) / CLEARED_SCALE, 1)
    point.p[:], point.m[:] = (
        np.maximum(point.p / drift, TINY),
        np.minimum(point.m * drift, 1 / TINY),
    )


def _largest(reduced: Reduced, values: NDArray[Any]) -> NDArray[Any]:
    """Return the largest value in each node's component."""
    layout = reduced.layout
    return np.maximum.reduceat(values, layout.first[:-1])[layout.component]


@compiled_in_place
def _relax(
    subproblem: Subproblem,
    p: Floats,
    m: Floats,
    p_low: Floats,
    p_high: Floats,
    span: Floats,
    nodes: Indices,
    passes: int,
    accuracy: float,
    damped: bool,
    beyond: float,
) -> tuple[float, int]:
    """Make passes to and fro. Returns the imbalance of the last pass, and the number made.

    Passes that go a share ``beyond`` each response all run forwards, or they would gain nothing.
    """
    imbalance = np.inf
    for turn in range(passes):
        imbalance = 0.0
        for k in range(len(nodes)):
            i = index(nodes[len(nodes) - 1 - k if turn % 2 and beyond == 0 else k])
            h = max(subproblem.attack[i] + gather(subproblem.sources, i, p), TINY)
            loss = min(subproblem.loss[i] + gather(subproblem.targets, i, m), 1 / TINY)
            new_p, new_m = best_response(
                subproblem, len(subproblem.gain) > 0, i, h, loss, 0.0, p[i]
            )
            if not p_low[i] <= new_p <= p_high[i]:
                new_p = min(max(new_p, p_low[i]), p_high[i])
                new_m = held_at(subproblem, i, h, loss, new_p, m[i])[1] / h
            new_p, new_m = max(new_p, TINY), min(new_m, 1 / TINY)
            size, rise = max(new_m, m[i]), (new_p - p[i]) / max(new_p, p[i])
            moved = abs(new_m - m[i]) + size * abs(rise)
            imbalance += h * max(moved - _NOISE * size, 0.0) * span[i]
            if beyond > 0:
                new_p = min(max(new_p * (1 + beyond * rise), p_low[i]), p_high[i])
                new_m += beyond * (new_m - m[i]) * new_m / max(size, TINY)
            elif damped and new_m > 0 and m[i] > 0:
                new_p, new_m = (
                    math.sqrt(new_p) * math.sqrt(p[i]),
                    math.sqrt(new_m) * math.sqrt(m[i]),
                )
            p[i], m[i] = new_p, new_m
        if turn % 2 and imbalance <= accuracy:
            return imbalance, turn + 1
    return imbalance, passes
