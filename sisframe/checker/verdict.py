"""Proves what it can of a claim, and refutes the claim where it proves the contrary."""

import math
from typing import NamedTuple

import numpy as np

from sisframe.checker.budgets import lower_bound
from sisframe.checker.curves import Curves
from sisframe.checker.evidence import DamagedEvidenceError, Evidence, Floats, Hints
from sisframe.checker.graph import Graph
from sisframe.checker.plans import least_cost, most_cost
from sisframe.checker.statement import Claim, Statement

AGREEMENT = 1e-9
"""A claim is stated in floating point, so it may miss a cost or a limit by this share."""

_SMALLEST, _LARGEST = 1e-40, 1e40


class RefutedError(Exception):
    """A claim is proven false."""


class Proven(NamedTuple):
    """The bounds that were proven, and what stood in the way of better ones.

    ``suspects`` are infections in the cases that fell short, near which a cheaper plan may lie.
    """

    lower: float
    upper: float
    notes: tuple[str, ...] = ()
    suspects: tuple[Floats, ...] = ()


@np.errstate(all="ignore")
def check(problem: Statement, claim: Claim, hints: Hints, evidence: Evidence | None) -> Proven:
    """Prove both bounds, or as much of them as the evidence allows."""
    if math.isnan(claim.lower) or math.isnan(claim.upper):
        raise RefutedError("A bound is not a number.")
    graph, (weakest, strongest) = Graph(problem), Curves.around(problem)
    _check_limits(problem, weakest, claim.plan)
    if not _in_range(problem, weakest):
        note = f"The checker does not cover parameters beyond {_SMALLEST:g} to {_LARGEST:g}."
        return Proven(0.0, math.inf, (note,))
    upper, p = most_cost(graph, weakest, claim.plan, hints)
    if claim.upper < upper * (1 - AGREEMENT):
        least = least_cost(graph, strongest, claim.plan, p)
        if claim.upper < least * (1 - AGREEMENT):
            raise RefutedError(
                f"The upper bound is given as {claim.upper:.12g}, but the plan costs at least "
                f"{least:.12g}."
            )
    _compare(claim, upper, "the certificate's own plan")
    target = min(claim.lower, upper) * (1 - AGREEMENT / 2)
    if evidence is None or target <= 0 or upper == math.inf:
        return Proven(0.0, upper)
    try:
        lower, suspects = lower_bound(
            graph,
            strongest,
            problem.budgets,
            evidence,
            leader=hints.leader,
            cost=upper,
            target=target,
        )
    except DamagedEvidenceError as error:
        return Proven(0.0, upper, (f"The evidence is damaged: {error}.",))
    missed = evidence.unrecorded if lower < claim.lower * (1 - AGREEMENT) else ()
    notes = tuple(f"The search used {what}, which leaves no evidence." for what in missed)
    return Proven(lower, upper, notes, tuple(suspects))


@np.errstate(all="ignore")
def try_rival(problem: Statement, claim: Claim, plan: Floats, hints: Hints) -> None:
    """Refute the lower bound if this other plan surely keeps the limits and surely costs less."""
    curves, _ = Curves.around(problem)
    spending, at_floor = curves.spending(plan), plan == problem.floor
    within = ((plan >= problem.floor) & (plan <= problem.cap)).all() and all(
        at_floor[members].all() or spending[members].sum().high <= limit
        for _, members, limit in problem.budgets
    )
    if within and _in_range(problem, curves):
        most, _ = most_cost(Graph(problem), curves, plan, hints)
        _compare(claim, most, "another plan within the limits")


def _in_range(problem: Statement, curves: Curves) -> bool:
    scales = np.concatenate(
        [
            *problem.breach.values(),
            curves.kappa,
            problem.recovery_rate,
            curves.price,
            curves.curvature,
        ]
    )
    sizes = np.concatenate([scales, problem.rate, problem.attack_rate, problem.loss, problem.floor])
    return bool(((scales == 0) | (scales >= _SMALLEST)).all() and (sizes <= _LARGEST).all())


def _check_limits(problem: Statement, curves: Curves, plan: Floats) -> None:
    if plan.shape != problem.loss.shape or not ((plan >= 0) & (plan < np.inf)).all():
        raise RefutedError("The plan is not one finite investment of 0 or more a node.")
    less, more = plan * (1 - 2 * AGREEMENT), plan * (1 + 2 * AGREEMENT)
    for broken, limit in ((more < problem.floor, "floor"), (less > problem.cap, "cap")):
        if broken.any():
            raise RefutedError(f"The plan breaks the {limit} at position {broken.argmax()}.")
    for name, members, most in problem.budgets:
        if curves.spending(less)[members].sum().low > most:
            spent = curves.spending(plan)[members].sum().low
            raise RefutedError(
                f"The plan spends {spent:.12g} of the budget {name!r} of {most:.12g}."
            )


def _compare(claim: Claim, most: float, plan: str) -> None:
    if claim.lower > most * (1 + AGREEMENT):
        raise RefutedError(
            f"The lower bound is given as {claim.lower:.12g}, but {plan} costs at most {most:.12g}."
        )
