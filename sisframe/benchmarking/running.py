"""Solvers side by side on many problems."""

import contextlib
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from sisframe.benchmarking.children import Crew
from sisframe.benchmarking.shipping import Parcel
from sisframe.benchmarking.trials import Trial, Work
from sisframe.bounds.plans import contradicts
from sisframe.errors import InputError, SisframeError
from sisframe.messages import listed, shown, warn
from sisframe.problem import _settings
from sisframe.readers.source.content import PathLike
from sisframe.settings import DEFAULT_TOLERANCE
from sisframe.solvers.registry import available_solvers, registered_class
from sisframe.storage.atomic import check_writable
from sisframe.storage.tables import table_format, write_table
from sisframe.studies.execution import Counter, carry_out
from sisframe.studies.runs import Choices, Row, labelled
from sisframe.suite.catalogue import get, select
from sisframe.suite.problems import BenchmarkProblem, Built

Source: TypeAlias = str | BenchmarkProblem | Built | Callable[[], Built]
Sources: TypeAlias = Source | Iterable[Source] | Mapping[str, Source]

DEFAULT_TIME_LIMIT = 10.0

_COLUMNS = {
    **dict.fromkeys(("problem", "solver", "status"), object),
    **dict.fromkeys(("solve_time", "total_cost", "best_known", "excess", "gap"), float),
    **dict.fromkeys(("lower_bound", "solver_bound"), float),
    **{"false_bound": bool, "termination": object, "certify_time": float},
    **dict.fromkeys(("notes", "error"), object),
}


def benchmark(
    solvers: Choices | None = None,
    problems: Sources | None = None,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    timeout: float | None = None,
    executor: Any = None,
    progress: Counter | None = None,
    output: PathLike | None = None,
) -> pd.DataFrame:
    """Run each solver on each problem, and return a row for each pair.

    Solvers run in child processes, so one that crashes or hangs loses only its own row. Start-up,
    imports and compilation are not timed. Ctrl-C returns the rows so far.

    Args:
        solvers: Names or :class:`Solver` objects, or a mapping from a label to either. By default,
            every solver that :func:`available_solvers` lists.
        problems: Names or classes of the suite, and your own: problems, ensembles, functions that
            return one, or :class:`~sisframe.suite.BenchmarkProblem` objects. A mapping names them.
            By default, the suite without its class ``"large"``.
        tolerance: The relative gap that counts as optimal.
        time_limit: The seconds that a solver is given for each problem.
        timeout: The seconds after which a solve is killed. By default, 10 more than twice
            ``time_limit``, and never if that is None.
        executor: A ``concurrent.futures`` executor or a Dask client, to run several rows at once.
        progress: Called with the number of rows done and the number in all.
        output: A ``.csv`` or ``.xlsx`` file to write the table to, also after Ctrl-C.
    """
    _settings(tolerance, time_limit, None)
    timeout = _timeout(timeout, time_limit)
    field = labelled(list(available_solvers()) if solvers is None else solvers)
    chosen = _named(problems)
    if not (field and chosen):
        raise InputError("A benchmark needs at least one solver and one problem.")
    if output is not None:
        table_format(output)
        check_writable(output)
    entrants = {
        label: Parcel((each, registered_class(each)), "solver") for label, each in field.items()
    }
    parcels = {name: Parcel(each, "problem") for name, each in chosen.items()}
    crew, settings = (
        Crew(shared=executor is not None),
        {"tolerance": tolerance, "time_limit": time_limit},
    )
    # Solver by solver, so that a child serves many rows.
    trials = [
        Trial(name, label, Work(problem, solver, settings, timeout), crew)
        for label, solver in entrants.items()
        for name, problem in parcels.items()
    ]
    try:
        rows = carry_out(trials, executor, progress)
    finally:
        with contextlib.suppress(KeyboardInterrupt):
            crew.dismiss()
    by_problem = (_judged(rows[k :: len(chosen)], each) for k, each in enumerate(chosen.values()))
    table = _tabulate([row for group in by_problem for row in group])
    if output is not None:
        try:
            write_table(table, output, sheet="benchmark")
        except SisframeError as error:
            warn(f"The table was not written: {error}")
    return table


def _timeout(timeout: float | None, time_limit: float | None) -> float:
    if timeout is None:
        return math.inf if time_limit is None else 2 * time_limit + 10
    if not (isinstance(timeout, numbers.Real) and timeout > 0):
        raise InputError(f"timeout must be a number of seconds above 0, not {shown(timeout)}.")
    return float(timeout)


def _named(problems: Sources | None) -> dict[str, BenchmarkProblem]:
    if problems is None:
        found = select()
    elif isinstance(problems, Mapping):
        found = [_renamed(str(name), source) for name, source in problems.items()]
    else:
        found, unnamed = [], 0
        several = isinstance(problems, Iterable) and not isinstance(problems, str)
        for source in problems if several else [problems]:  # type: ignore[union-attr]
            if isinstance(source, str):
                found += select(source)
            elif isinstance(source, BenchmarkProblem):
                found.append(source)
            else:
                found.append(_renamed(f"problem {(unnamed := unnamed + 1)}", source))
    named: dict[str, BenchmarkProblem] = {}
    for problem in found:
        if named.setdefault(problem.name, problem) != problem:
            raise InputError(f"Two problems are named {shown(problem.name)}. Rename one.")
    return named


def _renamed(name: str, source: Any) -> BenchmarkProblem:
    source = get(source) if isinstance(source, str) else source
    if isinstance(source, BenchmarkProblem):
        return replace(source, name=name)
    return BenchmarkProblem(name, source)


def _judged(rows: list[Row], problem: BenchmarkProblem) -> list[Row]:
    """Measure the rows of one problem against the least cost that is known of any plan."""
    optimum, costs = problem.optimum, [row["total_cost"] for row in rows if "total_cost" in row]
    best = min([*costs, optimum.upper] if optimum else costs, default=math.nan)
    if optimum and contradicts(optimum.lower, best):
        warn(
            f"The optimum given for {shown(problem.name)} is wrong: a plan costs {best:.10g}, "
            f"which is below its lower bound of {optimum.lower:.10g}."
        )
    for row in rows:
        bounds = (row.get("solver_bound"), row.get("lower_bound"))
        row["best_known"], row["termination"] = best, row.get("stopped")
        row["excess"] = (row.get("total_cost", math.nan) - best) / (best or 1)
        row["false_bound"] = any(x is not None and x > 0 and contradicts(x, best) for x in bounds)
    return rows


def _tabulate(rows: list[Row]) -> pd.DataFrame:
    columns = {
        name: np.array([row.get(name) for row in rows], kind) for name, kind in _COLUMNS.items()
    }
    table = pd.DataFrame(
        {name: pd.Series(cells, dtype=cells.dtype) for name, cells in columns.items()}
    )
    if wrong := list(table.loc[table["false_bound"], "solver"].unique()):
        warn(f"{listed(wrong)} gave a lower bound above the cost of a known plan. See false_bound.")
    return table
