"""The search for the best plan and a lower bound on all plans: the bracket method as a whole."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.assumptions import BREACH_ASSUMPTIONS, Assumption
from sisframe.bounds.effort import Effort
from sisframe.bounds.limits import Limits
from sisframe.bounds.marginal import budget_prices
from sisframe.bounds.price_cases import PriceCases
from sisframe.bounds.priced_search import PricedSearch
from sisframe.bounds.pricing import Pricing
from sisframe.bounds.proofs import SearchProof
from sisframe.bounds.reduced import Reduced
from sisframe.bounds.tangent import Tangent
from sisframe.bounds.tree import LostOptimumError
from sisframe.dynamics.adjoint import total_cost
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.dynamics.layout import product
from sisframe.model.instance import Instance
from sisframe.model.interface import starting_plan
from sisframe.settings import Settings, Termination, relative_gap

_WORK, _SWEEPS = 3e10, 3000
_BRANCHING_WORK, _BRANCHING_SWEEPS = 1.5e9, 300
_TINY_SIZE, _TINY_BRANCHING_WORK = 20, 5e9
"""Branching nearly always finishes on a network this small, so it is given longer."""

_FINISHING_SWEEPS, _BOUNDING_SWEEPS = 9, 9
_SECONDS_AN_EDGE = 3e-7
"""About what it takes to set a search up."""

_FINEST = 1e-11


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best plan found with its equilibrium and cost, and the proof of a bound."""

    plan: Floats
    infection: Floats
    cost: float
    proof: SearchProof
    assumptions: tuple[Assumption, ...]
    budget_prices: Floats
    termination: Termination
    history: list[dict[str, float]]

    @property
    def gap(self) -> float:
        return relative_gap(self.proof.bound, self.cost)


def search(
    instance: Instance, settings: Settings, *, bounded: bool = False, work: float | None = None
) -> Outcome:
    """Search until the gap is within the tolerance, or the effort or the time is used up.

    The effort is bounded unless there is a time limit, and also then if ``bounded``. A limit on
    ``work`` replaces those bounds, to repeat an earlier search.
    """
    if not instance.separable:
        return _search_under_tangent(instance, settings, bounded, work)
    if settings.remaining < _SECONDS_AN_EDGE * instance.infection_matrix.nnz - 0.2:
        return _unsearched(instance, settings, (), Termination.TIME_LIMIT)
    start = settings.warm_start
    effort = Effort(settings)
    with effort.interruption.deferred(second_raises=True), np.errstate(all="ignore"):
        reduced = Reduced.of(instance)
        started = settings.elapsed
        product(reduced.layout.sources, reduced.loss)  # a fifth of a sweep, to learn the pace
        effort.calibrate(reduced.sweep_work, 5 * (settings.elapsed - started))
        effort.finishing_work = _FINISHING_SWEEPS * reduced.sweep_work
        if effort.has_time_for(2 * _BOUNDING_SWEEPS * reduced.sweep_work):
            effort.spare_work = _BOUNDING_SWEEPS * reduced.sweep_work
        if work is not None:
            effort.limit = work
        elif bounded or settings.time_limit is None:
            effort.limit = _WORK + _SWEEPS * reduced.sweep_work
            allowance = _TINY_BRANCHING_WORK if reduced.size <= _TINY_SIZE else _BRANCHING_WORK
            effort.branching_limit = allowance + _BRANCHING_SWEEPS * reduced.sweep_work
        try:
            plan, guess, bound, prices, closed = _run(reduced, settings, effort)
        except LostOptimumError:
            return _unsearched(instance, settings, reduced.curves.assumptions, Termination.STALLED)
        p = equilibrium(instance, plan, guess)
        cost = total_cost(instance, plan, p)
        if start is not None and cost > bound * (1 + _FINEST):
            p_start = equilibrium(instance, start, p)
            start_cost = total_cost(instance, start, p_start)
            if start_cost < cost:
                plan, p, cost = start, p_start, start_cost
        bound = min(max(bound, 0.0), cost)
        prices = budget_prices(instance, plan, p, prices)
        effort.report(cost, bound, final=True)
    closed = closed and cost - bound <= max(settings.tolerance, 2 * _FINEST) * cost
    termination = Termination.CONVERGED if closed else effort.stopped or Termination.STALLED
    proof = SearchProof(bound, settings.tolerance, effort.work_at_stop or effort.work + 1, start)
    assumptions = reduced.curves.assumptions
    return Outcome(plan, p, cost, proof, assumptions, prices, termination, effort.history)


def _unsearched(
    instance: Instance, settings: Settings, assumptions: tuple[Assumption, ...], why: Termination
) -> Outcome:
    """Return the starting plan, with the bound that needs no proof: 0."""
    plan = starting_plan(instance, settings)
    p = equilibrium(instance, plan)
    proof = SearchProof(0.0, settings.tolerance, 0, None)
    prices = np.full(len(instance.budgets), np.nan)
    return Outcome(plan, p, total_cost(instance, plan, p), proof, assumptions, prices, why, [])


def _search_under_tangent(
    instance: Instance, settings: Settings, bounded: bool, work: float | None
) -> Outcome:
    """Bound the starting plan of a cost that is not separable. It is not improved."""
    plan = starting_plan(instance, settings)
    tangent = Tangent.at(instance, plan)
    start = _unsearched(instance, settings, tangent.assumptions(), Termination.STALLED)
    if any(item.status == "failed" for item in start.assumptions):
        return start
    linear, offset, p, cost = tangent.linear_instance(), tangent.offset, start.infection, start.cost
    tolerance = settings.tolerance * cost / (2 * cost + abs(offset)) if cost > 0 else 0.0
    inner = settings.replace(tolerance=tolerance, warm_start=linear.repair(plan), progress=None)
    outcome = search(linear, inner, bounded=bounded, work=work)
    assumptions = tangent.assumptions(tempting=outcome.plan)
    if any(item.status == "failed" for item in assumptions):
        return dataclasses.replace(start, assumptions=assumptions)
    bound = min(max(outcome.proof.bound * (1 - 1e-8) + offset, 0.0), cost)
    return dataclasses.replace(
        outcome,
        plan=plan,
        infection=p,
        cost=cost,
        proof=SearchProof(bound, settings.tolerance, outcome.proof.work, plan),
        assumptions=outcome.assumptions[: len(BREACH_ASSUMPTIONS)] + assumptions,
    )


def _run(
    reduced: Reduced, settings: Settings, effort: Effort
) -> tuple[Floats, Floats, float, Floats, bool]:
    """Return the plan, a guess at its equilibrium, the bound, the prices, and whether it closed."""
    instance, idle = reduced.instance, float(reduced.idle_spending.sum())
    prices = np.zeros(len(instance.budgets))
    if reduced.size == 0:
        return instance.min_investment, np.ones(instance.size), idle * (1 - 1e-14), prices, True
    relative = max(settings.tolerance, _FINEST) * (0.9 if reduced.curves.exact else 0.5)
    start = settings.warm_start
    known = None if start is None else reduced.price(reduced.log_resistance(start))
    if instance.budgets:
        limits = Limits(reduced, effort, relative, relative * idle)
        cuts = [limits.best] if known is None else [limits.best, limits.candidate(known, None)]
        limits.offer(cuts[-1])
        pricing = Pricing(limits, cuts)
        pricing.run()
        if not (limits.closed or effort.should_stop()):
            PriceCases(limits, pricing.prices).run()
        plan, bound, closed = limits.best.plan, limits.bound, limits.closed
        prices = pricing.prices if limits.best.prices is None else limits.best.prices
    else:
        free = PricedSearch(
            reduced,
            reduced.priced(reduced.region, np.ones(reduced.size)),
            effort,
            relative=relative,
            absolute=relative * idle,
            known=known,
            watch=lambda cost, bound: effort.report(cost + idle, bound + idle),
        )
        free.run()
        assert free.plan is not None
        plan, bound, closed = free.plan, free.bound, free.closed
    bound = (bound + idle) * (1 - 1e-12)
    return reduced.investment(plan.z), reduced.infection(plan.p), bound, prices, closed
