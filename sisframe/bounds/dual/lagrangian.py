"""Lower bounds over a box, from any multipliers, in one pass over the edges.

A plan's equilibrium satisfies h (1 - p) / p <= x at every node. Adding multiples of that to the
cost, and replacing what couples two nodes by its tangent at a point, leaves one problem in one
variable for each node. Those are minimised exactly, less an allowance for rounding.

The constraint can be taken in logarithms, which suits every log-convex family, or as it stands,
which gives the paper's relaxation and needs no bracket where its exactness condition holds.
"""

import math
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Indices, Ints, Mask
from sisframe.bounds.box.domain import Domain
from sisframe.bounds.curves.pieces import curve_at, curves_at
from sisframe.bounds.dual.multipliers import DualPoint
from sisframe.bounds.reduced import Reduced
from sisframe.bounds.rounding import EXP_LOG, FORMULA, HUGE, LOOSE
from sisframe.bounds.subproblem import Subproblem
from sisframe.compiled import compiled
from sisframe.dynamics.layout import gather, index, product


class Bound(NamedTuple):
    """A lower bound, and how much each node's freedom to leave the point took off it."""

    value: float
    slack: Floats


class _Ranges(NamedTuple):
    """Each node's range of p. In a cleared component, ``log_low`` bounds differences of log p."""

    cleared: Mask
    log_low: Floats
    p_high: Floats
    most_pressure: Floats
    loss: Floats


def outflow(subproblem: Subproblem, dual: DualPoint, among: Mask | None = None) -> Floats:
    """Return the coefficient of each log p in the tangents of the constraints ``among``."""
    per_pressure = dual.tau / np.where(dual.tau > 0, dual.h, 1)
    shares = per_pressure if among is None else np.where(among, per_pressure, 0)
    return dual.p * product(subproblem.targets, shares)


def log_bound(
    reduced: Reduced,
    domain: Domain,
    dual: DualPoint,
    nodes: Ints,
    flow: Floats,
) -> Bound:
    """Return the terms of some nodes, for log h + log(1 - p) - log p <= z."""
    ranges = _ranges(reduced, domain, dual.p)
    return _total(*_log_terms(domain.subproblem, ranges, nodes, dual, flow))


def paper_bound(
    reduced: Reduced,
    domain: Domain,
    p: Floats,
    sigma: Floats,
    least_spending: Floats,
    kappa: Floats | None = None,
) -> Bound:
    """Return the bound for h / p - h <= x, given each node's minimum of weight W - sigma x.

    ``kappa`` is each node's share of the edges' curvature, from ``curvature.py``.
    """
    ranges, kappa = _ranges(reduced, domain, p), np.zeros(len(p)) if kappa is None else kappa
    return _total(
        *_paper_terms(domain.subproblem, ranges, p, sigma, sigma / p, least_spending, kappa)
    )


def best_bound(reduced: Reduced, domain: Domain, dual: DualPoint, enough: float) -> Bound:
    """Return the better of the two forms, or the first if it is ``enough``."""
    bound = log_bound(reduced, domain, dual, reduced.everyone, outflow(domain.subproblem, dual))
    if bound.value >= enough or not reduced.convex_in_x:
        return bound
    other = paper_bound(reduced, domain, dual.p, *paper_multipliers(domain.subproblem, dual))
    return other if other.value > bound.value else bound


def paper_multipliers(subproblem: Subproblem, dual: DualPoint) -> tuple[Floats, Floats]:
    """Return sigma and the least weight W - sigma x, for spending that is convex in x."""
    z, tau = dual.z, dual.tau
    sigma = tau * np.exp(-z)
    # The same z minimises here too, up to rounding in sigma.
    error = EXP_LOG * (4 + np.abs(z)) * sigma * subproblem.x_high
    return sigma, subproblem.weight * curves_at(subproblem.pieces, z)[0] - tau - error


def _ranges(reduced: Reduced, domain: Domain, p: Floats) -> _Ranges:
    log_low = domain.log_low
    if domain.cleared.any():
        leaders, log_p = reduced.layout.first[:-1], np.log(p)
        spread = np.maximum.reduceat(log_p, leaders) - np.minimum.reduceat(log_p, leaders)
        log_low = log_low - domain.cleared * spread[reduced.layout.component]
    return _Ranges(domain.cleared, log_low, domain.box.p_high, reduced.most_pressure, reduced.loss)


def _total(terms: Floats, slack: Floats) -> Bound:
    with np.errstate(invalid="ignore", over="ignore"):
        value = float(terms.sum() - FORMULA * np.abs(terms).sum())
    return Bound(value if value < math.inf else -math.inf, np.where(slack < np.inf, slack, HUGE))


@compiled
def _log_terms(
    subproblem: Subproblem,
    ranges: _Ranges,
    nodes: Indices,
    dual: DualPoint,
    flow: Floats,
) -> tuple[Floats, Floats]:
    """Minimise c p + tau log(1 - p) + r log(p / point) at each node, where r = flow - tau."""
    point, h, z, tau = dual.p, dual.h, dual.z, dual.tau
    terms, slack = np.zeros(len(point)), np.zeros(len(point))
    for node in nodes:
        i = index(node)
        c, t, r = ranges.loss[i], tau[i], flow[i] - tau[i]
        log_point, log_low, top = math.log(point[i]), ranges.log_low[i], ranges.p_high[i]
        spent = subproblem.weight[i] * curve_at(subproblem.pieces, i, z[i])[0]
        log_h = math.log(h[i]) if t > 0 else 0.0
        healthy = (
            subproblem.x_low[i] / (ranges.most_pressure[i] + subproblem.x_low[i]) * (1 - LOOSE)
        )
        log_healthy = math.log(max(1 - top, healthy))
        if ranges.cleared[i]:
            # The r of a component add up to 0, so only differences of log p count.
            reach, here = -log_low, 0.0
            least = min(0.0, c * top + t * log_healthy) - abs(r) * reach
        else:
            bottom, log_top = math.exp(log_low), math.log(top)
            reach = max(abs(log_low - log_point), abs(log_top - log_point))
            here = c * point[i] + t * math.log(max(1 - point[i], healthy))
            least = min(
                c * top + t * log_healthy + r * (log_top - log_point),
                c * bottom + t * math.log(max(1 - bottom, healthy)) + r * (log_low - log_point),
            )
            if top > 1 - healthy > bottom:
                p = 1 - healthy
                least = min(least, c * p + t * log_healthy + r * (math.log(p) - log_point))
            b = c - t - r
            if r < 0 < b and b * b + 4 * c * r >= 0:
                p = -2 * r / (b + math.sqrt(b * b + 4 * c * r))
                if bottom < p < top:
                    value = c * p + t * math.log(max(1 - p, healthy))
                    least = min(least, value + r * (math.log(p) - log_point))
        sizes = t * (abs(log_h) + abs(log_point) + abs(z[i]) + 1 / math.exp(log_healthy))
        error = subproblem.margin * (abs(spent) + c * top + sizes + (t + flow[i]) * (1 + reach))
        error += EXP_LOG * t * (2 + abs(z[i])) * (subproblem.high[i] - subproblem.low[i]) * (t > 0)
        terms[i] = spent + t * (log_h - log_point - z[i]) + least - error
        slack[i] = here - least
    return terms, slack


@compiled
def _paper_terms(
    subproblem: Subproblem,
    ranges: _Ranges,
    point: Floats,
    sigma: Floats,
    per_infection: Floats,
    least_spending: Floats,
    kappa: Floats,
) -> tuple[Floats, Floats]:
    """Minimise a / p + g p + r log(p / point) at each node, where g = c - B' sigma.

    The curvature kappa (p / point - 1 - log(p / point)) has the same form, and is added in.
    """
    terms, slack = np.empty(len(point)), np.empty(len(point))
    for i in range(len(point)):
        inflow = per_infection[i] * gather(subproblem.sources, i, point)
        flow = point[i] * gather(subproblem.targets, i, per_infection)
        shielding = gather(subproblem.targets, i, sigma)
        a, steepness = sigma[i] * subproblem.attack[i], kappa[i] / point[i]
        g, r = ranges.loss[i] - shielding + steepness, flow - inflow - kappa[i]
        log_point, log_low, top = math.log(point[i]), ranges.log_low[i], ranges.p_high[i]
        if ranges.cleared[i]:
            reach, here = -log_low, 0.0
            least = min(0.0, g * top) - abs(r) * reach
        else:
            bottom, log_top = math.exp(log_low), math.log(top)
            reach = max(abs(log_low - log_point), abs(log_top - log_point))
            here = a / point[i] + g * point[i]
            least = min(
                a / top + g * top + r * (log_top - log_point),
                (a / bottom if a > 0 else 0.0) + g * bottom + r * (log_low - log_point),
            )
            root = math.sqrt(max(r * r + 4 * g * a, 0.0))
            p = 2 * a / (r + root) if r > 0 else (root - r) / (2 * g) if g > 0 else 0.0
            if bottom < p < top:
                least = min(least, a / p + g * p + r * (math.log(p) - log_point))
        sizes = abs(least_spending[i]) + abs(least) + a / top
        sizes += (ranges.loss[i] + shielding + abs(steepness)) * top
        sizes += (inflow + flow + abs(kappa[i])) * (2 + reach + abs(log_point))
        terms[i] = least_spending[i] - a + inflow - kappa[i] + least - subproblem.margin * sizes
        slack[i] = here - least
    return terms, slack
