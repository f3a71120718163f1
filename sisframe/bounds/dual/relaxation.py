"""A lower bound from another solver's multipliers, valid however inaccurate they are."""

import math

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.box.domain import domain_of
from sisframe.bounds.box.ends import whole_box
from sisframe.bounds.curves.assumptions import Assumption
from sisframe.bounds.curves.pieces import (
    BEND,
    SHAPE,
    SLOPE,
    Z,
    curves_at,
    piece_at,
    spent_and_slope,
)
from sisframe.bounds.dual.lagrangian import paper_bound
from sisframe.bounds.presolve import Presolve
from sisframe.bounds.proofs import DualProof
from sisframe.bounds.reduced import Reduced
from sisframe.bounds.rounding import EXP_LOG, LARGEST_MULTIPLIER, TINY, TOTAL
from sisframe.bounds.subproblem import Subproblem, subproblem_of
from sisframe.compiled import compiled, subroutine
from sisframe.dynamics.adjoint import full_loss, total_cost
from sisframe.model.instance import Instance
from sisframe.model.interface import quadratic_form

_BISECTIONS = 120


def dual_proof(
    instance: Instance, plan: Floats, sigma: Floats, p: Floats, eta: Floats | None
) -> tuple[DualProof, tuple[Assumption, ...]]:
    """Return the paper's Lagrangian at sigma, with tangents at p. ``plan`` is any feasible one."""
    sigma, p = usable(sigma), np.clip(usable(p), TINY, 1)
    eta = np.zeros(len(instance.budgets)) if eta is None else usable(eta)
    if not instance.separable:
        return DualProof(0.0, sigma, p, eta), ()
    presolve = Presolve.of(instance, spending_room(instance, plan), plan)
    if any(item.status != "known" and not item.enclosed for item in presolve.curves.assumptions):
        # An opaque model is left to the search, whose samples may refute what these suggest.
        return DualProof(0.0, sigma, p, eta), presolve.curves.assumptions
    reduced, kept = presolve.reduced, presolve.kept
    weight, refund = np.ones(instance.size), 0.0
    for multiplier, budget in zip(eta, instance.budgets, strict=True):
        weight[budget.members] += multiplier
        refund += multiplier * budget.limit * (1 + TOTAL)
    bound = float(weight @ presolve.idle_spending) * (1 - TOTAL) - refund
    if reduced.size:
        with np.errstate(all="ignore"):
            bound += _lagrangian(reduced, weight[kept], sigma[kept], p[kept])
    return DualProof(bound if bound > 0 else 0.0, sigma, p, eta), presolve.curves.assumptions


def adjoint_proof(instance: Instance, plan: Floats, p: Floats, eta: Floats) -> DualProof:
    """Return the Lagrangian at a plan's own multipliers, tight if the exactness condition holds."""
    sigma = full_loss(instance, plan, p) * p * (1 - p) / instance.resistance(plan)
    return dual_proof(instance, plan, sigma, p, eta)[0]


def spending_room(instance: Instance, plan: Floats) -> Floats:
    """Return the most that an optimum spends beyond each floor, given a feasible plan."""
    floor, cost = instance.min_investment, total_cost(instance, plan)
    if quadratic_form(instance) is None:  # others may spend less than at their floors, down to 0
        return np.maximum(cost - instance.cost.spending(floor), 0)
    room = np.full(instance.size, cost - instance.spending(floor))
    for budget in instance.budgets:
        left = budget.limit - instance.spending(floor, budget)
        room[budget.members] = np.minimum(room[budget.members], left + TOTAL * budget.limit)
    return np.maximum(room, 0)


def usable(values: Floats) -> Floats:
    """Return multipliers with 0 for any that is negative, too large or NaN."""
    return np.where((values > 0) & (values < LARGEST_MULTIPLIER), values, 0.0)


def _lagrangian(reduced: Reduced, weight: Floats, sigma: Floats, p: Floats) -> float:
    subproblem = subproblem_of(reduced, reduced.z_range, weight)
    most = (
        reduced.most_pressure
        / (reduced.most_pressure + subproblem.x_low)
        * (1 + 4 * subproblem.margin)
    )
    box = whole_box(reduced, subproblem)._replace(p_high=np.minimum(most, 1))
    domain = domain_of(reduced, subproblem, box)
    # A sigma a hair too large would buy resistance to the far end of a wide range.
    spent, slope = curves_at(subproblem.pieces, subproblem.high)
    chord = (spent - reduced.spent(subproblem.low)) / (subproblem.x_high - subproblem.x_low)
    ceiling = weight * np.fmax(chord, slope / subproblem.x_high)
    tempered = np.where(reduced.z_range.capped, sigma, np.fmin(sigma, ceiling))
    return max(
        paper_bound(reduced, domain, p, each, _least_spending(subproblem, each)).value
        for each in (sigma, tempered, np.where(domain.cleared, 0, tempered))
    )


@compiled
def _least_spending(subproblem: Subproblem, sigma: Floats) -> Floats:
    """Return each node's minimum of weight W(z) - sigma e^z, which need not be convex."""
    pieces, least = subproblem.pieces, np.full(len(sigma), np.inf)
    for i in range(len(sigma)):
        last = piece_at(pieces, i, subproblem.high[i])
        for k in range(piece_at(pieces, i, subproblem.low[i]), last + 1):
            low = max(subproblem.low[i], pieces[i, k, Z])
            high = subproblem.high[i] if k == last else pieces[i, k + 1, Z]
            inner = _inner_minimum(
                pieces, i, k, low, high, math.log(sigma[i] / subproblem.weight[i])
            )
            for z in (low, high, inner):
                spent = subproblem.weight[i] * spent_and_slope(pieces, i, k, z)[0]
                bought = sigma[i] * math.exp(z) if sigma[i] > 0 else 0.0
                least[i] = min(
                    least[i], spent - bought - 2 * EXP_LOG * (2 + abs(z)) * (abs(spent) + bought)
                )
    return least


@subroutine
def _inner_minimum(pieces: Floats, i: int, k: int, low: float, high: float, target: float) -> float:
    """Return where log(omega) - z rises through the target. It rises over one stretch at most."""
    origin, slope, shape = pieces[i, k, Z], pieces[i, k, SLOPE], pieces[i, k, SHAPE]
    bend = pieces[i, k, BEND]
    if bend == 0:
        z = (target - math.log(slope) + shape * origin) / (shape - 1) if shape > 1 else low
        return min(max(z, low), high)
    if shape < 1:
        # Its derivative has the sign of constant + rate g, which changes once at most.
        constant, rate = 2 * bend + (shape - 1) * slope, 2 * bend * (2 * shape - 1)
        if constant * rate < 0 or (constant == 0 and rate < 0):
            g = -constant / rate
            turn = origin + (math.log1p(shape * g) / shape if shape > 0 else g)
            turn = min(max(turn, low), high)
            low, high = (turn, high) if rate > 0 else (low, turn)
    for _ in range(_BISECTIONS):
        z = (low + high) / 2
        if math.log(spent_and_slope(pieces, i, k, z)[1]) - z < target:
            low = z
        else:
            high = z
    return low
