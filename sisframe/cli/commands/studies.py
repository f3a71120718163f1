"""The commands that end in a table of solves."""

import dataclasses
import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

from sisframe import plot as plots
from sisframe.cli import terminal, views
from sisframe.cli.flags.modelling import Model
from sisframe.cli.flags.money import number
from sisframe.cli.flags.outputs import check_table_and_plot, file_option, write_each
from sisframe.cli.flags.reading import Files
from sisframe.cli.flags.solving import (
    SOLVING,
    Choice,
    Effort,
    Workers,
    counting,
    pool_of,
    solver_option,
)
from sisframe.cli.terminal import Json
from sisframe.errors import InputError, SolverError, suggest
from sisframe.messages import shown
from sisframe.plot.canvas import detached_axes
from sisframe.plot.wording import amount, at_least, at_most
from sisframe.problem import Problem
from sisframe.readers.tables.lists import split_list
from sisframe.report.decision import some_of
from sisframe.report.pictures import picture_format, render
from sisframe.solvers.registry import build_solver
from sisframe.storage.atomic import write_atomically
from sisframe.storage.tables import write_table
from sisframe.studies import comparing, sweeping

Output = Annotated[str | None, file_option("Write the whole table as .csv or .xlsx.")]

_SWEPT = ("budget", "epsilon", "attack_rate", "recovery_rate", "min_investment", "max_investment")
_COMPARED = ("total_cost", "solver_bound", "gap", "status", "solve_time", "certify_time", "bought")
_TRACKED = ("total_cost", "spending", "expected_loss", "budget_price", "gap", "status", "bought")
_MOST_VALUES = 100_000
_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "solver": ("Solver", str),
    "total_cost": ("Total cost", lambda value: amount(value, 8)),
    "spending": ("Spending", amount),
    "expected_loss": ("Expected\nloss", amount),
    "budget_price": ("Budget\nprice", lambda value: amount(value, 3)),
    "solver_bound": ("Solver's\nown bound", at_least),
    "gap": ("Proven\ngap", at_most),
    "status": ("Status", str),
    "bought": ("Controls bought", lambda cell: some_of(split_list(cell), 3) or "none"),
    "solve_time": ("Solve\n(s)", lambda value: f"{value:.3f}"),
    "certify_time": ("Certify\n(s)", lambda value: f"{value:.3f}"),
}


def compare(
    files: Files,
    model: Model,
    effort: Effort,
    solver: Annotated[
        list[str] | None,
        solver_option(
            "Which to run, repeated or with commas. Default: all.", "NAMES", "--solver", "--solvers"
        ),
    ] = None,
    backend: Annotated[
        str | None, solver_option("For relaxation: clarabel, scs or mosek.", "NAME")
    ] = None,
    json: Json = False,
    output: Output = None,
) -> None:
    """Run several solvers on one problem, side by side."""
    check_table_and_plot(files.paths, output)
    problem = model.read(files)
    chosen: Any = solver and [name.strip() for names in solver for name in names.split(",")]
    if backend is not None:
        if "relaxation" not in (chosen or ()):
            raise InputError("--backend needs its solver: add --solver relaxation.")
        relaxation = build_solver("relaxation", {"backend": backend})
        chosen = [relaxation if name == "relaxation" else name for name in chosen]
    with terminal.working(SOLVING) as show:
        table = comparing.compare(problem, chosen or None, progress=counting(show), **vars(effort))
    table = table.reset_index()
    try:
        _print(table, ["solver"], _COMPARED, problem, model, json)
    finally:
        write_each((output, lambda path: write_table(table, path, sheet="compare")))
    _fail_if_nothing_solved(table)


def sweep(
    files: Files,
    model: Model,
    choice: Choice,
    effort: Effort,
    over: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=VALUES",
            show_default=False,
            help="What to vary: budget=50,120,inf, or FIRST:LAST:COUNT as in budget=0:300:7, or "
            "epsilon=1e-6:1e-2:5:log. Repeat it for a grid.",
        ),
    ],
    workers: Workers = 1,
    json: Json = False,
    output: Output = None,
    plot: Annotated[str | None, file_option("Draw the curve as .png, .svg or .pdf.")] = None,
) -> None:
    """Solve for each of several budgets, epsilons or other values of the scenario."""
    grid = _grid(over)
    check_table_and_plot(files.paths, output, plot)
    # What is swept need not be given as well.
    firsts: dict[str, Any] = {name: repr(grid[name][0]) for name in grid if name.endswith("_rate")}
    model = dataclasses.replace(model, **firsts)
    problem = model.read(files)
    swept = (text for argument in over for text in re.split("[=,:]", argument)[1:])
    model.check_currencies(problem.network, **{f"--over {text}": text for text in swept})
    options: dict[str, Any] = choice.options | vars(effort) | grid
    with terminal.working(SOLVING) as show, pool_of(workers) as executor:
        table = sweeping.sweep(
            problem, solver=choice.solver, executor=executor, progress=counting(show), **options
        )
    try:
        _print(table, list(grid), _TRACKED, problem, model, json)
    finally:
        write_each(
            (output, lambda path: write_table(table, path, sheet="sweep")),
            (plot, lambda path: _draw(table, path)),
        )
    _fail_if_nothing_solved(table)


def _grid(arguments: list[str]) -> dict[str, list[float]]:
    grid = {}
    for argument in arguments:
        name, _, text = argument.partition("=")
        name = name.strip().replace("-", "_")
        if name not in _SWEPT:
            raise InputError(
                f"--over cannot vary {shown(name)}.{suggest(name, _SWEPT)} It takes NAME=VALUES "
                f"with one of {', '.join(_SWEPT)}."
            )
        if name in grid:
            raise InputError(f"--over gives {name} twice. Put its values in one list.")
        if re.search(r"[0-9],0[0-9]{2}\b", text):
            raise InputError(
                f"--over takes commas between values, so it cannot use {shown(text)}. Write an "
                "amount without them, as in 1500000 or 1.5M."
            )
        grid[name] = [value for part in text.split(",") for value in _values(part, name)]
    return grid


def _values(text: str, name: str) -> list[float]:
    logarithmic = text.endswith(":log")
    match [number(part) for part in text.removesuffix(":log").split(":")]:
        case [float(value)] if not logarithmic:
            return [value]
        case [float(first), float(last), float(count)] if (
            count.is_integer() and 2 <= count <= _MOST_VALUES and math.isfinite(first + last)
        ):
            if not logarithmic or min(first, last) > 0:
                spaced = (np.geomspace if logarithmic else np.linspace)(first, last, int(count))
                return [float(f"{value:.15g}") for value in spaced]
    raise InputError(
        f"--over {name}= takes numbers with commas between them, FIRST:LAST:COUNT, or "
        f"FIRST:LAST:COUNT:log with both ends above 0. It cannot use {shown(text)}."
    )


def _print(
    table: pd.DataFrame,
    keys: list[str],
    figures: Sequence[str],
    problem: Problem,
    model: Model,
    json: bool,
) -> None:
    if json:
        rows = table.astype(object).where(table.notna(), None).to_dict("records")
        terminal.print_json({"rows": rows})
    else:
        views.show_network(problem, model.columns(problem.network))
        _show(table, keys, figures)


def _show(table: pd.DataFrame, keys: list[str], figures: Sequence[str]) -> None:
    forms: Mapping[str, tuple[str, Callable[[Any], str]]] = {
        **{key: (key.replace("_", "\n").capitalize(), lambda x: amount(x, 6)) for key in keys},
        **_COLUMNS,
    }
    names = [*keys, *(name for name in figures if name in table)]
    rows = table.to_dict("records")
    for row in rows:
        row["status"] += ", conditional" * bool(row.get("conditional"))
    terminal.table(
        [forms[name][0] for name in names],
        [
            ["-" if pd.isna(row[name]) else forms[name][1](row[name]) for name in names]
            for row in rows
        ],
        text=(),
        left=[k for k, name in enumerate(names) if name in ("solver", "status", "bought")],
    )
    for title, column in (("Failures", "error"), ("Notes", "notes")):
        sharing: dict[str, list[str]] = {}
        for row in rows:
            if not pd.isna(row[column]):
                point = "/".join(forms[key][1](row[key]) for key in keys)
                sharing.setdefault(row[column], []).append(point)
        lines = [f"{some_of(points)}: {text}" for text, points in sharing.items()]
        terminal.section(title, lines)


def _draw(table: pd.DataFrame, path: str) -> None:
    ax = plots.sweep(table, ax=detached_axes((7.5, 4.2)))
    write_atomically(path, render(ax, picture_format(path)))


def _fail_if_nothing_solved(table: pd.DataFrame) -> None:
    if table["total_cost"].isna().all():
        raise SolverError("No row was solved.")
