"""The conditions that an optimal plan's multipliers meet, and the multipliers that fit best."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Ints, Mask
from sisframe.model.instance import Instance
from sisframe.model.interface import budget_room, log_slope, natural_scale
from sisframe.prices.returns import Returns, sides_at

_SUM_ROUNDING = 2e-15
"""The share of a budget that rounding can leave or take."""

_MET = 1e-12
"""A condition that holds by less than this share stays in the fit."""

_FITS, _SETTLED, _BEND_STEP = 30, 1e-9, 1e-3


def nonnegative_fit(matrix: Floats, need: Floats, weight: Floats) -> Floats:
    """Return the multipliers of 0 or more that meet weighted rows best, in any units."""
    from scipy.optimize import nnls

    matrix = matrix * weight[:, None]
    norm = np.abs(matrix).max(axis=0)
    norm[norm == 0] = np.inf
    return nnls(matrix / norm, need * weight)[0] / norm


class Limits:
    """An instance's budgets as a matrix, with what is the same for every plan.

    Attributes:
        members: A row a node, a column a budget.
        pins: How many used-up budgets each node is in.
        group: A number shared by the nodes that are in the same budgets, and so can trade money.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.members = np.zeros((instance.size, len(instance.budgets)))
        self.group = np.zeros(instance.size, dtype=np.intp)
        self.room = budget_room(instance)
        self.least_room = np.full(instance.size, np.inf)
        for k, budget in enumerate(instance.budgets):
            nodes = budget.members
            self.members[nodes, k] = 1
            self.group[nodes] += self.group.max() + 1
            self.group = (np.cumsum(np.bincount(self.group) > 0) - 1)[self.group]
            self.least_room[nodes] = np.minimum(self.least_room[nodes], self.room[k])
        self.amount = np.array([budget.limit for budget in instance.budgets])
        self.rounding = _SUM_ROUNDING * self.amount
        self.used_up = self.room <= self.rounding
        self.pins = self.members @ self.used_up

    @cached_property
    def scale(self) -> Floats:
        return natural_scale(self.instance)

    def unspent(self, plan: Floats) -> Floats:
        return self.amount - [self.instance.spending(plan, b) for b in self.instance.budgets]

    def unit(self, plan: Floats, slope: Floats) -> Floats:
        """Return about the investment over which each node's return changes by its own size."""
        step = _BEND_STEP * plan
        bend = np.abs(self.instance.cost.derivative(plan + step) / slope - 1) / step
        # Over less than the investment itself, a kink would pass for a sharp bend.
        rate = log_slope(self.instance, plan) + np.nan_to_num(np.minimum(bend, 1 / plan))
        return np.clip(1 / np.abs(rate), np.minimum(plan, self.scale) / 2, plan + 2 * self.scale)


class Conditions(NamedTuple):
    """``matrix @ multipliers >= need``: one row for a node that could spend more, one for less.

    ``money`` is about what would move if the row were broken, and ``sign`` is 1 for more.
    """

    node: Ints
    sign: Floats
    matrix: Floats
    need: Floats
    money: Floats


class Stationarity:
    """A plan's conditions, with the multipliers that come nearest to meeting them.

    Attributes:
        tight: The budgets that are spent, and not by the floors alone.
        multipliers: Those of the tight budgets, and then of the held reservoirs.
        eta, mu: The same for every budget, and for the held reservoirs.
        free: The nodes within their limits and at no kink, whose return equals their hurdle.
        misfit: The worst, over groups, of the mean share by which their money misses its hurdle,
            or the share by which a budget or a threshold is missed.
    """

    def __init__(
        self, limits: Limits, plan: Floats, returns: Returns, closeness: float, binding: Mask
    ) -> None:
        """Take limits within the share ``closeness`` as met, and also the budgets ``binding``."""
        self.limits, self.plan, self.returns, self.closeness = limits, plan, returns, closeness
        instance = limits.instance
        self.unspent = limits.unspent(plan)
        reach = closeness * limits.room + limits.rounding
        self.tight = (binding | (self.unspent <= reach)) & ~limits.used_up
        self.unit = limits.unit(plan, returns.slope)
        self._sides = sides = sides_at(instance, plan, returns, self.unit)
        self._ranges = instance.max_investment - plan, plan - instance.min_investment
        near = closeness * np.fmin(self.unit, limits.least_room / np.abs(sides.slope))
        self.can_rise, can_fall = (extent > near for extent in self._ranges)
        self.smooth = (sides.more == sides.less) & (limits.pins == 0)
        self.free = self.can_rise & can_fall & self.smooth
        self.conditions = self.conditions_of(
            self.can_rise & (limits.pins == 0), can_fall & (limits.pins == 0)
        )
        self.multipliers, misfit = self._fit()
        self.eta = np.zeros(len(self.tight))
        self.eta[self.tight] = self.multipliers[: self.tight.sum()]
        missed = np.where(self.eta > 0, np.abs(self.unspent), -self.unspent)
        missed = (missed / limits.room)[self.tight & (missed > reach)]
        self.mu = self.multipliers[self.tight.sum() :]
        off_threshold = np.where(self.mu > 0, np.abs(returns.excess), returns.excess)
        self.misfit = float(max([misfit, *missed, *off_threshold]))

    def conditions_of(self, rising: Mask, falling: Mask) -> Conditions:
        """Return the rows for some nodes to spend no more, and for some to spend no less."""
        node = np.concatenate([np.flatnonzero(rising), np.flatnonzero(falling)])
        sign = np.where(np.arange(len(node)) < rising.sum(), 1.0, -1.0)
        gain, extent = (
            np.concatenate([more[rising], less[falling]])
            for more, less in ((self._sides.more, self._sides.less), self._ranges)
        )
        returns = self.returns
        columns = [self.limits.members[node][:, self.tight], -gain[:, None] * returns.shares[node]]
        reach = np.minimum(extent, self.unit[node])
        money = np.maximum(self._sides.slope[node] * reach, np.finfo(float).tiny)
        need = sign * (gain * returns.benefit[node] - 1)
        return Conditions(node, sign, sign[:, None] * np.hstack(columns), need, money)

    def shortfall(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """Return the share by which each condition is broken, and what it is a share of."""
        rows, count = self.conditions, self.tight.sum()
        short = rows.need - rows.matrix @ multipliers
        hurdle = 1 + np.abs(rows.matrix[:, :count]) @ multipliers[:count]
        size = np.maximum(hurdle, hurdle + rows.sign * short)
        return short / size, size

    def _fit(self) -> tuple[Floats, float]:
        """Least squares on the broken conditions, until they stay the same."""
        rows = self.conditions
        group = self.limits.group[rows.node]
        multipliers = np.zeros(rows.matrix.shape[1])
        best, previous = (multipliers, np.inf), multipliers - 1
        for _ in range(_FITS):
            short, size = self.shortfall(multipliers)
            if not np.isfinite(short).all():
                break
            active = short > -_MET
            money = rows.money[active]
            weight = money / np.bincount(group[active], money)[group[active]]
            misfit = float(np.bincount(group[active], weight * short[active]).max(initial=0))
            if misfit < best[1]:
                best = multipliers, max(misfit, 0.0)
            if misfit <= _MET or (np.abs(multipliers - previous) <= _SETTLED * multipliers).all():
                break
            weight = np.sqrt(weight) / size[active]
            try:
                found = nonnegative_fit(rows.matrix[active], rows.need[active], weight)
            except RuntimeError:  # it ran out of iterations
                break
            previous, multipliers = multipliers, found
        return best
