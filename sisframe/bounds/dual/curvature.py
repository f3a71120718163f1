"""What the tangents of the paper's Lagrangian leave out, shared among the nodes.

With d = log(p / point) and psi(d) = e^d - 1 - d, the edge from j to i lies above its tangent by
sigma_i B_ij (point_j / point_i) psi(d_j - d_i). For any v > 0, Lemma 4 of docs/method.md bounds the
sum of these from below by a sum of kappa_i psi(d_i), which needs only the upper end. A good v moves
curvature from the nodes that have some to spare to those whose own terms are concave.
"""

from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.box.domain import Domain
from sisframe.bounds.rounding import FAR_SCALE
from sisframe.bounds.subproblem import Subproblem
from sisframe.dynamics.layout import product


class Coupling(NamedTuple):
    """The edge from j to i has the weight inward_i B_ij outward_j, at both of its ends.

    ``degree`` is the total weight at each node.
    """

    inward: Floats
    outward: Floats
    degree: Floats


def coupling_of(domain: Domain, point: Floats, sigma: Floats) -> Coupling:
    """Return weights that hold up to the box's upper end. An edge may always be given none."""
    top = np.maximum(domain.box.p_high, point)
    inward, outward = sigma / top, point * (point / top)
    usable = ~domain.cleared & (point > 1 / FAR_SCALE) & (inward < FAR_SCALE)
    inward, outward = np.where(usable, inward, 0.0), np.where(usable, outward, 0.0)
    ones = np.ones(len(point))
    return Coupling(inward, outward, _neighbours(domain.subproblem, inward, outward, ones))


def curvature(subproblem: Subproblem, coupling: Coupling, v: Floats) -> Floats:
    """Return kappa_i, the sum over its edges of weight (1 - v_j / v_i), rounded down."""
    v = np.fmin(np.fmax(v, 1 / FAR_SCALE), FAR_SCALE)
    given = _neighbours(subproblem, coupling.inward, coupling.outward, v) / v
    return coupling.degree - given - 4 * subproblem.margin * (coupling.degree + given)


def _neighbours(subproblem: Subproblem, inward: Floats, outward: Floats, v: Floats) -> Floats:
    """Return each node's sum of weight times v at the edge's other end."""
    from_sources = product(subproblem.sources, outward * v)
    return inward * from_sources + outward * product(subproblem.targets, inward * v)
