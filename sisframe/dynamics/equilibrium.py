"""The stable equilibrium: the largest fixed point of p = h / (h + x), with h = lambda + B p.

The map is monotone and concave, so passes and Newton's method both descend to it from p = 1.
Components are settled in topological order: by passes, and by Newton's method where those crawl.
"""

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats
from sisframe.compiled import compiled, inlined
from sisframe.dynamics.layout import Layout, Rows, gather, layout_of
from sisframe.dynamics.linear import DENSE_SIZE, SparseSolver, extremes, solve_dense
from sisframe.model.instance import Instance

LEAST_INFECTION = 1e-200
"""A node under attack is never put below this: a chain could amplify what underflow lost."""

SETTLED = 1e-12
"""The relative change in one pass that counts as none."""

_CLEARED = 1e-13
"""An unattacked component has max(p) >= 1 - 1/R, so one that falls below this is at its threshold
to within rounding."""

MOST_PASSES = 400
_NEWTON_STEPS = 200


def equilibrium(instance: Instance, investment: Floats, start: Floats | None = None) -> Floats:
    """Return each node's probability of infection at the stable equilibrium under a plan.

    ``start`` is a guess. It changes the time taken, and not the answer.
    """
    layout = layout_of(instance)
    order = layout.order
    x = instance.resistance(np.asarray(investment, dtype=np.float64))[order]
    guess = None if start is None else np.asarray(start, dtype=np.float64)[order]
    return settle(layout, instance.attack_rate[order], x, guess)[layout.position]


def settle(layout: Layout, attack: Floats, x: Floats, start: Floats | None = None) -> Floats:
    """Return the stable equilibrium, with every array in layout order."""
    p = np.ones(len(x)) if start is None else np.where((start > 0) & (start < 1), start, 1.0)
    component = _settle_from(layout, 0, attack, x, p)
    while component < len(layout.level):
        _newton_sparse(layout, component, attack, x, p)
        component = _settle_from(layout, component + 1, attack, x, p)
    return p


@inlined
def infection(h: float, x: float) -> float:
    """Return the probability of infection under the pressure h."""
    return max(h / (h + x), LEAST_INFECTION) if h > 0 else 0.0


@inlined
def crawling(passes: int, change: float, earlier: float) -> bool:
    """Tell, every tenth pass, whether a linear solve would now be quicker than more passes."""
    return passes >= MOST_PASSES or (passes >= 30 and change > 0.5 * earlier)


@compiled
def _settle_from(layout: Layout, component: int, attack: Floats, x: Floats, p: Floats) -> int:
    """Settle components in turn. Returns the first that needs sparse algebra, or their count."""
    sources = layout.sources
    for k in range(component, len(layout.level)):
        low, high = layout.first[k], layout.first[k + 1]
        if high - low == 1:
            p[low] = infection(attack[low] + gather(sources, low, p), x[low])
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
                    return k
                _newton_dense(sources, low, high, attack, x, p, attacked)
                break
            earlier = change
        if not attacked and extremes(p[low:high])[1] < _CLEARED:
            p[low:high] = 0.0
    return len(layout.level)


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
    change = 0.0
    for i in range(low, high):
        new = max(infection(attack[i] + gather(sources, i, p), x[i]), LEAST_INFECTION)
        change = max(change, abs(new - p[i]) / new)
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
    if not attacked and p[span].max() < 10 * _CLEARED:
        p[span] = 0.0


def scaled(matrix: sparse.csr_array, left: Floats, right: Floats) -> sparse.csr_array:
    """Return diag(left) matrix diag(right)."""
    data = np.repeat(left, np.diff(matrix.indptr)) * matrix.data * right[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)
