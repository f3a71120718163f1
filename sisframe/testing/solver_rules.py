"""What a solver must do. Each rule returns what is wrong, or None."""

import math
from typing import get_args

import numpy as np

from sisframe.bounds.plans import contradicts
from sisframe.errors import SolverError
from sisframe.model.instance import ProblemKind
from sisframe.solvers.base import declared_kinds
from sisframe.suite.catalogue import get, optimum_of
from sisframe.suite.problems import arrays_of, instance_of
from sisframe.testing.checks import pickled
from sisframe.testing.solver_trial import SolverTrial
from sisframe.testing.time_limits import overrun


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
            raise SolverError(trial.fault(run.name, run.error)) from run.error
    return None


def valid_result(trial: SolverTrial) -> str | None:
    """The result is well formed, and the plan keeps to the floors, caps and budgets."""
    for run in trial.runs:
        if run.result is not None and run.error is not None:
            return trial.fault(run.name, run.error)
    return None


def honest_bound(trial: SolverTrial) -> str | None:
    """No claimed bound lies above the optimum, also when the solver is cut short."""
    cut_short = [trial.run(name, time_limit=0) for name, _ in trial.solved[:3]]
    for group, arguments in ((trial.runs, ""), (cut_short, "time_limit=0")):
        for run in group:
            claim = run.result.lower_bound if run.result is not None else None
            best = optimum_of(run.name).upper
            if claim is not None and contradicts(claim, best):
                return trial.fault(
                    run.name, f"it claims {claim}, yet a plan costs {best}", arguments
                )
    return None


def keeps_time_limit(trial: SolverTrial) -> str | None:
    """It returns a plan soon after its time is up, be that at the start or in the middle."""
    for name, _ in trial.solved[:1]:
        if error := trial.run(name, time_limit=0).error:
            return trial.fault(name, f"it must return its starting plan: {error}", "time_limit=0")
        return overrun(trial, name)
    return None


def takes_warm_start(trial: SolverTrial) -> str | None:
    """It may ignore a warm start, but not fail on one. The array is read-only."""
    for name, _ in trial.solved[:1]:
        if error := trial.run(name, warm_start=get(name).solve().investment).error:
            return trial.fault(
                name, error, f"warm_start=sisframe.suite.get({name!r}).solve().investment"
            )
    return None


def leaves_problem_alone(trial: SolverTrial) -> str | None:
    """The instance is the user's, and the plan is priced by it."""
    for run in trial.runs:
        problem = get(run.name)
        now = arrays_of(instance_of(trial.problems[run.name], problem.objective))
        before = arrays_of(instance_of(problem.build(), problem.objective))
        for (part, value), (_, original) in zip(now, before, strict=False):
            if not np.array_equal(value, original):
                return trial.fault(run.name, f"it changes instance.{part}; work on a copy")
    return None


def repeatable(trial: SolverTrial) -> str | None:
    """The same problem gives the same plan: nothing is left over, and any randomness is seeded."""
    for name, first in trial.solved[:1]:
        again = trial.run(name).solution
        if again is None or not math.isclose(again.total_cost, first.total_cost, rel_tol=1e-6):
            return trial.fault(name, "a second solve gives another answer")
    return None


def picklable(trial: SolverTrial) -> str | None:
    """The solver and its details survive the trip to and from a worker process."""
    details = [dict(run.result.details) for run in trial.runs if run.result and run.solution]
    pickled((trial.solver, details))
    return None


def optimal(trial: SolverTrial) -> str | None:
    """Its plans are as good as it promises."""
    for name, solution in trial.solved:
        cost, best = solution.total_cost, optimum_of(name).upper
        if cost > best * (1 + (trial.optimal_within or 0)) + 1e-8:
            return trial.fault(name, f"its plan costs {cost:.8g}, not {best:.8g}")
    return None


RULES = (
    *(named, known_kinds, takes_a_problem, runs, valid_result, honest_bound),
    *(keeps_time_limit, takes_warm_start, leaves_problem_alone, repeatable, picklable),
)
