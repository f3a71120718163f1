"""A vector that shows the paper's Lagrangian to be convex enough.

In log p its Hessian H is symmetric, with no positive entry off the diagonal. If H is positive
definite, its lowest eigenvector v is positive and has H v > 0. Passes that solve each row of
H v = 0 in turn are a power iteration towards such a vector, and a few of them come near enough.
"""

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import tuning
from sisframe.bounds.box.domain import Domain
from sisframe.bounds.dual.curvature import Coupling
from sisframe.bounds.stopping.effort import Effort
from sisframe.bounds.subproblem import Subproblem
from sisframe.bounds.tuning import LEAST_ENTRY, SPARE_CURVATURE
from sisframe.compiled import compiled_in_place
from sisframe.dynamics.layout import gather, product


def perron_vector(
    domain: Domain, point: Floats, sigma: Floats, coupling: Coupling, allowed: float, effort: Effort
) -> Floats | None:
    """Return a v > 0 under which the rows of H v fall short of 0 by less than is ``allowed``."""
    subproblem, (inward, outward, degree) = domain.subproblem, coupling
    own = inward * subproblem.attack + point * (
        subproblem.loss - product(subproblem.targets, sigma)
    )
    diagonal = np.maximum(degree + own, degree / 10, out=own)
    v, v_inward, v_outward = np.ones(len(point)), inward.copy(), outward.copy()
    work = tuning.EDGE_WORK * (len(point) + len(subproblem.sources.rate))
    before = np.inf
    while not effort.should_stop():
        for _ in range(tuning.PERRON_PASSES):
            shortfall = _power_step(subproblem, coupling, diagonal, v, v_inward, v_outward)
            effort.spend(work + tuning.STEP // 8)
            if shortfall <= allowed:
                return v
        if not shortfall < tuning.PERRON_GAIN * before:
            break
        before = shortfall
    return None


@compiled_in_place
def _power_step(
    subproblem: Subproblem,
    coupling: Coupling,
    diagonal: Floats,
    v: Floats,
    v_inward: Floats,
    v_outward: Floats,
) -> float:
    """Make one pass in place. Returns by how much the rows fell short as it reached them."""
    shortfall = 0.0
    for i in range(len(v)):
        if diagonal[i] > 0:
            inward, outward = coupling.inward[i], coupling.outward[i]
            pull = inward * gather(subproblem.sources, i, v_outward)
            pull += outward * gather(subproblem.targets, i, v_inward)
            shortfall += max(pull / v[i] - diagonal[i], 0.0)
            v[i] = max(pull / diagonal[i] * (1 + SPARE_CURVATURE), LEAST_ENTRY)
            v_inward[i], v_outward[i] = inward * v[i], outward * v[i]
    return shortfall
