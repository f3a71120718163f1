"""The prices of budgets and linear constraints together, read off a proven plan.

At an optimum, ``slope - saving + multipliers @ rows`` is 0 at a node within its limits, at least 0
at a floor and at most 0 at a cap. Only rows at their limits have a multiplier. A reservoir that is
held at its threshold adds the row ``log R <= 0``.
"""

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Ints, Mask
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.messages import listed
from sisframe.model.feasibility import LinearisedLimits
from sisframe.model.instance import Instance
from sisframe.model.interface import log_slope, natural_scale
from sisframe.prices.prices import WIDEST_GAP, Prices, budget_prices
from sisframe.prices.returns import held_reservoirs, returns_at, sides_at
from sisframe.prices.stationarity import nonnegative_fit
from sisframe.settings import Settings

_CLOSENESS, _THRESHOLD_CLOSENESS = 1e-9, 1e-5
"""The shares within which a limit, and a reservoir's threshold, count as met."""

_SLACK = 1e-3
"""A constraint that an optimal plan keeps by this share of its terms plays no part."""

_ACCURACY = 1e-3
"""A price is given if it is known to this share of itself plus its row's own unit."""

_FLAT = 1e-6
"""A node's condition is weighted as if its investment saved at least this share of its price."""

_FAINT = 1e-8
"""An entry below this share of the largest in its column is lost on the linear algebra."""

_FITS, _RANK, _MOST_ENTRIES = 20, 1e-9, 20_000_000


class _Conditions:
    """The conditions at a plan, each as a share of its node's own terms.

    Attributes:
        tight: The rows at their limits, which are the first columns of ``matrix``.
        held: How many reservoirs are held, which are its other columns.
        nodes: The nodes in any budget, constraint or such reservoir, which are its rows.
        fit: The multipliers that come nearest to ``matrix @ fit = need``.
    """

    def __init__(self, instance: Instance, plan: Floats) -> None:
        limits, unit = LinearisedLimits(instance), plan + natural_scale(instance)
        held = held_reservoirs(instance, plan, _THRESHOLD_CLOSENESS)
        returns = returns_at(instance, plan, held, equilibrium(instance, plan))
        self.held, slope, gain = len(held), returns.slope, log_slope(instance, plan)
        saving, keeping = gain * returns.benefit, gain[:, None] * returns.shares
        near = _CLOSENESS * np.minimum(unit, plan.max())
        rows = sparse.csr_array(limits.rows(slope))
        self.tight = limits.room(plan) <= _CLOSENESS * limits.size(plan) + abs(rows) @ near
        limited = np.bincount(limits.rows(np.ones(len(plan))).nonzero()[1], minlength=len(plan))
        self.nodes, rows = np.flatnonzero(limited + keeping.any(axis=1)), rows[self.tight]
        if len(self.nodes) * self.tight.sum() > _MOST_ENTRIES:
            raise MemoryError
        self.can_rise = (instance.max_investment - plan > near)[self.nodes]
        self.can_fall = (plan - instance.min_investment > near)[self.nodes]
        sides = sides_at(instance, plan, returns, unit)
        self.smooth = bool((sides.more == sides.less)[self.nodes].all())
        price = np.abs(instance.cost.derivative(np.where(slope == 0, unit, plan)))
        size = (price + np.abs(saving))[self.nodes] + np.finfo(float).tiny
        columns = rows[:, self.nodes].toarray().T, -keeping[self.nodes]
        self.matrix = np.hstack(columns) / size[:, None]
        self.need = (saving - slope)[self.nodes] / size
        # The less a node saves, the further a wrong charge moves it.
        share = np.where(columns[1].any(axis=1), 1, np.abs(saving)[self.nodes] / size)
        self.fit = self._fitted(np.sqrt(1 / (share + _FLAT)))

    def broken(self, multipliers: Floats) -> Floats:
        """Return by how much each node would rather invest more (negative) or less (positive)."""
        left = self.matrix @ multipliers - self.need
        return left * np.where(left < 0, self.can_rise, self.can_fall)

    def _fitted(self, weight: Floats) -> Floats:
        """Least squares on the conditions that are equations or broken, until those repeat."""
        fit, active = np.zeros(self.matrix.shape[1]), self.can_rise & self.can_fall
        for _ in range(_FITS):
            if (matrix := self.matrix[active]).size:
                fit = nonnegative_fit(matrix, self.need[active], weight[active])
            more = active | (np.abs(self.broken(fit)) > _CLOSENESS)
            if (more == active).all():
                break
            active = more
        return fit


def fitted_multipliers(instance: Instance, plan: Floats) -> Floats:
    """Return a guess at the multiplier of each budget and inequality, at a local optimum."""
    multipliers = np.zeros(len(instance.budgets) + len(instance.constraints.inequalities.limit))
    if conditions := _conditions(instance, plan):
        multipliers[conditions.tight] = conditions.fit[: conditions.tight.sum()]
    return multipliers


def row_prices(instance: Instance, plan: Floats, gap: float, settings: Settings) -> Prices:
    """Return the price of each budget and then each constraint, at a stationary plan."""
    budgets, constraints = instance.budgets, instance.constraints
    values, room = np.full(len(budgets) + len(constraints), np.nan), _SLACK * plan
    if gap > WIDEST_GAP:
        reason = f"the plan is proven only to a gap of {gap:.2g}, and a price needs {WIDEST_GAP:g}"
    elif not constraints.broken(plan, -room - _CLOSENESS * natural_scale(instance)).any():
        prices = budget_prices(instance, plan, equilibrium(instance, plan), gap, settings)
        return prices._replace(values=np.append(prices.values, np.zeros(len(constraints))))
    elif not (conditions := _conditions(instance, plan)):
        reason = "too many limits bind"
    elif not conditions.smooth:
        reason = "the plan is at a kink of your own formula"
    else:
        reason = "the plan is not near enough to the optimum for a derivative to be read off it"
        if np.abs(conditions.broken(conditions.fit)).max() <= _ACCURACY:
            rows, tight = constraints.inequalities, conditions.tight
            owner = np.concatenate([np.arange(len(budgets)), len(budgets) + rows.origin])[tight]
            sign = np.concatenate([np.ones(len(budgets)), rows.sign])[tight]
            values[:] = 0
            if tight.any():
                values[np.unique(owner)] = _least_multipliers(conditions, owner, sign)
    names = np.array([*(b.name for b in budgets), *constraints.names], object)[np.isnan(values)]
    note = f"No price is given for {listed(names)}: {reason}. Compare the optima of two limits."
    return Prices(values, (note,) if len(names) else ())


def _conditions(instance: Instance, plan: Floats) -> _Conditions | None:
    try:
        with np.errstate(all="ignore"):
            return _Conditions(instance, plan)
    except (MemoryError, RuntimeError, ValueError):  # too large, or the fit failed
        return None


def _least_multipliers(conditions: _Conditions, owner: Ints, sign: Floats) -> Floats:
    """Return each owner's least signed multiplier among all that fit, or NaN if it is uncertain."""
    count = len(np.unique(owner))
    owner = np.append(owner, owner.max() + 1 + np.arange(conditions.held))
    sign = np.append(sign, np.ones(conditions.held))
    _, first, column = np.unique(owner, return_index=True, return_inverse=True)
    matrix = (conditions.matrix * sign)[:, first]
    fit = np.bincount(column, sign * conditions.fit)
    norm = np.abs(matrix).max(axis=0, initial=0)
    misfit = np.linalg.norm(conditions.broken(conditions.fit)) + 1e-12
    if not norm.all():
        return np.full(count, np.nan)
    matrix, fit = matrix / norm, fit * norm
    free = conditions.can_rise & conditions.can_fall
    square = np.vstack([matrix[free], np.zeros((len(fit), len(fit)))])
    _, singular, directions = np.linalg.svd(square, full_matrices=False)
    known = singular > _RANK
    error = misfit * np.linalg.norm(directions[known] / singular[known, None], axis=0)
    has = [np.bincount(column, sign == side) > 0 for side in (-1, 1)]
    least = fit.copy()
    undetermined = (np.abs(directions[~known]) > _RANK**0.5).any(axis=0)
    # A reservoir's multiplier cannot pass what clearing it saves, which is not known here. And a
    # faint entry may be all that limits a multiplier.
    faint = ((matrix != 0) & (np.abs(matrix) < _FAINT))[conditions.can_rise | conditions.can_fall]
    unknown = undetermined[count:].any() or faint[:, undetermined].any()
    for k in np.flatnonzero(undetermined[:count]).tolist():
        least[k] = np.nan if unknown else _least(conditions, matrix, fit, has[0], has[1], k)
    least[np.abs(least) <= error] = 0
    return np.where(error <= _ACCURACY * (1 + np.abs(least)), least / norm, np.nan)[:count]


def _least(
    conditions: _Conditions, matrix: Floats, fit: Floats, lower: Mask, upper: Mask, k: int
) -> float:
    """Return the least value of one multiplier over the changes that break no condition more."""
    from scipy.optimize import linprog

    left, rise, fall = matrix @ fit - conditions.need, conditions.can_rise, conditions.can_fall
    spare = np.where(rise & fall, 0, left)
    answer = linprog(
        np.eye(len(fit))[k],
        np.vstack([-matrix[rise], matrix[fall]]),
        np.maximum(np.concatenate([spare[rise], -spare[fall]]), 0),
        bounds=np.column_stack([np.where(lower, -np.inf, -fit), np.where(upper, np.inf, -fit)]),
        method="highs-ds",
        options={"presolve": False},
    )
    return fit[k] + answer.fun if answer.success else -np.inf if answer.status == 3 else np.nan
