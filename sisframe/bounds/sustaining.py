"""The plan that holds a network at a given infection, so that pricing it takes no long solve."""

import math

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.clearing import INFECTED
from sisframe.bounds.reduced import Priced
from sisframe.compiled import compiled
from sisframe.dynamics.equilibrium import SETTLED, infection
from sisframe.dynamics.layout import gather


@compiled
def sustain(priced: Priced, plan: Floats, target: Floats) -> tuple[Floats, Floats]:
    """Return a plan near the given one, and p, such that p is its equilibrium or nearly so.

    Nodes at a limit keep their plan and settle. The others keep their p, and spend what that takes.
    """
    z, p = plan.copy(), target.copy()
    free, held, x = np.empty(len(z), np.bool_), np.empty(len(z), np.int64), np.empty(len(z))
    count = 0
    for i in range(len(z)):
        free[i] = priced.low[i] < z[i] < priced.high[i] and p[i] < 0.999
        if not free[i] and p[i] > INFECTED:
            held[count], x[count] = i, math.exp(z[i])
            count += 1
    for _ in range(40):
        change = 0.0
        for k in range(count):
            i = held[k]
            new = infection(priced.attack[i] + gather(priced.sources, i, p), x[k])
            change, p[i] = max(change, abs(new - p[i]) / p[i]), new
        if not change > SETTLED / 10:
            break
    for i in range(len(z)):
        if free[i] and p[i] > INFECTED:
            h = priced.attack[i] + gather(priced.sources, i, p)
            z[i] = min(max(math.log(h * (1 - p[i]) / p[i]), priced.low[i]), priced.high[i])
    return z, p


@compiled
def plan_of_upper_end(priced: Priced, p: Floats) -> Floats:
    """Return the least plan under which p, an upper end, is an upper bound on the equilibrium."""
    z = priced.low.copy()
    for i in range(len(z)):
        h = priced.attack[i] + gather(priced.sources, i, p)
        z[i] = min(max(math.log(h * (1 - p[i]) / p[i]), z[i]), priced.high[i])
    return z
