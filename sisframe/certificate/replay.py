"""Derives a proof's bound again from the problem alone."""

import math

from sisframe.arrays import Floats, Mask
from sisframe.bounds.constraints.lagrangian import Lagrangian, unconstrained
from sisframe.bounds.curves.assumptions import (
    BREACH_ASSUMPTIONS,
    COST_ASSUMPTIONS,
    Assumption,
    merged,
)
from sisframe.bounds.dual.relaxation import dual_proof
from sisframe.bounds.proofs import ConstrainedProof, DualProof, Proof
from sisframe.bounds.rounding import HUGE
from sisframe.bounds.search import search
from sisframe.dynamics.adjoint import cost_with
from sisframe.model.instance import Instance
from sisframe.model.interface import starting_set
from sisframe.settings import Settings, relative_gap

_SPARE_WORK = 2e9

_SAME = 1e-12
"""A subproblem's bound that falls short by this share has been reached again."""


def derive_again(
    instance: Instance, proof: Proof, plan: Floats, bought: Mask, target: float
) -> tuple[float, tuple[Assumption, ...]]:
    """Return a lower bound proven afresh, and what it assumes.

    The proof's own route is taken first, and the work stops at ``target``.
    """
    if target <= 0:
        return 0.0, ()
    if isinstance(proof, ConstrainedProof):
        return _derive_by_cases(instance, proof, plan)
    instance = unconstrained(instance) if instance.constraints else instance
    if isinstance(proof, DualProof):
        if instance.controls:  # it would bound only the plans that buy nothing
            return 0.0, ()
        again, assumptions = dual_proof(
            instance, plan, proof.multipliers, proof.infection, proof.budget_prices
        )
        bound, work = again.bound, 0
    else:
        settings = Settings(tolerance=proof.tolerance, warm_bought=proof.start_bought)
        if proof.start is not None:
            plain = instance.with_bought(starting_set(instance, settings))
            settings = settings.replace(warm_start=plain.repair(proof.start))
        outcome = search(instance, settings, work=proof.work)
        bound, assumptions, work = outcome.proof.bound, outcome.assumptions, proof.work
    if bound >= target:
        return bound, assumptions
    # Another machine or release may take another path to the same fact, so allow it more.
    tolerance = relative_gap(target, cost_with(instance, plan, bought))
    settings = Settings(
        tolerance=tolerance,
        warm_start=instance.with_bought(bought).repair(plan),
        warm_bought=bought,
    )
    outcome = search(instance, settings, work=4 * work + _SPARE_WORK)
    return max(bound, outcome.proof.bound), outcome.assumptions


def _derive_by_cases(
    instance: Instance, proof: ConstrainedProof, plan: Floats
) -> tuple[float, tuple[Assumption, ...]]:
    """Return the least bound of any leaf. Each has the best of the cases that hold it."""
    if not (instance.constraints and instance.separable and 0 < proof.ceiling < HUGE):
        return 0.0, ()
    lagrangian = Lagrangian(instance, proof.ceiling)
    least, assumptions, cases = proof.ceiling, list(lagrangian.assumptions), iter(proof.cases)
    waiting = [(lagrangian.root, 0.0)]
    while waiting:
        (ranges, bound), case = waiting.pop(), next(cases, None)
        if (tightened := lagrangian.tightened(ranges)).empty:
            bound = math.inf
        elif case and case.proof:
            relaxed = lagrangian.relaxed(tightened, case.multipliers)
            inner, start = relaxed.instance, relaxed.apply(plan)
            target = min(case.proof.bound, proof.bound - relaxed.offset) * (1 - _SAME)
            own, assumed = derive_again(inner, case.proof, start, inner.controls.nothing, target)
            bound = max(bound, relaxed.invert_bound(own))
            assumptions += relaxed.invert_assumptions(assumed)
        if case and case.split:
            waiting += [(half, bound) for half in reversed(ranges.halves(case.split))]
        else:
            least = min(least, bound)
    return least, merged(assumptions)


def overstated(stated: tuple[Assumption, ...], found: tuple[Assumption, ...]) -> Assumption | None:
    """Return one of the assumptions found that is not stated, or is stated as more certain."""
    claims = {item.statement: item for item in stated}
    unconditional = all(item.status == "known" for item in stated)
    for item in found:
        if item.statement in claims:
            wrong = _doubt(claims[item.statement]) < _doubt(item)
        else:  # a file of an earlier release lists only what that release looked for
            required = item.statement in (*BREACH_ASSUMPTIONS, *COST_ASSUMPTIONS)
            wrong = required or (unconditional and item.status != "known")
        if wrong:
            return item
    return None


def _doubt(item: Assumption) -> int:
    """Rank an assumption by how much a reader of the bound needs to know of it."""
    return 0 if item.status == "known" else 1 if item.enclosed else 2 + (item.status == "failed")
