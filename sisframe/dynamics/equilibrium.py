"""The stable equilibrium: the largest fixed point of p = h / (h + x), with h = lambda + B p.

The map is monotone and concave, so passes and Newton's method both descend to it from p = 1.
Components are settled in topological order: by passes, and by Newton's method where those crawl.

A cost must never be understated, and near a threshold the last digit of x decides p. So on a cycle
x is lowered by more than rounding can undo, and ``threshold.py`` takes over where that would show.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats
from sisframe.compiled import compiled, inlined
from sisframe.dynamics.layout import Layout, Rows, gather, layout_of
from sisframe.dynamics.linear import DENSE_SIZE, SparseSolver, extremes, solve_dense
from sisframe.dynamics.threshold import settle_exactly
from sisframe.model.instance import Instance
from sisframe.model.interface import exact_resistance, resistance_error

LEAST_INFECTION = 1e-200
"""A node under attack is never put below this: a chain could amplify what underflow lost."""

SETTLED = 1e-12
"""The relative change in one pass that counts as none."""

_MARGIN, _PER_EDGE = 2e-15, 1.2e-16
"""The share by which x is lowered on a cycle, and what each edge into the node adds to that."""

_CLEARED = 1e-17
"""An unattacked component has max(p) >= 1 - 1/R. So if it falls below this, R is below 1 at any x
that is larger by the margin."""

_DOUBTFUL = 1e-11
"""Below this, the margin is a visible share of an unattacked component's p."""

MOST_PASSES = 400
_NEWTON_STEPS = 200


def equilibrium(instance: Instance, investment: Floats, start: Floats | None = None) -> Floats:
    """Return each node's probability of infection at the stable equilibrium under a plan.

    ``start`` is a guess. It changes the time taken, and not the answer.
    """
    layout = layout_of(instance)
    order = layout.order
    plan = np.asarray(investment, dtype=np.float64)
    x = instance.resistance(plan)
    x = _lowered(layout, x, resistance_error(instance, x))
    guess = None if start is None else np.asarray(start, dtype=np.float64)[order]

    def exact_x(span: slice) -> list[Fraction]:
        return exact_resistance(instance, plan, order[span])

    return settle(layout, instance.attack_rate[order], x, guess, exact_x)[layout.position]


def settle(
    layout: Layout,
    attack: Floats,
    x: Floats,
    start: Floats | None = None,
    exact_x: Callable[[slice], list[Fraction]] | None = None,
) -> Floats:
    """Return the stable equilibrium, with every array in layout order.

    Without ``exact_x``, a reservoir within rounding of its threshold may fall on either side.
    """
    p = np.ones(len(x)) if start is None else np.where((start > 0) & (start < 1), start, 1.0)
    component, unsettled = _settle_from(layout, 0, attack, x, p)
    while component < len(layout.level):
        if unsettled:
            _newton_sparse(layout, component, attack, x, p)
        low, high = layout.first[component : component + 2]
        doubtful = 0 < p[low:high].max() < _DOUBTFUL
        if exact_x and doubtful and not _attacked(layout.sources, low, high, attack, p):
            span, rows = layout.block(component)
            p[span] = settle_exactly(rows[:, span], exact_x(span), p[span])
        component, unsettled = _settle_from(layout, component + 1, attack, x, p)
    return p


@compiled
def _lowered(layout: Layout, x: Floats, error: Floats) -> Floats:
    """Return x in layout order, and on cycles lowered by its own error and that of a pass."""
    lowered, start = np.empty(len(x)), layout.sources.start
    for i, node in enumerate(layout.order):
        lowered[i] = x[node]
        if layout.first[layout.component[i] + 1] - layout.first[layout.component[i]] > 1:
            lowered[i] /= 1 + error[node] + _MARGIN + _PER_EDGE * (start[i + 1] - start[i])
    return lowered


@inlined
def infection(h: float, x: float) -> float:
    """Return the probability of infection under the pressure h."""
    return max(h / (h + x), LEAST_INFECTION) if h > 0 else 0.0


@inlined
def crawling(passes: int, change: float, earlier: float) -> bool:
    """Tell, every tenth pass, whether a linear solve would now be quicker than more passes."""
    return passes >= MOST_PASSES or (passes >= 30 and change > 0.5 * earlier)


@compiled
def _settle_from(
    layout: Layout, component: int, attack: Floats, x: Floats, p: Floats
) -> tuple[int, bool]:
    """Settle components in turn, up to one that needs sparse algebra or is in doubt.

    Returns that component, or else their count, and whether it is still to be settled.
    """
    sources = layout.sources
    for k in range(component, len(layout.level)):
        low, high = layout.first[k], layout.first[k + 1]
        if high - low == 1:
            p[low] = infection(attack[low] + gather(sources, low, p), x[low])
            if p[low] == 0 and _attacked(sources, low, high, attack, p):  # h has underflowed
                p[low] = LEAST_INFECTION
            continue
        attacked = _attacked(sources, low, high, attack, p)
        if not attacked:
            p[low:high] = 1.0  # only a descent from above can tell a reservoir from a cleared one
        earlier = np.inf
        for passes in range(1, MOST_PASSES + 1):
            change = _one_pass(sources, low, high, attack, x, p)
            if change <= SETTLED:
                break
            if passes % 10:
                continue
            if not attacked and extremes(p[low:high])[1] < _CLEARED:
                break
            if crawling(passes, change, earlier):
                if high - low > DENSE_SIZE:
                    return k, True
                _newton_dense(sources, low, high, attack, x, p, attacked)
                break
            earlier = change
        if not attacked and extremes(p[low:high])[1] < _CLEARED:
            p[low:high] = 0.0
        elif not attacked and extremes(p[low:high])[1] < _DOUBTFUL:
            return k, False
    return len(layout.level), False


@compiled
def _attacked(sources: Rows, low: int, high: int, attack: Floats, p: Floats) -> bool:
    for i in range(low, high):
        if attack[i] > 0:
            return True
        for e in range(sources.start[i], sources.start[i + 1]):
            if sources.node[e] < low and p[sources.node[e]] > 0:
                return True
    return False


@compiled
def _one_pass(sources: Rows, low: int, high: int, attack: Floats, x: Floats, p: Floats) -> float:
    """Return the greatest relative change, in which a rise counts for more than a fall.

    A rise shows that p may be too low, by up to the rise over the node's ``damping``. Once settled,
    that is at most 1e-10 of p, unless the rise is so small that the margin on x covers it.
    """
    change = 0.0
    for i in range(low, high):
        h = attack[i] + gather(sources, i, p)
        new = max(infection(h, x[i]), LEAST_INFECTION)
        step = abs(new - p[i]) / new
        if new > p[i] and step <= SETTLED:
            damping = max(new, attack[i] / h)
            step /= min(100 * damping + _MARGIN / 2 / SETTLED, 1.0)
        change = max(change, step)
        p[i] = new
    return change


@compiled
def _newton_dense(
    sources: Rows, low: int, high: int, attack: Floats, x: Floats, p: Floats, attacked: bool
) -> None:
    """Solve for the ratio of the next p to this one, in a form that cancels nothing."""
    here = p[low:high]
    left, ratio = np.empty(high - low), np.empty(high - low)
    outside = attack[low:high].copy()
    for i in range(low, high):
        for e in range(sources.start[i], sources.start[i + 1]):
            if sources.node[e] < low:
                outside[i - low] += sources.rate[e] * p[sources.node[e]]
    above = False  # one step from anywhere that it can be taken lands above the equilibrium
    for _ in range(_NEWTON_STEPS):
        for i in range(low, high):
            h = attack[i] + gather(sources, i, p)
            left[i - low] = x[i] / (h + x[i]) / ((h + x[i]) * p[i])
            ratio[i - low] = (h / (h + x[i])) ** 2 / p[i] + left[i - low] * outside[i - low]
        if not solve_dense(sources, low, left, here, ratio):
            if above:
                return  # singular to rounding: the threshold itself
            here[:], above = 1.0, True
            continue
        for i in range(high - low):
            here[i] = max(min(here[i] * ratio[i], 1.0), LEAST_INFECTION)
        change = _one_pass(sources, low, high, attack, x, p)
        least, greatest = extremes(ratio)
        stalled = above and greatest > 1 + 1e-9 and change < SETTLED
        cleared = not attacked and extremes(here)[1] < _CLEARED
        if stalled or cleared or max(1 - least, greatest - 1) < 1e-8:
            return
        above = True


def _newton_sparse(layout: Layout, component: int, attack: Floats, x: Floats, p: Floats) -> None:
    span, rows = layout.block(component)
    inner = rows[:, span]
    attacked = _attacked(layout.sources, span.start, span.stop, attack, p)
    solver = SparseSolver(inner)
    restarted = False
    for _ in range(_NEWTON_STEPS):
        here, h = p[span], attack[span] + rows @ p
        if not attacked and (here.max() < _CLEARED or (h <= x[span] * here).all()):
            here[:] = 0.0
            return
        total = h + x[span]
        residual = np.maximum(h / total, LEAST_INFECTION) / here - 1
        weights = scaled(inner, x[span] / total / (total * here), here)
        step = solver.solve(weights, residual, accuracy=1e-6)
        if not (step > -1.001).all():  # a start too far below, or singular to rounding
            if restarted and np.abs(residual).max() < SETTLED:
                return
            here[:] = here if restarted else 1.0
            restarted, step = True, np.zeros(len(here))
        elif np.abs(step).max() < 1e-8 or np.abs(step * here).max() < 1e-15 * attacked:
            here *= 1 + step
            if _one_pass(layout.sources, span.start, span.stop, attack, x, p) < SETTLED:
                return
            continue
        np.clip(here * np.maximum(1 + step, 1e-3), LEAST_INFECTION, 1, out=here)
        for _ in range(3):
            change = _one_pass(layout.sources, span.start, span.stop, attack, x, p)
        if change < 1e-15:
            break
    if not attacked and p[span].max() < _CLEARED:
        p[span] = 0.0


def scaled(matrix: sparse.csr_array, left: Floats, right: Floats) -> sparse.csr_array:
    """Return diag(left) matrix diag(right)."""
    data = np.repeat(left, np.diff(matrix.indptr)) * matrix.data * right[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)
