"""A solver, and its solves of the suite's tiny problems."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sisframe.errors import SisframeError, SisframeWarning
from sisframe.messages import ignoring
from sisframe.solution import Solution
from sisframe.solvers.base import Solver, SolverResult
from sisframe.solvers.recorder import Recorder
from sisframe.solvers.registry import refusal_of
from sisframe.suite.catalogue import get, select
from sisframe.suite.problems import Built, instance_of, solve


@dataclass(frozen=True)
class Run:
    """One solve: the raw result if the solver returned, and the solution if that was accepted."""

    name: str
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
    def problems(self) -> dict[str, Built]:
        """Those that the solver takes, by name."""
        return {each.name: built for each in select("tiny") if (built := self.taken(each.name))}

    @cached_property
    def runs(self) -> list[Run]:
        return [self.run(name) for name in self.problems]

    @property
    def solved(self) -> list[tuple[str, Solution]]:
        return [(run.name, run.solution) for run in self.runs if run.solution is not None]

    def taken(self, name: str) -> Built | None:
        """Return a problem of the suite, unless the solver refuses it."""
        problem = get(name)
        built = problem.build()
        return None if refusal_of(self.solver, instance_of(built, problem.objective)) else built

    def run(self, name: str, **settings: Any) -> Run:
        recorder = Recorder(self.solver)
        with ignoring(SisframeWarning):
            try:
                solution = solve(self.problems[name], get(name).objective, recorder, **settings)
            except SisframeError as error:
                return Run(name, recorder.result, None, error)
        return Run(name, recorder.result, solution, None)

    def fault(self, name: str, found: object, arguments: str = "") -> str:
        """Return what is wrong on a problem, and the line of code that shows it again."""
        solver = repr(self.given) if isinstance(self.given, str) else "solver"
        call = f"sisframe.suite.get({name!r}).solve({solver}{arguments and ', '}{arguments})"
        return f"on the problem {name!r}, {str(found).rstrip('.')}. To rerun it: {call}"
