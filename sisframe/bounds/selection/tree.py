"""Branch and bound over the sets of controls: the case with the least bound first."""

import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds import rounding, tuning
from sisframe.bounds.context import Heuristics
from sisframe.bounds.curves.assumptions import Assumption, merged
from sisframe.bounds.plans import CONTRADICTED, ContradictionError, checked
from sisframe.bounds.selection.decided import Decide, Decided
from sisframe.bounds.selection.incumbent import Incumbent
from sisframe.bounds.selection.ranges import Ends, ranges_of
from sisframe.bounds.selection.relaxation import Cut, Guess, Objective, Relaxation
from sisframe.bounds.selection.reservoirs import cost_of_reservoirs
from sisframe.bounds.selection.rules import Case
from sisframe.bounds.selection.terms import Spending
from sisframe.bounds.stopping.effort import Effort
from sisframe.bounds.stopping.history import History
from sisframe.model.instance import Instance
from sisframe.settings import Settings, Termination

Guesser = Callable[[Relaxation, Objective, Guess | None, float, Effort], Guess]
"""Improves a guess until it nears the relaxation's optimum, or shows that to be above a target."""


@dataclass(frozen=True, eq=False)
class Selection:
    """The best set with its plan and cost, and a bound on all sets. ``work`` repeats the search."""

    bought: Mask
    best: Decided
    cost: float
    bound: float
    assumptions: tuple[Assumption, ...]
    termination: Termination
    work: int
    history: list[dict[str, float]]


class _Start(NamedTuple):
    """What a case inherits. The ends hold only under the spending that they were found for."""

    spending: Spending
    ends: Ends
    guess: Guess


def run_selection(
    versions: Sequence[Instance],
    most_weight: Floats,
    decide: Decide,
    guesser: Guesser,
    heuristics: Heuristics,
    settings: Settings,
    work: float,
) -> Selection:
    """Search until the gap is within the tolerance, or the work or the time is used up."""
    effort = Effort(settings)
    effort.limit, history = work, History(settings, effort.interruption)
    with effort.interruption.deferred(second_raises=True), np.errstate(all="ignore"):
        incumbent = Incumbent(versions, most_weight, decide, settings, effort)
        tree = _Tree(incumbent, guesser, heuristics, effort)
        try:
            while tree.is_open and not effort.should_stop():
                history.report(incumbent.cost, tree.bound)
                tree.step()
            incumbent.check_assumptions()
            bound = checked(tree.bound, incumbent.cost)
            assumptions = incumbent.assumptions
        except ContradictionError:
            bound, assumptions = 0.0, merged((*incumbent.assumptions, CONTRADICTED))
            history.entries.clear()
        history.report(incumbent.cost, bound, final=True)
    tolerance = max(settings.tolerance, 2 * rounding.FINEST_GAP)
    closed = incumbent.cost - bound <= tolerance * incumbent.cost
    return Selection(
        bought=incumbent.bought,
        best=incumbent.best,
        cost=incumbent.cost,
        bound=bound,
        assumptions=assumptions,
        termination=Termination.CONVERGED if closed else effort.stopped or Termination.STALLED,
        work=effort.work_at_stop or effort.work + 1,
        history=history.entries,
    )


class _Tree:
    """The open cases, and the least bound of those that are done with."""

    def __init__(
        self, incumbent: Incumbent, guesser: Guesser, heuristics: Heuristics, effort: Effort
    ) -> None:
        self._heuristics = heuristics
        self._incumbent, self._guesser, self._effort = incumbent, guesser, effort
        self._open: list[tuple[float, int, Case, _Start | None]] = []
        self._count, self._settled = itertools.count(), math.inf
        self._relaxed_sets: set[bytes] = set()
        nothing = incumbent.controls.nothing
        self._add(0.0, Case(nothing, ~nothing), None)

    @property
    def bound(self) -> float:
        return min(self._settled, self._open[0][0] if self._open else math.inf)

    @property
    def is_open(self) -> bool:
        return bool(self._open) and self._open[0][0] < self._incumbent.target

    def _add(self, bound: float, case: Case, start: _Start | None) -> None:
        narrowed = self._incumbent.rules.narrowed(case)
        if narrowed and bound >= self._incumbent.target:
            self._settled = min(self._settled, bound)
        elif narrowed:
            if start and 56 * len(start.guess.p) * len(self._open) > tuning.TREE_BYTES:
                start = None
            heapq.heappush(self._open, (bound, -next(self._count), narrowed, start))

    def step(self) -> None:
        """Bound the worst case, and replace it by the parts of it that may hold a better plan."""
        bound, _, case, start = heapq.heappop(self._open)
        incumbent, undecided = self._incumbent, case.undecided
        if not undecided.any() and case.bought.tobytes() in self._relaxed_sets:
            bound, final = incumbent.prove(case.bought, bound)
            if final:
                self._settled = min(self._settled, bound)
            else:
                self._add(bound, case, None)
            return
        relaxation, cut, start = self._relax(case, start)
        if not undecided.any():
            self._relaxed_sets.add(case.bought.tobytes())
        least = cut.least(case)
        bound = max(bound, least)
        if bound < incumbent.target:
            near = incumbent.rules.rounded(case, start.guess.y)
            incumbent.offer(near, max(bound, cut.least(Case(near, near))))
        if bound >= incumbent.target or not undecided.any():
            self._add(bound, case, None)
            return
        # Taking a control against its slope raises the cut by that slope.
        against, favoured = least + np.abs(cut.slope), cut.slope < 0
        if (forced := undecided & (against >= incumbent.target)).any():
            self._settled = min(self._settled, against[forced].min())
            self._add(bound, case.deciding(forced, favoured), start)
            return
        urgency = np.where(undecided, _urgency(relaxation, cut, start.guess.y), -1)
        k = urgency.argmax()
        which = np.arange(len(undecided)) == k
        self._add(max(bound, against[k]), case.deciding(which, ~favoured), start)
        self._add(bound, case.deciding(which, favoured), start)

    def _relax(self, case: Case, start: _Start | None) -> tuple[Relaxation, Cut, _Start]:
        incumbent, effort = self._incumbent, self._effort
        terms, spending, objective = incumbent.terms, incumbent.spending, incumbent.objective
        inherits = start and start.spending is spending
        known = start.ends if start and inherits else Ends.widest(spending.reduced.size)
        ranges = ranges_of(terms, spending, case, known, effort)
        relaxation = Relaxation(terms, spending, case, ranges)
        guess = self._guesser(
            relaxation, objective, start.guess if start else None, incumbent.target, effort
        )
        cut = relaxation.cut(objective, guess)
        if cut.least(case) < incumbent.target:
            extra, work = cost_of_reservoirs(relaxation, cut, self._heuristics, incumbent.settings)
            cut = cut._replace(constant=cut.constant + extra)
            effort.spend(work)
        effort.spend(tuning.CASE_STEPS * tuning.STEP + 10 * terms.work)
        return relaxation, cut, _Start(spending, ranges.ends, guess)


def _urgency(relaxation: Relaxation, cut: Cut, y: Floats) -> Floats:
    """Guess how much of the gap is due to each control's being undecided."""
    terms, (worst, ends) = relaxation.terms, relaxation.ranges[1:]
    logs, zeros = terms.by_control
    # The loss at the nodes that were left out is missing until the controls on them are decided.
    p = np.where(relaxation.live, 0, ends.p_high)
    missing = np.exp(worst[terms.losses]) @ p / len(terms.versions)
    blocked = np.nan_to_num(missing * p / p.sum())[terms.node] * (worst > -np.inf)
    # The upper end of p leaves every undecided control out, and so is furthest off where y is 1.
    doubt = np.nan_to_num(y) + tuning.LEAST_DOUBT
    strength = logs.power(2) @ cut.flow + zeros @ cut.flow * np.log(tuning.REBATE) ** 2
    return doubt * strength + (zeros + tuning.LEAST_DOUBT * abs(logs)) @ blocked
