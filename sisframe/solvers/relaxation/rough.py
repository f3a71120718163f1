"""A rough plan, which gives the cone program its units and its bounded range."""

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds.dual.relaxation import spending_room
from sisframe.dynamics.adjoint import full_loss, total_cost
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.model.breach import LARGEST_INVESTMENT
from sisframe.model.calculus import first_reaching
from sisframe.model.instance import Instance
from sisframe.model.interface import least_plan, natural_scale
from sisframe.settings import Settings

_ROUNDS = 6
_CHOICES = 24


def ceiling(instance: Instance, plan: Floats) -> Floats:
    """Return an investment for each node that no optimum exceeds, given a feasible plan."""
    floor = instance.min_investment
    most = instance.cost.spending(floor) + spending_room(instance, plan)

    def beyond(s: Floats) -> Mask:
        # A user's formula may overflow long before the money runs out.
        affordable = instance.cost.spending(s) <= most
        return (s > floor) & ~(affordable & np.isfinite(instance.breach.probability(s)))

    limit = np.minimum(instance.max_investment, LARGEST_INVESTMENT)
    first = first_reaching(beyond, limit)
    return np.where(first < limit, np.nextafter(first, 0), limit)


def rough_plan(instance: Instance, settings: Settings) -> Floats:
    """Return the best of a few damped rounds in which each node answers its neighbours.

    Node i minimises w(s) + C h / (h + x(s)) over a coarse grid, with h and C held fixed.
    """
    floor = instance.min_investment
    plan = best = least_plan(instance)
    p = equilibrium(instance, plan)
    least = total_cost(instance, plan, p)
    top = ceiling(instance, plan)
    scale = natural_scale(instance)
    steps = np.linspace(0, np.log1p((top - floor) / scale), _CHOICES)
    grid = np.minimum(floor + scale * np.expm1(steps), top)
    spent = np.array([instance.cost.spending(s) for s in grid])
    x = np.array([instance.resistance(s) for s in grid])
    for _ in range(_ROUNDS):
        if settings.expired:
            break
        h = instance.attack_rate + instance.infection_matrix @ p
        choice = np.argmin(spent + full_loss(instance, plan, p) * (h / (h + x)), axis=0)
        answer = grid[choice, np.arange(instance.size)]
        plan = instance.repair(np.sqrt((plan + scale) * (answer + scale)) - scale)
        p = equilibrium(instance, plan, p)
        if (cost := total_cost(instance, plan, p)) < least:
            best, least = plan, cost
    return best
