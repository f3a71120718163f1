"""A level bundle method for the multipliers of one case.

The dual function is the least of ``cost + multipliers . excess`` over the plans of the case, so
each plan is a cutting plane of it.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats
from sisframe.bounds.budgets.bundle import proximal_step
from sisframe.model.feasibility import LinearisedLimits
from sisframe.model.interface import natural_scale

_STIFFNESSES = 10.0 ** -np.arange(-1, 7)
"""The shares of the estimated curvature with which steps are tried, from short to long."""

_LEVEL = 0.4
"""A step aims at this share of what the planes allow the dual to gain."""

_DAMPING = 1e-6


class Cut(NamedTuple):
    """A plan, its cost, and how far it passes each row."""

    plan: Floats
    cost: float
    excess: Floats

    def value(self, multipliers: Floats) -> float:
        """Return the plan's Lagrangian cost."""
        return self.cost + float(multipliers @ self.excess)


class Step(NamedTuple):
    """The next multipliers, the most that the dual could gain, and the plans that meet there."""

    multipliers: Floats
    gain: float
    shares: Floats


def next_step(limits: LinearisedLimits, cuts: list[Cut], centre: Floats, wanted: float) -> Step:
    """Return a short step from the best multipliers so far, when a gain of ``wanted`` would do."""
    values = np.array([cut.value(centre) for cut in cuts])
    heights, slopes = values - values.min(), np.array([cut.excess for cut in cuts])
    curvature = _curvature(limits, cuts[values.argmin()].plan)

    def tried(stiffness: float) -> Step:
        step, shares = proximal_step(heights, slopes, stiffness * curvature, centre)
        return Step(np.maximum(centre + step, 0), float((heights + slopes @ step).min()), shares)

    longest = max(map(tried, _STIFFNESSES[[-4, -1]]), key=lambda step: step.gain)
    level = min(_LEVEL * longest.gain, wanted)
    chosen = next((step for step in map(tried, _STIFFNESSES) if step.gain >= level), longest)
    return longest._replace(multipliers=chosen.multipliers)


def _curvature(limits: LinearisedLimits, plan: Floats) -> Floats:
    """Estimate how the rows fall as their multipliers rise, taking demand as of unit elasticity."""
    instance = limits.instance
    reach = plan + natural_scale(instance)
    slope = np.abs(instance.cost.derivative(reach))
    rows = limits.rows(slope)
    matrix = (rows * (reach / np.where(slope > 0, slope, np.inf))) @ rows.T
    matrix = matrix.toarray() if sparse.issparse(matrix) else matrix
    return matrix + np.diag(_DAMPING * matrix.diagonal())
