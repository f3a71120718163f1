"""The best set so far, and all that is known of the sets that were tried."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds import rounding, tuning
from sisframe.bounds.curves.assumptions import Assumption, merged
from sisframe.bounds.plans import CONTRADICTED, ContradictionError, checked
from sisframe.bounds.selection.decided import Decide, Decided, Multipliers
from sisframe.bounds.selection.relaxation import Objective
from sisframe.bounds.selection.rules import Case, Rules
from sisframe.bounds.selection.terms import Spending, Terms
from sisframe.bounds.stopping.effort import Effort
from sisframe.model.instance import Instance
from sisframe.settings import Progress, Settings


class Incumbent:
    """The best set with its plan. Undecided cases are relaxed at that plan's multipliers."""

    bought: Mask
    best: Decided

    def __init__(
        self,
        versions: Sequence[Instance],
        most_weight: Floats,
        decide: Decide,
        settings: Settings,
        effort: Effort,
    ) -> None:
        self._versions, self._most_weight = versions, most_weight
        self._decide, self._effort = decide, effort
        self.settings = settings.replace(progress=self._pass_on_interruption)
        self._tolerance = tuning.AIM_EXACT * max(settings.tolerance, rounding.FINEST_GAP)
        self._next_work: dict[bytes, float] = {}
        self._bounds: dict[bytes, float] = {}
        self._verdicts: set[frozenset[str]] = set()
        self._multipliers: Multipliers | None = None
        self.controls, self.rules = versions[0].controls, Rules(versions[0])
        self.cost, self.assumptions = np.inf, tuple[Assumption, ...]()
        start, nothing = settings.warm_bought, self.controls.nothing
        feasible = None if start is None else self.rules.narrowed(Case(start, start))
        self.offer(feasible.bought if feasible else nothing, 0.0)

    @property
    def target(self) -> float:
        """The bound at which a case needs no more work."""
        return self.cost * (1 - self._tolerance)

    @cached_property
    def terms(self) -> Terms:
        return Terms(self._versions)

    @cached_property
    def spending(self) -> Spending:
        first, count = self._versions[0], len(self._versions)
        weights = self._most_weight / self._most_weight.sum()
        plain = Multipliers(weights, np.ones((count, first.size)), np.zeros(len(first.budgets)))
        spending = Spending.of(self.terms, self._multipliers or plain)
        self._rest_on(spending.assumptions)
        return spending

    @property
    def objective(self) -> Objective:
        weights, _, eta = self.spending.multipliers
        limits = np.array([budget.limit for budget in self._versions[0].budgets])
        return Objective(
            constant=-float(eta @ limits) * (1 + rounding.BUDGET),
            cost=self.controls.cost + eta @ self.rules.charges,
            most_weight=weights if self._multipliers else self._most_weight,
            rules=self.rules,
        )

    def offer(self, bought: Mask, bound: float) -> None:
        """Try a feasible set, unless that has been done or its bound rules it out."""
        if bought.tobytes() not in self._next_work and bound < self.target:
            self._solve(bought, 1.0, bound)

    def prove(self, bought: Mask, bound: float) -> tuple[float, bool]:
        """Work more on a set that was tried. Returns its bound, and whether that is the last."""
        key, final = bought.tobytes(), True
        if self._bounds[key] < self.target:
            self._next_work[key] *= tuning.MORE_WORK
            final = self._solve(bought, tuning.AIM_EXACT * self._tolerance, bound).final
        return max(bound, self._bounds[key]), final

    def check_assumptions(self) -> None:
        """Refuse all bounds if one was contradicted, or rests on what another has refuted."""
        if len(self._verdicts) > 1 or CONTRADICTED in self.assumptions:
            raise ContradictionError

    def _solve(self, bought: Mask, tolerance: float, bound: float) -> Decided:
        size = sum(version.size + version.infection_matrix.nnz for version in self._versions)
        first = tuning.FIRST_SET_WORK + tuning.FIRST_SET_WORK_AN_EDGE * size
        work = min(self._next_work.setdefault(bought.tobytes(), first), self._effort.limit + first)
        found, key = self._decide(bought, tolerance, work, self.settings), bought.tobytes()
        self._effort.spend(int(found.work) + tuning.CASE_STEPS * tuning.STEP)
        own = float(self.controls.cost @ bought)
        cost, proven = found.cost + own, found.bound + own * (1 - rounding.TOTAL)
        self._bounds[key] = max(self._bounds.get(key, 0.0), proven)
        if found.bound > 0 or CONTRADICTED in found.assumptions:
            self._rest_on(found.assumptions)
        if cost < self.cost:
            self.bought, self.best, self.cost = bought, found, cost
            self._adopt(found.multipliers)
        checked(bound, cost)
        return found

    def _adopt(self, new: Multipliers | None) -> None:
        old = self._multipliers
        if new and not (old and all(map(np.array_equal, old, new))):
            self._multipliers = new
            vars(self).pop("spending", None)

    def _rest_on(self, assumptions: tuple[Assumption, ...]) -> None:
        self.assumptions = merged(self.assumptions + assumptions)
        failed = (a.statement for a in assumptions if a.status == "failed" and not a.enclosed)
        self._verdicts.add(frozenset(failed))

    def _pass_on_interruption(self, _: Progress) -> None:
        """Stop the search for one set's plan, which cannot see this search's Ctrl-C."""
        if self._effort.interruption.pending:
            raise KeyboardInterrupt
