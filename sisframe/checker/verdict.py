"""Proves what it can of a claim, and refutes the claim where it proves the contrary."""

import math
from typing import NamedTuple

import numpy as np

from sisframe.checker.cases import DamagedEvidenceError, LowerBound
from sisframe.checker.curves import Curves
from sisframe.checker.evidence import Evidence, Floats, Hints
from sisframe.checker.graph import Graph
from sisframe.checker.plans import ABOVE, BELOW, cost, infection, most_infection, resistance
from sisframe.checker.statement import Claim, Statement

AGREEMENT = 1e-9
"""A claim is stated in floating point, so it may miss a cost or a limit by this share."""

_SMALLEST, _LARGEST = 1e-40, 1e40


class RefutedError(Exception):
    """A claim is proven false."""


class Proven(NamedTuple):
    """The bounds that were proven, and what stood in the way of better ones."""

    lower: float
    upper: float
    notes: tuple[str, ...]


def check(problem: Statement, claim: Claim, hints: Hints, evidence: Evidence | None) -> Proven:
    """Prove both bounds, or as much of them as the evidence allows."""
    if math.isnan(claim.lower + claim.upper):
        raise RefutedError("A bound is not a number.")
    with np.errstate(all="ignore"):
        graph, (weakest, strongest) = Graph(problem), Curves.around(problem)
        _check_limits(problem, weakest, claim.plan)
        if not _in_range(problem, weakest):
            note = f"The checker does not cover parameters beyond {_SMALLEST:g} to {_LARGEST:g}."
            return Proven(0.0, math.inf, (note,))
        upper = _plan_cost(graph, weakest, strongest, claim, hints)
        _compare(claim, upper, "the certificate's own plan")
        prover = LowerBound(graph, strongest, problem.budgets, hints.leader, upper)
        lower, notes = _lower_bound(prover, evidence, min(claim.lower, upper))
        if lower < claim.lower * (1 - AGREEMENT):
            rivals = (_rival_cost(problem, graph, weakest, p) for p in prover.suspects)
            _compare(claim, min(rivals, default=math.inf), "another plan within the limits")
    return Proven(lower, upper, notes)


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


def _plan_cost(
    graph: Graph, weakest: Curves, strongest: Curves, claim: Claim, hints: Hints
) -> float:
    """Return a bound on the plan's cost from above. One from below may refute the claimed cost."""
    plan = claim.plan
    p = most_infection(graph, resistance(weakest, plan).low, hints.infection, hints.clearing)
    most = float(cost(graph, weakest, plan, p).high)
    if claim.upper < most * (1 - AGREEMENT):
        p = infection(graph, resistance(strongest, plan).high, p, BELOW)
        least = float(cost(graph, strongest, plan, p).low)
        if claim.upper < least * (1 - AGREEMENT):
            raise RefutedError(
                f"The upper bound is given as {claim.upper:.12g}, but the plan costs at least "
                f"{least:.12g}."
            )
    return most if most < math.inf else math.inf


def _lower_bound(
    prover: LowerBound, evidence: Evidence | None, target: float
) -> tuple[float, tuple[str, ...]]:
    if evidence is None or target <= 0:
        return 0.0, ()
    try:
        lower = max(0.0, prover.prove(evidence, target * (1 - AGREEMENT / 2)))
    except DamagedEvidenceError as error:
        return 0.0, (f"The evidence is damaged: {error}.",)
    missed = evidence.unrecorded if lower < target * (1 - AGREEMENT) else ()
    return lower, tuple(f"The search used {what}, which leaves no evidence." for what in missed)


def _rival_cost(problem: Statement, graph: Graph, curves: Curves, p: Floats) -> float:
    """Bound the cost of the plan that holds an infection, once it is shrunk into the budgets."""
    p = np.where((p > 0) & (p < 1), p, 1)
    z = np.log(graph.pressure(p, ABOVE) * (1 - p) / p)
    plan = curves.investment(z - curves.origin + AGREEMENT)
    for _, members, limit in problem.budgets:
        floors, spent = (curves.spending(s)[members].sum().high for s in (curves.floor, plan))
        share = np.clip((limit * (1 - 1e-12) - floors) / (spent - floors), 0, 1)
        shrunk = np.fmin(plan, curves.floor + share * (plan - curves.floor))
        plan[members] = shrunk[members]
    for _, members, limit in problem.budgets:
        at_floors = (plan == curves.floor)[members].all()
        if not (at_floors or curves.spending(plan)[members].sum().high <= limit):
            return math.inf
    p = infection(graph, resistance(curves, plan).low, p, ABOVE)
    most = float(cost(graph, curves, plan, p).high)
    return most if most < math.inf else math.inf


def _compare(claim: Claim, most: float, plan: str) -> None:
    if claim.lower > most * (1 + AGREEMENT):
        raise RefutedError(
            f"The lower bound is given as {claim.lower:.12g}, but {plan} costs at most {most:.12g}."
        )
