"""Newton's method on the conditions of an optimum.

A plan whose cost is within 1e-6 of the least has returns within only 1e-3, and at a node that adds
little to the cost they can be anything. These steps weigh every node by its own scale.
"""

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.prices.returns import Returns, returns_at
from sisframe.prices.stationarity import Stationarity

_MOST_NODES, _MOST_WORK = 150, 3e6
"""The Jacobian takes an equilibrium for each node that moves. Work is that times the edges."""

_DIFFERENCE = 1e-6
"""The step of the Jacobian's finite differences, in each node's unit."""

_DAMPING = 1e-9
"""Sends a node whose return is flat towards its limit, where the Jacobian would be singular."""


def newton_step(state: Stationarity, held: list[int]) -> Stationarity | None:
    """Return the state after one step, or None if none can be taken at a fair cost."""
    limits, rows = state.limits, state.conditions
    instance = limits.instance
    moving = state.free.copy()
    moving[rows.node[state.shortfall(state.multipliers)[0] > 0]] = True
    nodes = np.flatnonzero(moving & state.smooth)
    work = len(nodes) * (instance.size + instance.infection_matrix.nnz)
    if not 0 < len(nodes) <= _MOST_NODES or work > _MOST_WORK:
        return None
    returns, unit, mu = state.returns, state.unit[nodes], state.mu

    def return_of(found: Returns) -> Floats:
        return (found.gain * (found.benefit + found.shares @ mu))[nodes]

    def nudged(node: int) -> Floats:
        plan = state.plan.copy()
        plan[node] += _DIFFERENCE * state.unit[node]
        return return_of(returns_at(instance, plan, held, returns.p))

    now, hurdle = return_of(returns), 1 + limits.members[nodes] @ state.eta
    size = np.maximum(now, hurdle)[:, None]
    jacobian = np.column_stack([nudged(node) - now for node in nodes.tolist()]) / _DIFFERENCE
    binding = state.tight & ((state.eta > 0) | (state.unspent < 0))
    kept = (mu > 0) | (returns.excess > 0)
    # How each multiplier changes a node's return less its hurdle, and each node those constraints.
    pull = np.hstack(
        [
            -limits.members[nodes][:, binding],
            (returns.gain[:, None] * returns.shares)[nodes][:, kept],
        ]
    )
    low, high = (
        (end - state.plan)[nodes] / unit
        for end in (instance.min_investment, instance.max_investment)
    )
    step = _solve_within(
        np.hstack([jacobian / size - _DAMPING * np.eye(len(nodes)), pull / size]),
        (hurdle - now) / size[:, 0],
        pull.T * returns.slope[nodes] * unit,
        np.concatenate([-state.unspent[binding], returns.excess[kept]]),
        (low, high),
    )
    if not np.isfinite(step).all():
        return None
    plan = state.plan.copy()
    plan[nodes] += unit * step / max(np.abs(step).max(), 1)
    plan = np.clip(plan, instance.min_investment, instance.max_investment)
    found = returns_at(instance, plan, held, returns.p)
    return Stationarity(limits, plan, found, state.closeness, binding)


def _solve_within(
    stationary: Floats,
    residual: Floats,
    constraints: Floats,
    missing: Floats,
    ends: tuple[Floats, Floats],
) -> Floats:
    """Solve for the nodes' steps and the multipliers, fixing in turn the nodes that pass an end."""
    count, extra = len(residual), len(missing)
    matrix = np.vstack([stationary, np.hstack([constraints, np.zeros((extra, extra))])])
    right, step = np.concatenate([residual, missing]), np.zeros(count + extra)
    if not np.isfinite(matrix).all():
        return np.full(count, np.nan)
    unknown: Mask = np.ones(count + extra, dtype=bool)
    while unknown[:count].any():
        step[unknown] = _least_squares(
            matrix[np.ix_(unknown, unknown)],
            (right - matrix[:, ~unknown] @ step[~unknown])[unknown],
        )
        within = np.clip(step[:count], *ends)
        reached = np.where(within == step[:count], np.inf, within / step[:count])
        if not reached.min() < np.inf:
            break
        first = np.flatnonzero(reached == reached.min())
        step[first], unknown[first] = within[first], False
    return step[:count]


def _least_squares(matrix: Floats, right: Floats) -> Floats:
    """Equilibrate first: the budgets and the nodes may differ in size by many orders."""
    rows, columns = np.ones(len(matrix)), np.ones(len(matrix))
    for _ in range(8):
        size = np.abs(matrix) * rows[:, None] * columns
        rows, columns = (
            scale / np.sqrt(np.where(largest > 0, largest, 1))
            for scale, largest in ((rows, size.max(axis=1)), (columns, size.max(axis=0)))
        )
    return columns * np.linalg.lstsq(matrix * rows[:, None] * columns, right * rows)[0]
