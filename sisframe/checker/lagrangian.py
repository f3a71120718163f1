"""The Lagrangian over a box, in both forms of docs/method.md, for any point and multipliers."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from sisframe.checker.curves import HUGE, MARGIN, TINY, Curves
from sisframe.checker.evidence import Floats, Ints
from sisframe.checker.graph import Edges, Graph
from sisframe.checker.intervals import FORMULA, Interval, maximum, where
from sisframe.checker.plans import ABOVE, BELOW, resistance

_CLEARED = 1e-30
"""A point this low, and below the box, was made for a component that is bounded alone."""


class Groups:
    """Sets of nodes that can be bounded alone, and how far log p can differ within each.

    Along an edge, log p falls by at most log(1 + x / rate). A set that is not strongly connected
    has no such limit, so a wrong ``leader`` gives no bound.
    """

    def __init__(self, graph: Graph, curves: Curves, leader: Ints) -> None:
        self.leader, self._graph, self._curves = leader, graph, curves

    @cached_property
    def spread(self) -> Interval:
        """The range of each node's log p less its leader's."""
        sources, targets, leader = self._graph.sources, self._graph.targets, self.leader
        z = self._curves.log_resistance(self._curves.cap)
        start = np.where(leader == np.arange(len(leader)), 0.0, np.inf)

        def furthest(edges: Edges, infected: Ints) -> Floats:
            fall = maximum(z[infected] - Interval(edges.rate).apply(np.log), 0.0) + 0.7  # > log 2
            within = leader[edges.near] == leader[edges.far]
            return edges.distances(start, np.where(within, fall.high, np.inf))

        return Interval(-furthest(sources, sources.near), furthest(targets, targets.far))


def box_bound(graph: Graph, curves: Curves, p_high: Floats, p_low: Floats) -> Floats:
    """Add up the least spending and the least loss that each box allows."""
    h = graph.pressure(p_low, BELOW)
    z = np.log(np.where(h > TINY, h, 0) * (1 - p_high) / p_high)
    spent = curves.spending(curves.investment(z - curves.origin - MARGIN))
    return (spent + Interval(p_low) * graph.loss).sum().low


class Lagrangian:
    """The terms for some cases, with tangents at ``point``. Nodes where that is 0 are cut off."""

    def __init__(
        self, graph: Graph, curves: Curves, groups: Groups, ends: Floats, point: Floats
    ) -> None:
        p_high, p_low = ends
        leader = groups.leader
        self._graph, self._curves = graph, curves
        self._alone = alone = ((p_low == 0) | (point < np.minimum(p_low, _CLEARED)))[:, leader]
        point = np.where(alone, point / point[:, leader], point)  # there, only its shape matters
        used = (point > TINY**2) & (point < HUGE)
        self._point = point = np.where(used, point, 1)
        self._sources, self._targets = (
            used[:, edges.near]
            & used[:, edges.far]
            & (
                (leader[edges.near] == leader[edges.far])
                | ~(alone[:, edges.near] | alone[:, edges.far])
            )
            for edges in (graph.sources, graph.targets)
        )
        self._attack = np.where(alone, 0, graph.attack)
        self._inflow = graph.sources.enclosed(Interval(point), self._sources)
        self._pressure = self._inflow + self._attack
        self._used = used & (self._pressure.low > TINY**2)
        self._log_point = log_point = Interval(point).apply(np.log)
        self._spread = Interval(0.0)
        if alone.any():
            self._spread = groups.spread + log_point[:, leader] - log_point

        # No plan lets p pass h / (h + x) at the floor. That keeps 1 - p above 0.
        h, x = graph.pressure(p_high, ABOVE) + TINY, resistance(curves, curves.floor).low
        self._bottom = np.where(alone, 0, p_low)
        self._top = -maximum(-p_high, -Interval(h / (h + x), error=FORMULA))
        self._healthy = maximum(-Interval(p_high) + 1, Interval(x / (h + x), error=FORMULA))

    def in_logarithms(self, tau: Floats) -> Floats:
        """Return the bound from log h + log(1 - p) - log p <= z."""
        curves, c, tau = self._curves, self._graph.loss, self._usable(tau)
        h = where(tau > 0, self._pressure, 1.0)
        flow = self._outflow(Interval(tau) / h) * self._point
        r = flow - tau
        p, y = self._candidates(Interval(-c), -flow + c, r)
        healthy = maximum(-p + 1, self._healthy)
        spending = self._least_spending(tau, self._at_slope(tau), curves.log_resistance, None)
        constant = spending + (h.apply(np.log) - self._log_point) * tau
        return _total(constant + p * c + healthy.apply(np.log) * tau + r * y)

    def as_it_stands(
        self, tau: Floats, sigma: Floats | None, curved: tuple[Floats, Floats] | None = None
    ) -> Floats:
        """Return the bound from h / p - h <= x, which is the paper's. ``curved`` is v and top."""
        curves = self._curves
        if sigma is None:
            s = self._at_slope(self._usable(tau))
            sigma = self._usable(tau / curves.resistance(s))
        else:
            sigma, s = self._fitted(self._usable(sigma))
        share = Interval(sigma) / self._point
        inflow, a = share * self._inflow, Interval(sigma) * self._attack
        g = -self._outflow(Interval(sigma)) + self._graph.loss
        r = self._outflow(share) * self._point - inflow
        if curved is not None:
            kappa = Interval(self._curvature(sigma, *curved))
            g, r, inflow = g + kappa / self._point, r - kappa, inflow - kappa
        p, y = self._candidates(g, r, -a)

        def x(s: Floats) -> Interval:
            return resistance(curves, s)

        constant = self._least_spending(sigma, s, x, x(s)) + inflow - a
        return _total(constant + where(self._attack > 0, a / p, 0.0) + g * p + r * y)

    def _curvature(self, sigma: Floats, v: Floats, top: Floats) -> Floats:
        """Bound from below the kappa of Lemma 4. Any top above the box and the point will do."""
        point, top = self._point, np.fmax(top, np.maximum(self._top.high, self._point))
        usable = ~self._alone & (v > 0) & (v < HUGE)
        v = np.where(usable, v, 1)
        inward, outward = (
            Interval(np.where(usable, np.maximum((weight / top).low, 0), 0))
            for weight in (Interval(sigma), Interval(point) * point)
        )

        def neighbours(values: Floats | float) -> Interval:
            from_sources = self._graph.sources.enclosed(outward * values, self._sources)
            return inward * from_sources + outward * self._outflow(inward * values)

        return np.where(usable, (neighbours(1.0) - neighbours(v) / v).low, 0)

    def _usable(self, multipliers: Floats) -> Floats:
        return np.where(self._used & (multipliers > 0) & (multipliers < HUGE), multipliers, 0)

    def _outflow(self, values: Interval) -> Interval:
        return self._graph.targets.enclosed(values, self._targets)

    def _candidates(self, a: Interval, b: Interval, c: Interval) -> tuple[Interval, Interval]:
        """Return p and log(p / point) at three places, one of which holds each term's minimum.

        The term's slope has the sign of a p^2 + b p + c. So its minimum is at an end of the range,
        or where that rises through 0. Alone, a term is concave in p, and has no such root.
        """
        root = maximum(b * b - a * c * 4, 0.0).apply(np.sqrt)
        one, other = (root - b) / (a * 2), -c * 2 / (root + b)  # at least one does not cancel
        bottom, top = self._bottom, self._top
        low = np.fmin(np.fmax(np.fmax(one.low, other.low), bottom), top.low)
        high = np.fmax(np.fmin(np.fmin(one.high, other.high), top.high), low)
        inner = where(self._alone | ((a.high <= 0) & (b.high <= 0)), top, Interval(low, high))
        p = Interval(
            np.stack([bottom, top.low, inner.low]), np.stack([bottom, top.high, inner.high])
        )
        return p, where(self._alone, self._spread, p.apply(np.log) - self._log_point)

    def _least_spending(
        self, weight: Floats, s: Floats, bought: Callable[[Floats], Interval], x: Interval | None
    ) -> Interval:
        """Bound spending - weight bought from below, where ``bought`` gives z, or else ``x``.

        Spending lies above its tangent at s. What it buys is convex, or else lies below its own
        tangent. With those in their place the difference is concave, and least at a limit.
        """
        curves = self._curves
        limits = np.stack([curves.floor, curves.cap])[:, None]
        step = Interval(limits) - s
        rise = step / Interval(curves.effort(s), error=FORMULA)
        most = maximum(bought(limits), bought(s) + (rise if x is None else rise * x))
        spent = curves.spending(s) + Interval(curves.marginal(s), error=FORMULA) * step
        return Interval((spent - where(weight > 0, most * weight, 0.0)).low.min(axis=0))

    def _at_slope(self, tau: Floats) -> Floats:
        """Guess the s at which omega = tau."""
        curves = self._curves
        first, bend = curves.effort(0 * tau), 1 / curves.beta
        rest = np.maximum(tau - curves.price * first, 0)
        b = 2 * curves.curvature * first + curves.price * bend
        s = 2 * rest / (b + np.sqrt(b * b + 8 * curves.curvature * bend * rest))
        return np.fmin(np.fmax(s, curves.floor), curves.cap)

    def _fitted(self, sigma: Floats) -> tuple[Floats, Floats]:
        """Guess the s at which omega = sigma x. A sigma a hair too large is lowered first."""
        curves = self._curves

        def per_resistance(s: Floats) -> Floats:
            return curves.marginal(s) * curves.effort(s) / curves.resistance(s)

        ceiling = per_resistance(curves.cap)
        sigma = np.where(sigma < 1.0001 * ceiling, np.minimum(sigma, ceiling), sigma)
        gain, step = 0 * sigma, curves.gain(curves.cap)
        for _ in range(60):
            step = step / 2
            gain = gain + step * (per_resistance(curves.investment(gain + step)) < sigma)
        return sigma, curves.investment(gain)


def _total(terms: Interval) -> Floats:
    """Add up each node's least candidate. NaN or overflow gives no bound."""
    total = Interval(terms.low.min(axis=0)).sum().low
    return np.where(total < np.inf, total, -np.inf)
