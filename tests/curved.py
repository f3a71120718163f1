"""Lemma 4 on a single edge, where no other edge's slack can hide a fault."""

import itertools

import numpy as np

from tests.oracle import Model

_ENDS = (1e-3, 1.0), (0.5, 0.6), (0.5, 0.5), (0.5, 0.01)
CORNERS = [tuple(np.transpose(ends).copy()) for ends in itertools.product(_ENDS, _ENDS)]
"""Points and upper ends. At each node the point is far below the end, near, on it, or above."""

SHARES = [np.array([1, v]) for v in (*np.geomspace(1e-3, 1e3, 24), 0, -1, np.inf, np.nan)]
"""Values of v, the last of which no heuristic should give."""


def pair():
    """Return a model in which node 0 infects node 1 at the rate 1. Both are attacked."""
    ones, rates = np.ones(2), np.array([[0, 0], [1.0, 0]])
    given = dict.fromkeys(("attack", "loss", "kappa", "beta", "baseline", "price"), ones)
    return Model(rates, recovery=ones / 1e6, curvature=0 * ones, floor=0 * ones, cap=ones, **given)


def excess(kappa, point, top):
    """Return the most by which the nodes get more than the edge has, for a sigma of 1."""
    steps = np.geomspace(1e-3, 12, 60)
    source, target = (np.minimum(np.r_[-steps, steps], d) for d in np.log(top / point))
    source = source[:, None]
    edge = point[0] / point[1] * (np.expm1(source - target) - (source - target))
    nodes = kappa[0] * (np.expm1(source) - source) + kappa[1] * (np.expm1(target) - target)
    return (nodes - edge * (1 + 1e-9)).max()
