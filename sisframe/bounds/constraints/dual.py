"""A lower bound from another solver's multipliers, valid however inaccurate they are."""

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.constraints.lagrangian import Lagrangian
from sisframe.bounds.curves.assumptions import Assumption, merged
from sisframe.bounds.dual.relaxation import dual_proof, usable
from sisframe.bounds.proofs import CaseProof, ConstrainedProof
from sisframe.dynamics.adjoint import total_cost
from sisframe.model.instance import Instance


def constrained_dual_proof(
    instance: Instance,
    plan: Floats,
    sigma: Floats,
    p: Floats,
    eta: Floats | None,
    mu: Floats | None,
) -> tuple[ConstrainedProof, tuple[Assumption, ...]] | None:
    """Return the paper's Lagrangian with the rows charged to spending, given a feasible plan."""
    if not instance.separable:
        return None
    eta = np.zeros(len(instance.budgets)) if eta is None else eta
    mu = np.zeros(len(instance.constraints)) if mu is None else mu
    multipliers = usable(np.concatenate([eta, instance.constraints.one_sided(mu)]))
    lagrangian = Lagrangian(instance, total_cost(instance, plan))
    if (ranges := lagrangian.tightened(lagrangian.root)).empty:
        return None
    relaxed = lagrangian.relaxed(ranges, multipliers)
    proof, assumptions = dual_proof(relaxed.instance, relaxed.apply(plan), sigma, p, None)
    bound = relaxed.invert_bound(proof.bound)  # only a fault puts it above the plan's cost
    return (
        ConstrainedProof(bound, lagrangian.ceiling, (CaseProof(multipliers, proof, None),)),
        merged((*lagrangian.assumptions, *relaxed.invert_assumptions(assumptions))),
    )
