"""Primal recovery: the plan that holds a given infection, so that evaluating it is quick."""

import math

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.subproblem import Subproblem
from sisframe.bounds.tuning import INFECTED, RECOVERY_PASSES, RECOVERY_ROUNDS, SATURATED
from sisframe.compiled import compiled
from sisframe.dynamics.equilibrium import SETTLED, infection
from sisframe.dynamics.layout import gather


@compiled
def recover_plan(subproblem: Subproblem, plan: Floats, target: Floats) -> tuple[Floats, Floats]:
    """Return a plan near the given one, and p, such that p is its equilibrium or nearly so.

    Nodes at a limit keep their plan and settle. The others keep their p, and spend what that takes,
    unless that brings them to a limit too.
    """
    z, p = plan.copy(), target.copy()
    free, held, x = np.empty(len(z), np.bool_), np.empty(len(z), np.int64), np.empty(len(z))
    count = 0
    for i in range(len(z)):
        inside = subproblem.low[i] < z[i] < subproblem.high[i] and p[i] < SATURATED
        free[i] = inside and p[i] > INFECTED
        if not inside and p[i] > INFECTED:
            held[count], x[count] = i, math.exp(z[i])
            count += 1
    for _ in range(RECOVERY_ROUNDS):
        change, before = 0.0, count
        for _ in range(RECOVERY_PASSES):
            change = 0.0
            for k in range(count):
                i = held[k]
                new = infection(subproblem.attack[i] + gather(subproblem.sources, i, p), x[k])
                change, p[i] = max(change, abs(new - p[i]) / p[i]), new
            if not change > SETTLED / 10:
                break
        for i in range(len(z)):
            if free[i]:
                h = subproblem.attack[i] + gather(subproblem.sources, i, p)
                needed = math.log(h * (1 - p[i]) / p[i])
                z[i] = min(max(needed, subproblem.low[i]), subproblem.high[i])
                if z[i] != needed:
                    free[i], held[count], x[count] = False, i, math.exp(z[i])
                    count += 1
        if count == before and not change > SETTLED / 10:
            break
    return z, p


@compiled
def plan_of_upper_end(subproblem: Subproblem, p: Floats) -> Floats:
    """Return the least plan under which p, an upper end, is an upper bound on the equilibrium."""
    z = subproblem.low.copy()
    for i in range(len(z)):
        h = subproblem.attack[i] + gather(subproblem.sources, i, p)
        z[i] = min(max(math.log(h * (1 - p[i]) / p[i]), z[i]), subproblem.high[i])
    return z
