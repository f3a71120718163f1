"""The reproduction number of each strongly connected component."""

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Mask
from sisframe.compiled import compiled
from sisframe.dynamics.equilibrium import scaled
from sisframe.dynamics.layout import Layout
from sisframe.dynamics.linear import DENSE_SIZE, SparseSolver, extremes, solve_dense

_AGREED = 1e-11
_STEPS = 200


def reproduction_numbers(layout: Layout, x: Floats, threshold: float = np.nan) -> Floats:
    """Return the spectral radius of diag(1 / x) B within each component, with x in layout order.

    For any positive v, the least and the greatest of (B v) / (x v) enclose the radius. Power steps
    and then inverse steps, shifted by the greatest, bring the two together. Given a ``threshold``,
    they stop once both are on one side of it.
    """
    v = np.ones(len(x))
    radius, agreed = _power_and_dense_steps(layout, x, v, threshold)
    for component in np.flatnonzero(~agreed).tolist():
        span, rows = layout.block(component)
        radius[component] = _sparse_steps(rows[:, span], x[span], v[span], threshold)
    return radius


@compiled
def _power_and_dense_steps(
    layout: Layout, x: Floats, v: Floats, threshold: float
) -> tuple[Floats, Mask]:
    count, sources = len(layout.level), layout.sources
    radius, agreed = np.zeros(count), np.ones(count, np.bool_)
    for k in range(count):
        low, high = layout.first[k], layout.first[k + 1]
        if high - low == 1:
            continue
        here, ratio, left = v[low:high], np.empty(high - low), np.empty(high - low)
        for step in range(2 * _STEPS):
            for i in range(low, high):
                total = 0.0
                for e in range(sources.start[i], sources.start[i + 1]):
                    if sources.node[e] >= low:
                        total += sources.rate[e] * v[sources.node[e]]
                ratio[i - low] = total / (x[i] * v[i])
            least, radius[k] = extremes(ratio)
            agreed[k] = (
                least >= radius[k] * (1 - _AGREED) or least > threshold or radius[k] < threshold
            )
            if agreed[k] or (high - low > DENSE_SIZE and step >= _STEPS):
                break
            inverse = step >= 20 and high - low <= DENSE_SIZE
            for i in range(high - low):
                left[i] = 1 / (radius[k] * x[low + i] * here[i])
                # Power steps are damped, since a cycle would otherwise only rotate v.
                ratio[i] = 1.0 if inverse else ratio[i] ** 0.75
            if inverse and not solve_dense(sources, low, left, here, ratio):
                agreed[k] = True
                break
            for i in range(high - low):
                here[i] *= ratio[i]
            largest = extremes(here)[1]
            for i in range(high - low):
                here[i] = max(here[i] / largest, 1e-150)
    return radius, agreed


def _sparse_steps(inner: sparse.csr_array, x: Floats, v: Floats, threshold: float) -> float:
    """Carry the scaling in the matrix, since v itself can underflow on a long cycle."""
    balanced = scaled(inner, 1 / (x * v), v)
    solver = SparseSolver(inner)
    ratio = balanced.sum(axis=1)
    lower, upper = ratio.min(), ratio.max()
    bold = False
    for _ in range(_STEPS):
        if lower >= upper * (1 - _AGREED) or lower > threshold or upper < threshold:
            break
        # Shifting by the upper end is safe but can be slow, so every other step bisects.
        shift = (
            np.sqrt(lower) * np.sqrt(upper)
            if bold and solver.exact and lower > 0
            else upper * (1 + _AGREED / 4)
        )
        z = solver.solve(balanced / shift, np.ones(len(x)), accuracy=1e-6)
        if np.isfinite(z).all() and (z > 0).all():
            balanced = scaled(balanced, 1 / z, z)
            ratio = balanced.sum(axis=1)
            lower, upper = max(lower, ratio.min()), min(upper, ratio.max())
        elif shift > upper:
            break
        elif np.isfinite(z).all():
            lower = shift
        bold = not bold
    return float(upper)
