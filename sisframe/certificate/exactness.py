"""The paper's condition for its relaxation [CR] to be exact: B' sigma <= c.

Here sigma = w'(s) q / (delta l) is the marginal spending per unit of resistance x = delta / q.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sisframe.arrays import Floats
from sisframe.dynamics.adjoint import full_loss
from sisframe.dynamics.layout import layout_of, product
from sisframe.model.breach import LEAST_PROBABILITY
from sisframe.model.instance import Instance
from sisframe.model.interface import (
    breach_probability,
    log_slope,
    natural_scale,
    power_form,
    quadratic_form,
)
from sisframe.model.network import Network

_SLACK = 1e-9
_SHOWN = 5


@dataclass(frozen=True, repr=False)
class Exactness:
    """Whether the condition shows that the relaxation loses nothing.

    Attributes:
        holds: No node breaks the inequality, and the theorem behind it applies.
        violations: The nodes that break the inequality, the worst first.
        reason: Why it holds or does not, in a sentence.
    """

    holds: bool
    violations: tuple[Any, ...]
    reason: str

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return f"<Exactness {'holds' if self.holds else 'does not hold'}: {self.reason}>"


def exactness_everywhere(network: Network, instance: Instance) -> Exactness:
    """Test the condition over every plan, as the paper does."""
    if instance.controls:
        return _WITH_CONTROLS
    if not instance.separable:
        return _NOT_SEPARABLE
    largest, convex = _largest_sigma(instance)
    limited = bool(instance.budgets) or np.isfinite(instance.max_investment).any()
    obstacle = "under a budget or a cap the recovered point can leave the limits" if limited else ""
    if instance.constraints:
        obstacle = "under a linear constraint the recovered point can leave the limits"
    return _judge(network, instance, largest, obstacle if convex else _NOT_CONVEX, _SLACK)


def exactness_at(network: Network, instance: Instance, plan: Floats, p: Floats) -> Exactness:
    """Test the condition at one plan, with sigma = m p / (1 - p) from its adjoint."""
    if instance.controls:
        return _WITH_CONTROLS
    if not instance.separable:
        return _NOT_SEPARABLE
    infected = full_loss(instance, plan, p) * p * (1 - p) / instance.resistance(plan)
    sigma = np.where(p > 0, infected, 0.0)
    if (cleared := (p == 0) & (plan > instance.min_investment)).any():
        sigma[cleared] = _sigma(instance, plan)[cleared]
    obstacle = "" if (_peak(instance) or _sampled_sigma(instance))[1] else _NOT_CONVEX
    if instance.constraints and not ((power := power_form(instance)) and (power.shape >= 1).all()):
        obstacle = "a constraint is on investments, which are not known to be convex in 1/q"
    # An optimal plan is known to about the square root of its gap, and so are its multipliers.
    return _judge(network, instance, sigma, obstacle, 1e-6)


_NOT_CONVEX = "spending is not convex in 1/q"
_WITH_CONTROLS = Exactness(False, (), "The condition does not apply to a problem with controls.")
_NOT_SEPARABLE = Exactness(
    False, (), "The condition is not tested for a cost that is not separable."
)


def _judge(
    network: Network, instance: Instance, sigma: Floats, obstacle: str, slack: float
) -> Exactness:
    layout = layout_of(instance)
    shielding = product(layout.targets, sigma[layout.order])[layout.position]
    excess = shielding - instance.loss * (1 + slack)
    broken = np.flatnonzero(~(excess <= 0))
    violations = tuple(network.index[broken[np.argsort(-excess[broken], kind="stable")]].tolist())
    if violations:
        shown = ", ".join(map(repr, violations[:_SHOWN])) + ", ..." * (len(violations) > _SHOWN)
        reason = (
            f"At {len(violations):,} of {len(network):,} nodes the loss is less than the cost of "
            f"shielding the neighbours: {shown}."
        )
    elif obstacle:
        reason = f"No node breaks the inequality, but it proves nothing here: {obstacle}."
    else:
        reason = "Every node's loss covers the cost of shielding its neighbours."
    return Exactness(not violations and not obstacle, violations, reason)


def _sigma(instance: Instance, s: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return instance.cost.derivative(s) / (instance.resistance(s) * log_slope(instance, s))


def _largest_sigma(instance: Instance) -> tuple[Floats, bool]:
    """Return each node's largest sigma, and whether it only rises: spending convex in 1/q."""
    if (known := _peak(instance)) is None:
        return _sampled_sigma(instance)
    (peak, convex), floor = known, instance.min_investment
    bounded, largest = np.isfinite(peak), _sigma(instance, floor)
    if (peak > floor).any():
        at_peak = np.where(bounded, _sigma(instance, np.where(bounded, peak, floor)), np.inf)
        largest = np.maximum(at_peak, largest)
    return largest, convex


def _peak(instance: Instance) -> tuple[Floats, bool] | None:
    """Return where a built-in model's sigma peaks, if not at the floor, and if it only rises."""
    floor, cap = instance.min_investment, instance.max_investment
    power, quadratic = power_form(instance), quadratic_form(instance)
    if not (power and quadratic):
        return None
    _, rate, shape = power
    price, curvature = quadratic
    # d(sigma)/ds has the sign of constant + slope s.
    constant = 2 * curvature + (shape - 1) * rate * price
    slope = 2 * curvature * rate * (2 * shape - 1)
    with np.errstate(all="ignore"):
        at_cap = constant + np.where(slope == 0, 0, slope * cap)
        rising = np.minimum(constant + slope * floor, at_cap) >= 0
        turn = np.where(slope < 0, np.clip(-constant / slope, floor, cap), cap)
    peak = np.where((slope == 0) & (constant <= 0), floor, turn)
    return peak, bool((rising | (floor == cap)).all())


def _sampled_sigma(instance: Instance) -> tuple[Floats, bool]:
    """Return the same as :func:`_largest_sigma`, from samples of any model."""
    floor, cap = instance.min_investment, instance.max_investment
    scale = natural_scale(instance)
    largest = previous = _sigma(instance, floor)
    convex, growing = True, np.zeros(instance.size, dtype=bool)
    for multiple in np.geomspace(1e-2, 1e6, 25):
        s = np.minimum(floor + multiple * scale, cap)
        priced = breach_probability(instance, s) > 1e10 * LEAST_PROBABILITY
        sigma = np.where(priced, _sigma(instance, np.where(priced, s, floor)), previous)
        convex &= bool((sigma >= previous * (1 - 1e-6)).all())
        growing = sigma > previous * (1 + 1e-6)
        largest, previous = np.where(sigma > largest * (1 + 1e-6), sigma, largest), sigma
    return np.where(growing & np.isinf(cap), np.inf, largest), convex
