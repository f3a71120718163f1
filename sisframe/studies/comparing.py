"""Solvers side by side on one problem."""

import pandas as pd

from sisframe.certify import confronted
from sisframe.problem import Plan, Problem
from sisframe.settings import DEFAULT_TOLERANCE
from sisframe.solvers.registry import solvers_for
from sisframe.studies.execution import Counter, carry_out
from sisframe.studies.runs import Choices, Run, entrants, shared_settings, tabulate


def compare(
    problem: Problem,
    solvers: Choices | None = None,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float | None = None,
    warm_start: Plan | None = None,
    progress: Counter | None = None,
    keep_solutions: bool = False,
) -> pd.DataFrame:
    """Solve one problem with several solvers, and return a row for each, indexed by its name.

    A solver that is missing, refuses or fails has the status ``"failed"`` and its reason under
    ``error``. A bound that any row's plan refutes is dropped. Ctrl-C returns the rows so far.

    Args:
        solvers: Names or :class:`Solver` objects, or a mapping from a row's label to either.
            By default, every solver that takes this kind of problem.
        tolerance: The relative gap that counts as optimal.
        time_limit: Seconds for each solver.
        warm_start: A plan or a solution from which each solver starts.
        progress: Called with the number of rows done and the number in all.
        keep_solutions: Add a column ``solution`` that holds each :class:`Solution`.
    """
    settings = shared_settings(problem, tolerance, time_limit, warm_start)
    field = entrants(solvers_for(problem.instance) if solvers is None else solvers, {})
    runs = [Run(problem, {}, entrant, settings, keep_solution=True) for entrant in field]
    rows = carry_out(runs, None, progress)
    least = min((row["total_cost"] for row in rows if "solution" in row), default=0.0)
    rows = [
        run.row(confronted(row["solution"], least)) if "solution" in row else row
        for run, row in zip(runs, rows, strict=True)
    ]
    return tabulate(rows, keep_solutions).set_index("solver")
