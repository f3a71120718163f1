"""Fits convex pieces under samples of spending against log resistance."""

import math

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds.curves.pieces import SHAPE, SLOPE, SPENT, X, Z, spent_and_slope
from sisframe.compiled import compiled, subroutine

_LEAST_SLOPE = 1e-9  # as a share of the next: log(omega) must be finite
_SAFETY, _LEAST_ERROR = 3.0, 1e-8


@compiled
def fit_smooth(z: Floats, spent: Floats, slope: Floats, wanted: Mask, pieces: Floats) -> Floats:
    """Interpolate log(omega) between evenly spaced samples, then lower the curve below them all.

    The samples between the knots measure the error, and the curve is lowered by three times what
    they show. Returns the share by which each was lowered: inf where this fit is no good.
    """
    error = np.zeros(len(z))
    count = pieces.shape[1]
    stride = (z.shape[1] - 1) // (count - 1)
    omega, ratio = np.empty(count), np.empty(count)
    for i in range(len(z)):
        if not wanted[i]:
            continue
        # Where q all but stops falling its slope is noise, so the last piece goes on as a line.
        used, noise = 1, 1e-8 * stride * min(z[i, -1] - z[i, 0], 1.0) + 1e-13
        while used < count and z[i, stride * used] > z[i, stride * (used - 1)] + noise:
            used += 1
        used = max(used - (used < count), 1)
        for k in range(count):
            knot = stride * min(k, used - 1)
            pieces[i, k, Z], pieces[i, k, X] = z[i, knot], math.exp(z[i, knot])
            omega[k] = slope[i, knot // stride]
        if used < 2 or not 0 < omega[used - 1] < np.inf:
            error[i] = np.inf
            continue
        # Scale the slopes so that they add up to the true spending from knot to knot.
        _join(pieces, i, used, omega, spent[i, 0])
        for k in range(used - 1):
            rise = pieces[i, k + 1, SPENT] - pieces[i, k, SPENT]
            ratio[k] = (spent[i, stride * (k + 1)] - spent[i, stride * k]) / rise
        for k in range(used):
            omega[k] = pieces[i, k, SLOPE] * (ratio[max(k - 1, 0)] + ratio[min(k, used - 2)]) / 2
        _join(pieces, i, used, omega, spent[i, 0])

        typical = 0.0  # errors count against the spending that takes a tenth off q, at least
        for j in range(z.shape[1]):
            typical = spent[i, j] - spent[i, 0]
            if z[i, j] > z[i, 0] + 0.1:
                break
        error[i] = _LEAST_ERROR * (count > 2)
        for j in range(1, z.shape[1]):
            miss = spent_and_slope(pieces, i, (j - 1) // stride, z[i, j])[0] - spent[i, j]
            miss = abs(miss) if j <= stride * (used - 1) else miss
            miss /= spent[i, j] - spent[i, 0] + typical
            error[i] = max(error[i], _SAFETY * miss) if miss < np.inf else np.inf
        for k in range(count):
            lowering = error[i] * (pieces[i, k, SPENT] - spent[i, 0] + typical)
            pieces[i, k, SPENT] -= lowering
            pieces[i, k, SLOPE] *= 1 - error[i]
    return error


@subroutine
def _join(pieces: Floats, i: int, used: int, omega: Floats, start: float) -> None:
    """Join rising slopes at the knots into one convex curve."""
    pieces[i, used - 1, SLOPE] = omega[used - 1]
    for k in range(used - 2, -1, -1):
        following = pieces[i, k + 1, SLOPE]
        pieces[i, k, SLOPE] = min(max(omega[k], _LEAST_SLOPE * following), following)
        width = pieces[i, k + 1, Z] - pieces[i, k, Z]
        pieces[i, k, SHAPE] = math.log(following / pieces[i, k, SLOPE]) / width
        if pieces.shape[1] == 2:  # a power law in disguise should have its exponent exactly
            pieces[i, k, SHAPE] = round(pieces[i, k, SHAPE], 8)
    pieces[i, 0, SPENT] = start
    for k in range(1, pieces.shape[1]):
        pieces[i, k, SPENT] = spent_and_slope(pieces, i, k - 1, pieces[i, k, Z])[0]
        if k >= used:
            pieces[i, k, SLOPE] = pieces[i, k - 1, SLOPE]


@compiled
def fit_hull(z: Floats, spent: Floats, wanted: Mask, pieces: Floats) -> None:
    """Fit straight pieces under the staircase that the samples of a monotone curve enclose.

    Between two samples, a node spends at least the lesser amount and reaches at most the greater
    resistance. Plans that spend more and reach less can be ignored.
    """
    samples, count = z.shape[1], pieces.shape[1]
    reach, outlay = np.empty(samples), np.empty(samples)
    hull = np.empty(samples, np.int64)
    for i in range(len(z)):
        if not wanted[i]:
            continue
        reach[0] = z[i, 0]
        for j in range(1, samples):
            reach[j] = z[i, j] if z[i, j] > reach[j - 1] else reach[j - 1]
        least = np.inf
        for j in range(samples - 1, -1, -1):
            for value in (spent[i, j], spent[i, max(j - 1, 0)]):
                least = value if value < least else least
            outlay[j] = least
        size = 0
        for j in range(samples):
            if size and reach[j] <= reach[hull[size - 1]]:
                continue
            while size >= 2:
                a, b = hull[size - 2], hull[size - 1]
                inner = (outlay[b] - outlay[a]) * (reach[j] - reach[b])
                if inner < (outlay[j] - outlay[b]) * (reach[b] - reach[a]):
                    break
                size -= 1
            hull[size] = j
            size += 1
        # Lines of the hull lie under it wherever they are extended to, so some may be left out.
        lines = min(size - 1, count - 1)
        at, value, slope = reach[0], outlay[0], 1e-300
        for k in range(count):
            if k < lines:
                a = k * (size - 1) // lines
                a, b = hull[a], hull[a + 1]
                steeper = max((outlay[b] - outlay[a]) / (reach[b] - reach[a]), slope)
                if k and steeper > slope:
                    shortfall = value - (outlay[a] + steeper * (at - reach[a]))
                    step = min(max(shortfall / (steeper - slope), 0.0), reach[a] - at)
                    at, value = at + step, value + slope * step
                slope = steeper
            else:
                at, value = reach[-1], value + slope * (reach[-1] - at)
            pieces[i, k, :] = 0.0
            pieces[i, k, Z], pieces[i, k, X] = at, math.exp(at)
            pieces[i, k, SPENT], pieces[i, k, SLOPE] = value, slope
