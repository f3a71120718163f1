"""A node's spending W as a convex function of z = log x.

A curve is a run of pieces. With t = z - Z and g = (exp(SHAPE t) - 1) / SHAPE, a piece is

    W = SPENT + SLOPE g + BEND g^2.

Every built-in family with a built-in cost is exactly one piece. Any other is a table of them.
"""

import math

import numpy as np

from sisframe.arrays import Floats, Floats3D
from sisframe.compiled import compiled, inlined

Z, X, SPENT, SLOPE, SHAPE, BEND = range(6)
FIELDS = 6


@inlined
def piece_at(pieces: Floats, i: int, z: float) -> int:
    """Return the last piece of node i that starts at or before z."""
    low, high = 0, pieces.shape[1]
    while high - low > 1:
        middle = (low + high) // 2
        if pieces[i, middle, Z] <= z:
            low = middle
        else:
            high = middle
    return low


@inlined
def spent_and_slope(pieces: Floats, i: int, k: int, z: float) -> tuple[float, float]:
    """Return W and omega = dW/dz on piece k."""
    shape, bend = pieces[i, k, SHAPE], pieces[i, k, BEND]
    g = stretch(shape, z - pieces[i, k, Z])
    spent = pieces[i, k, SPENT] + (pieces[i, k, SLOPE] + bend * g) * g
    return spent, (pieces[i, k, SLOPE] + 2 * bend * g) * (1 + shape * g)


@inlined
def curve_at(pieces: Floats, i: int, z: float) -> tuple[float, float]:
    """Return W and omega of node i."""
    return spent_and_slope(pieces, i, piece_at(pieces, i, z), z)


@compiled
def curves_at(pieces: Floats3D, z: Floats) -> tuple[Floats, Floats]:
    """Return W and omega of every node."""
    spent, slope = np.empty(len(z)), np.empty(len(z))
    for i in range(len(z)):
        spent[i], slope[i] = curve_at(pieces, i, z[i])
    return spent, slope


@compiled
def reached_with(pieces: Floats3D, spent: Floats, guess: Floats) -> Floats:
    """Return the z at which each node has spent so much. A guess that is right is kept exactly."""
    z = guess.copy()
    for i in range(len(z)):
        if curve_at(pieces, i, z[i])[0] != spent[i]:
            k = max(np.searchsorted(pieces[i, :, SPENT], spent[i]) - 1, 0)
            rest, slope, shape = (
                spent[i] - pieces[i, k, SPENT],
                pieces[i, k, SLOPE],
                pieces[i, k, SHAPE],
            )
            g = (
                2 * rest / (slope + math.sqrt(slope**2 + 4 * pieces[i, k, BEND] * rest))
                if rest > 0
                else 0.0
            )
            z[i] = pieces[i, k, Z] + (math.log1p(shape * g) / shape if shape > 0 else g)
    return z


@inlined
def stretch(shape: float, t: float) -> float:
    return math.expm1(shape * t) / shape if shape > 0 else t
