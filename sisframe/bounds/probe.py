"""A stationary point inside a box: it gives a plan to price, and multipliers for the bound.

Nothing here needs to be right for a bound to hold, so it is free to extrapolate.
"""

import math
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Ints, Mask
from sisframe.bounds.anderson import Anderson
from sisframe.bounds.clearing import CLEARED_SCALE, INFECTED, View
from sisframe.bounds.effort import STEP, Effort
from sisframe.bounds.ends import TINY, Box, Moves
from sisframe.bounds.pieces import Z, curves_at, piece_at, spent_and_slope
from sisframe.bounds.reduced import Priced, Reduced, self_sustaining
from sisframe.bounds.response import best_response
from sisframe.bounds.roots import respond
from sisframe.compiled import compiled, compiled_in_place, subroutine
from sisframe.dynamics.layout import gather, index

_CLEARING_MARGIN = 1e-9
"""How far below its threshold a cleared component is put, so that rounding cannot revive it."""


class Point(NamedTuple):
    """Infection p and the marginal cost of pressure m."""

    p: Floats
    m: Floats


class Multipliers(NamedTuple):
    """A point, its pressure h, and for each node a tau with the z that minimises W - tau z.

    ``plan`` is the log resistance under which the point is an equilibrium, if that is in range.
    """

    point: Point
    h: Floats
    z: Floats
    tau: Floats
    plan: Floats


def middle(box: Box, moves: Moves) -> Point:
    """Return a geometric mean of the ends, nearer to the one that has less far to go."""
    usable = (box.p_low > 0) & (box.m_high < 1 / TINY) & (box.m_low > 0)
    share = moves.upper / sum(moves) if any(moves) else 0.5
    with np.errstate(all="ignore"):
        return Point(
            box.p_high * np.where(usable, box.p_low / box.p_high, 1) ** share,
            box.m_low * np.where(usable, box.m_high / box.m_low, 1) ** share,
        )


def probe(
    reduced: Reduced,
    view: View,
    box: Box,
    start: Point,
    nodes: Ints,
    accuracy: float,
    sweeps: int,
    effort: Effort,
) -> Multipliers:
    """Sweep from a point until its imbalance can cost the bound no more than ``accuracy``."""
    point, p_high = _enter(reduced, view, box, start)
    span = np.clip(np.log(p_high) - view.log_low, 1e-4, None)
    limits = (box.p_low, p_high, span, nodes)
    work = reduced.sweep_work * len(nodes) // reduced.size
    block, done, mixer, damped, imbalance = 4, 0, None, False, math.inf
    while True:
        before = imbalance
        imbalance, made = _relax(view.cut, point.p, point.m, *limits, block, accuracy, damped)
        # Where spending has no curvature in z, sweeps can go round in a cycle for ever.
        damped |= imbalance > 0.99 * before and not len(view.cut.gain)
        done += made
        effort.spend(made * work + STEP // 4 + (mixer is not None) * (STEP + 100 * len(nodes)))
        if imbalance <= accuracy or done >= sweeps or effort.should_stop():
            break
        block = max(block, min(2 * (done // 24), 200), 8 if reduced.size > 50 else 16)
        if done >= 12:
            if mixer is None or block > 1.5 * mixer.block:
                mixer = Anderson(nodes, block)
            block = mixer.block
            mixer.extrapolate(point.p, point.m, box.p_low, p_high)
    return Multipliers(
        point, *_read_off(view.cut, point.p, point.m, box.p_low, p_high, view.cleared)
    )


def _enter(reduced: Reduced, view: View, box: Box, start: Point) -> tuple[Point, Floats]:
    """Bring a point into the box, with the cleared components at a scale too small to matter."""
    p = np.clip(start.p, np.maximum(box.p_low, TINY), np.maximum(box.p_high, TINY))
    m = np.minimum(np.clip(start.m, box.m_low, box.m_high), 1 / TINY)
    cleared, priced = view.cleared, view.cut
    if not cleared.any():
        return Point(p, m), box.p_high
    already = cleared & (start.p < INFECTED)
    fresh = cleared & ~already
    p[already], m[already] = start.p[already], start.m[already]
    if fresh.any():
        slope = curves_at(priced.pieces, np.minimum(priced.low + 1, priced.high))[1]
        pressure = CLEARED_SCALE * (reduced.most_pressure + priced.x_low)
        sustained = self_sustaining(reduced.layout, cleared, priced.low)
        p[fresh] = np.where(sustained, CLEARED_SCALE, TINY)[fresh]
        m[fresh] = (sustained * priced.weight * slope / pressure)[fresh]
    return Point(p, m), np.where(cleared, 1.0, box.p_high)


@compiled_in_place
def _relax(
    priced: Priced,
    p: Floats,
    m: Floats,
    p_low: Floats,
    p_high: Floats,
    span: Floats,
    nodes: Ints,
    sweeps: int,
    accuracy: float,
    damped: bool,
) -> tuple[float, int]:
    """Sweep to and fro. Returns the imbalance of the last sweep, and the number made."""
    imbalance = np.inf
    for turn in range(sweeps):
        imbalance = 0.0
        for k in range(len(nodes)):
            i = index(nodes[len(nodes) - 1 - k if turn % 2 else k])
            h = max(priced.attack[i] + gather(priced.sources, i, p), TINY)
            loss = min(priced.loss[i] + gather(priced.targets, i, m), 1 / TINY)
            new_p, new_m = best_response(priced, len(priced.gain) > 0, i, h, loss, 0.0, p[i])
            if not p_low[i] <= new_p <= p_high[i]:
                new_p = min(max(new_p, p_low[i]), p_high[i])
                new_m = _held(priced, i, h, loss, new_p)[1] / h
            new_p, new_m = max(new_p, TINY), min(new_m, 1 / TINY)
            size = max(new_m, m[i])
            moved = abs(new_m - m[i]) + size * abs(new_p - p[i]) / max(new_p, p[i])
            imbalance += h * max(moved - 2e-15 * size, 0.0) * span[i]
            if damped and new_m > 0 and m[i] > 0:
                new_p, new_m = (
                    math.sqrt(new_p) * math.sqrt(p[i]),
                    math.sqrt(new_m) * math.sqrt(m[i]),
                )
            p[i], m[i] = new_p, new_m
        if turn % 2 and imbalance <= accuracy:
            return imbalance, turn + 1
    return imbalance, sweeps


@subroutine
def _held(priced: Priced, i: int, h: float, loss: float, p: float) -> tuple[float, float]:
    """Return z and tau for a node that the box holds at p."""
    z = math.log(h) + math.log1p(-min(p, 1 - 1e-16)) - math.log(p)
    slack = z < priced.low[i] - 1e-9
    z = min(max(z, priced.low[i]), priced.high[i])
    at_limit = z >= priced.high[i] - 1e-9 or z <= priced.low[i] + 1e-9
    wish = 0.0 if slack else loss * p * (1 - p)
    z = z if not at_limit else priced.high[i] if z >= priced.high[i] - 1e-9 else priced.low[i]
    return z, _subgradient(priced, i, z, wish)


@subroutine
def _subgradient(priced: Priced, i: int, z: float, wish: float) -> float:
    """Return the tau nearest to a wish for which z minimises weight W - tau z over its range."""
    pieces = priced.pieces
    k = piece_at(pieces, i, z)
    right = left = priced.weight[i] * spent_and_slope(pieces, i, k, z)[1]
    if k > 0 and pieces[i, k, Z] == z:
        while k > 0 and pieces[i, k, Z] == z:
            k -= 1
        left = priced.weight[i] * spent_and_slope(pieces, i, k, z)[1]
    tau = min(wish, right) if z < priced.high[i] else wish
    return max(tau, left) if z > priced.low[i] else tau


@compiled
def _read_off(
    priced: Priced, p: Floats, m: Floats, p_low: Floats, p_high: Floats, cleared: Mask
) -> tuple[Floats, Floats, Floats, Floats]:
    size = len(p)
    pressure, response, tau, plan = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for i in range(size):
        low, high = priced.low[i], priced.high[i]
        h = pressure[i] = priced.attack[i] + gather(priced.sources, i, p)
        loss = min(priced.loss[i] + gather(priced.targets, i, m), 1 / TINY)
        if not (h > TINY and loss > 0):
            response[i], tau[i], plan[i] = low, 0.0, low
            continue
        if len(priced.gain):
            x = math.sqrt(loss * h * priced.gain[i]) - h
            z = low if x <= priced.x_low[i] else min(max(math.log(x), low), high)
        else:
            z = respond(priced.pieces, i, low, high, h, loss / priced.weight[i], 0.0)
            x = math.exp(z)
        x = min(max(x, priced.x_low[i]), priced.x_high[i])
        free = h / (h + x)
        if p_low[i] * (1 - 1e-9) <= free <= p_high[i] * (1 + 1e-9) or p[i] > p_high[i]:
            tau[i] = _subgradient(priced, i, z, loss * free * (1 - free))
        else:
            z, tau[i] = _held(priced, i, h, loss, min(max(free, p_low[i]), p_high[i]))
        response[i] = plan[i] = z
        if low < z < high and p[i] < 0.999:
            sustaining = math.log(h * (1 - p[i]) / p[i]) + _CLEARING_MARGIN * cleared[i]
            plan[i] = min(max(sustaining, low), high)
    return pressure, response, tau, plan
