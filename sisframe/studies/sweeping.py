"""One problem over a range of values."""

import itertools
import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from sisframe.errors import InputError, suggest
from sisframe.problem import Plan, Problem
from sisframe.settings import DEFAULT_TOLERANCE
from sisframe.solvers.registry import select_solver
from sisframe.studies.execution import Counter, carry_out
from sisframe.studies.runs import Choices, Entrant, Run, entrants, shared_settings, tabulate

_LIMITS = ("budget", "max_investment")


def sweep(
    problem: Problem,
    name: str | None = None,
    values: Iterable[Any] | None = None,
    *,
    solver: Choices | None = None,
    executor: Executor | Any = None,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float | None = None,
    warm_start: Plan | None = None,
    progress: Counter | None = None,
    keep_solutions: bool = False,
    **more: Any,
) -> pd.DataFrame:
    """Solve a problem at each of several values, and return a row for each, in order.

    ``sweep(problem, "budget", [10, 20])`` and ``sweep(problem, budget=[10, 20])`` are the same.
    A point that fails has the status ``"failed"`` and its reason under ``error``. Ctrl-C returns
    the rows so far.

    Args:
        name: What to vary: anything that :meth:`Problem.replace` takes.
        values: The values that it takes.
        solver: A name or a :class:`Solver`. Several, as for :func:`compare`, give a row for each
            at every point.
        executor: A ``concurrent.futures`` executor or a Dask client. It is left open.
        tolerance: The relative gap that counts as optimal.
        time_limit: Seconds for each row.
        warm_start: A plan or a solution from which each solve starts.
        progress: Called with the number of rows done and the number in all.
        keep_solutions: Add a column ``solution`` that holds each :class:`Solution`.
        **more: Further values to vary, in every combination, and the solver's own options.
    """
    settings = shared_settings(problem, tolerance, time_limit, warm_start)
    axes, options = _split(problem, name, values, more)
    if solver is None:
        if options:
            select_solver(None, problem.instance, options)  # refuses a mistyped one now
        field = [Entrant(None, None, options)]
    else:
        field = entrants(solver, options)
    runs = [
        Run(problem, dict(zip(axes, point, strict=True)), entrant, settings, keep_solutions)
        for point in itertools.product(*axes.values())
        for entrant in field
    ]
    table = tabulate(carry_out(runs, executor, progress), keep_solutions)
    for position, axis in enumerate(axes):
        table.insert(position, axis, _column(axis, [run.changes[axis] for run in runs]))
    table.attrs["swept"] = tuple(axes)
    return table


def _split(
    problem: Problem, name: str | None, values: Any, more: dict[str, Any]
) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """Tell what is swept from the solver's options."""
    known = [*vars(problem.scenario), "network", "breach", "cost", "scenario", "controls"]
    axes = {key: value for key, value in more.items() if key in known}
    options = {key: value for key, value in more.items() if key not in known}
    if name is not None:
        if name in axes:
            raise InputError(f"The values of {name} are given twice. Give them once.")
        axes = {name: values, **axes}
    elif values is not None or not (axes or options):
        raise InputError("Say what to sweep, as in sweep(problem, budget=[10, 20, 30]).")
    for key in axes or options:
        if key not in known:
            raise InputError(
                f"A problem has no value {key!r} to sweep.{suggest(key, known)} It has "
                f"{', '.join(known)}. To vary a parameter of a model, list the models: "
                "breach=[PowerLaw(kappa=1), PowerLaw(kappa=2)]."
            )
    return {key: _listed(key, given) for key, given in axes.items()}, options


def _listed(name: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not pd.api.types.is_list_like(values):
        raise InputError(
            f"{name} needs a list of values to sweep, not {values!r}. To fix it at one value, "
            f"sweep problem.replace({name}=...)."
        )
    return list(values)


def _column(name: str, values: list[Any]) -> pd.Series:
    cells = pd.Series([None] * len(values), dtype=object)
    for position, value in enumerate(values):  # one by one, or pandas would unpack arrays
        cells.array[position] = math.inf if value is None and name in _LIMITS else value
    return cells.infer_objects()
