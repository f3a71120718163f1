"""Looks for a plan that costs less than a lower bound which the checker could not confirm."""

from collections.abc import Sequence

import numpy as np

from sisframe.arrays import Floats
from sisframe.dynamics.adjoint import total_cost
from sisframe.model.instance import Instance
from sisframe.settings import Settings

_DESCENTS, _ITERATIONS = 3, 200

_INSIDE = 1e-12
"""How far a rival keeps from the budgets, so that it is within them whatever the rounding."""


def best_rival(instance: Instance, plan: Floats, suspects: Sequence[Floats]) -> Floats:
    """Descend from a plan, and from the cheapest of the plans that hold some infections."""
    from sisframe.solvers.rgm import ReducedGradient

    def cost(plan: Floats) -> float:
        return total_cost(instance, plan)

    starts = sorted((instance.repair(_holding(instance, p)) for p in suspects), key=cost)
    descent = ReducedGradient(max_iterations=_ITERATIONS)
    plans = [
        descent.solve(instance, Settings(warm_start=start)).investment
        for start in (*starts[:_DESCENTS], instance.repair(plan))
    ]
    best, floor = instance.repair(min(plans, key=cost)), instance.min_investment
    return floor + (best - floor) * (1 - _INSIDE)


def _holding(instance: Instance, p: Floats) -> Floats:
    """Return the plan whose equilibrium is p, or the floor where p says nothing."""
    p = np.where((p > 0) & (p < 1), p, 1)
    with np.errstate(all="ignore"):
        x = (instance.attack_rate + instance.infection_matrix @ p) * (1 - p) / p
        plan = instance.breach.inverse(instance.recovery_rate / x)
    return np.where(np.isfinite(plan), plan, 0)
