"""One solver on one problem: the task for an executor, and the job that it gives a child."""

import contextlib
import gc
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from sisframe.benchmarking.children import SET_UP_SECONDS, Crew, LostError
from sisframe.benchmarking.serving import Announce, Stage
from sisframe.benchmarking.shipping import Parcel
from sisframe.compiled.policy import POLICY, compiling
from sisframe.dynamics.layout import layout_of
from sisframe.errors import SisframeError, SisframeWarning, SolverError
from sisframe.messages import ignoring
from sisframe.model.instance import Instance
from sisframe.solution import Solution
from sisframe.solvers.availability import describe
from sisframe.solvers.base import Solver
from sisframe.solvers.recorder import Recorder
from sisframe.solvers.registry import build_solver, refusal_of, register_solver
from sisframe.studies.runs import Row
from sisframe.suite.catalogue import select
from sisframe.suite.problems import BenchmarkProblem, instance_of, solve

_WARMING = "warming up"
_WARM_UP_LIMIT, _WARM_UP_SECONDS = 2.0, 15.0
"""The time limit of a warm-up, and the least time after which it counts as hung."""
_LOADING_SECONDS = 60.0
"""The same for importing and making a solver."""

_cannot_warm_up: set[tuple[str, str]] = set()
"""In a watching process: the benchmarks and solvers whose warm-up crashed or hung."""
_warmed_up: set[str] = set()
"""In a child: the problems that its solver has warmed up on."""


@dataclass(frozen=True)
class Work:
    """What a child is asked to do.

    Attributes:
        solver: A choice of solver, and the class that was registered under that name, if any.
        timeout: The seconds after which the solve counts as hung.
    """

    problem: Parcel
    solver: Parcel
    settings: Mapping[str, Any]
    timeout: float
    warm_up: bool = True

    def __call__(self, announce: Announce) -> Row:
        try:
            mode = "never" if POLICY.current_mode() == "never" else "always"
            with compiling(mode), ignoring(SisframeWarning):  # the notes repeat the warnings
                return self._row(announce)
        except BaseException as error:
            return _failure("failed", error)

    def _row(self, announce: Announce) -> Row:
        announce(Stage("loading the solver", max(self.timeout, _LOADING_SECONDS)))
        try:
            solver = self._new_solver()
        except SolverError as error:
            return _failure("unavailable", error)
        announce(Stage("building the problem", SET_UP_SECONDS))
        problem: BenchmarkProblem = self.problem.open()
        built = problem.build()
        instance = instance_of(built, problem.objective)
        for version in getattr(instance, "versions", [instance]):
            layout_of(version)  # as making a problem does, and unpickling one does not
        announce(Stage("looking at the problem", self.timeout))
        if reason := refusal_of(solver, instance):
            return {"status": "unsupported", "error": f"It does not take this problem: {reason}"}
        if self.warm_up:
            announce(Stage(_WARMING, max(self.timeout, _WARM_UP_SECONDS)))
            with contextlib.suppress(Exception):
                self._warm_up_like(instance)
        recorder = Recorder(solver)
        gc.freeze()  # or a search for garbage among the libraries might fall on this solve
        announce(Stage("solving", self.timeout))
        try:
            solution = solve(built, problem.objective, recorder, **self.settings)
        finally:
            gc.unfreeze()
        return _result(solution, recorder.result and recorder.result.lower_bound)

    def _new_solver(self) -> Solver:
        choice, registered = self.solver.open()
        if registered is not None:
            register_solver(registered, name=choice)
        return build_solver(choice, {})

    def _warm_up_like(self, instance: Instance) -> None:
        """Have a copy of the solver pay for imports and compilation on a similar tiny problem."""

        def distance(other: Instance) -> tuple[int, bool]:
            kinds = other.problem_kinds ^ instance.problem_kinds
            return len(kinds), bool(other.budgets) != bool(instance.budgets)

        solver, alike = self._new_solver(), sorted(_samples(), key=lambda pair: distance(pair[1]))
        sample = next(sample for sample, each in alike if not refusal_of(solver, each))
        if sample.name not in _warmed_up:
            _warmed_up.add(sample.name)
            sample.solve(solver, time_limit=_WARM_UP_LIMIT)


class Trial:
    """Returns its row when called, whatever the solver does. Dask would take a dataclass apart."""

    def __init__(self, problem: str, solver: str, work: Work, crew: Crew) -> None:
        self.problem, self.solver, self.work, self.crew = problem, solver, work, crew

    def __call__(self) -> Row:
        if fault := self.work.solver.fault or self.work.problem.fault:
            return self.unsolved("failed", fault)
        if self.crew.dismissed:
            return self.unsolved("skipped", "Interrupted before it finished.")
        cold = (self.crew.id, self.solver) in _cannot_warm_up
        try:
            row = self.crew.run(replace(self.work, warm_up=not cold), self.solver)
        except OSError as error:
            return self.unsolved("failed", f"No process could be started ({describe(error)}).")
        except LostError as lost:
            if lost.stage.doing != _WARMING:
                return self.unsolved("timeout" if lost.hung else "crashed", str(lost))
            _cannot_warm_up.add((self.crew.id, self.solver))
            return self()
        if cold and "notes" in row:
            note = "Its warm-up crashed or hung, so its time may include imports."
            row["notes"] = f"{row['notes'] or ''} {note}".strip()
        return {"problem": self.problem, "solver": self.solver, **row}

    def unsolved(self, status: str, reason: str) -> Row:
        return {"problem": self.problem, "solver": self.solver, "status": status, "error": reason}


def _result(solution: Solution, claim: Any) -> Row:
    """Return a solution's row. It holds the solver's claim even if the framework rejected that."""
    bound = solution.solver_bound
    with contextlib.suppress(TypeError, ValueError):
        bound = float(claim)
    return {
        "status": str(solution.status),
        "solve_time": solution.solve_time,
        "total_cost": float(solution.total_cost),
        "gap": float(solution.certificate.gap),
        "lower_bound": float(solution.certificate.lower_bound),
        "solver_bound": bound,
        # Not yet under "termination", where a solver's "interrupted" would end the benchmark.
        "stopped": str(solution.termination),
        "certify_time": solution.certify_time,
        "notes": " ".join(solution.notes) or None,
    }


def _failure(status: str, error: BaseException) -> Row:
    text = str(error) if isinstance(error, SisframeError) else describe(error)
    return {"status": status, "error": text}


@cache
def _samples() -> list[tuple[BenchmarkProblem, Instance]]:
    return [(each, instance_of(each.build(), each.objective)) for each in select("tiny")]
