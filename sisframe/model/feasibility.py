"""Finds plans that meet linear constraints together with the floors, caps and budgets.

Without constraints the floors are such a plan, and any other can be shrunk towards them. With
constraints a plan is projected instead. No bound rests on this: what it returns has been tested.
"""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Mask, read_only
from sisframe.model.moves import Moves

if TYPE_CHECKING:
    from sisframe.model.instance import Instance

_PROJECTIONS, _CUTS = 40, 100

_SMALL = 1e-3
"""A plan that misses by less than this share is first mended without leaving a floor or cap."""

_SOLVED, _DUST = 1e-6, 1e-9
"""The shares of a move by which it may miss a row, and by which it may stop short of a floor."""

_DENSE_ENTRIES = 100_000


class LinearisedLimits:
    """The budgets and then the constraints' inequalities as rows, with spending as its tangent.

    Attributes:
        members: A row a budget, a column a node.
    """

    def __init__(self, instance: "Instance") -> None:
        self.instance = instance
        groups = [budget.members for budget in instance.budgets]
        columns = np.concatenate([np.zeros(0, int), *groups])
        starts = np.cumsum([0, *map(len, groups)])
        members = sparse.csr_array(
            (np.ones(len(columns)), columns, starts), (len(groups), instance.size)
        )
        linear, limit = sparse.csr_array((0, instance.size)), np.zeros(0)
        if instance.constraints:
            linear, limit, *_ = instance.constraints.inequalities
        self.limit = np.concatenate([[budget.limit for budget in instance.budgets], limit])
        self._dense = len(self.limit) <= max(8, _DENSE_ENTRIES // instance.size)
        self.members: Any = members.toarray() if self._dense else members
        self._linear: Any = linear.toarray() if self._dense else linear

    def room(self, plan: Floats) -> Floats:
        """Return how far each row is from its limit."""
        instance = self.instance
        if instance.separable and instance.budgets:
            spent = self.members @ instance.cost.spending(plan)
        else:
            spent = np.array([instance.spending(plan) for _ in instance.budgets])
        return self.limit - np.concatenate([spent, self._linear @ plan])

    def rows(self, slope: Floats) -> Any:
        """Return the gradient of each row, given that of the spending."""
        parts = [self.members * slope, self._linear]
        return np.vstack(parts) if self._dense else sparse.csr_array(sparse.vstack(parts))

    def size(self, plan: Floats) -> Floats:
        """Return the magnitude of each row's terms."""
        terms = np.concatenate([np.zeros(len(self.instance.budgets)), abs(self._linear) @ plan])
        return np.abs(self.limit) + terms


def nearest_feasible(instance: "Instance", investment: Floats) -> Floats | None:
    """Return a plan within all limits that is near a given one, or None if none was found."""
    plan = np.clip(investment, instance.min_investment, instance.max_investment)
    if instance._within_rows(plan):
        return plan
    limits, cap, scale = LinearisedLimits(instance), _caps(instance), _scale(instance)
    with np.errstate(all="ignore"):
        # Scales that lie far apart can defeat the projection, and then one for all is tried.
        for unit in (plan + scale, np.ones(instance.size))[: 1 + (np.ptp(np.log10(scale)) > 2)]:
            found = _projected(limits, np.minimum(plan, cap), cap, unit)
            if found is not None:
                return found
    return None


def anchored(instance: "Instance", near: Floats) -> "Instance | None":
    """Return the instance with a ``feasible_plan`` for its own limits, if one is found nearby."""
    plan = nearest_feasible(instance, near)
    if plan is None:
        return None
    constraints = dataclasses.replace(instance.constraints, feasible_plan=read_only(plan))
    return dataclasses.replace(instance, constraints=constraints)


def cheapest_vertex(instance: "Instance", kept: Mask | None = None) -> Floats | None:
    """Return a plan that nearly meets the rows ``kept``, or None if no plan does.

    This is a linear program, with ever more tangents for budgets whose spending is curved. So None
    is certain only if spending is convex.
    """
    from scipy.optimize import linprog

    limits, floor, scale = LinearisedLimits(instance), instance.min_investment, _scale(instance)
    kept = np.ones(len(limits.limit), bool) if kept is None else kept
    bounds = np.column_stack([floor, instance.max_investment]) / scale[:, None]
    price = np.abs(instance.cost.derivative(floor + scale)) * scale
    plan, wanted, cuts, ends = floor, kept, [], []
    for _ in range(_CUTS):
        rows = sparse.csr_array(limits.rows(instance.cost.derivative(plan)))
        end, rows = limits.room(plan) + rows @ plan, sparse.csr_array(rows * scale)
        norm = abs(rows).max(axis=1).toarray().ravel()
        norm = np.where(end != 0, np.minimum(norm, np.abs(end)), norm)
        norm[norm == 0] = 1
        cuts.append(sparse.csr_array(rows * (1 / norm)[:, None])[wanted])
        ends.append((end / norm)[wanted])
        answer = linprog(
            price / (price.max() or 1),
            sparse.vstack(cuts),
            np.concatenate(ends),
            bounds=bounds,
            options={"primal_feasibility_tolerance": 1e-10},
        )
        if answer.x is None:
            return None if answer.status == 2 else plan
        plan = np.clip(answer.x * scale, floor, instance.max_investment)
        wanted = kept & (limits.room(plan) < -_DUST * limits.size(plan))
        if not wanted[: len(instance.budgets)].any():
            break
    return plan


def conflict(instance: "Instance") -> Mask:
    """Return rows that no plan meets together, though one does if any of them is dropped."""
    kept = np.ones(len(LinearisedLimits(instance).limit), bool)
    chunk = len(kept)
    while chunk > 1:
        chunk, rows = (chunk + 1) // 2, np.flatnonzero(kept)
        for first in range(0, len(rows), chunk):
            fewer = kept.copy()
            fewer[rows[first : first + chunk]] = False
            if fewer.any() and cheapest_vertex(instance, fewer) is None:
                kept = fewer
    return kept


def _projected(limits: LinearisedLimits, plan: Floats, cap: Floats, unit: Floats) -> Floats | None:
    """Project onto ever new tangents. Each round also removes the rounding error of the last."""
    instance, floor = limits.instance, limits.instance.min_investment
    for _ in range(_PROJECTIONS):
        rows, room = limits.rows(instance.cost.derivative(plan)), limits.room(plan)
        moves = Moves(floor - plan, cap - plan, rows, room, limits.size(plan), unit**-2.0)
        move = None
        if (room >= -_SMALL * moves.size).all():
            inside = (floor < plan) & (plan < cap)
            low, high = (np.where(inside, end, 0) for end in (moves.low, moves.high))
            move = _least_move(dataclasses.replace(moves, low=low, high=high))
        if move is None or (np.abs(move) > 10 * _SMALL * (plan + unit)).any():
            move = _least_move(moves)
        if move is None:
            return None
        plan = np.where(move >= moves.high, cap, plan + move)
        plan = np.where(move <= moves.low * (1 - _DUST), floor, plan)
        if instance._within_rows(plan):
            return plan
    return None


def _least_move(moves: Moves) -> Floats | None:
    """Return the shortest move, or None if the polyhedron seems empty."""
    # A row of zeros, such as 0.3 a - 0.7 b at no investment, takes its size from the others.
    miss = np.max(-moves.room / np.sqrt((moves.rows * moves.rows) @ (1 / moves.metric) + 1e-300))
    size = moves.size + abs(moves.rows) @ (max(miss, 0) / np.sqrt(moves.metric))
    try:
        move = dataclasses.replace(moves, size=size).nearest(np.zeros(len(moves.low)))[0]
    except np.linalg.LinAlgError:
        return None
    allowed = _SOLVED * (abs(moves.rows) @ np.abs(move)) + 1e-13 * size
    return move if (moves.rows @ move - moves.room <= allowed).all() else None


def _caps(instance: "Instance") -> Floats:
    """Hold the members of a used-up budget at their floors, which no tangent does if it is flat."""
    floor, cap = instance.min_investment, instance.max_investment.copy()
    for budget in instance.budgets:
        if instance.spending(floor, budget) >= budget.limit:
            rising = instance.cost.derivative(floor + _DUST * _scale(instance)) > 0
            pinned = budget.members[rising[budget.members]]
            cap[pinned] = floor[pinned]
    return cap


def _scale(instance: "Instance") -> Floats:
    return instance.breach._natural_scale((instance.size,))
