"""Branch and bound on the investments, always at the case with the least bound."""

import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import rounding
from sisframe.bounds.decomposition import tuning
from sisframe.bounds.decomposition.cases import Case
from sisframe.bounds.decomposition.dual import Dual, Multipliers, Response
from sisframe.bounds.decomposition.rounds import Round
from sisframe.bounds.plans import ContradictionError, contradicts
from sisframe.bounds.stopping.history import History
from sisframe.checker.evidence import Split
from sisframe.interruption import Interruption
from sisframe.model.interface import natural_scale, starting_plan
from sisframe.model.versions import EnsembleInstance
from sisframe.settings import Settings, Termination, relative_gap
from sisframe.solvers.ensembles.ascent import Ascent
from sisframe.solvers.ensembles.searches import Searches
from sisframe.solvers.rgm.ensemble import Descent, EnsembleRun, Stack
from sisframe.solvers.rgm.rules import QuasiNewton


@dataclass(eq=False)
class _Open:
    """A case that needs more work, and the guesses about it.

    Attributes:
        known: Plans for each version, from its earlier rounds and those of its parent.
        missed: How much cheaper the true responses were in the last round than the guessed ones.
    """

    case: Case
    multipliers: Multipliers | None = None
    known: list[Floats] = field(default_factory=list)
    ascent: Ascent | None = None
    last: Round | None = None
    rounds: int = 0
    missed: float = 0.0
    cost: float = math.inf


class Tree:
    """One search.

    Attributes:
        plan, cost: The best plan so far, and about its objective.
        multipliers: Those that fit that plan.
    """

    def __init__(self, ensemble: EnsembleInstance, settings: Settings, work: float | None) -> None:
        self._ensemble, self._settings = ensemble, settings
        self._stack, self._scale = Stack.of(ensemble.versions), natural_scale(ensemble)
        self.searches, self._interruption = Searches(settings), Interruption()
        self._history, self.contradicted = History(settings, self._interruption), False
        self.root, self._arrival = Case(ensemble), itertools.count()
        self.plan, self.cost = starting_plan(ensemble, settings), math.inf
        self.multipliers: Multipliers | None = None
        edges = self._stack.instance.infection_matrix.nnz / len(ensemble.versions)
        self._version_work = tuning.VERSION_EVALUATION * (ensemble.size + edges / 5)
        self.work, self._limit = 0.0, math.inf if work is None else work
        self._waiting: list[tuple[float, int, _Open]] = []

    @property
    def _target(self) -> float:
        aim = tuning.AIM_ENSEMBLE * max(self._settings.tolerance, rounding.FINEST_GAP)
        return self.cost * (1 - aim)

    def _should_stop(self) -> bool:
        return self._settings.expired or self.work >= self._limit

    def run(self, bounded: bool) -> Termination:
        """Search until the gap is closed, or the effort or the time is used up."""
        try:
            self._waiting.append((0.0, -1, self._first_plans()))
            while self._waiting and self._waiting[0][0] < self._target:
                if self._should_stop():
                    expired = self._settings.expired
                    return Termination.TIME_LIMIT if expired else Termination.ITERATION_LIMIT
                with np.errstate(all="ignore"):
                    successors = self._advance(heapq.heappop(self._waiting)[2])
                for item in (item for item in successors if item.case.bound < self._target):
                    heapq.heappush(self._waiting, (item.case.bound, next(self._arrival), item))
                if bounded and self._limit == math.inf:
                    self._limit = tuning.ENSEMBLE_WORK + tuning.ENSEMBLE_ROUNDS * self.work
                self._report()
        except KeyboardInterrupt:
            return Termination.INTERRUPTED
        except ContradictionError:
            self.contradicted = True
        return Termination.CONVERGED if self.root.bound >= self._target else Termination.STALLED

    def finish(self, cost: float, bound: float) -> list[dict[str, float]]:
        """Report the last bounds, and return all that were reported."""
        if not bound:
            self._history.entries.clear()
        with self._interruption.deferred():
            self._history.report(cost, bound, final=True)
        return self._history.entries

    def _report(self) -> None:
        with self._interruption.deferred():  # this raises what the user's function raised
            self._history.report(self.cost, self.root.bound)
        if self._interruption.requested:
            raise KeyboardInterrupt

    def _first_plans(self) -> _Open:
        ensemble, floor = self._ensemble, self._ensemble.min_investment
        warm, found = (self.plan != floor).any(), [self._descend(ensemble, self.plan)]
        for start in (*([floor] if warm else []), tuning.HIGH_START * (self.plan + self._scale)):
            if self._settings.remaining > tuning.TIME_FOR_STARTS * self._settings.elapsed:
                found.append(self._descend(ensemble, start))
        best = min(found, key=lambda descent: descent.cost)
        return _Open(self.root, best.multipliers, cost=best.cost)

    def _descend(self, case: EnsembleInstance, start: Floats) -> Descent:
        """Find a local optimum within a case, and keep it if it is the best plan."""
        settings = self._settings
        limit = settings.time_limit and settings.elapsed + tuning.DESCENT_SHARE * settings.remaining
        inner = settings.replace(warm_start=case.repair(start), time_limit=limit, progress=None)
        run = EnsembleRun(case, self._stack, inner, tuning.DESCENT_STEPS)
        gap = 0.0 if case is self._ensemble else relative_gap(self.root.bound, self.cost)
        found = run.descend(QuasiNewton, tuning.DESCENT_ACCURACY * max(settings.tolerance, gap))
        self._spend(run.evaluations, len(case.versions))
        better = found.cost < self.cost * (1 - tuning.DESCENT_ACCURACY * settings.tolerance)
        if found.cost < self.cost:
            self.plan, self.cost, self.multipliers = found.plan, found.cost, found.multipliers
        if found.termination is Termination.INTERRUPTED:
            raise KeyboardInterrupt
        self._report()
        if better and case is not self._ensemble:
            self._descend(self._ensemble, found.plan)
        return found

    def _spend(self, evaluations: int, versions: int) -> None:
        self.work += evaluations * (tuning.EVALUATION + versions * self._version_work)

    def _advance(self, item: _Open) -> list[_Open]:
        """Attack the largest cause of a case's gap. Returns the cases that are then open."""
        last = item.last
        if last is None:
            return self._first_round(item)
        short = self._target - item.case.bound
        least = tuning.LEAST_SHORTFALL * (self.cost - item.case.bound)
        spare = tuning.OVERDRAFT * (self._limit - self.work) / max(len(last.open), 1)
        work = min(tuning.DEEPENING * last.work, spare, tuning.MOST_VERSION_WORK)
        if last.unproven > tuning.UNPROVEN_SHARE * short and work > 2 * last.work:
            tolerance = min(last.tolerance, self._tolerance(last.dual, last.value))
            self._prove(item, Round(last.dual, tolerance, work, dict(last.responses)))
        elif (
            item.missed > tuning.MISSED_SHARE * max(short, least)
            and item.rounds < tuning.MOST_ROUNDS
        ):
            self._round(item)
        else:
            return self._split(item, last)
        return [item]

    def _first_round(self, item: _Open) -> list[_Open]:
        case, multipliers = item.case.ranges, item.multipliers
        assert case is not None
        assert multipliers is not None
        if item.case is not self.root and not case.overspent(case.min_investment):
            found = self._descend(case, multipliers.plan)
            multipliers, item.cost = found.multipliers, found.cost
        if not (dual := Dual(case, multipliers)).usable:
            item.case.take(Round(dual, 0.0, 0.0))
            return []
        item.ascent = Ascent(dual, self._stack, item.known)
        self._round(item)
        return [item]

    def _round(self, item: _Open) -> None:
        """Guess better multipliers, and prove their bound."""
        ascent, settings = item.ascent, self._settings
        assert ascent is not None
        assert item.case.ranges is not None
        until, before = (1 - tuning.ASCENT_SHARE) * settings.remaining, ascent.evaluations
        first_step = tuning.FIRST_RATE_STEP / (1 + item.rounds)
        ascent.climb(self._target, first_step, lambda: settings.remaining <= until < math.inf)
        dual, estimate = Dual(item.case.ranges, ascent.multipliers), ascent.estimate
        self._spend(ascent.evaluations - before, len(dual.versions))
        work = tuning.VERSION_WORK + tuning.VERSION_PASSES * self._version_work
        last = Round(dual, self._tolerance(dual, estimate), work)
        self._prove(item, last)
        item.rounds, item.missed = item.rounds + 1, estimate - last.value
        item.known = [*item.known[-tuning.MOST_COLUMNS // 4 :], last.plans]
        ascent.learn(last.plans)

    def _tolerance(self, dual: Dual, value: float) -> float:
        """Return the gap to leave in each version: small beside the distance to the target."""
        room = max(abs(value - self._target), (self.cost - self._target) / 2)
        costs = value - dual.total(np.zeros(len(dual.ensemble.versions)))
        share = tuning.VERSION_GAP * room / max(costs, rounding.TINY)
        return float(np.clip(share, rounding.FINEST_GAP, tuning.WIDEST_VERSION_GAP))

    def _prove(self, item: _Open, current: Round) -> None:
        def take(responses: dict[int, Response]) -> None:
            current.responses.update(responses)
            for response in responses.values():
                self.work += tuning.SEARCH + tuning.SEARCH_PACE * response.work
            item.case.take(current)
            if contradicts(item.case.own_bound, item.cost):
                raise ContradictionError
            self._report()

        item.last = current
        self.searches.run(current.dual, current.open, current.tolerance, current.work, take)

    def _split(self, item: _Open, last: Round) -> list[_Open]:
        """Split the range of the node on which the versions disagree most, in money."""
        dual, plans = last.dual, last.plans
        case, (theta, _, rates, plan) = dual.ensemble, dual.multipliers
        shares, cost = theta[:, None] * rates, dual.pooled(np.ones(case.size))
        mean = np.sum(shares * plans, axis=0)

        def distance(a: Floats, b: Floats) -> Floats:
            ratio = (a + self._scale) / (b + self._scale)
            return np.abs((cost.spending(a) - cost.spending(b)) * np.log(ratio))

        spread = distance(mean, plan)
        spread += sum(shares[k] * distance(plans[k], mean) for k in dual.versions)
        low, high = case.min_investment, case.max_investment
        spread[~(high - low > tuning.NARROWEST * (low + self._scale))] = 0
        node = int(np.argmax(np.nan_to_num(spread)))
        if not spread[node] > 0:
            return []
        ends = np.append(plans[dual.versions, node], plan[node])
        edge = tuning.SPLIT_EDGE * min(np.ptp(ends), mean[node] + self._scale[node])
        at = np.clip(mean[node], ends.min() + edge, ends.max() - edge)
        halves = item.case.split(Split(node, float(at)))
        return [_Open(half, dual.multipliers, item.known) for half in halves if half.ranges]
