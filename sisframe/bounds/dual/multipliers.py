"""From any point to multipliers tau, each with the z that minimises weight W(z) - tau z.

The Lagrangian takes that z on trust. It holds because z is chosen first, and tau is then moved
into the subdifferential of the curve at z.
"""

import math
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds.box.domain import Domain
from sisframe.bounds.box.roots import respond
from sisframe.bounds.curves.pieces import Z, piece_at, spent_and_slope
from sisframe.bounds.rounding import COMPLEMENT, TINY
from sisframe.bounds.subproblem import Subproblem
from sisframe.bounds.tuning import AT_LIMIT, CLEARING_MARGIN, FLOOR_RAMP, FLOOR_STEP, SATURATED
from sisframe.compiled import compiled, subroutine
from sisframe.dynamics.layout import gather


class Point(NamedTuple):
    """Infection p and the marginal cost of pressure m."""

    p: Floats
    m: Floats


class DualPoint(NamedTuple):
    """Infection p, its pressure h, and for each node a tau with the z that minimises W - tau z.

    No bound uses the rest: the m of the point, and a ``plan`` under which p is about an
    equilibrium.
    """

    p: Floats
    h: Floats
    z: Floats
    tau: Floats
    m: Floats
    plan: Floats

    @property
    def point(self) -> Point:
        return Point(self.p, self.m)


def dual_point(domain: Domain, point: Point) -> DualPoint:
    """Return the multipliers that fit a point best."""
    h, z, tau, plan = _multipliers(
        domain.subproblem, point.p, point.m, domain.box.p_low, domain.point_high, domain.cleared
    )
    return DualPoint(p=point.p, h=h, z=z, tau=tau, m=point.m, plan=plan)


@compiled
def _multipliers(
    subproblem: Subproblem, p: Floats, m: Floats, p_low: Floats, p_high: Floats, cleared: Mask
) -> tuple[Floats, Floats, Floats, Floats]:
    size = len(p)
    pressure, response, tau, plan = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for i in range(size):
        low, high = subproblem.low[i], subproblem.high[i]
        h = pressure[i] = subproblem.attack[i] + gather(subproblem.sources, i, p)
        loss = min(subproblem.loss[i] + gather(subproblem.targets, i, m), 1 / TINY)
        if not (h > TINY and loss > 0):
            response[i], tau[i], plan[i] = low, 0.0, low
            continue
        if len(subproblem.gain):
            x = math.sqrt(loss * h * subproblem.gain[i]) - h
            z = low if x <= subproblem.x_low[i] else min(max(math.log(x), low), high)
        else:
            z = respond(subproblem.pieces, i, low, high, h, loss / subproblem.weight[i], 0.0)
            x = math.exp(z)
        x = min(max(x, subproblem.x_low[i]), subproblem.x_high[i])
        free = h / (h + x)
        if p_low[i] * (1 - AT_LIMIT) <= free <= p_high[i] * (1 + AT_LIMIT) or p[i] > p_high[i]:
            tau[i] = _subgradient(subproblem, i, z, loss * free * (1 - free))
        else:
            z, tau[i] = held_at(subproblem, i, h, loss, min(max(free, p_low[i]), p_high[i]), m[i])
        response[i] = plan[i] = z
        if low < z < high and p[i] < SATURATED:
            holding = math.log(h * (1 - p[i]) / p[i]) + CLEARING_MARGIN * cleared[i]
            plan[i] = min(max(holding, low), high)
    return pressure, response, tau, plan


@subroutine
def held_at(
    subproblem: Subproblem, i: int, h: float, loss: float, p: float, m: float
) -> tuple[float, float]:
    """Return z and tau for a node that the box holds at p."""
    low, high = subproblem.low[i], subproblem.high[i]
    z = math.log(h) + math.log1p(-min(p, 1 - COMPLEMENT / 2)) - math.log(p)
    if abs(z - low) < FLOOR_RAMP and low + FLOOR_RAMP < high:
        # At the floor tau could jump from 0 to the curve's slope, and keep a local search cycling.
        # So it moves from its last value, by a step of the method of multipliers.
        slope = _subgradient(subproblem, i, low, np.inf)
        tau = m * h + FLOOR_STEP * slope * (z - low)
        if tau < slope or z <= low:
            return low, _subgradient(subproblem, i, low, max(tau, 0.0))
    wish = 0.0 if z < low - AT_LIMIT else loss * p * (1 - p)
    z = min(max(z, low), high)
    z = high if z >= high - AT_LIMIT else low if z <= low + AT_LIMIT else z
    return z, _subgradient(subproblem, i, z, wish)


@subroutine
def _subgradient(subproblem: Subproblem, i: int, z: float, wish: float) -> float:
    """Return the tau nearest to a wish for which z minimises weight W - tau z over its range."""
    pieces = subproblem.pieces
    k = piece_at(pieces, i, z)
    right = left = subproblem.weight[i] * spent_and_slope(pieces, i, k, z)[1]
    if k > 0 and pieces[i, k, Z] == z:
        while k > 0 and pieces[i, k, Z] == z:
            k -= 1
        left = subproblem.weight[i] * spent_and_slope(pieces, i, k, z)[1]
    tau = min(wish, right) if z < subproblem.high[i] else wish
    return max(tau, left) if z > subproblem.low[i] else tau
