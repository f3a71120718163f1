"""Plans of the reduced problem, and the check that no bound passes the cost of one."""

from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import rounding
from sisframe.bounds.curves import pieces as piece
from sisframe.bounds.curves.assumptions import Assumption
from sisframe.bounds.reduced import Reduced
from sisframe.dynamics.equilibrium import LEAST_INFECTION, settle
from sisframe.model.breach import LEAST_PROBABILITY


class Plan(NamedTuple):
    """A log resistance for each node, its equilibrium, each node's spending, and the loss."""

    z: Floats
    p: Floats
    spent: Floats
    loss: float


class ContradictionError(ArithmeticError):
    """The search contradicted itself, so none of its bounds can be trusted."""


CONTRADICTED = Assumption(
    "the search is free of contradictions",
    "failed",
    "it ruled out a plan that exists, so its bound was dropped. Check your own model, if you have "
    "one, for a feature that lies between its samples; with built-in models this is a bug",
)
"""Stands among the assumptions of a bound that was dropped."""


def evaluate(reduced: Reduced, z: Floats, guess: Floats | None = None) -> Plan:
    """Settle a plan at its equilibrium, after bringing it into range."""
    z = np.fmin(np.fmax(z, reduced.z_range.low), reduced.z_range.high)
    x = np.exp(np.minimum(z, reduced.pieces[:, 0, piece.Z] - np.log(LEAST_PROBABILITY)))
    p = settle(reduced.layout, reduced.attack, x, guess)
    return Plan(z, p, reduced.spent(z), float(np.sum(reduced.loss * p)))


def checked(bound: float, cost: float) -> float:
    """Return a bound on all plans, which only an error puts above the cost of one."""
    if contradicts(bound, cost, rounding.CONTRADICTION):
        raise ContradictionError
    return min(bound, cost)


def contradicts(bound: float, cost: float, margin: float = rounding.LOOSE) -> bool:
    """Tell whether a bound passes the cost of a plan by more than rounding could explain."""
    return not bound <= cost + margin * abs(cost) + LEAST_INFECTION
