"""The cost of a plan, from vectors that are proven to lie above and below its equilibrium."""

import numpy as np

from sisframe.checker.curves import HUGE, TINY, Curves
from sisframe.checker.evidence import Floats, Hints
from sisframe.checker.graph import Graph
from sisframe.checker.intervals import STEP, Interval

ABOVE, BELOW = 1.0, -1.0

_TOGETHER, _PUSHES, _REFINEMENTS = 43, 5000, 400


def resistance(curves: Curves, plan: Floats) -> Interval:
    """Enclose x. One that would overflow is only known to be large."""
    z = curves.log_resistance(plan)
    x = z.apply(lambda z: np.exp(np.minimum(z, 600)))
    return Interval(x.low, np.where(z.high < 600, x.high, np.inf))


def infection(graph: Graph, x: Floats, guess: Floats, side: float) -> Floats:
    """Return a p on one side of the equilibrium, starting from any guess.

    A positive p that the map p -> h / (h + x) does not raise lies above it, and any p that the map
    does not lower lies below. So push each entry outwards, ever harder, until the map obeys.
    """

    def in_range(p: Floats) -> Floats:
        return np.fmin(np.where(p > TINY, p, TINY if side == ABOVE else 0.0), 1)

    def mapped(p: Floats) -> Floats:
        h = graph.pressure(p, side)
        h = h + TINY**2 if side == ABOVE else np.where(h > TINY**2, h, 0)
        return in_range(h / (h + x) * (1 + side * 2 * STEP))

    p, push = in_range(guess), np.zeros(len(x))
    for turn in range(_PUSHES):
        new = mapped(p)
        wrong = side * (new - p) > 0
        if not wrong.any():
            break
        p = np.where(wrong, new, p)
        if turn < _TOGETHER:  # a good guess near a threshold passes only if all of it moves
            p = in_range(p * (1 + side * 1e-13 * 2**turn))
        else:
            push = np.where(wrong, np.clip(1.15 * push, 1e-13, HUGE), push)
            p = in_range(p * (1 + push * wrong) ** side)
    else:
        p = np.full(len(x), 1.0 if side == ABOVE else 0.0)
    for _ in range(_REFINEMENTS):  # the map is monotone, so it keeps p on its side
        p, old = mapped(p), p
        if (abs(p - old) <= 1e-11 * p).all():
            break
    return p


def most_cost(graph: Graph, curves: Curves, plan: Floats, hints: Hints) -> tuple[float, Floats]:
    """Bound a plan's cost and its infection from above.

    Where a v > 0 has B v <= x v, and nothing else reaches those nodes, the infection is 0.
    """
    x, (guess, v, _) = resistance(curves, plan).low, hints
    v = np.where((guess == 0) & (v > TINY) & (v < HUGE), v, 0)
    contained = (v > 0) & (graph.pressure(v, ABOVE) + TINY**2 <= x * v * (1 - STEP))
    cleared = ~graph.downstream(~contained | (graph.attack > 0))
    # At the threshold itself rounding hides that inequality, but a small multiple of v serves.
    guess = guess + np.where(cleared, 0, 1e-10 * v / v.max(initial=TINY))
    p = np.where(cleared, 0, infection(graph, np.where(cleared, np.inf, x), guess, ABOVE))
    most = float(_cost(graph, curves, plan, p).high)
    return most if most < np.inf else np.inf, p


def least_cost(graph: Graph, curves: Curves, plan: Floats, guess: Floats) -> float:
    """Bound a plan's cost from below, given a guess at its infection."""
    p = infection(graph, resistance(curves, plan).high, guess, BELOW)
    return float(_cost(graph, curves, plan, p).low)


def _cost(graph: Graph, curves: Curves, plan: Floats, p: Floats) -> Interval:
    if not (plan.any() or graph.loss[p > 0].any()):
        return Interval(0.0)
    return (curves.spending(plan) + Interval(p) * graph.loss).sum()
