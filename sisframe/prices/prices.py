"""The price of each budget, read off a proven plan. No solver's own multipliers are trusted."""

from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.dynamics.adjoint import total_cost
from sisframe.messages import listed
from sisframe.model.instance import Instance
from sisframe.prices.newton import newton_step
from sisframe.prices.returns import BOUNDLESS, Returns, held_reservoirs, returns_at
from sisframe.prices.stationarity import Limits, Stationarity
from sisframe.settings import Settings

WIDEST_GAP = 1e-4
"""With a wider gap the optimum may be quite another plan, with other prices."""

_CLOSENESS = (1e-8, 1e-5)
"""The shares within which a limit counts as met. The second is tried if the first does not fit."""

_THRESHOLD_CLOSENESS = 10
"""A reservoir's threshold counts as met within so many times those shares."""

_ACCURACY = 5e-4
"""A price is given if it is known to this share of 1 + price."""

_AIM, _SMALL, _STEPS = 1e-6, 50, 15
"""Up to this size Newton's steps are cheap, so they aim at a smaller misfit than is needed."""

_NOISE = 1e-12
"""The relative error of a return."""


class Prices(NamedTuple):
    """A price for each budget, and a sentence about those that are NaN."""

    values: Floats
    notes: tuple[str, ...] = ()


def budget_prices(
    instance: Instance, plan: Floats, p: Floats, gap: float, settings: Settings
) -> Prices:
    """Return the prices at a plan whose equilibrium is p, and whose cost is proven to ``gap``."""
    values = np.full(len(instance.budgets), np.nan)
    if not instance.budgets:
        return Prices(values)
    reason = f"the plan is proven only to a gap of {gap:.2g}, and a price needs {WIDEST_GAP:g}"
    if gap <= WIDEST_GAP:
        with np.errstate(all="ignore"):
            state = _most_stationary(Limits(instance), plan, p, settings)
            if state.misfit <= _ACCURACY:
                values = _least_multipliers(state)
        reason = "the plan is not near enough to the optimum for a derivative to be read off it"
    names = [b.name for b, value in zip(instance.budgets, values, strict=True) if np.isnan(value)]
    note = (
        f"No price is given for {listed(names)}: {reason}. Solve with the solver 'bracket' and a "
        "smaller tolerance or more time, or compare the optima of two budgets."
    )
    return Prices(values, (note,) if names else ())


def reservoir_multipliers(
    instance: Instance, plan: Floats, p: Floats
) -> tuple[Returns, Floats] | None:
    """Return the returns near an optimal plan, and the multiplier of each reservoir that it holds.

    The answer is None if it holds none, or if no multipliers fit.
    """
    if not held_reservoirs(instance, plan, _THRESHOLD_CLOSENESS * _CLOSENESS[-1]):
        return None
    with np.errstate(all="ignore"):
        state = _most_stationary(Limits(instance), plan, p, Settings())
    return (state.returns, state.mu) if state.misfit <= _ACCURACY else None


def _most_stationary(limits: Limits, plan: Floats, p: Floats, settings: Settings) -> Stationarity:
    """Return the plan, or one near it and as cheap, with the least misfit that can be found."""
    instance, states = limits.instance, []
    aim = _AIM if instance.size <= _SMALL else _ACCURACY
    dearest = total_cost(instance, plan, p) * (1 + _AIM)
    for closeness in _CLOSENESS:
        held = held_reservoirs(instance, plan, _THRESHOLD_CLOSENESS * closeness)
        returns = returns_at(instance, plan, held, p)
        state = Stationarity(limits, plan, returns, closeness, limits.used_up)
        states.append(state)
        for _ in range(_STEPS):
            if states[-1].misfit <= aim or settings.expired:
                break
            if (stepped := newton_step(state, held)) is None:
                break
            state = stepped
            cleared = (
                np.abs(state.returns.excess).max(initial=0) <= _THRESHOLD_CLOSENESS * _CLOSENESS[-1]
            )
            if cleared and total_cost(instance, state.plan, state.returns.p) <= dearest:
                states.append(state)
        if states[-1].misfit <= aim:
            break
    return min(states, key=lambda state: state.misfit)


def _least_multipliers(state: Stationarity) -> Floats:
    """Return the least value that each budget's multiplier takes among all that fit the plan."""
    limits, rows, fitted = state.limits, state.conditions, state.multipliers
    prices, column_of = state.eta.copy(), np.cumsum(state.tight) - 1
    open_ended = _undetermined(rows.matrix[state.free[rows.node] & (rows.sign > 0)])
    hurdle = 1 + limits.members @ state.eta
    for k, members in enumerate(limits.members.T > 0):
        if limits.used_up[k]:
            # The multiplier of another used-up budget can be as large as it likes.
            own = state.conditions_of(
                members & state.can_rise & (limits.pins == 1), members & False
            )
            unpaid = own.need - own.matrix @ fitted
            prices[k] = unpaid.max(initial=0)
            if prices[k] > np.sqrt(BOUNDLESS):
                prices[k] = np.inf
            elif prices[k] > 0 and own.matrix[:, open_ended].any():
                prices[k] = _minimax(state, unpaid, -own.matrix)
        elif prices[k] > 0 and open_ended[column_of[k]]:
            prices[k] = _minimax(state, prices[k, None], np.eye(len(fitted))[column_of[k], None])
        if state.tight[k] and (prices[k] > 0 or not open_ended[column_of[k]]):
            # It is a difference of hurdles, which may be far larger than it is.
            telling = hurdle[members & state.free]
            error = (state.misfit + _NOISE) * (telling.min() if len(telling) else 1)
            if error > 2 * _ACCURACY * (1 + prices[k]):
                prices[k] = np.nan
            elif prices[k] <= error:
                prices[k] = 0
    return prices


def _undetermined(equations: Floats) -> Mask:
    """Return which unknowns some linear equations leave open."""
    count = equations.shape[1]
    largest = np.abs(equations).max(axis=0, initial=0)
    square = np.vstack([equations / np.where(largest > 0, largest, 1), np.zeros((count, count))])
    _, singular, directions = np.linalg.svd(square, full_matrices=False)
    return (np.abs(directions[singular < _AIM]) > _AIM).any(axis=0)


def _minimax(state: Stationarity, values: Floats, slopes: Floats) -> float:
    """Return the least max(0, values + slopes @ d) over changes d that keep the multipliers fit.

    A reservoir's multiplier cannot pass what clearing it saves, which is not known here. So the
    answer is NaN if it needs one to rise.
    """
    from scipy.optimize import linprog

    rows, fitted = state.conditions, state.multipliers
    spare = np.maximum(rows.matrix @ fitted - rows.need, 0)
    matrix = np.vstack([-rows.matrix, slopes])
    norm = np.abs(matrix).max(axis=0)
    norm[norm == 0] = 1
    top = np.concatenate([0 * spare, 0 * values - 1])
    reservoir = np.arange(len(fitted)) >= state.tight.sum()

    def least(reservoirs_rise_by: float) -> float:
        ends = np.column_stack([-fitted * norm, np.where(reservoir, reservoirs_rise_by, np.inf)])
        answer = linprog(
            np.append(0 * fitted, 1),
            np.column_stack([matrix / norm, top]),
            np.concatenate([spare, -values]),
            bounds=np.vstack([ends, [0, np.inf]]),
            method="highs-ds",
        )
        return float(answer.fun) if answer.success else np.nan

    found = least(0)
    return np.nan if reservoir.any() and least(np.inf) < found - _ACCURACY * (1 + found) else found
