"""The solver: its options, and the series of ever less perturbed problems that it descends on."""

import math
import numbers
from collections.abc import Collection
from dataclasses import dataclass
from typing import ClassVar

from sisframe.errors import InputError, suggest
from sisframe.model.instance import Instance
from sisframe.model.interface import starting_plan
from sisframe.model.versions import EnsembleInstance
from sisframe.settings import Settings, Termination, relative_gap
from sisframe.solvers.base import Solver, SolverResult
from sisframe.solvers.rgm.ensemble import EnsembleRun, Stack
from sisframe.solvers.rgm.objective import Point, Run, Stop
from sisframe.solvers.rgm.projection import Limits
from sisframe.solvers.rgm.rules import Backtracking, QuasiNewton, Rule
from sisframe.solvers.rgm.smoothing import Smoothing

_RULES = {"quasi-newton": QuasiNewton, "paper": Backtracking}
_DEFAULT_ITERATIONS = 5000
_MARGIN = 1e-3
"""What is left to gain is only estimated, so the descent aims this far inside the tolerance."""

_FIRST_SHARE = 1e-3
_SHRINK = 1000
_LAST_SHARE = 1e-40


@dataclass(frozen=True, kw_only=True)
class ReducedGradient(Solver):
    """Projected descent to a local optimum, with the adjoint gradient.

    Args:
        step_rule: ``"quasi-newton"``, or ``"paper"`` for plain backtracking from a step of 1.
        max_iterations: By default 5,000, or no limit when there is a time limit.
    """

    name: ClassVar[str] = "rgm"
    problem_kinds: ClassVar[Collection[str]] = ("investment", "constraints", "ensemble", "risk")
    step_rule: str = "quasi-newton"
    max_iterations: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.step_rule, str) or self.step_rule not in _RULES:
            raise InputError(
                f"step_rule must be 'quasi-newton' or 'paper', not {self.step_rule!r}."
                f"{suggest(self.step_rule, _RULES)}"
            )
        limit = self.max_iterations
        whole = isinstance(limit, numbers.Integral) and not isinstance(limit, bool)
        if limit is not None and not (whole and int(limit) >= 0):
            raise InputError(f"max_iterations must be a whole number of at least 0, not {limit!r}.")

    def solve(self, instance: Instance, settings: Settings) -> SolverResult:
        plan = starting_plan(instance, settings)
        unlimited = settings.remaining < math.inf
        default = math.inf if unlimited else _DEFAULT_ITERATIONS
        iterations = default if self.max_iterations is None else self.max_iterations
        if isinstance(instance, EnsembleInstance):
            return self._solve_ensemble(instance, settings, iterations)
        run = Run(instance, settings, iterations)
        notes = []
        try:
            start = run.evaluate(instance, plan)
            run.record(start, 0)
            smoothing = Smoothing(instance, unexposed_only=self.step_rule == "paper")
            rule = _RULES[self.step_rule](run, Limits(instance))
            stationary = _follow_path(rule, smoothing, start)
            termination = Termination.CONVERGED if stationary else Termination.STALLED
        except Stop as stop:
            termination = stop.termination
        except KeyboardInterrupt:
            termination = Termination.INTERRUPTED
        shares = [entry["perturbation"] for entry in run.history if entry["perturbation"]]
        if shares and smoothing.unexposed:
            notes.append(
                "The cost has a kink where an unattacked reservoir meets its threshold, so the "
                f"descent perturbed the attack rates there, at last by {min(shares):.0e} of the "
                "infection rates. The cost and the bound are for the problem as stated."
            )
        return SolverResult(
            plan if run.best is None else run.best.plan,
            termination,
            infection=None if run.best is None else run.best.infection,
            budget_prices=run.prices,
            constraint_prices=run.constraint_prices,
            details=run.details,
            notes=notes,
        )

    def _solve_ensemble(
        self, ensemble: EnsembleInstance, settings: Settings, iterations: float
    ) -> SolverResult:
        run = EnsembleRun(ensemble, Stack.of(ensemble.versions), settings, iterations)
        found = run.descend(_RULES[self.step_rule], _MARGIN * settings.tolerance)
        return SolverResult(found.plan, found.termination, details=run.details)


def _follow_path(rule: Rule, smoothing: Smoothing, start: Point) -> bool:
    """Descend under ever smaller perturbations. Returns whether the end is near stationary.

    The share of the cost that a perturbation adds also bounds what it takes from the plan.
    """
    run, stated = rule.run, smoothing.instance
    accuracy = _MARGIN * run.settings.tolerance
    share, point = _first_stage(run, smoothing, start)
    added, earlier, close = _added(start, point), None, False
    while point.instance is not stated:
        run.perturbation = share
        rough = min(_MARGIN * added, 1e-5)
        reached, stationary = rule.descend(point, max(accuracy, rough))
        added = _added(run.evaluate(stated, reached.plan, reached), reached)
        # The last stage may drown in rounding, and then the one before it vouches for the plan.
        close = close or (stationary and max(added, rough) <= run.settings.tolerance)
        if max(added, rough) <= max(10 * accuracy, 1e-11) or share < _LAST_SHARE:
            return stationary or close
        share /= _SHRINK
        point = run.evaluate(smoothing.at(share), reached.plan, reached)
        if earlier is not None:
            # At a threshold the optimum moves like the square root of the perturbation.
            ahead = reached.plan + (reached.plan - earlier.plan) / math.sqrt(_SHRINK)
            guess = run.evaluate(point.instance, stated.repair(ahead), reached)
            point = min(point, guess, key=lambda option: option.cost)
        earlier, added = reached, added / math.sqrt(_SHRINK)
    run.perturbation = 0.0
    return rule.descend(point, accuracy)[1] or close


def _first_stage(run: Run, smoothing: Smoothing, start: Point) -> tuple[float, Point]:
    """Return the largest perturbation that adds at most 1% to the cost, and the start under it."""
    share = _FIRST_SHARE
    while (instance := smoothing.at(share)) is not start.instance:
        point = run.evaluate(instance, start.plan, start)
        if _added(start, point) <= 0.01 or share < _LAST_SHARE:
            return share, point
        share /= _SHRINK
    return 0.0, start


def _added(stated: Point, perturbed: Point) -> float:
    return relative_gap(stated.cost, perturbed.cost)
