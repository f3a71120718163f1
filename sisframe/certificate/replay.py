"""Derives a proof's bound again from the problem alone."""

from sisframe.arrays import Floats, Mask
from sisframe.bounds.curves.assumptions import BREACH_ASSUMPTIONS, COST_ASSUMPTIONS, Assumption
from sisframe.bounds.dual.relaxation import dual_proof
from sisframe.bounds.proofs import DualProof, Proof
from sisframe.bounds.search import search
from sisframe.dynamics.adjoint import cost_with
from sisframe.model.instance import Instance
from sisframe.model.interface import starting_set
from sisframe.settings import Settings, relative_gap

_SPARE_WORK = 2e9


def derive_again(
    instance: Instance, proof: Proof, plan: Floats, bought: Mask, target: float
) -> tuple[float, tuple[Assumption, ...]]:
    """Return a lower bound proven afresh, and what it assumes.

    The proof's own route is taken first, and the work stops at ``target``.
    """
    if target <= 0:
        return 0.0, ()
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
