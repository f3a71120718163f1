"""Derives a proof's bound again from the problem alone."""

from sisframe.arrays import Floats
from sisframe.bounds.dual.relaxation import dual_proof
from sisframe.bounds.proofs import DualProof, Proof
from sisframe.bounds.search import search
from sisframe.dynamics.adjoint import total_cost
from sisframe.model.instance import Instance
from sisframe.settings import Settings, relative_gap

_SPARE_WORK = 2e9


def derive_again(instance: Instance, proof: Proof, plan: Floats, target: float) -> float:
    """Return a lower bound proven afresh, by the proof's own route first. Stops at ``target``."""
    if target <= 0:
        return 0.0
    if isinstance(proof, DualProof):
        again, _ = dual_proof(
            instance, plan, proof.multipliers, proof.infection, proof.budget_prices
        )
        bound, work = again.bound, 0
    else:
        start = None if proof.start is None else instance.repair(proof.start)
        settings = Settings(tolerance=proof.tolerance, warm_start=start)
        bound, work = search(instance, settings, work=proof.work).proof.bound, proof.work
    if bound >= target:
        return bound
    # Another machine or release may take another path to the same fact, so allow it more.
    tolerance = relative_gap(target, total_cost(instance, plan))
    settings = Settings(tolerance=tolerance, warm_start=instance.repair(plan))
    return max(bound, search(instance, settings, work=4 * work + _SPARE_WORK).proof.bound)
