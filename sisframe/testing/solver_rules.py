"""What a solver must do. Each rule returns what is wrong, or None."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, get_args

import numpy as np

from sisframe.errors import SisframeError, SisframeWarning, SolverError
from sisframe.messages import ignoring
from sisframe.model.instance import Instance, ProblemKind
from sisframe.model.interface import parameters_of
from sisframe.problem import Problem
from sisframe.settings import Settings
from sisframe.solution import Solution
from sisframe.solvers.base import Solver, SolverResult, declared_kinds
from sisframe.solvers.registry import name_of, refusal_of
from sisframe.testing.checks import pickled
from sisframe.testing.problems import sample_problems

_GRACE_SECONDS = 2.0


class _Recorder(Solver):
    """Keeps what a solver returned, before the framework mends or rejects any of it."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self.result: SolverResult | None = None
        vars(self).update(name=name_of(solver), problem_kinds=solver.problem_kinds)

    def solve(self, instance: Instance, settings: Settings) -> SolverResult:
        result = self.solver.solve(instance, settings)
        self.result = result if isinstance(result, SolverResult) else SolverResult(result)
        return self.result


@dataclass(frozen=True)
class Run:
    """One solve: the raw result if the solver returned, and the solution if that was accepted."""

    title: str
    result: SolverResult | None
    solution: Solution | None
    error: SisframeError | None


@dataclass(frozen=True)
class SolverTrial:
    """The solves that the rules share."""

    build: Callable[[], Solver]
    given: Any
    optimal_within: float | None

    @cached_property
    def solver(self) -> Solver:
        return self.build()

    @cached_property
    def problems(self) -> dict[str, Problem]:
        """Those that the solver takes."""
        found = sample_problems().items()
        return {title: item for title, item in found if not refusal_of(self.solver, item.instance)}

    @cached_property
    def runs(self) -> list[Run]:
        return [self.run(title) for title in self.problems]

    @property
    def solved(self) -> list[tuple[str, Solution]]:
        return [(run.title, run.solution) for run in self.runs if run.solution is not None]

    def run(self, title: str, **settings: Any) -> Run:
        recorder = _Recorder(self.solver)
        with ignoring(SisframeWarning):
            try:
                solution = self.problems[title].solve(recorder, **settings)
            except SisframeError as error:
                return Run(title, recorder.result, None, error)
        return Run(title, recorder.result, solution, None)


def named(trial: SolverTrial) -> str | None:
    """The solver has a word to select it by."""
    name = trial.given if isinstance(trial.given, str) else getattr(trial.given, "name", None)
    return None if isinstance(name, str) and name.strip() else "the class needs a `name`"


def known_kinds(trial: SolverTrial) -> str | None:
    """The kinds of problem that it declares exist. A mistyped one would never be offered."""
    known = get_args(ProblemKind)
    for kind in declared_kinds(trial.solver):
        if kind not in known:
            return f"problem_kinds names {kind!r}, but the kinds are {', '.join(known)}"
    return None


def takes_a_problem(trial: SolverTrial) -> str | None:
    """It does not pass by refusing everything."""
    return None if trial.problems else "it refuses every sample problem"


def runs(trial: SolverTrial) -> str | None:
    """It solves what it does not refuse."""
    for run in trial.runs:
        if run.result is None:
            raise SolverError(f"on the problem with {run.title}: {run.error}") from run.error
    return None


def valid_result(trial: SolverTrial) -> str | None:
    """The result is well formed, and the plan keeps to the floors, caps and budgets."""
    for run in trial.runs:
        if run.result is not None and run.error is not None:
            return f"on the problem with {run.title}: {run.error}"
    return None


def honest_bound(trial: SolverTrial) -> str | None:
    """No claimed bound lies above the optimum, also when the solver is cut short."""
    cut_short = [trial.run(title, time_limit=0) for title, _ in trial.solved[:3]]
    for run in trial.runs + cut_short:
        claim = run.result.lower_bound if run.result is not None else None
        best = _best(run.title).total_cost
        if claim is not None and not claim <= best * (1 + 1e-9):
            return f"on the problem with {run.title} it claims {claim}, yet a plan costs {best}"
    return None


def keeps_time_limit(trial: SolverTrial) -> str | None:
    """With no time left it still returns a plan, and at once."""
    for title, _ in trial.solved[:1]:
        run = trial.run(title, time_limit=0)
        if run.solution is None:
            return f"with time_limit=0 it must return its starting plan: {run.error}"
        if run.solution.solve_time > _GRACE_SECONDS:
            return f"with time_limit=0 it took {run.solution.solve_time:.1f} s"
    return None


def takes_warm_start(trial: SolverTrial) -> str | None:
    """It may ignore a warm start, but not fail on one. The array is read-only."""
    for title, _ in trial.solved[:1]:
        if error := trial.run(title, warm_start=_best(title).investment).error:
            return f"with a warm start: {error}"
    return None


def leaves_problem_alone(trial: SolverTrial) -> str | None:
    """The instance is the user's, and the plan is priced by it."""
    fresh = sample_problems()
    for run in trial.runs:
        now, before = _data(trial.problems[run.title].instance), _data(fresh[run.title].instance)
        for name, value in before.items():
            if not np.array_equal(now[name], value):
                return f"it changes instance.{name}; work on a copy"
    return None


def repeatable(trial: SolverTrial) -> str | None:
    """The same problem gives the same plan: nothing is left over, and any randomness is seeded."""
    for title, first in trial.solved[:1]:
        again = trial.run(title).solution
        if again is None or not math.isclose(again.total_cost, first.total_cost, rel_tol=1e-6):
            return f"a second solve of the problem with {title} gives another answer"
    return None


def picklable(trial: SolverTrial) -> str | None:
    """The solver and its details survive the trip to and from a worker process."""
    details = [dict(run.result.details) for run in trial.runs if run.result and run.solution]
    pickled((trial.solver, details))
    return None


def optimal(trial: SolverTrial) -> str | None:
    """Its plans are as good as it promises."""
    for title, solution in trial.solved:
        cost, best = solution.total_cost, _best(title).total_cost
        if cost > best * (1 + (trial.optimal_within or 0)) + 1e-8:
            return f"on the problem with {title} its plan costs {cost:.8g}, not {best:.8g}"
    return None


RULES = (
    *(named, known_kinds, takes_a_problem, runs, valid_result, honest_bound),
    *(keeps_time_limit, takes_warm_start, leaves_problem_alone, repeatable, picklable),
)


@cache
def _best(title: str) -> Solution:
    return sample_problems()[title].solve(tolerance=1e-9)


def _data(instance: Instance) -> dict[str, Any]:
    return {
        "infection_matrix": instance.infection_matrix.toarray(),
        **{name: value for name, value in vars(instance).items() if isinstance(value, np.ndarray)},
        **{f"breach.{name}": value for name, value in parameters_of(instance.breach).items()},
        **{f"cost.{name}": value for name, value in parameters_of(instance.cost).items()},
    }
