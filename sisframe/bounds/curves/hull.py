"""Convex pieces under a set of points (z, spending). Arrays have a row a node."""

import math

import numpy as np

from sisframe.arrays import Floats, Floats2D, Ints, Ints2D
from sisframe.bounds.curves.pieces import FIELDS, SHAPE, SLOPE, SPENT, X, Z
from sisframe.bounds.rounding import HUGE_Z, STEEPEST_SHAPE, TINY
from sisframe.bounds.tuning import NEIGHBOURING
from sisframe.compiled import compiled, inlined


@compiled
def lower_hull(z: Floats2D, spent: Floats2D, order: Ints2D, first: Ints, last: Ints) -> Ints:
    """Return the vertices of the rising part of each lower convex hull, the last one repeated.

    Only the points from ``first`` to ``last`` count, and ``order`` sorts all of them by z. A point
    to the left of the cheapest spends more and reaches less, so it can be ignored.
    """
    vertices, longest = np.empty(z.shape, np.int64), 1
    for i in range(len(z)):
        hull, size = vertices[i], 0
        for j in order[i]:
            if not first[i] <= j <= last[i]:
                continue
            while size and spent[i, j] <= spent[i, hull[size - 1]]:
                size -= 1
            if size and (z[i, j] == z[i, hull[size - 1]] or spent[i, j] == np.inf):
                continue
            while size >= 2:
                a, b = hull[size - 2], hull[size - 1]
                if _chord(z, spent, i, a, b) < _chord(z, spent, i, b, j):
                    break
                size -= 1
            hull[size] = j
            size += 1
        hull[size:] = hull[size - 1]
        longest = max(longest, size)
    return vertices[:, :longest].copy()


@compiled
def pieces_through(z: Floats2D, spent: Floats2D, vertices: Ints2D) -> Floats:
    """Join the vertices by a convex curve, which lies under their chords and so under the hull.

    Between neighbouring points it bends, as the search is quicker where the slope has no jumps.
    From a vertex whose successor would overflow as a resistance, it goes on as a line.
    """
    count = vertices.shape[1]
    pieces = np.zeros((len(z), count, FIELDS))
    width, chord = np.empty(count), np.empty(count)
    for i in range(len(z)):
        hull, size = vertices[i], 0
        while size + 1 < count and hull[size + 1] != hull[size]:
            width[size] = z[i, hull[size + 1]] - z[i, hull[size]]
            chord[size] = max(_chord(z, spent, i, hull[size], hull[size + 1]), TINY)
            size += 1
        k, slope = 0, TINY
        for row in pieces[i]:
            row[Z], row[X], row[SPENT] = z[i, hull[k]], math.exp(z[i, hull[k]]), spent[i, hull[k]]
            row[SLOPE] = slope = chord[k] if k < size else slope
            if k == size or z[i, hull[k + 1]] > HUGE_Z:
                continue
            if 0 < k < size - 1 and abs(hull[k + 1] - hull[k]) <= NEIGHBOURING:
                # It takes its share of the rise in log slope at each end, and leaves the rest.
                before = math.log(slope / chord[k - 1]) * width[k] / (width[k] + width[k - 1])
                after = math.log(chord[k + 1] / slope) * width[k] / (width[k] + width[k + 1])
                rise = min(2 * before / (1 + before / 6), 2 * after, STEEPEST_SHAPE * width[k])
                if rise > 0:
                    row[SHAPE], row[SLOPE] = rise / width[k], slope * rise / math.expm1(rise)
            k += 1
    return pieces


@inlined
def _chord(z: Floats, spent: Floats, i: int, a: int, b: int) -> float:
    return (spent[i, b] - spent[i, a]) / (z[i, b] - z[i, a])
