"""The adjoint of the equilibrium, and the gradient of the total cost.

C = c + B'm is the loss per unit of p, knock-on losses included, and m = C p (1 - p) / h is the
marginal cost of attack pressure. Components are settled from the last to the first.
"""

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.compiled import compiled
from sisframe.dynamics.equilibrium import MOST_PASSES, SETTLED, crawling, equilibrium, scaled
from sisframe.dynamics.layout import Layout, gather, layout_of, product
from sisframe.dynamics.linear import DENSE_SIZE, SparseSolver, solve_dense
from sisframe.model.instance import Instance
from sisframe.model.interface import log_slope


def total_cost(instance: Instance, investment: Floats, infection: Floats | None = None) -> float:
    """Return spending plus expected loss. ``infection`` is the plan's equilibrium, if known."""
    p = equilibrium(instance, investment) if infection is None else infection
    return instance.spending(investment) + float(np.sum(instance.loss * p))


def cost_with(
    instance: Instance, investment: Floats, bought: Mask, infection: Floats | None = None
) -> float:
    """Return the total cost of a plan that also buys a set of controls."""
    own = float(instance.controls.cost @ bought)
    return own + total_cost(instance.with_bought(bought), investment, infection)


def gradient(instance: Instance, investment: Floats, infection: Floats | None = None) -> Floats:
    """Return the derivative of the total cost by each investment: w'(s) - C p (1 - p) l(s).

    At a threshold, where the cost has a kink, this is the derivative on the cleared side.
    ``infection`` is the plan's equilibrium, if known.
    """
    p = equilibrium(instance, investment) if infection is None else infection
    saving = full_loss(instance, investment, p) * p * (1 - p) * log_slope(instance, investment)
    return instance.cost.derivative(investment) - saving


def full_loss(instance: Instance, investment: Floats, infection: Floats) -> Floats:
    """Return C at a plan's equilibrium. Nodes that are never infected pass nothing on."""
    layout = layout_of(instance)
    order = layout.order
    p, x, loss = infection[order], instance.resistance(investment)[order], instance.loss[order]
    total = instance.attack_rate[order] + product(layout.sources, p) + x
    response = np.where(p > 0, x / total / total, 0.0)  # dp/dh
    m = np.zeros(len(p))
    component = _settle_back_from(layout, len(layout.level) - 1, loss, response, p, m)
    while component >= 0:
        _solve_sparse(layout, component, loss, response, p, m)
        component = _settle_back_from(layout, component - 1, loss, response, p, m)
    return (loss + product(layout.targets, m))[layout.position]


@compiled
def _settle_back_from(
    layout: Layout, component: int, loss: Floats, response: Floats, p: Floats, m: Floats
) -> int:
    """Settle components in turn. Returns the first that needs sparse algebra, or -1."""
    targets = layout.targets
    for k in range(component, -1, -1):
        low, high = layout.first[k], layout.first[k + 1]
        earlier = np.inf
        for passes in range(1, MOST_PASSES + 1):
            change = 0.0
            for j in range(high - 1, low - 1, -1):
                new = response[j] * (loss[j] + gather(targets, j, m))
                if new > 0:
                    change = max(change, 1 - m[j] / new)
                m[j] = new
            if high - low == 1 or change <= SETTLED:
                break
            if passes % 10 == 0:
                if crawling(passes, change, earlier):
                    if high - low > DENSE_SIZE:
                        return k
                    _solve_dense(layout, low, high, loss, response, p, m)
                    break
                earlier = change
    return -1


@compiled
def _solve_dense(
    layout: Layout, low: int, high: int, loss: Floats, response: Floats, p: Floats, m: Floats
) -> None:
    """Solve for C p, which keeps one scale however small p is."""
    m[low:high] = 0.0
    outside, right = np.empty(high - low), np.empty(high - low)
    for j in range(low, high):
        outside[j - low] = p[j] * (loss[j] + gather(layout.targets, j, m))
        right[j - low] = response[j] / p[j]
    damping = 1e-15
    while True:  # within rounding of the threshold a pivot can vanish
        z = outside.copy()
        if solve_dense(layout.targets, low, p[low:high], right, z) or damping > 1:
            break
        for j in range(high - low):
            right[j] *= 1 - damping
        damping *= 10
    for j in range(low, high):
        m[j] = z[j - low] * right[j - low]


def _solve_sparse(
    layout: Layout, component: int, loss: Floats, response: Floats, p: Floats, m: Floats
) -> None:
    span, rows = layout.block(component)
    inner = rows[:, span]
    right = response[span] / p[span]
    m[span] = 0.0
    outside = p[span] * (loss + product(layout.targets, m))[span]
    weights = scaled(inner, right * (1 - 1e-15), p[span]).T
    m[span] = right * np.maximum(SparseSolver(inner).solve(weights, outside, accuracy=1e-11), 0)
