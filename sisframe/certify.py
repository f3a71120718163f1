"""Runs a solver and trusts nothing that it returns: the plan is checked, priced and bounded."""

import dataclasses
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from sisframe.arrays import Floats, read_only
from sisframe.bounds.driver import Outcome
from sisframe.bounds.dual.relaxation import dual_proof
from sisframe.bounds.plans import CONTRADICTED, contradicts
from sisframe.bounds.proofs import SearchProof
from sisframe.bounds.search import search
from sisframe.certificate.certificate import Certificate
from sisframe.dynamics.adjoint import total_cost
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.errors import SisframeError, SolverError
from sisframe.messages import warn
from sisframe.model.binding import broken_limits
from sisframe.model.interface import natural_scale, starting_plan
from sisframe.prices.prices import Prices, budget_prices
from sisframe.settings import Settings, Termination, relative_gap
from sisframe.solution import Solution
from sisframe.solvers.base import Proven, ProvenResult, Solver, SolverResult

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
    proven = result.proven if isinstance(result, ProvenResult) else None
    searched = proven is not None and proven.instance is instance
    p = read_only(equilibrium(instance, plan, guess if searched else None))
    least_cost = cost = total_cost(instance, plan, p)
    eta = _vector(result.budget_prices, len(instance.budgets), name, "budget_prices")
    sigma = _vector(result.multipliers, instance.size, name, "multipliers")

    if not searched:
        point = p if guess is None else guess
        dual = None if sigma is None else dual_proof(instance, plan, sigma, point, eta)
        proven = dual and Proven(instance, *dual)
    best_plan, best_p = plan, p
    own_bound = None if proven is None else proven.proof.bound
    acceptable = _POOR_GAP if solver._certified_by_multipliers else settings.tolerance
    if proven is None or not (searched or proven.proof.bound >= cost * (1 - acceptable)):
        outcome = _search_briefly(problem, plan, settings, termination)
        if outcome.cost <= cost:
            best_plan, best_p, least_cost = outcome.plan, outcome.infection, outcome.cost
        dropped = CONTRADICTED in outcome.assumptions
        if proven is None or dropped or outcome.proof.bound > proven.proof.bound:
            proven = Proven(instance, outcome.proof, outcome.assumptions)
        if outcome.termination is Termination.INTERRUPTED:
            termination = outcome.termination
    best_cost = least_cost
    if settings.warm_start is not None:
        least_cost = min(least_cost, total_cost(instance, settings.warm_start))

    claim = _checked_claim(name, result.lower_bound, least_cost, notes)
    certificate = _certificate(problem, plan, p, proven, least_cost, claim)
    if own_bound is not None:
        own_bound = 0.0 if CONTRADICTED in certificate.assumptions else min(own_bound, cost)
    gap = relative_gap(certificate.lower_bound, best_cost)
    prices = budget_prices(instance, best_plan, best_p, gap, settings)
    return Solution(
        problem=problem,
        certificate=certificate,
        solver=name,
        termination=termination,
        tolerance=settings.tolerance,
        solver_bound=own_bound if claim is None else claim,
        solve_time=solve_time,
        certify_time=settings.elapsed - solve_time,
        notes=(*notes, *_notes(certificate, prices)),
        _plan=plan,
        _infection=p,
        _budget_prices=tuple(prices.values.tolist()),
        _details=dict(result.details),
    )


def certify_plan(problem: "Problem", plan: Floats, settings: Settings) -> Certificate:
    """Return a certificate for a plan that is within the limits but for rounding."""
    instance = problem.instance
    if broken_limits(problem.network, instance, plan, 0):
        plan = read_only(instance.repair(plan))
    p = read_only(equilibrium(instance, plan))
    outcome = search(instance, settings.replace(warm_start=instance.repair(plan)))
    proven = Proven(instance, outcome.proof, outcome.assumptions)
    return _certificate(problem, plan, p, proven, outcome.cost, None)


def confronted(solution: Solution, cost: float) -> Solution:
    """Return a solution without any bound that another plan, of this cost, refutes."""
    old, problem, notes = solution.certificate, solution.problem, list(solution.notes)
    claim = _checked_claim(solution.solver, old.claimed_bound, cost, notes)
    if contradicts(old.lower_bound, cost):
        proven = Proven(problem.instance, old._proof, old.assumptions)
        new = _certificate(problem, old._plan, old._infection, proven, cost, claim)
        prices = budget_prices(problem.instance, old._plan, old._infection, new.gap, Settings())
        notes += [note for note in _notes(new, prices) if note not in notes]
        solution = dataclasses.replace(solution, _budget_prices=tuple(prices.values.tolist()))
    else:
        new = dataclasses.replace(old, claimed_bound=claim)
    refuted = contradicts(solution.solver_bound or 0.0, cost)
    own_bound = None if refuted else solution.solver_bound
    return dataclasses.replace(
        solution, certificate=new, solver_bound=own_bound, notes=tuple(notes)
    )


def _notes(certificate: Certificate, prices: Prices) -> list[str]:
    notes = [
        f"The bound may be weak, since it cannot assume that {item.statement} ({item.detail})."
        for item in certificate.assumptions
        if item.status == "failed"
    ]
    if certificate.conditional:
        assumed = (a.statement for a in certificate.assumptions if a._is_condition)
        notes.append(
            "The proof is conditional: it holds if, between the points that were sampled too, "
            f"{' and '.join(assumed)}. A formula in NumPy's common functions, node by node, "
            "needs no such condition."
        )
    return [*notes, *prices.notes]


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
        if not contradicts(float(claim), least_cost):
            return min(float(claim), least_cost) if claim > -math.inf else None
    except (TypeError, ValueError):
        pass
    notes.append(
        f"Solver {solver!r} claimed the lower bound {claim}, which was rejected: a feasible plan "
        f"costs {least_cost:.10g}."
    )
    warn(notes[-1])
    return None


def _certificate(
    problem: "Problem",
    plan: Floats,
    p: Floats,
    proven: Proven,
    least_cost: float,
    claim: float | None,
) -> Certificate:
    """Certify a plan. The bound is dropped if it is above the least cost of any plan known."""
    cost = total_cost(problem.instance, plan, p)
    _, proof, assumptions = proven
    if contradicts(proof.bound, min(cost, least_cost)):
        proof, assumptions = SearchProof(0.0, 0.0, 0, None), (*assumptions, CONTRADICTED)
    if CONTRADICTED in assumptions:
        warn(f"Nothing is proven, as the search contradicted itself: {CONTRADICTED.detail}.")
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
