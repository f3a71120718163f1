"""Runs a solver and trusts nothing that it returns: the plan is checked, priced and bounded."""

import dataclasses
import math
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from sisframe.arrays import Floats, read_only
from sisframe.bounds.curves.assumptions import Assumption
from sisframe.bounds.driver import Outcome
from sisframe.bounds.dual.relaxation import dual_proof
from sisframe.bounds.proofs import Proof
from sisframe.bounds.search import search
from sisframe.certificate.certificate import Certificate
from sisframe.dynamics.adjoint import total_cost
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.errors import SisframeError, SisframeWarning, SolverError
from sisframe.model.binding import broken_limits
from sisframe.model.interface import natural_scale, starting_plan
from sisframe.settings import Settings, Termination
from sisframe.solution import Solution
from sisframe.solvers.base import ProvenResult, Solver, SolverResult

if TYPE_CHECKING:
    from sisframe.problem import Problem

_REPAIRABLE = 1e-4
"""The share by which a numerical solver may miss a limit. More than that is a fault."""

_POOR_GAP = 0.05
"""Past this gap, even a solver that is run for its dual bound gets the bracket's as well."""


def run_solver(problem: "Problem", solver: Solver, settings: Settings) -> Solution:
    """Return the solver's plan as a certified solution."""
    instance = problem.instance
    name = getattr(solver, "name", type(solver).__name__)
    result = _call(problem, solver, name, settings)
    solve_time = settings.elapsed
    termination, notes = result.termination, list(result.notes)
    plan = _checked_plan(problem, name, result.investment)
    guess = _vector(result.infection, instance.size, name, "infection")
    ours = isinstance(result, ProvenResult) and np.array_equal(plan, result.investment)
    p = read_only(guess if ours and guess is not None else equilibrium(instance, plan, guess))
    least_cost = cost = total_cost(instance, plan, p)
    prices = _vector(result.budget_prices, len(instance.budgets), name, "budget_prices")
    sigma = _vector(result.multipliers, instance.size, name, "multipliers")

    proof: Proof | None = None
    if isinstance(result, ProvenResult):
        proof, assumptions = result.proof, result.assumptions
    elif sigma is not None:
        proof, assumptions = dual_proof(
            instance, plan, sigma, p if guess is None else guess, prices
        )
    own_bound = None if proof is None else min(proof.bound, cost)
    acceptable = _POOR_GAP if solver._certified_by_multipliers else settings.tolerance
    if proof is None or not (
        isinstance(result, ProvenResult) or proof.bound >= cost * (1 - acceptable)
    ):
        outcome = _search_briefly(problem, plan, settings, termination)
        least_cost = min(cost, outcome.cost)
        if proof is None or outcome.proof.bound > proof.bound:
            proof, assumptions = outcome.proof, outcome.assumptions
        if prices is None or outcome.termination is Termination.CONVERGED:
            prices = outcome.budget_prices
        if outcome.termination is Termination.INTERRUPTED:
            termination = outcome.termination

    claim = _checked_claim(name, result.lower_bound, least_cost, notes)
    certificate = _certificate(problem, plan, p, proof, assumptions, claim)
    notes += [
        f"The bound is weak, since it cannot assume that {item.statement} ({item.detail})."
        for item in certificate.assumptions
        if item.status == "failed"
    ]
    unknown = np.full(len(instance.budgets), np.nan)
    return Solution(
        problem=problem,
        certificate=certificate,
        solver=name,
        termination=termination,
        tolerance=settings.tolerance,
        solver_bound=own_bound if claim is None else claim,
        solve_time=solve_time,
        certify_time=settings.elapsed - solve_time,
        notes=tuple(notes),
        _plan=plan,
        _infection=p,
        _budget_prices=tuple(np.maximum(unknown if prices is None else prices, 0).tolist()),
        _details=dict(result.details),
    )


def certify_plan(problem: "Problem", plan: Floats, settings: Settings) -> Certificate:
    """Return a certificate for a plan that is within the limits."""
    p = read_only(equilibrium(problem.instance, plan))
    outcome = search(problem.instance, settings.replace(warm_start=problem.instance.repair(plan)))
    return _certificate(problem, plan, p, outcome.proof, outcome.assumptions, None)


def _call(problem: "Problem", solver: Solver, name: str, settings: Settings) -> SolverResult:
    try:
        result = solver.solve(problem.instance, settings)
        if not isinstance(result, SolverResult):
            result = SolverResult(result)  # a bare plan will do
        notes = [result.notes] if isinstance(result.notes, str) else map(str, result.notes)
        result = dataclasses.replace(
            result,
            termination=Termination(result.termination),
            details=dict(result.details),
            notes=tuple(notes),
        )
    except KeyboardInterrupt:
        return SolverResult(
            starting_plan(problem.instance, settings),
            Termination.INTERRUPTED,
            notes=[
                f"{name!r} was interrupted before it had a plan, so this is its starting point."
            ],
        )
    except SisframeError:
        raise
    except (Exception, SystemExit) as error:
        raise SolverError(f"Solver {name!r} failed: {type(error).__name__}: {error}") from error
    return result


def _vector(values: Any, size: int, solver: str, field: str) -> Floats | None:
    if values is None:
        return None
    try:
        vector = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise SolverError(f"Solver {solver!r} returned {field} that is not numbers.") from None
    if vector.shape != (size,):
        raise SolverError(
            f"Solver {solver!r} returned {field} of shape {vector.shape}, not {size:,} numbers."
        )
    return vector


def _checked_plan(problem: "Problem", solver: str, investment: Any) -> Floats:
    instance = problem.instance
    plan = _vector(investment, instance.size, solver, "an investment")
    if plan is None or not np.isfinite(plan).all():
        raise SolverError(f"Solver {solver!r} returned no plan, or one with NaN or inf in it.")
    repaired = instance.repair(plan)
    # Against the model's own scale, since a plan or a limit of 0 has none.
    scale = np.abs(plan) + natural_scale(instance) if (repaired != plan).any() else 1
    if (np.abs(repaired - plan) > _REPAIRABLE * scale).any():
        broken = "; ".join(broken_limits(problem.network, instance, plan))
        raise SolverError(f"Solver {solver!r} returned a plan that breaks the limits: {broken}.")
    return read_only(repaired)


def _search_briefly(
    problem: "Problem", plan: Floats, settings: Settings, termination: Termination
) -> Outcome:
    """Bound another solver's plan, with a moment's grace if that solver used all the time."""
    limit = None
    if termination is Termination.INTERRUPTED:
        limit = settings.elapsed + 0.3
    elif settings.time_limit is not None:
        limit = max(settings.time_limit, settings.elapsed + 0.3)
    brief = settings.replace(time_limit=limit, warm_start=plan)
    return search(problem.instance, brief, bounded=True)


def _checked_claim(solver: str, claim: Any, least_cost: float, notes: list[str]) -> float | None:
    if claim is None:
        return None
    try:
        if float(claim) <= least_cost * (1 + 1e-9):
            return min(float(claim), least_cost) if claim > -math.inf else None
    except (TypeError, ValueError):
        pass
    notes.append(
        f"Solver {solver!r} claimed the lower bound {claim}, which was rejected: a feasible plan "
        f"costs {least_cost:.10g}."
    )
    warnings.warn(notes[-1], SisframeWarning, stacklevel=4)
    return None


def _certificate(
    problem: "Problem",
    plan: Floats,
    p: Floats,
    proof: Proof,
    assumptions: tuple[Assumption, ...],
    claim: float | None,
) -> Certificate:
    cost = total_cost(problem.instance, plan, p)
    return Certificate(
        lower_bound=min(proof.bound, cost),
        upper_bound=cost,
        assumptions=tuple(item._named(problem.network) for item in assumptions),
        claimed_bound=claim,
        _network=problem.network,
        _instance=problem.instance,
        _plan=plan,
        _infection=p,
        _proof=proof,
    )
