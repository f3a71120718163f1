"""What one more unit of each budget would save, read off the best plan."""

import numpy as np

from sisframe.arrays import Floats
from sisframe.dynamics.adjoint import gradient
from sisframe.model.instance import Instance


def budget_prices(instance: Instance, plan: Floats, p: Floats, estimate: Floats) -> Floats:
    """Return the least prices that make a plan stationary.

    At a node that could spend more or less, the net return of a unit of spending is the sum of its
    budgets' prices. A cleared node has a kink and tells nothing, so there the ``estimate`` stands.
    """
    prices = np.zeros(len(instance.budgets))
    binding = [
        k
        for k, budget in enumerate(instance.budgets)
        if estimate[k] > 0 or instance.spending(plan, budget) >= budget.limit * (1 - 1e-7)
    ]
    if not binding:
        return prices
    members = np.zeros((instance.size, len(binding)))
    for column, k in enumerate(binding):
        members[instance.budgets[k].members, column] = 1
    slope = instance.cost.derivative(plan)
    with np.errstate(all="ignore"):
        net_return = np.nan_to_num(-gradient(instance, plan, p) / slope, posinf=np.inf, neginf=0)
    telling = (p > 1e-9) & (plan < instance.max_investment)
    weight = np.sqrt(np.where(telling, (plan - instance.min_investment) * slope, 0).clip(0))
    free = weight > 1e-5 * weight.max()
    found = np.where(
        members[(p <= 1e-9) & (plan > instance.min_investment)].any(axis=0), estimate[binding], 0
    )
    told = members[free].any(axis=0)
    if told.any():
        from scipy.optimize import nnls

        # Just short of being cleared, a node's return is that of one side of its kink. A plan can
        # stop there and be all but optimal, so the less infected a node, the less it is trusted.
        weight *= np.sqrt(p / p[free].max())
        rows = members[free][:, told] * weight[free, None]
        unexplained = net_return[free] - members[free][:, ~told] @ found[~told]
        found[told] = nnls(rows, unexplained * weight[free])[0]
    for column in np.flatnonzero(
        ~told
    ).tolist():  # every member is at a limit: the keenest sets the price
        keen = telling & (members[:, column] > 0)
        others = np.where(members[keen] > 0, found, 0).sum(axis=1)
        found[column] += np.nan_to_num(net_return[keen] - others, posinf=np.inf).max(initial=0)
    prices[binding] = found
    return prices
