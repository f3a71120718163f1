"""Branch and bound on ranges of investment, with the rows relaxed by multipliers in each case."""

import dataclasses
import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds import rounding, tuning
from sisframe.bounds.constraints.lagrangian import Lagrangian, unconstrained, when_charged
from sisframe.bounds.constraints.ranges import Ranges
from sisframe.bounds.curves.assumptions import COST_ASSUMPTIONS, Assumption, merged, refuted
from sisframe.bounds.driver import Outcome
from sisframe.bounds.plans import CONTRADICTED, contradicts
from sisframe.bounds.proofs import ConstrainedProof, Proof, SearchProof
from sisframe.bounds.search import search
from sisframe.dynamics.adjoint import total_cost
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.model.controls import NO_CONTROLS
from sisframe.model.feasibility import LinearisedLimits, anchored
from sisframe.model.instance import Instance
from sisframe.model.interface import starting_plan
from sisframe.prices.constraints import fitted_multipliers
from sisframe.settings import Settings, Termination
from sisframe.solvers.constrained.ascent import Cut, next_step
from sisframe.solvers.constrained.cases import Case, listed
from sisframe.solvers.constrained.descent import cleared, descent

_FINEST_GAP = 1e-9
"""Charges and refunds cancel, so their margins leave a wider gap than those of one search."""

_SUBPROBLEM_WORK = tuning.BRANCHING_WORK / 20

_STEPS = 12
_HOPELESS = 0.25
"""A case is split once its multipliers could close no more than this share of its gap."""

_DESCENT_TIME = 0.7
"""The share of the time left that one descent may take."""


@dataclass(frozen=True, eq=False)
class Found:
    """The best plan with its equilibrium and cost, and the proof of a bound."""

    plan: Floats
    infection: Floats
    cost: float
    proof: Proof
    assumptions: tuple[Assumption, ...]
    termination: Termination
    history: list[dict[str, float]]
    bought: Mask = field(default_factory=lambda: NO_CONTROLS.nothing)


def search_constrained(instance: Instance, settings: Settings, *, bounded: bool = False) -> Found:
    """Search until the gap is within the tolerance, or the effort or the time is used up.

    The effort is bounded unless there is a time limit, and also then if ``bounded``.
    """
    tree = _Tree(instance, settings, bounded or settings.time_limit is None)
    try:
        with np.errstate(all="ignore"):
            termination = tree.run()
    except KeyboardInterrupt:
        termination = Termination.INTERRUPTED
    return tree.found(termination)


class _Tree:
    """One search, which has a plan and a proof to show whenever it is stopped."""

    def __init__(self, instance: Instance, settings: Settings, bounded: bool) -> None:
        self._instance, self._settings = instance, settings
        self._limits = LinearisedLimits(instance)
        self._tolerance = max(settings.tolerance, _FINEST_GAP)
        self._quiet = settings.replace(progress=None, warm_bought=None)
        self._pass_work = tuning.EDGE_WORK * (instance.infection_matrix.nnz + 4 * instance.size)
        work = tuning.BRANCHING_WORK + tuning.PASSES * self._pass_work
        self._bounded, self._work_left = bounded, work if bounded else math.inf
        plan = starting_plan(instance, settings)
        p = equilibrium(instance, plan)
        self._best = plan, p, total_cost(instance, plan, p)
        self._plain: Outcome | None = None
        self._lagrangian: Lagrangian | None = None
        self._root: Case | None = None
        self._seen: set[Assumption] = set()
        self._history: list[dict[str, float]] = []

    @property
    def _cost(self) -> float:
        return self._best[2]

    @property
    def _target(self) -> float:
        """The bound that closes the gap."""
        return self._cost * (1 - tuning.AIM_EXACT * self._tolerance)

    @property
    def _stopped(self) -> Termination | None:
        if self._settings.expired:
            return Termination.TIME_LIMIT
        return Termination.ITERATION_LIMIT if self._work_left <= 0 else None

    def run(self) -> Termination:
        """Try without the constraints, which may not bind. Then relax them, and branch."""
        instance = self._instance
        self._report(0.0)
        bound, plan = self._drop_constraints()
        if bound >= self._target:
            return Termination.CONVERGED
        if self._stopped or not instance.separable:
            return self._stopped or Termination.STALLED
        # The descents come first, since the ranges are cut off at the best cost so far.
        starts = [self._best[0]] + [plan] * (plan is not self._best[0])
        descents = (self._descend(instance, start) for start in starts)
        cut, guesses = min(descents, key=lambda found: found[0].cost)
        self._lagrangian = Lagrangian(instance, self._cost)
        self._seen.update(self._lagrangian.assumptions)
        self._root = Case(self._lagrangian.root, 0.0, guesses[0], [cut])
        self._bound(self._root, guesses)
        arrival = itertools.count(1)
        cases = [(self._root.bound, 0, self._root)]
        while True:
            self._report(max(bound, cases[0][0]))
            if max(bound, cases[0][0]) >= self._target:
                return Termination.CONVERGED
            case = heapq.heappop(cases)[2]
            if self._stopped or not case.divide(self._limits, rounding.FINEST_GAP * self._cost):
                return self._stopped or Termination.STALLED
            for half in case.halves:
                self._bound(half)
                heapq.heappush(cases, (half.bound, next(arrival), half))

    def found(self, termination: Termination) -> Found:
        """Return the best plan, and the better of the proofs with and without the constraints."""
        nothing = SearchProof(0.0, self._settings.tolerance, 0, None)
        proof: Proof = self._plain.proof if self._plain else nothing
        assumptions = self._plain.assumptions if self._plain else ()
        # A charge may well make spending fall. Any other failure is the model's own.
        falling = when_charged(COST_ASSUMPTIONS[0])
        failures = tuple(item for item in self._seen if item.statement != falling)
        if refuted(failures):  # some searches relied on what another saw to be false
            if CONTRADICTED in failures or not refuted(assumptions):
                proof, assumptions = nothing, merged(sorted(failures, key=str))
        elif self._root and self._lagrangian:
            bound, cases, used = listed(self._root)
            # The best plan is below the ceiling, so only a fault puts the bound above that.
            if bound > proof.bound:
                proof = ConstrainedProof(bound, self._lagrangian.ceiling, cases)
                assumptions = merged((*self._lagrangian.assumptions, *used))
        if contradicts(proof.bound, self._cost):
            proof, assumptions = nothing, (*assumptions, CONTRADICTED)
        if termination is Termination.CONVERGED and proof.bound < self._target:
            termination = Termination.STALLED
        history = [e | {"lower_bound": min(e["lower_bound"], proof.bound)} for e in self._history]
        return Found(*self._best, proof, assumptions, termination, history)

    def _drop_constraints(self) -> tuple[float, Floats]:
        """Return a bound without the constraints, and a feasible plan near its optimum."""
        plain, start = unconstrained(self._instance), self._best[0]
        tolerances = sorted({self._settings.tolerance, max(tuning.FIRST_GAP, self._tolerance)})
        for tolerance in reversed(tolerances):
            settings = self._quiet.replace(tolerance=tolerance, warm_start=plain.repair(start))
            last = tolerance == tolerances[0]
            outcome = search(plain, settings, bounded=self._bounded or not last)
            if self._plain is None or outcome.proof.bound >= self._plain.proof.bound:
                self._plain = outcome
            start = self._offer(self._instance.repair(outcome.plan)).plan
            self._note(outcome)
            self._report(self._plain.proof.bound)
            if self._cost > outcome.cost * (1 + tuning.FIRST_GAP) or self._settings.expired:
                break
        assert self._plain is not None
        return self._plain.proof.bound, start

    def _bound(self, case: Case, guesses: list[Floats] | None = None) -> None:
        """Raise a case's bound until it is enough, or until only a split can raise it much."""
        assert self._lagrangian is not None
        ranges = self._lagrangian.tightened(case.ranges)
        if ranges.empty:
            case.own = case.bound = math.inf
            return
        if guesses is None:
            self._prove(case, ranges, case.multipliers)
            guesses = self._descend_within(case)
        for multipliers in guesses:
            self._prove(case, ranges, multipliers)
        for _ in range(_STEPS):
            if case.bound >= self._target or self._stopped:
                return
            wanted = self._cost - min(cut.value(case.multipliers) for cut in case.cuts)
            step = next_step(self._limits, case.cuts, case.multipliers, wanted)
            self._work_left -= tuning.CASE_WORK
            shares = zip(step.shares, case.cuts, strict=True)
            case.mixture = [(share, cut.plan) for share, cut in shares if share > 0]
            if not step.gain > _HOPELESS * (self._target - case.own):
                return
            self._prove(case, ranges, step.multipliers)

    def _prove(self, case: Case, ranges: Ranges, multipliers: Floats) -> None:
        """Bound the subproblem at some multipliers, and keep its plan as a cutting plane."""
        if case.bound >= self._target or self._stopped:
            return
        assert self._lagrangian is not None
        instance, relaxed = self._instance, self._lagrangian.relaxed(ranges, multipliers)
        known = min(case.cuts, key=lambda cut: cut.value(multipliers), default=None)
        start = relaxed.apply(self._best[0] if known is None else known.plan)
        allowed = (self._cost - self._target) / 3 / (total_cost(relaxed.instance, start) or 1)
        tolerance = float(np.clip(allowed, rounding.FINEST_GAP, tuning.FIRST_GAP))
        settings = self._quiet.replace(tolerance=tolerance, warm_start=start)
        work = _SUBPROBLEM_WORK + tuning.PASSES * self._pass_work
        outcome = search(relaxed.instance, settings, work=work)
        plan = relaxed.invert(outcome.plan)
        cost = instance.spending(plan) + float(instance.loss @ outcome.infection)
        case.cuts.append(Cut(plan, cost, -self._limits.room(plan)))
        assumptions = relaxed.invert_assumptions(outcome.assumptions)
        if (bound := relaxed.invert_bound(outcome.proof.bound)) > case.own:
            proof = dataclasses.replace(outcome.proof, evidence=None)
            case.own, case.proof, case.multipliers = bound, proof, multipliers
            case.bound, case.assumptions = max(case.bound, bound), assumptions
        self._note(dataclasses.replace(outcome, assumptions=assumptions))

    def _descend_within(self, case: Case) -> list[Floats]:
        """Add a local optimum of the case to its planes, and return guesses at its multipliers."""
        if case.bound >= self._target or self._stopped:
            return []
        low, high = case.ranges
        within = dataclasses.replace(self._instance, min_investment=low, max_investment=high)
        if within.overspent(low) or not (feasible := anchored(within, case.cuts[-1].plan)):
            return []
        cut, guesses = self._descend(feasible, feasible.constraints.feasible_plan)
        case.cuts.append(cut)
        return guesses

    def _descend(self, instance: Instance, start: Floats) -> tuple[Cut, list[Floats]]:
        """Return a local optimum near a plan, and guesses at its multipliers."""
        limit = self._settings.elapsed + _DESCENT_TIME * self._settings.remaining
        result = descent(instance, start, self._settings.replace(time_limit=limit))
        self._work_left -= result.details["evaluations"] * (tuning.STEP + self._pass_work) * 20
        cut = self._offer(cleared(instance, result.investment, self._tolerance))
        if result.termination is Termination.INTERRUPTED:
            raise KeyboardInterrupt
        guesses = [fitted_multipliers(instance, cut.plan)]
        if result.budget_prices is not None and result.constraint_prices is not None:
            mu = instance.constraints.one_sided(np.asarray(result.constraint_prices))
            guesses.append(np.concatenate([result.budget_prices, mu]))
        return cut, guesses

    def _offer(self, plan: Floats) -> Cut:
        """Keep a feasible plan if it is the cheapest so far."""
        p = equilibrium(self._instance, plan)
        if (cost := total_cost(self._instance, plan, p)) < self._cost:
            self._best = plan, p, cost
        return Cut(plan, cost, -self._limits.room(plan))

    def _note(self, outcome: Outcome) -> None:
        self._work_left -= outcome.proof.work + tuning.CASE_WORK
        self._seen.update(outcome.assumptions)
        if outcome.termination is Termination.INTERRUPTED:
            raise KeyboardInterrupt

    def _report(self, bound: float) -> None:
        bound = 0.0 if contradicts(bound, self._cost) else bound
        bound, elapsed = min(bound, self._cost), self._settings.elapsed
        self._history.append({"elapsed": elapsed, "upper_bound": self._cost, "lower_bound": bound})
        self._settings.report(self._cost, bound)
