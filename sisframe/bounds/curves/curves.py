"""Each node's spending as a function of its log resistance, which is all that the bounds need."""

from dataclasses import dataclass

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds import rounding
from sisframe.bounds.curves import pieces as piece
from sisframe.bounds.curves.assumptions import BREACH_ASSUMPTIONS, COST_ASSUMPTIONS, Assumption
from sisframe.bounds.curves.tables import tabulate
from sisframe.model.breach import PowerForm
from sisframe.model.cost import QuadraticForm
from sisframe.model.instance import Instance
from sisframe.model.interface import power_form, quadratic_form

_KNOWN = tuple(Assumption(text, "known") for text in (*BREACH_ASSUMPTIONS, *COST_ASSUMPTIONS))


@dataclass(frozen=True, eq=False)
class Curves:
    """Curves that never exceed the true spending, and equal it for the built-in models.

    Attributes:
        pieces: See :mod:`sisframe.bounds.curves.pieces`.
        low, high: The range of z. Without a cap it ends where one node would spend more than all
            the loss there is, which no optimal plan does.
        capped: Where ``high`` is a real cap, which an optimal plan may press against.
    """

    pieces: Floats
    low: Floats
    high: Floats
    capped: Mask
    assumptions: tuple[Assumption, ...]

    @property
    def exact(self) -> bool:
        """Whether these are the built-in models' own curves."""
        return self.assumptions is _KNOWN


def curves_of(instance: Instance, at_stake: Floats) -> Curves:
    """Return the curves, given the most that each node would spend beyond its floor."""
    at_stake = rounding.AT_STAKE * at_stake
    power, quadratic = power_form(instance), quadratic_form(instance)
    if power and quadratic:
        return _exact_curves(instance, power, quadratic, at_stake)
    return Curves(*tabulate(instance, at_stake))


def investment_at(instance: Instance, low: Floats, z: Floats) -> Floats:
    """Return the plan that reaches a log resistance. Nodes at ``low`` get exactly their floors."""
    s = instance.breach.inverse(instance.recovery_rate * np.exp(-np.minimum(z, rounding.HUGE_Z)))
    s = np.where((z > low) & np.isfinite(s), s, instance.min_investment)
    return np.where(s >= instance.max_investment * (1 - rounding.TOTAL), instance.max_investment, s)


def _exact_curves(
    instance: Instance, power: PowerForm, quadratic: QuadraticForm, at_stake: Floats
) -> Curves:
    baseline, rate, shape = power
    price, curvature = quadratic
    floor = instance.min_investment
    pieces = np.zeros((instance.size, 1, piece.FIELDS))
    x = instance.recovery_rate / baseline
    origin = np.log(x)
    pieces[:, 0, piece.Z], pieces[:, 0, piece.X] = origin, x
    pieces[:, 0, piece.SLOPE], pieces[:, 0, piece.BEND] = price / rate, curvature / rate**2
    pieces[:, 0, piece.SHAPE] = shape

    marginal = price + 2 * curvature * floor
    root = marginal + np.hypot(marginal, 2 * np.sqrt(curvature) * np.sqrt(at_stake))
    reach = floor + 2 * at_stake / np.where(root > 0, root, 1)

    def log_resistance(s: Floats) -> Floats:
        if not s.any():
            return origin
        with np.errstate(all="ignore"):
            return origin + np.where(shape > 0, np.log1p(shape * rate * s) / shape, rate * s)

    high = log_resistance(np.minimum(reach, instance.max_investment))
    return Curves(pieces, log_resistance(floor), high, instance.max_investment <= reach, _KNOWN)
