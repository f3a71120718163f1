"""A first plan, and from it the range of every variable."""

from dataclasses import dataclass, replace

import numpy as np

import sisframe as sf
from sisframe_scip.curves import Breach, Cost, Floats

_SWEEPS = 200


@dataclass(frozen=True)
class Ranges:
    """``plan`` is feasible and costs at most ``cost``. Every better plan lies within the ranges.

    That plan buys no controls.
    """

    plan: Floats
    cost: float
    most_investment: Floats
    least_infection: Floats
    most_infection: Floats


def find_ranges(
    instance: sf.Instance, breach: Breach, cost: Cost, warm_start: Floats | None
) -> Ranges:
    """Try some even plans. No node of an optimal plan spends more than the best costs in all."""
    floor = instance.min_investment
    at_floor = cost.spending(floor)

    def infection(plans: Floats, start: float, instance: sf.Instance = instance) -> Floats:
        """Iterates from 1 stay above the stable equilibrium, and those from 0 below it."""
        q, p = breach.probability(plans), np.full(plans.shape, start)
        for _ in range(_SWEEPS):
            breaches = q * (instance.attack_rate + (instance.infection_matrix @ p.T).T)
            p = breaches / (breaches + instance.recovery_rate)
        return p

    def price(plans: Floats) -> Floats:
        return cost.spending(plans).sum(axis=-1) + infection(plans, 1) @ instance.loss

    def most_within(total: Floats) -> Floats:
        spare = np.full(instance.size, total - at_floor.sum())
        for budget in instance.budgets:
            left = budget.limit - at_floor[budget.members].sum()
            spare[budget.members] = np.minimum(spare[budget.members], left)
        most = cost.investment(at_floor + np.maximum(spare, 0))
        return np.clip(most, floor, instance.max_investment)

    def affordable(plan: Floats) -> bool:
        spent = cost.spending(plan)
        return all(spent[budget.members].sum() <= budget.limit for budget in instance.budgets)

    most = most_within(price(floor))
    same_money = most / 2.0 ** np.arange(30)[:, None]
    same_protection = breach.investment(np.geomspace(0.05, 50, 30)[:, None])
    even = np.clip(np.vstack([same_money, same_protection]), floor, most)
    plans = np.array(
        [floor if warm_start is None else warm_start, floor, *filter(affordable, even)]
    )
    prices = price(plans)
    plan = plans[prices.argmin()]
    most = np.maximum(most_within(prices.min()), plan)
    best, worst = (_extreme(instance, worst) for worst in (False, True))
    least_infection, most_infection = infection(most, 0, best), infection(floor, 1, worst)
    return Ranges(plan, float(prices.min()), most, least_infection, most_infection)


def _extreme(instance: sf.Instance, worst: bool) -> sf.Instance:
    """Return the problem with all the effects that harm, or else with all those that help."""
    kept = {}
    for name in ("breach", "attack_rate", "recovery_rate", "rate"):
        effects = getattr(instance.controls, name)
        harms = (effects.factor > 1) != (name == "recovery_rate")
        kept[name] = effects._replace(factor=np.where(harms == worst, effects.factor, 1))
    controls = replace(instance.controls, **kept)
    return replace(instance, controls=controls).with_bought(~controls.nothing)
