"""What money buys at each node under a plan, on either side of any kink."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats
from sisframe.dynamics.adjoint import full_loss
from sisframe.dynamics.equilibrium import scaled, settle
from sisframe.dynamics.layout import downstream_of, layout_of, restrict
from sisframe.dynamics.linear import DENSE_SIZE, SparseSolver
from sisframe.dynamics.reproduction import reproduction_numbers
from sisframe.model.instance import Instance
from sisframe.model.interface import breach_probability, log_slope, power_form, quadratic_form

BOUNDLESS = 1e120
"""Stands for an infinite gain, as where spending starts flat."""

_SIDE_STEP = 1e-6
"""The share of a node's unit over which a user's formula is differenced."""

_KINK = 1e-3
"""Gains on the two sides that differ by more than this share show a kink."""

_JUMP = 100
"""Spending that rises so many times more over one step than over the next has a jump."""

_SHRINKINGS, _AGREED, _LEAST_DIFFERENCE = 20, 1e-4, 1e-11

_SHIFT = 1 + 1e-9


class Returns(NamedTuple):
    """A node's return is ``gain * (benefit + shares @ mu)``, for the held reservoirs' multipliers.

    Attributes:
        gain: The log resistance that a unit of money buys.
        benefit: The loss that a unit of log resistance prevents.
        shares: How much it lowers log R of each held reservoir, which is a column.
        excess: log R of each held reservoir.
        slope: The money that a unit of investment takes.
        p: The equilibrium with the held reservoirs clear.
        perron: Each held reservoir's right Perron vector, and 0 at the other nodes.
    """

    gain: Floats
    benefit: Floats
    shares: Floats
    excess: Floats
    slope: Floats
    p: Floats
    perron: Floats


def held_reservoirs(instance: Instance, plan: Floats, closeness: float) -> list[int]:
    """Return the components that nothing else infects, and whose R is this close to 1."""
    layout = layout_of(instance)
    exposed = downstream_of(layout, instance.attack_rate[layout.order] > 0)
    among = ~exposed & (np.diff(layout.first) > 1)[layout.component]
    if not among.any():
        return []
    part, radius = restrict(layout, among), np.zeros(instance.size)
    radius[among] = reproduction_numbers(part, instance.resistance(plan)[part.order])[
        part.component
    ]
    held = (radius > 1 - closeness) & ~downstream_of(layout, radius > 1 + closeness)
    return np.unique(layout.component[held]).tolist()


def returns_at(instance: Instance, plan: Floats, held: list[int], guess: Floats) -> Returns:
    """Return the returns, given a guess at the equilibrium."""
    layout = layout_of(instance)
    order = layout.order
    x = instance.resistance(plan)[order]
    shares, excess = np.zeros((instance.size, len(held))), np.zeros(len(held))
    perron = np.zeros(instance.size)
    if held:
        members = np.isin(layout.component, held)
        radii = reproduction_numbers(restrict(layout, members), x[members])
        for column, (component, radius) in enumerate(zip(held, radii, strict=True)):
            span, rows = layout.block(component)
            growth = scaled(rows[:, span], 1 / (x[span] * radius * _SHIFT), np.ones(rows.shape[0]))
            perron[order[span]] = _perron_vector(growth)
            product = perron[order[span]] * _perron_vector(growth.T.tocsr())
            shares[order[span], column], excess[column] = product / product.sum(), np.log(radius)
            x[span] *= 2 * radius
    p = settle(layout, instance.attack_rate[order], x, guess[order])[layout.position]
    # 1 - p would lose its digits at a node that is nearly always infected.
    pressure = instance.attack_rate + instance.infection_matrix @ p
    sound = 1 / (1 + pressure / x[layout.position])
    slope = instance.cost.derivative(plan)
    benefit = full_loss(instance, plan, p) * p * sound
    gain = _ratio(log_slope(instance, plan), slope)
    return Returns(gain, benefit, shares, excess, slope, p, perron)


class Sides(NamedTuple):
    """The gain from spending more and from spending less, and a slope that spans no jump."""

    more: Floats
    less: Floats
    slope: Floats


def sides_at(instance: Instance, plan: Floats, returns: Returns, unit: Floats) -> Sides:
    """Return what differs from the returns' own gain and slope at a kink or a jump."""
    gain = returns.gain
    if power_form(instance) and quadratic_form(instance):
        return Sides(gain, gain, returns.slope)
    points = [np.maximum(plan + k * _SIDE_STEP * unit, 0) for k in range(-2, 3)]

    def differences(function: Callable[[Floats], Floats]) -> Floats:
        return np.diff([function(point) for point in points], axis=0)

    def log_q(s: Floats) -> Floats:
        return np.log(breach_probability(instance, s))

    spent = differences(instance.cost.spending if instance.separable else lambda s: s)
    if not instance.separable:
        spent *= returns.slope
    gains = _ratio(-differences(log_q), spent)
    # The plan may lie a little to either side of the kink, so look past its nearest interval.
    more, less = gains[3], np.where(points[0] > 0, gains[:3].max(axis=0), gains[3])
    growing = (plan == instance.min_investment) & (gains[2] > (1 + _KINK) * more)
    if growing.any():
        # It may level off closer to the floor. If it does not, it has no limit there.
        step = _SIDE_STEP * unit
        paid = _right_slope(instance.cost.spending, plan, step, 0) if instance.separable else np.nan
        limit = -_right_slope(log_q, plan, step, 1) / paid
        more = np.where(growing & (gains[2] > 2 * more), BOUNDLESS, more)
        more = np.where(growing & (limit > 0), np.minimum(limit, BOUNDLESS), more)
    # A little more money buys nothing where a fixed charge comes first.
    more = np.where(spent[2] > _JUMP * np.maximum(spent[1], spent[3]).clip(0), 0, more)
    smooth = (np.abs(more - gain) <= _KINK * gain) & (np.abs(less - gain) <= _KINK * gain)
    slope = np.where(smooth, returns.slope, spent[3] / (_SIDE_STEP * unit))
    return Sides(np.where(smooth, gain, more), np.where(smooth, gain, less), slope)


def _right_slope(
    function: Callable[[Floats], Floats], s: Floats, step: Floats, size: float
) -> Floats:
    """Shrink the step until two differences agree. NaN if rounding takes over first.

    Rounding is relative to the function's value plus ``size``.
    """
    slope, start = np.full(len(s), np.nan), function(s)
    for _ in range(_SHRINKINGS):
        first, second = np.diff([start, function(s + step), function(s + 2 * step)], axis=0)
        clear = np.abs(first) > _LEAST_DIFFERENCE * (np.abs(start) + size)
        agreed = clear & np.isnan(slope) & (np.abs(second - first) <= _AGREED * np.abs(first))
        slope, step = np.where(agreed, first / step, slope), step / 30
    return slope


def _ratio(bought: Floats, spent: Floats) -> Floats:
    return np.where(bought > 0, np.minimum(bought / np.maximum(spent, 0), BOUNDLESS), 0)


def _perron_vector(growth: sparse.csr_array) -> Floats:
    """Inverse iteration, for a matrix whose spectral radius is just below 1."""
    v = np.ones(growth.shape[0])
    for _ in range(3):
        if len(v) <= DENSE_SIZE:
            v = np.linalg.solve(np.eye(len(v)) - growth.toarray(), v)
        else:
            v = SparseSolver(growth).solve(growth, v, accuracy=1e-6)
        v /= v.max()
    return v
