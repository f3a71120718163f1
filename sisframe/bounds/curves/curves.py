"""Each node's spending as a function of its log resistance, which is all that the bounds need."""

from dataclasses import dataclass

import numpy as np

from sisframe.arrays import Floats, Ints, Mask
from sisframe.bounds import rounding
from sisframe.bounds.curves import pieces as piece
from sisframe.bounds.curves.assumptions import Assumption, Faults
from sisframe.bounds.curves.formulas import Formulas
from sisframe.bounds.curves.hull import lower_hull, pieces_through
from sisframe.bounds.curves.tables import Table
from sisframe.model.breach import PowerForm
from sisframe.model.cost import QuadraticForm
from sisframe.model.forms import as_power_form, as_quadratic_form
from sisframe.model.instance import Instance
from sisframe.model.interface import power_form, quadratic_form, recorded_formulas

_BUILT_IN = Faults.none(1).assumptions(built_in=(True, True), opaque=(False, False))


@dataclass(frozen=True, eq=False)
class Hull:
    """The points of a table that each node's pieces start from, and what was at stake."""

    table: Table
    vertices: Ints
    at_stake: Floats


@dataclass(frozen=True, eq=False)
class Curves:
    """Curves that never exceed the true spending, and equal it for the built-in models.

    Attributes:
        pieces: See :mod:`sisframe.bounds.curves.pieces`.
        low, high: The range of z. Without a cap it ends where one node would spend more than all
            the loss there is, which no optimal plan does.
        capped: Where ``high`` is a real cap, which an optimal plan may press against.
        hull: Where the pieces came from, unless they have a closed form.
    """

    pieces: Floats
    low: Floats
    high: Floats
    capped: Mask
    assumptions: tuple[Assumption, ...]
    hull: Hull | None = None

    @property
    def exact(self) -> bool:
        """Whether the curves are the true spending."""
        return self.hull is None


def curves_of(instance: Instance, at_stake: Floats, plan: Floats | None = None) -> Curves:
    """Return the curves, given the most that each node would spend beyond its floor.

    Those without a closed form are closest around ``plan``.
    """
    at_stake = rounding.AT_STAKE * at_stake
    power, quadratic = power_form(instance), quadratic_form(instance)
    if power and quadratic:
        return _exact_curves(instance, power, quadratic, at_stake, _BUILT_IN)
    assumptions = Faults.none(1).assumptions((bool(power), bool(quadratic)), (False, False))
    breach, cost = recorded_formulas(instance)
    power = power or (as_power_form(breach, instance.size) if breach else None)
    quadratic = quadratic or (as_quadratic_form(cost, instance.size) if cost else None)
    if power and quadratic:
        return _exact_curves(instance, power, quadratic, at_stake, assumptions)
    affordable = at_stake.copy()
    for budget in instance.budgets:
        if budget.limit == 0:  # no eta would hold spending that starts with no slope
            affordable[budget.members] = 0
    with np.errstate(all="ignore"):
        table = Table.of(Formulas.of(instance, breach, cost), affordable, plan)
        return curves_under(table, table.s[0], table.s[-1], at_stake)


def curves_under(table: Table, least: Floats, most: Floats, at_stake: Floats) -> Curves:
    """Return curves for the investments from one knot of each node to another."""
    z, spent, order = table.points
    first, last = 2 * np.sum(table.s < least, axis=0), 2 * np.sum(table.s <= most, axis=0) - 2
    vertices = lower_hull(z, spent, order, first, last)
    high = np.take_along_axis(z, vertices[:, -1:], axis=1)[:, 0]
    # A q that may be 0 has no finite z, so that node is taken as immune at its least spending.
    immune = np.isinf(high)
    vertices[immune] = vertices[immune, :1]
    pieces = pieces_through(z, spent, vertices)
    pieces[immune, :, piece.Z] = high[immune] = rounding.IMMUNE_Z
    outlay = piece.curves_at(pieces, high)[0] - pieces[:, 0, piece.SPENT]
    low, hull = pieces[:, 0, piece.Z].copy(), Hull(table, vertices, at_stake)
    return Curves(pieces, low, high, ~(outlay > at_stake), table.assumptions, hull)


def investment_at(instance: Instance, low: Floats, z: Floats) -> Floats:
    """Return the plan that reaches a log resistance. Nodes at ``low`` get exactly their floors."""
    s = instance.breach.inverse(instance.recovery_rate * np.exp(-np.minimum(z, rounding.HUGE_Z)))
    s = np.where((z > low) & np.isfinite(s), s, instance.min_investment)
    return np.where(s >= instance.max_investment * (1 - rounding.TOTAL), instance.max_investment, s)


def _exact_curves(
    instance: Instance,
    power: PowerForm,
    quadratic: QuadraticForm,
    at_stake: Floats,
    assumptions: tuple[Assumption, ...],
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
    capped = instance.max_investment <= reach
    return Curves(pieces, log_resistance(floor), high, capped, assumptions)
