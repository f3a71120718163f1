"""One solve of a study, as an object that can travel to another process and yields a table row."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from sisframe.errors import InputError, SisframeError
from sisframe.problem import Plan, Problem, _settings
from sisframe.readers.tables.lists import join_list
from sisframe.solution import Solution
from sisframe.solvers.availability import describe
from sisframe.solvers.base import Solver
from sisframe.solvers.registry import available_solvers, build_solver, name_of

Choice: TypeAlias = str | Solver
Choices: TypeAlias = Choice | Iterable[Choice] | Mapping[str, Choice]
Row: TypeAlias = dict[str, Any]

_ALWAYS = (
    "solver",
    "total_cost",
    "solver_bound",
    "lower_bound",
    "gap",
    "status",
    "termination",
    "solve_time",
    "certify_time",
    "spending",
    "expected_loss",
)
_WHERE_REPORTED = ("budget_price", "relaxation_value", "recovered_cost", "bought")
_TEXT = ("solver", "bought", "status", "termination", "notes", "error")


@dataclass(frozen=True)
class Entrant:
    """A solver, the label of its rows, and the options that it has yet to be built with."""

    label: str | None
    solver: Choice | None
    options: Mapping[str, Any]


def entrants(solvers: Choices, options: Mapping[str, Any]) -> list[Entrant]:
    """Build the solvers now, so that a mistyped name fails first and no import is timed."""
    return [_entrant(label, choice, options) for label, choice in labelled(solvers).items()]


def labelled(solvers: Choices) -> dict[str, Choice]:
    """Return the solvers by the labels of their rows. A name that comes again gets a number."""
    if isinstance(solvers, Mapping):
        return {str(label): choice for label, choice in solvers.items()}
    if isinstance(solvers, str) or not isinstance(solvers, Iterable):
        solvers = [solvers]
    found: dict[str, Choice] = {}
    for choice in solvers:
        label = name = choice if isinstance(choice, str) else name_of(choice)
        copies = 1
        while label in found:
            label = f"{name} ({(copies := copies + 1)})"
        found[label] = choice
    return found


def _entrant(label: str, choice: Choice, options: Mapping[str, Any]) -> Entrant:
    try:
        return Entrant(label, build_solver(choice, options), {})
    except InputError:
        if options or not isinstance(choice, str) or choice not in available_solvers():
            raise
    except SisframeError:
        pass
    return Entrant(label, choice, options)  # its rows will say why it cannot run


def shared_settings(
    problem: Problem, tolerance: float, time_limit: float | None, warm_start: Plan | None
) -> dict[str, Any]:
    """Check what every run is given, so that a fault in it is one error and not many rows."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {type(problem).__name__}.")
    _settings(tolerance, time_limit, None)
    if warm_start is not None:
        problem._plan(warm_start, "warm_start")
    return {"tolerance": tolerance, "time_limit": time_limit, "warm_start": warm_start}


class Run:
    """Solves one variant of a problem when called, and reports a failure in its row.

    Not a dataclass, which Dask would take apart.
    """

    def __init__(
        self,
        problem: Problem,
        changes: Mapping[str, Any],
        entrant: Entrant,
        settings: Mapping[str, Any],
        keep_solution: bool,
    ) -> None:
        self.problem, self.changes, self.entrant = problem, changes, entrant
        self.settings, self.keep_solution = settings, keep_solution

    def __call__(self) -> Row:
        try:
            problem = self.variant()
            solution = problem.solve(self.entrant.solver, **self.settings, **self.entrant.options)
            return self.row(solution)
        except SisframeError as error:
            return self.unsolved("failed", str(error))
        except (Exception, SystemExit) as error:
            return self.unsolved("failed", describe(error))

    def variant(self) -> Problem:
        """Return the problem to solve."""
        return self.problem.replace(**self.changes) if self.changes else self.problem

    def unsolved(self, status: str, reason: str) -> Row:
        """Return the row of a run that gave no solution."""
        return {"solver": self.entrant.label, "status": status, "error": reason}

    def row(self, solution: Solution) -> Row:
        """Return the row of a solution."""
        details = solution.details
        return {
            "solver": self.entrant.label or solution.solver,
            "total_cost": solution.total_cost,
            "solver_bound": solution.solver_bound,
            "lower_bound": solution.certificate.lower_bound,
            "gap": solution.certificate.gap,
            "status": str(solution.status),
            "conditional": solution.certificate.conditional,
            "termination": str(solution.termination),
            "solve_time": solution.solve_time,
            "certify_time": solution.certify_time,
            "spending": solution.spending,
            "expected_loss": solution.expected_loss,
            "budget_price": solution.budget_prices.get("total"),
            "relaxation_value": details.get("relaxation_value"),
            "recovered_cost": details.get("recovered_cost"),
            "bought": join_list(solution.bought) if solution.problem.controls else None,
            "notes": " ".join(solution.notes) or None,
            "solution": solution if self.keep_solution else None,
        }


def tabulate(rows: list[Row], keep_solutions: bool) -> pd.DataFrame:
    """Return the rows as a frame whose columns keep their types when runs fail."""
    reported = [name for name in _WHERE_REPORTED if any(row.get(name) is not None for row in rows)]
    columns = {}
    for name in (*_ALWAYS, *reported, "notes", "error"):
        cells = pd.Series([row.get(name) for row in rows], dtype=object)
        columns[name] = cells if name in _TEXT else pd.to_numeric(cells, "coerce").astype(float)
        if name == "status" and any(row.get("conditional") for row in rows):
            columns["conditional"] = pd.Series([row.get("conditional", False) for row in rows])
    if keep_solutions:
        columns["solution"] = pd.Series([row.get("solution") for row in rows], dtype=object)
    return pd.DataFrame(columns)
