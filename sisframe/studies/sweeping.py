"""One problem over a range of values."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from sisframe.errors import InputError
from sisframe.messages import listed, shown, warn
from sisframe.problem import Plan, Problem
from sisframe.settings import DEFAULT_TOLERANCE
from sisframe.solution import Solution
from sisframe.solvers.registry import select_solver
from sisframe.studies.execution import Counter, carry_out
from sisframe.studies.parameters import Parameter, Parameters, varied
from sisframe.studies.plans import plan_columns
from sisframe.studies.runs import Choices, Entrant, Row, Run, entrants, shared_settings, tabulate

_LIMITS = (Parameter(("scenario", "budget")), Parameter(("scenario", "max_investment")))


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
    The swept values come first, and each node's investment last, as ``investment[LABEL]``. Past
    10,000 nodes, only those whose investments move most get a column.
    A point that fails has the status ``"failed"`` and its reason under ``error``. Ctrl-C returns
    the rows so far.

    Args:
        name: What to vary: anything that :meth:`Problem.replace` takes, a parameter of the breach
            or cost model (``"kappa"``, or in full ``"breach.kappa"``), the edges' ``"rate"``, a
            group budget (``"group_budgets.NAME"``), a constraint's limit
            (``"constraints.NAME.lower"``) or a control's cost (``"controls.NAME.cost"``).
            With ``_factor`` added, as in ``"loss_factor"``, the values multiply what the problem
            has at each node or edge, and do not replace it.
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
    parameters = Parameters(problem)
    solver = list(solver) if isinstance(solver, Iterator) else solver
    axes, options = _split(parameters, name, values, more, solver)
    swept = {axis: parameters.find(axis) for axis in axes}
    if len(set(swept.values())) < len(swept):
        raise InputError(f"Two of {listed(swept)} name the same value. Keep one.")
    axes = {axis: _listed(axis, given) for axis, given in axes.items()}
    if solver is None:
        if options:
            select_solver(None, problem.instance, options)  # refuses a mistyped one now
        field = [Entrant(None, None, options)]
    else:
        field = entrants(solver, options)
    for axis, parameter in swept.items():
        if not any(other.overwrites(parameter) for other in swept.values()):
            parameters.warn_of_surprises(axis, parameter, axes[axis])
    runs = [
        _Point(problem, dict(zip(axes, point, strict=True)), entrant, settings, keep_solutions)
        for point in itertools.product(*axes.values())
        for entrant in field
    ]
    for run in runs:
        run.swept = swept
    rows = carry_out(runs, executor, progress)
    table = tabulate(rows, keep_solutions)
    for position, (axis, parameter) in enumerate(swept.items()):
        # A parameter may be called what a result is, such as a group budget named "spending".
        heading = parameters.full_name(axis) if axis in table else axis
        table.insert(position, heading, _column(parameter, [run.changes[axis] for run in runs]))
    table = pd.concat([table, plan_columns([row.get("plan") for row in rows])], axis="columns")
    table.attrs["swept"] = tuple(table.columns[: len(swept)])
    return table


class _Point(Run):
    """One row of a sweep. ``swept`` holds the parameter that each of its changes is to."""

    swept: Mapping[str, Parameter]

    def variant(self) -> Problem:
        return varied(self.problem, {self.swept[k]: value for k, value in self.changes.items()})

    def row(self, solution: Solution) -> Row:
        return super().row(solution) | {"plan": solution.investment}


def _split(
    parameters: Parameters, name: str | None, values: Any, more: dict[str, Any], solver: Any
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Tell what is swept from the solver's options."""
    known = set(parameters)
    options = {key: value for key, value in more.items() if key not in known}
    for key, value in more.items():
        contested = key in known and not parameters.is_replaceable(key)
        if contested and (name or len(more) > 1) and _takes(solver, options | {key: value}):
            options[key] = value
            if _is_list(value):
                full = shown(parameters.full_name(key))
                warn(f"{key} went to the solver, as its option. To sweep it, say {full}.")
    axes = {key: value for key, value in more.items() if key not in options}
    if name is not None:
        if name in axes:
            raise InputError(f"The values of {name} are given twice. Give them once.")
        axes = {name: values, **axes}
    for key, value in options.items():
        # A list that no solver has a use for was meant to be swept, under a mistyped name.
        if _is_list(value) and not _takes(solver, options):
            others = {other: given for other, given in options.items() if other != key}
            if not axes or _takes(solver, others):
                parameters.find(key)
    if not axes or (name is None and values is not None):
        raise InputError(f"Say what to sweep, as in budget=[10, 20, 30]. {parameters.offer}")
    return axes, options


def _takes(solver: Any, options: Mapping[str, Any]) -> bool:
    """Tell whether the solvers of a sweep accept these options."""
    try:
        entrants("bracket" if solver is None else solver, options)
    except InputError:
        return False
    return True


def _is_list(values: Any) -> bool:
    return pd.api.types.is_list_like(values) and not isinstance(values, Mapping)


def _listed(name: str, values: Any) -> list[Any]:
    if not _is_list(values):
        raise InputError(
            f"{name} needs a list of values to sweep, not {shown(values)}. To fix it at one value, "
            "give a list of one."
        )
    return list(values)


def _column(parameter: Parameter, values: list[Any]) -> pd.Series:
    cells = pd.Series([None] * len(values), dtype=object)
    for position, value in enumerate(values):  # one by one, or pandas would unpack arrays
        cells.array[position] = math.inf if value is None and parameter in _LIMITS else value
    return cells.infer_objects()
