"""Local optima under constraints, from the reduced gradient method."""

import numpy as np

from sisframe.arrays import Floats
from sisframe.dynamics.adjoint import total_cost
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.model.instance import Instance
from sisframe.model.interface import log_slope
from sisframe.prices.returns import held_reservoirs, returns_at
from sisframe.settings import Settings
from sisframe.solvers.base import SolverResult

_ITERATIONS, _TOLERANCE = 1000, 1e-8

_NEAR_THRESHOLD, _MARGINS = 1e-5, (1e-9, 1e-8, 1e-7)
"""How near to 1 a reproduction number counts as held, and how far below 1 it is then put."""

_CLEARING_SHARE = 0.05
"""The share of the tolerance that clearing such reservoirs may cost."""


def descent(instance: Instance, start: Floats, settings: Settings) -> SolverResult:
    """Return the stationary plan near a feasible one, as far as the time allows."""
    from sisframe.solvers.rgm import ReducedGradient

    tolerance = min(settings.tolerance, _TOLERANCE)
    quiet = settings.replace(warm_start=start, tolerance=tolerance, progress=None)
    return ReducedGradient(max_iterations=_ITERATIONS).solve(instance, quiet)


def cleared(instance: Instance, plan: Floats, tolerance: float) -> Floats:
    """Clear the reservoirs that a descent left barely infected, if the limits allow it."""
    if not (held := held_reservoirs(instance, plan, _NEAR_THRESHOLD)):
        return plan
    p = equilibrium(instance, plan)
    returns = returns_at(instance, plan, held, p)
    members, dearest = returns.perron > 0, total_cost(instance, plan, p)
    dearest *= 1 + _CLEARING_SHARE * tolerance
    trial = plan
    for margin in _MARGINS * 3 if p[members].any() else ():
        # The projection takes back a part of each raise, so the rest is raised again.
        excess = np.maximum(returns_at(instance, trial, held, p).excess + margin, 0)
        raised = np.nan_to_num((returns.shares > 0) @ excess / log_slope(instance, plan), posinf=0)
        trial = instance.repair(trial + raised)
        after = equilibrium(instance, trial)
        if not after[members].any() and total_cost(instance, trial, after) <= dearest:
            return trial
    return plan
