"""The bracket method: a global optimum with its proof, and no outside solver."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.driver import Outcome
from sisframe.bounds.dual.relaxation import adjoint_proof
from sisframe.bounds.plans import CONTRADICTED
from sisframe.bounds.proofs import Proof
from sisframe.bounds.search import search
from sisframe.dynamics.adjoint import cost_with
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.model.instance import Instance
from sisframe.model.interface import natural_scale
from sisframe.model.versions import EnsembleInstance
from sisframe.settings import Settings, Termination, relative_gap
from sisframe.solvers.base import Proven, ProvenResult, Solver, SolverResult
from sisframe.solvers.constrained.tree import search_constrained

_LOCAL_SHARE = 0.2
"""The share of a time limit that is kept for local descents, in case the gap stays open."""

_RESTARTS, _RESTART_SIZE = 8, 300


@dataclass(frozen=True)
class Bracket(Solver):
    """Tightens a box around the global optimum, relaxes any budgets, and branches if it must."""

    name = "bracket"
    problem_kinds = ("investment", "constraints", "controls", "ensemble", "risk")

    def refusal(self, instance: Instance) -> str | None:
        if instance.separable:
            return None
        return f"{type(instance.cost).__name__} is not separable. Use 'rgm' or 'ipopt'."

    def solve(self, instance: Instance, settings: Settings) -> SolverResult:
        if isinstance(instance, EnsembleInstance):
            from sisframe.solvers.ensembles.search import search_ensemble

            return search_ensemble(instance, settings)
        if instance.constraints:
            return _solve_constrained(instance, settings)
        limit = settings.time_limit
        movable = not instance.controls or (instance.min_investment < instance.max_investment).any()
        if movable and limit is not None and limit * _LOCAL_SHARE > _first_steps(instance):
            limit *= 1 - _LOCAL_SHARE
        outcome = search(instance, settings.replace(time_limit=limit))
        # A mixture of plans is only as good as the tolerance asks, so polish that too.
        mixed = outcome.eta.any() and not outcome.polished
        rough = mixed and outcome.gap > 1e-3 * settings.tolerance
        unfinished = rough or outcome.termination is not Termination.CONVERGED
        other: Proof | None = None
        try:
            if movable and unfinished and outcome.termination is not Termination.INTERRUPTED:
                for local in _descents(instance.with_bought(outcome.bought), settings, outcome):
                    outcome = _improved(instance, settings, outcome, local)
                    if local.termination is Termination.INTERRUPTED:
                        raise KeyboardInterrupt
                wanted = outcome.gap > settings.tolerance and not instance.controls
                wanted &= CONTRADICTED not in outcome.assumptions
                if wanted and settings.remaining > _first_steps(instance) / 4:
                    other = adjoint_proof(instance, outcome.plan, outcome.infection, outcome.eta)
        except KeyboardInterrupt:
            outcome = replace(outcome, termination=Termination.INTERRUPTED)
        proof = other if other and other.bound > outcome.proof.bound else outcome.proof
        closed = relative_gap(proof.bound, outcome.cost) <= settings.tolerance
        return ProvenResult(
            outcome.plan,
            Termination.CONVERGED if closed and unfinished else outcome.termination,
            bought=outcome.bought,
            infection=outcome.infection,
            budget_prices=outcome.eta,
            details={"history": outcome.history},
            proven=Proven(instance, proof, outcome.assumptions),
        )


def _solve_constrained(instance: Instance, settings: Settings) -> SolverResult:
    found = search_constrained(instance, settings)
    return ProvenResult(
        found.plan,
        found.termination,
        infection=found.infection,
        details={"history": found.history},
        proven=Proven(instance, found.proof, found.assumptions),
    )


def _improved(
    instance: Instance, settings: Settings, outcome: Outcome, local: SolverResult
) -> Outcome:
    """Return the outcome with a descent's plan, if that is cheaper."""
    plain = instance.with_bought(outcome.bought)
    plan = plain.repair(local.investment)
    p = equilibrium(plain, plan, local.infection)
    cost = cost_with(instance, plan, outcome.bought, p)
    if not cost < outcome.cost:
        return outcome
    eta = outcome.eta if local.budget_prices is None else np.asarray(local.budget_prices)
    outcome = replace(outcome, plan=plan, infection=p, cost=cost, eta=eta).checked()
    bound = min(outcome.proof.bound, cost)  # it has been checked, so this is rounding
    outcome.history.append({"elapsed": settings.elapsed, "upper_bound": cost, "lower_bound": bound})
    return outcome


def _descents(instance: Instance, settings: Settings, outcome: Outcome) -> Iterator[SolverResult]:
    """Descend from the search's plan, and from where "rgm" starts, so as never to do worse."""
    from sisframe.solvers.rgm import ReducedGradient

    starts: list[Floats | None] = [outcome.plan]
    if outcome.termination is not Termination.CONVERGED:
        starts.append(None)
    if instance.size <= _RESTART_SIZE and any(a.status == "failed" for a in outcome.assumptions):
        # The search saw only a convex stand-in for the model, so look around more widely.
        scale = natural_scale(instance)
        factors = np.random.default_rng(0).choice([0, 1, 3], (_RESTARTS, instance.size))
        starts += [instance.repair(instance.min_investment + scale * f) for f in (2, *factors)]
    for start in starts:
        if settings.remaining <= _first_steps(instance):
            return
        yield ReducedGradient(max_iterations=5000).solve(
            instance, settings.replace(warm_start=start, warm_bought=None, progress=None)
        )


def _first_steps(instance: Instance) -> float:
    """Return about the seconds that a descent needs to get anywhere."""
    return 2e-6 * (instance.infection_matrix.nnz + instance.size)
