"""Runs a solver and trusts nothing that it returns: the plan is checked, priced and bounded."""

import dataclasses
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sisframe.arrays import Floats, Mask, read_only
from sisframe.bounds.constraints.dual import constrained_dual_proof
from sisframe.bounds.curves.assumptions import Assumption
from sisframe.bounds.driver import Outcome
from sisframe.bounds.dual.relaxation import dual_proof
from sisframe.bounds.plans import CONTRADICTED, contradicts
from sisframe.bounds.proofs import SearchProof
from sisframe.bounds.search import search
from sisframe.certificate.certificate import Certificate
from sisframe.compiled.policy import POLICY
from sisframe.dynamics.adjoint import cost_with
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.interruption import Interruption
from sisframe.messages import warn
from sisframe.model.binding import broken_limits
from sisframe.model.instance import Instance
from sisframe.model.interface import starting_set
from sisframe.prices.constraints import row_prices
from sisframe.prices.prices import WIDEST_GAP, Prices, budget_prices
from sisframe.settings import Settings, Termination, relative_gap
from sisframe.simulation.lifetimes import short_lived_notes
from sisframe.solution import Solution
from sisframe.solvers.base import Proven, ProvenResult, Solver, SolverResult
from sisframe.solvers.constrained.descent import descent
from sisframe.solvers.constrained.tree import Found, search_constrained
from sisframe.vetting import call_solver, checked_claim, checked_plan, checked_set, checked_vector

if TYPE_CHECKING:
    from sisframe.problem import Problem

_POOR_GAP = 0.05
"""Past this gap, even a solver that is run for its dual bound gets the bracket's as well."""


class _Plan(NamedTuple):
    investment: Floats
    bought: Mask
    infection: Floats


def run_solver(problem: "Problem", solver: Solver, settings: Settings) -> Solution:
    """Return the solver's plan as a certified solution."""
    POLICY.begin_solve()
    name = getattr(solver, "name", type(solver).__name__)
    result = call_solver(problem, solver, name, settings)
    if _own_proof(result, problem.instance) is None:  # a search follows, which heeds Ctrl-C itself
        return _certified(problem, solver, name, result, settings)
    with (interruption := Interruption()).deferred(second_raises=True):
        solution = _certified(problem, solver, name, result, settings)
    if interruption.requested:
        return dataclasses.replace(solution, termination=Termination.INTERRUPTED)
    return solution


def _own_proof(result: SolverResult, instance: Instance) -> Proven | None:
    """Return the proof that came with a result, if it was made for this instance."""
    proven = result.proven if isinstance(result, ProvenResult) else None
    return proven if proven is not None and proven.instance is instance else None


def _certified(
    problem: "Problem", solver: Solver, name: str, result: SolverResult, settings: Settings
) -> Solution:
    instance, solve_time = problem.instance, settings.elapsed
    termination, notes = result.termination, list(result.notes)
    bought = checked_set(problem, name, result.bought)
    plan = checked_plan(problem, name, result.investment, bought)
    guess = checked_vector(result.infection, instance.size, name, "infection")
    proven = _own_proof(result, instance)
    searched = proven is not None
    p = read_only(equilibrium(instance.with_bought(bought), plan, guess if searched else None))
    least_cost = cost = cost_with(instance, plan, bought, p)
    eta = checked_vector(result.budget_prices, len(instance.budgets), name, "budget_prices")
    sigma = checked_vector(result.multipliers, instance.size, name, "multipliers")
    rows = len(instance.constraints)
    mu = checked_vector(result.constraint_prices, rows, name, "constraint_prices")

    if not searched:
        proven = _dual(instance, plan, sigma, p if guess is None else guess, eta, mu)
    best = own = _Plan(plan, bought, p)
    own_bound = None if proven is None else proven.proof.bound
    acceptable = _POOR_GAP if solver._certified_by_multipliers else settings.tolerance
    if proven is None or not (searched or proven.proof.bound >= cost * (1 - acceptable)):
        brief = brief_settings(settings, termination).replace(warm_start=plan, warm_bought=bought)
        outcome = _search(instance, brief, bounded=True)
        if outcome.cost <= cost:
            best, least_cost = _Plan(outcome.plan, outcome.bought, outcome.infection), outcome.cost
        dropped = CONTRADICTED in outcome.assumptions
        if proven is None or dropped or outcome.proof.bound > proven.proof.bound:
            proven = Proven(instance, outcome.proof, outcome.assumptions)
        if outcome.termination is Termination.INTERRUPTED:
            termination = outcome.termination
    best_cost = least_cost
    if settings.warm_start is not None:
        start = settings.warm_start, starting_set(instance, settings)
        least_cost = min(least_cost, cost_with(instance, *start))

    claim = checked_claim(name, result.lower_bound, least_cost, notes)
    certificate = _certificate(problem, own, proven, least_cost, claim)
    if own_bound is not None:
        own_bound = 0.0 if CONTRADICTED in certificate.assumptions else min(own_bound, cost)
    gap = relative_gap(certificate.lower_bound, best_cost)
    prices = _prices(instance, best, gap, settings)
    solution = Solution(
        problem=problem,
        certificate=certificate,
        solver=name,
        termination=termination,
        tolerance=settings.tolerance,
        solver_bound=own_bound if claim is None else claim,
        solve_time=solve_time,
        certify_time=settings.elapsed - solve_time,
        notes=(*notes, *proof_notes(certificate), *prices.notes),
        _plan=plan,
        _bought=bought,
        _infection=p,
        **_by_kind(instance, prices),
        _details=dict(result.details),
    )
    return dataclasses.replace(solution, notes=(*solution.notes, *short_lived_notes(solution)))


def certify_plan(problem: "Problem", plan: Floats, bought: Mask, settings: Settings) -> Certificate:
    """Return a certificate for a plan that is within the limits but for rounding."""
    instance, plain = problem.instance, problem.instance.with_bought(bought)
    if broken_limits(problem.network, plain, plan, 0):
        plan = read_only(plain.repair(plan))
    p = read_only(equilibrium(plain, plan))
    outcome = _search(instance, settings.replace(warm_start=plain.repair(plan), warm_bought=bought))
    proven = Proven(instance, outcome.proof, outcome.assumptions)
    return _certificate(problem, _Plan(plan, bought, p), proven, outcome.cost, None)


def confronted(solution: Solution, cost: float) -> Solution:
    """Return a solution without any bound that another plan, of this cost, refutes."""
    old, problem, notes = solution.certificate, solution.problem, list(solution.notes)
    claim = checked_claim(solution.solver, old.claimed_bound, cost, notes)
    if contradicts(old.lower_bound, cost):
        proven = Proven(problem.instance, old._proof, old.assumptions)
        plan = _Plan(old._plan, old._bought, old._infection)
        new = _certificate(problem, plan, proven, cost, claim)
        prices = _prices(problem.instance, plan, new.gap, Settings())
        notes += [note for note in (*proof_notes(new), *prices.notes) if note not in notes]
        solution = dataclasses.replace(solution, **_by_kind(problem.instance, prices))
    else:
        new = dataclasses.replace(old, claimed_bound=claim)
    refuted = contradicts(solution.solver_bound or 0.0, cost)
    own_bound = None if refuted else solution.solver_bound
    return dataclasses.replace(
        solution, certificate=new, solver_bound=own_bound, notes=tuple(notes)
    )


def _search(instance: Instance, settings: Settings, *, bounded: bool = False) -> Outcome | Found:
    run = search_constrained if instance.constraints else search
    return run(instance, settings, bounded=bounded)


def _dual(
    instance: Instance,
    plan: Floats,
    sigma: Floats | None,
    p: Floats,
    eta: Floats | None,
    mu: Floats | None,
) -> Proven | None:
    """Return the bound from a solver's multipliers, if they give one."""
    if sigma is None or instance.controls:
        return None
    if instance.constraints:
        dual = constrained_dual_proof(instance, plan, sigma, p, eta, mu)
        return dual and Proven(instance, *dual)
    return Proven(instance, *dual_proof(instance, plan, sigma, p, eta))


def _by_kind(instance: Instance, prices: Prices) -> dict[str, Any]:
    values, count = tuple(prices.values.tolist()), len(instance.budgets)
    return {"_budget_prices": values[:count], "_constraint_prices": values[count:]}


def _prices(instance: Instance, plan: _Plan, gap: float, settings: Settings) -> Prices:
    """Return the prices of the budgets, and then those of the constraints."""
    if instance.constraints:
        near = plan.investment
        if gap <= WIDEST_GAP:
            near = descent(instance, near, settings).investment
        return row_prices(instance, near, gap, settings)
    controlled = instance.controls and instance.budgets
    if controlled and (instance.min_investment == instance.max_investment).all():
        note = "Controls are bought whole, so a budget has no price. Compare budgets with sweep."
        return Prices(np.full(len(instance.budgets), np.nan), (note,))
    plain = instance.with_bought(plan.bought)
    prices = budget_prices(plain, plan.investment, plan.infection, gap, settings)
    note = "A budget's price holds for the best set of controls. A larger budget may buy another."
    return prices._replace(notes=(*prices.notes, note)) if controlled else prices


def proof_notes(certificate: Certificate) -> list[str]:
    """Return what a user should know about the assumptions of a bound."""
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
    return notes


def brief_settings(settings: Settings, termination: Termination) -> Settings:
    """Return the settings for bounding a solver's plan, with a moment's grace if time is up."""
    limit = None
    if termination is Termination.INTERRUPTED:
        limit = settings.elapsed + 0.3
    elif settings.time_limit is not None:
        limit = max(settings.time_limit, settings.elapsed + 0.3)
    return settings.replace(time_limit=limit)


def warn_of_contradiction(assumptions: tuple[Assumption, ...]) -> None:
    if CONTRADICTED in assumptions:
        warn(f"Nothing is proven, as the search contradicted itself: {CONTRADICTED.detail}.")


def _certificate(
    problem: "Problem",
    plan: _Plan,
    proven: Proven,
    least_cost: float,
    claim: float | None,
) -> Certificate:
    """Certify a plan. The bound is dropped if it is above the least cost of any plan known."""
    cost = cost_with(problem.instance, *plan)
    _, proof, assumptions = proven
    if contradicts(proof.bound, min(cost, least_cost)):
        proof, assumptions = SearchProof(0.0, 0.0, 0, None), (*assumptions, CONTRADICTED)
    warn_of_contradiction(assumptions)
    return Certificate(
        lower_bound=min(proof.bound, cost),
        upper_bound=cost,
        assumptions=tuple(item._named(problem.network) for item in assumptions),
        claimed_bound=claim,
        _network=problem.network,
        _instance=problem.instance,
        _plan=plan.investment,
        _bought=plan.bought,
        _infection=plan.infection,
        _proof=proof,
    )
