"""Runs a solver on an ensemble, certifies its plan, and evaluates that on fresh draws."""

import dataclasses
import math
from typing import TYPE_CHECKING, NamedTuple

from sisframe.arrays import Floats, Mask, read_only
from sisframe.bounds.decomposition.cases import EnsembleProof
from sisframe.bounds.plans import CONTRADICTED, contradicts
from sisframe.certify import brief_settings, proof_notes, warn_of_contradiction
from sisframe.compiled.policy import POLICY
from sisframe.ensembles.certificate import EnsembleCertificate
from sisframe.ensembles.forecast import fewest_draws, forecast_of
from sisframe.ensembles.solution import EnsembleEvaluation, EnsembleSolution, evaluated
from sisframe.errors import InputError
from sisframe.messages import warn
from sisframe.model.binding import broken_limits
from sisframe.model.network import Network
from sisframe.model.versions import EnsembleInstance
from sisframe.settings import Settings, Termination
from sisframe.simulation.lifetimes import short_lived_notes
from sisframe.solution import Solution
from sisframe.solvers.base import Solver
from sisframe.solvers.bracket import Bracket
from sisframe.solvers.ensembles.search import EnsembleResult, search_ensemble
from sisframe.solvers.registry import name_of
from sisframe.vetting import call_solver, checked_claim, checked_plan, checked_set

if TYPE_CHECKING:
    from sisframe.ensembles.ensemble import Ensemble

_POINT_SHARE, _FORECAST_SHARE = 0.1, 0.1
"""The shares of a time limit for the point estimates' plan, and for the fresh draws."""
_POINT_TOLERANCE = 1e-3


class _Labelled(NamedTuple):
    network: Network
    instance: EnsembleInstance


def solve_with_forecast(
    ensemble: "Ensemble", instance: EnsembleInstance, solver: Solver, settings: Settings, draws: int
) -> EnsembleSolution:
    """Return the solver's certified plan, with its forecast on so many fresh draws."""
    POLICY.begin_solve()
    if ensemble._fresh_draws is None or not draws:
        return _solve(ensemble, instance, solver, settings)
    limit, point = settings.time_limit, None
    inner = settings.replace(time_limit=limit and limit * (1 - _FORECAST_SHARE))
    if ensemble.point_estimate is not None:
        point = ensemble.point_estimate.solve(
            tolerance=min(settings.tolerance, _POINT_TOLERANCE),
            time_limit=limit and limit * _POINT_SHARE,
        )
        if isinstance(solver, Bracket) and settings.warm_start is None:
            inner = _from(point, instance, ensemble.network, inner)
    interrupted = point is not None and point.termination is Termination.INTERRUPTED
    solution = _solve(
        ensemble, instance, solver, inner.replace(time_limit=0) if interrupted else inner
    )
    forecast, why = None, f"it takes {fewest_draws(instance.objective):,} fresh draws or more."
    if not (interrupted := interrupted or solution.termination is Termination.INTERRUPTED):
        try:
            fresh = ensemble._fresh_draws(draws)
            forecast, interrupted = forecast_of(
                (solution, point), instance.objective, fresh, draws, settings
            )
        except InputError as error:
            why = str(error)
            warn(f"There is no forecast: {why}")
    why = "the solve was interrupted." if interrupted else why
    why = f"the time ran out, and {why}" if settings.expired and not interrupted else why
    return dataclasses.replace(
        solution,
        forecast=forecast,
        termination=Termination.INTERRUPTED if interrupted else solution.termination,
        notes=solution.notes if forecast else (*solution.notes, f"There is no forecast: {why}"),
    )


def _from(
    point: Solution, instance: EnsembleInstance, network: Network, settings: Settings
) -> Settings:
    """Start from the point estimates' plan, so as never to do worse than it."""
    if broken_limits(network, instance, instance.min_investment, bought=point._bought):
        return settings
    start = read_only(instance.with_bought(point._bought).repair(point._plan))
    return settings.replace(warm_start=start, warm_bought=point._bought)


def _solve(
    ensemble: "Ensemble", instance: EnsembleInstance, solver: Solver, settings: Settings
) -> EnsembleSolution:
    labelled, name, began = _Labelled(ensemble.network, instance), name_of(solver), settings.elapsed
    result = call_solver(labelled, solver, name, settings)
    solved, termination, notes = settings.elapsed, result.termination, list(result.notes)
    bought = checked_set(labelled, name, result.bought)
    plan = checked_plan(labelled, name, result.investment, bought)
    fields = evaluated(ensemble, instance.objective, plan, bought)
    if isinstance(result, EnsembleResult) and result.ensemble is instance:
        found, own_bound = result, result.proof.bound
    else:
        brief = brief_settings(settings, termination).replace(warm_start=plan, warm_bought=bought)
        found, own_bound = search_ensemble(instance, brief, bounded=True), None
        notes += found.notes
        if found.termination is Termination.INTERRUPTED:
            termination = found.termination
    evaluation = EnsembleEvaluation(**fields)
    claim = checked_claim(name, result.lower_bound, min(evaluation.total_cost, found.cost), notes)
    certificate = dataclasses.replace(_certificate(evaluation, found), claimed_bound=claim)
    if instance.budgets:
        notes.append("An ensemble's budgets are given no price. Compare the optima of two budgets.")
    where = "In version 0" if ensemble.point_estimate is None else "With the point estimates"
    wasted = short_lived_notes(evaluation.problem.evaluate(evaluation))
    notes += [f"{where}, {note}" for note in wasted]
    return EnsembleSolution(
        **fields,
        certificate=certificate,
        forecast=None,
        solver=name,
        termination=termination,
        tolerance=settings.tolerance,
        solver_bound=claim if own_bound is None else certificate.lower_bound,
        solve_time=solved - began,
        certify_time=settings.elapsed - solved,
        notes=(*notes, *proof_notes(certificate)),
        _budget_prices=(math.nan,) * len(instance.budgets),
        _details=dict(result.details),
    )


def certify_plan(
    ensemble: "Ensemble", instance: EnsembleInstance, plan: Floats, bought: Mask, settings: Settings
) -> EnsembleCertificate:
    """Return a certificate for a plan that is within the limits but for rounding."""
    start = read_only(instance.with_bought(bought).repair(plan))
    if broken_limits(ensemble.network, instance, plan, 0, bought):
        plan = start
    found = search_ensemble(instance, settings.replace(warm_start=start, warm_bought=bought))
    fields = evaluated(ensemble, instance.objective, plan, bought)
    return _certificate(EnsembleEvaluation(**fields), found)


def _certificate(plan: EnsembleEvaluation, found: EnsembleResult) -> EnsembleCertificate:
    """Certify a plan. The bound is dropped if it is above the cost of any plan known."""
    proof, assumptions, network = found.proof, found.assumptions, plan.ensemble.network
    if contradicts(proof.bound, min(plan.total_cost, found.cost)):
        proof, assumptions = EnsembleProof(0.0), (*assumptions, CONTRADICTED)
    warn_of_contradiction(assumptions)
    return EnsembleCertificate(
        lower_bound=min(proof.bound, plan.total_cost),
        upper_bound=plan.total_cost,
        assumptions=tuple(item._named(network) for item in assumptions),
        _network=network,
        _instance=found.ensemble,
        _plan=plan._plan,
        _bought=plan._bought,
        _infection=plan._infection,
        _proof=proof,
    )
