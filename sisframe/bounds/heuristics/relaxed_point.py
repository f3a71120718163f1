"""The equilibrium and the multipliers of a case's relaxation, with the controls held fixed."""

import math
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds import tuning
from sisframe.bounds.curves.pieces import curve_at
from sisframe.bounds.selection.relaxation import Relaxation
from sisframe.bounds.subproblem import Subproblem
from sisframe.compiled import compiled_in_place, inlined, subroutine
from sisframe.dynamics.equilibrium import LEAST_INFECTION
from sisframe.dynamics.layout import gather, index


class Shapes(NamedTuple):
    """Each node's chord, whether the envelope replaces it, and its ends in p, u and log odds t."""

    a: Floats
    b: Floats
    enveloped: Mask
    p_low: Floats
    u_low: Floats
    t_low: Floats
    p_high: Floats
    u_high: Floats
    t_high: Floats

    @classmethod
    def of(cls, relaxation: Relaxation) -> "Shapes":
        problem, low, high = relaxation.spending.subproblem, relaxation.u_low, relaxation.u_high
        wide = high - low > tuning.NARROWEST
        enveloped = relaxation.known_loss & (problem.low == problem.high) & wide
        return cls(relaxation.a, relaxation.b, enveloped, *_end(low), *_end(high))


def _end(u: Floats) -> tuple[Floats, Floats, Floats]:
    return np.exp(u), u, u - np.log(-np.expm1(u))


class State(NamedTuple):
    """What the passes change.

    Attributes:
        onward: The cost of the pressure that a unit of p puts on other nodes.
        outflow: That cost times p, which lags behind so that the passes do not oscillate.
        lost: The p that a node's own loss is paid on. Under an envelope it is more than ``p``.
        lost_slope, u_slope: The slopes of that and of u in t.
        secant: The slope of the envelope's straight part.
    """

    p: Floats
    z: Floats
    tau: Floats
    m: Floats
    pressure: Floats
    onward: Floats
    outflow: Floats
    lost: Floats
    lost_slope: Floats
    u_slope: Floats
    secant: Floats


@compiled_in_place
def settle_relaxed(
    problem: Subproblem, shapes: Shapes, rebate: Floats, state: State, accuracy: float
) -> int:
    """Settle u from t = log h - z, and tau = m h as the slope in t of a node's own and later loss.

    Under a chord, u = (t + a) / (1 + b) and tau = C p / (1 + b).
    """
    p, z, tau, m, pressure, onward, outflow, lost, lost_slope, u_slope, secant = state
    for passes in range(1, tuning.POINT_PASSES + 1):
        move = 0.0
        for i in range(len(p)):
            h = pressure[i] = problem.attack[i] + gather(problem.sources, index(i), p)
            if not h > 0 or shapes.a[i] == -np.inf:
                p[i], z[i], m[i], tau[i] = shapes.p_low[i], problem.low[i], 0.0, 0.0
                lost[i], pressure[i] = p[i], 0.0
                continue
            log_h = math.log(h) - rebate[i]
            if shapes.enveloped[i]:
                z[i] = problem.low[i]
                outflow[i] += tuning.DAMPING * (onward[i] * p[i] - outflow[i])
                new, lost[i], lost_slope[i], u_slope[i] = _envelope(
                    shapes, index(i), log_h - z[i], problem.loss[i], outflow[i], secant
                )
            else:
                level, power = log_h + shapes.a[i], 1 / (1 + shapes.b[i])
                if problem.low[i] < problem.high[i] and passes > 1:
                    full = power * (problem.loss[i] + onward[i])
                    z[i] = _response(problem, index(i), z[i], math.log(full) + power * level, power)
                new = lost[i] = math.exp(min(power * (level - z[i]), 0.0))
                lost_slope[i], u_slope[i] = power * new, power
            new = max(new, LEAST_INFECTION)
            move = max(move, abs(new - p[i]) / new)
            p[i], m[i] = new, tau[i] / h
        for i in range(len(p) - 1, -1, -1):
            if pressure[i] > 0:
                onward[i] = gather(problem.targets, index(i), m)
                new = problem.loss[i] * lost_slope[i] + onward[i] * p[i] * u_slope[i]
                move = max(move, abs(new - tau[i]) / new if new > 0 else 0.0)
                tau[i], m[i] = new, new / pressure[i]
        if move < accuracy and passes > 1:
            return passes
    return tuning.POINT_PASSES


@inlined
def _envelope(
    shapes: Shapes, i: int, t: float, c: float, outflow: float, secant: Floats
) -> tuple[float, float, float, float]:
    """Return e^u and p on the convex envelope in t of c p + outflow u, and the slopes of p and u.

    The envelope follows the curve, and then the steepest secant to the upper end, which
    Dinkelbach's method finds.
    """
    b = c - outflow
    for _ in range(tuning.SECANT_STEPS if 2 * c * shapes.p_high[i] > b else 0):
        p, u, foot, r = shapes.p_low[i], shapes.u_low[i], shapes.t_low[i], outflow - secant[i]
        if r < 0 < b and b * b + 4 * c * r >= 0:
            root = -2 * r / (b + math.sqrt(b * b + 4 * c * r))
            if p < root < shapes.p_high[i]:
                p, u = root, math.log(root)
                foot = u - math.log1p(-root)
        width, before = shapes.t_high[i] - foot, secant[i]
        p_slope, u_slope = (shapes.p_high[i] - p) / width, (shapes.u_high[i] - u) / width
        secant[i] = c * p_slope + outflow * u_slope
        if abs(secant[i] - before) < tuning.SECANT_STILL * before:
            if t <= foot:
                break
            beyond = min(t - foot, width)
            return math.exp(u + u_slope * beyond), p + p_slope * beyond, p_slope, u_slope
    p = 1 / (1 + math.exp(-t))
    return p, p, p * (1 - p), 1 - p


@subroutine
def _response(problem: Subproblem, i: int, z: float, level: float, power: float) -> float:
    """Return the z in range at which log(weight omega) + power z, which rises, reaches a level."""
    low, high = problem.low[i], problem.high[i]
    if level == -np.inf:
        return low
    level -= math.log(problem.weight[i])
    near = min(max(z, low), high)
    at_near = math.log(curve_at(problem.pieces, i, near)[1]) + power * near - level
    z = far = min(max(near - at_near / power, low), high)
    at_far = math.log(curve_at(problem.pieces, i, far)[1]) + power * far - level
    for step in range(100):  # secants, and bisections in case those stall at a kink
        if not at_near * at_far < 0 or min(abs(at_far), abs(far - near)) < 1e-11:
            break
        z = far - at_far * (far - near) / (at_far - at_near)
        if step % 2 or not min(near, far) < z < max(near, far):
            z = (near + far) / 2
        at_z = math.log(curve_at(problem.pieces, i, z)[1]) + power * z - level
        if at_z * at_far < 0:
            near, at_near = far, at_far
        far, at_far = z, at_z
    return z
