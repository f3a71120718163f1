"""The steps of one search for the best plan and a lower bound on all plans."""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds import rounding, tuning
from sisframe.bounds.branching.incumbent import Goal
from sisframe.bounds.branching.root import RootSearch
from sisframe.bounds.branching.spatial import SpatialTree
from sisframe.bounds.budgets.budgets import Budgets
from sisframe.bounds.budgets.multiplier_tree import MultiplierTree
from sisframe.bounds.budgets.range_tree import RangeTree
from sisframe.bounds.context import Context, Heuristics
from sisframe.bounds.curves.assumptions import BREACH_ASSUMPTIONS, Assumption
from sisframe.bounds.curves.tangent import Tangent
from sisframe.bounds.plans import CONTRADICTED, ContradictionError, Plan, contradicts, evaluate
from sisframe.bounds.presolve import Presolve
from sisframe.bounds.proofs import SearchProof
from sisframe.bounds.reduced import Reduced
from sisframe.bounds.refinement import Best, Refinement
from sisframe.bounds.stopping.effort import Effort
from sisframe.bounds.stopping.history import History
from sisframe.bounds.subproblem import subproblem_of
from sisframe.checker.evidence import Evidence, Relaxation, Split
from sisframe.dynamics.adjoint import total_cost
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.dynamics.layout import product
from sisframe.model.controls import NO_CONTROLS
from sisframe.model.instance import Instance
from sisframe.model.interface import starting_plan
from sisframe.settings import Settings, Termination, relative_gap


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best plan found with its equilibrium and cost, and the proof of a bound.

    ``polished`` says that a descent from the plan would gain nothing to speak of.
    """

    plan: Floats
    infection: Floats
    cost: float
    proof: SearchProof
    assumptions: tuple[Assumption, ...]
    eta: Floats
    termination: Termination
    history: list[dict[str, float]]
    bought: Mask = dataclasses.field(default_factory=lambda: NO_CONTROLS.nothing)
    polished: bool = False

    @property
    def gap(self) -> float:
        return relative_gap(self.proof.bound, self.cost)

    def checked(self) -> "Outcome":
        """Return the outcome, without its bound if that is above its plan's cost."""
        if not contradicts(self.proof.bound, self.cost):
            return self
        stopped = self.termination is not Termination.CONVERGED
        return dataclasses.replace(
            self,
            proof=SearchProof(0.0, self.proof.tolerance, 0, None),
            assumptions=(*self.assumptions, CONTRADICTED),
            termination=self.termination if stopped else Termination.STALLED,
            history=[entry | {"lower_bound": 0.0} for entry in self.history],
        )


class _Found(NamedTuple):
    """The best plan of the reduced problem, the bound, the multipliers, and whether it closed.

    ``cases`` is the evidence for the bound.
    """

    plan: Plan
    bound: float
    eta: Floats
    closed: bool
    cases: tuple[Split | Relaxation, ...]
    polished: bool = True


def run_search(
    instance: Instance,
    settings: Settings,
    heuristics: Heuristics,
    bounded: bool,
    work: float | None,
) -> Outcome:
    """Presolve, search the reduced problem, and evaluate its best plan on the instance."""
    if not instance.separable:
        return _search_under_tangent(instance, settings, heuristics, bounded, work)
    setup = tuning.SETUP_SECONDS_AN_EDGE * instance.infection_matrix.nnz
    if settings.remaining < setup - tuning.SETUP_GRACE:
        return _unsearched(instance, settings, (), Termination.TIME_LIMIT)
    start, effort = settings.warm_start, Effort(settings)
    context = Context(effort, History(settings, effort.interruption), heuristics)
    with effort.interruption.deferred(second_raises=True), np.errstate(all="ignore"):
        presolve = Presolve.of(instance, plan=start)
        _plan_effort(effort, presolve.reduced, settings, bounded, work)
        try:
            answer = (_search_exact if presolve.curves.exact else _search_table)(
                presolve, settings, context
            )
        except ContradictionError:
            assumptions = (*presolve.curves.assumptions, CONTRADICTED)
            return _unsearched(instance, settings, assumptions, Termination.STALLED)
        plan, p, cost, eta = answer.best
        bound = max(answer.bound, 0.0)
        context.history.report(cost, bound, final=True)
    tolerance = max(settings.tolerance, 2 * rounding.FINEST_GAP)
    closed = answer.closed and cost - bound <= tolerance * cost
    termination = Termination.CONVERGED if closed else effort.stopped or Termination.STALLED
    spent = effort.work_at_stop or effort.work + 1
    proof = SearchProof(bound, settings.tolerance, spent, start, answer.evidence)
    history = context.history.entries
    return Outcome(
        plan,
        p,
        cost,
        proof,
        answer.assumptions,
        eta,
        termination,
        history,
        polished=answer.polished,
    ).checked()


class _Answer(NamedTuple):
    """The best plan of the instance, and the bound on it."""

    best: Best
    bound: float
    closed: bool
    assumptions: tuple[Assumption, ...]
    evidence: Evidence | None
    polished: bool = False


def _search_exact(presolve: Presolve, settings: Settings, context: Context) -> _Answer:
    instance, start = presolve.instance, settings.warm_start
    relative = max(settings.tolerance, rounding.FINEST_GAP) * tuning.AIM_EXACT
    found = _search_reduced(presolve, Goal(relative, relative * presolve.offset), start, context)
    plan, bound = presolve.invert(found.plan.z), presolve.invert_bound(found.bound)
    p = equilibrium(instance, plan, presolve.invert_infection(found.plan.p))
    cost = total_cost(instance, plan, p)
    if start is not None:
        p_start = equilibrium(instance, start, p)
        start_cost = total_cost(instance, start, p_start)
        if start_cost < cost:
            plan, p, cost = start, p_start, start_cost
    evidence = Evidence(presolve.kept, found.cases, tuple(sorted(context.unrecorded)))
    best = Best(plan, p, cost, found.eta)
    return _Answer(best, bound, found.closed, presolve.curves.assumptions, evidence, found.polished)


def _search_table(presolve: Presolve, settings: Settings, context: Context) -> _Answer:
    search = Refinement(presolve, settings, context, _search_reduced)
    search.run()
    return _Answer(search.best, search.bound, search.closed, search.table.assumptions, None)


def _plan_effort(
    effort: Effort, reduced: Reduced, settings: Settings, bounded: bool, work: float | None
) -> None:
    started = settings.elapsed
    product(reduced.layout.sources, reduced.loss)  # a fifth of a pass, to learn the pace
    effort.deadline.calibrate(reduced.pass_work, 5 * (settings.elapsed - started))
    effort.deadline.reserve(reduced.pass_work)
    if work is not None:
        effort.limit = work
    elif bounded or settings.time_limit is None:
        effort.limit_to_default(reduced.pass_work)


def _search_reduced(
    presolve: Presolve, goal: Goal, start: Floats | None, context: Context
) -> _Found:
    reduced, offset = presolve.reduced, presolve.offset
    if reduced.size == 0:
        nothing = np.empty(0)
        eta = np.zeros(len(presolve.instance.budgets))
        return _Found(
            Plan(nothing, nothing, nothing, 0.0), 0.0, eta, True, (Relaxation(eta, (None,)),)
        )
    known = None if start is None else evaluate(reduced, presolve.apply(start))
    if presolve.instance.budgets:
        return _search_within_budgets(Budgets(presolve, context, goal), known)
    subproblem = subproblem_of(reduced, reduced.z_range, np.ones(reduced.size))
    search = RootSearch(
        SpatialTree(reduced, subproblem, context, goal),
        watch=lambda cost, bound: context.history.report(cost + offset, bound + offset),
    )
    plan, eta = search.run(known), np.zeros(0)
    return _Found(plan, search.bound, eta, search.closed, (Relaxation(eta, search.cases),))


def _search_within_budgets(budgets: Budgets, known: Plan | None) -> _Found:
    if known is not None:
        budgets.offer(budgets.candidate(known))
    tree = RangeTree(budgets)
    tree.bound_root()
    if not (budgets.closed or budgets.effort.should_stop()):
        _branch_in_turns(budgets, tree, MultiplierTree(budgets, tree.eta))
    if budgets.bound > tree.least and tree.least < budgets.target:
        budgets.context.unrecorded.add("branching on the budgets' multipliers")
    eta = tree.eta if budgets.best.eta is None else budgets.best.eta
    cases = tree.cover.listed()
    return _Found(budgets.best.plan, budgets.bound, eta, budgets.closed, cases, budgets.polished)


def _branch_in_turns(budgets: Budgets, ranges: RangeTree, multipliers: MultiplierTree) -> None:
    """Either tree can be the quicker by far, so each gets turns that double in length."""
    effort, work = budgets.effort, tuning.FIRST_TURN
    turns = [(ranges.branch, tuning.RANGE_SHARE), (multipliers.branch, 1)]
    with effort.branching():
        while turns and not (budgets.closed or effort.should_stop()):
            turns = [(branch, share) for branch, share in turns if branch(share * work)]
            work *= 2


def _unsearched(
    instance: Instance, settings: Settings, assumptions: tuple[Assumption, ...], why: Termination
) -> Outcome:
    """Return the starting plan, with the bound that needs no proof: 0."""
    plan = starting_plan(instance, settings)
    p = equilibrium(instance, plan)
    proof = SearchProof(0.0, settings.tolerance, 0, None)
    eta = np.zeros(len(instance.budgets))
    return Outcome(plan, p, total_cost(instance, plan, p), proof, assumptions, eta, why, [])


def _search_under_tangent(
    instance: Instance,
    settings: Settings,
    heuristics: Heuristics,
    bounded: bool,
    work: float | None,
) -> Outcome:
    """Bound the starting plan of a cost that is not separable. It is not improved."""
    plan = starting_plan(instance, settings)
    tangent = Tangent.of(instance, plan)
    start = _unsearched(instance, settings, tangent.assumptions(), Termination.STALLED)
    if any(item.status == "failed" for item in start.assumptions):
        return start
    linear, offset, p, cost = tangent.reduced, tangent.offset, start.infection, start.cost
    tolerance = settings.tolerance * cost / (2 * cost + abs(offset)) if cost > 0 else 0.0
    inner = settings.replace(tolerance=tolerance, warm_start=tangent.apply(plan), progress=None)
    outcome = run_search(linear, inner, heuristics, bounded, work)
    assumptions = tangent.assumptions(tempting=outcome.plan)
    if any(item.status == "failed" for item in assumptions):
        return dataclasses.replace(start, assumptions=assumptions)
    if CONTRADICTED in outcome.assumptions:
        return dataclasses.replace(start, assumptions=(*assumptions, CONTRADICTED))
    bound = max(tangent.invert_bound(outcome.proof.bound), 0.0)
    return dataclasses.replace(
        outcome,
        plan=plan,
        infection=p,
        cost=cost,
        proof=SearchProof(bound, settings.tolerance, outcome.proof.work, plan),
        assumptions=outcome.assumptions[: len(BREACH_ASSUMPTIONS)] + assumptions,
    ).checked()
