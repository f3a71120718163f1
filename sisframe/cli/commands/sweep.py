"""The command that solves one problem at several values."""

import dataclasses
import math
import re
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

from sisframe import plot as plots
from sisframe.cli import terminal
from sisframe.cli.flags.modelling import Model
from sisframe.cli.flags.money import number
from sisframe.cli.flags.outputs import TableOutput, check_table_and_plot, file_option, write_each
from sisframe.cli.flags.reading import Files
from sisframe.cli.flags.solving import (
    SOLVING,
    Choice,
    Effort,
    Workers,
    counting,
    pool_of,
)
from sisframe.cli.solves import fail_if_nothing_solved, print_solves
from sisframe.cli.terminal import Json
from sisframe.errors import InputError, suggest
from sisframe.messages import shown
from sisframe.plot.canvas import detached_axes
from sisframe.report.pictures import picture_format, render
from sisframe.storage.atomic import write_atomically
from sisframe.storage.tables import write_table
from sisframe.studies import sweeping

_SWEPT = ("budget", "epsilon", "attack_rate", "recovery_rate", "min_investment", "max_investment")
_TRACKED = ("total_cost", "spending", "expected_loss", "budget_price", "gap", "status", "bought")
_MOST_VALUES = 100_000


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
    output: TableOutput = None,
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
        print_solves(table, list(grid), _TRACKED, problem, model.columns(problem.network), json)
    finally:
        write_each(
            (output, lambda path: write_table(table, path, sheet="sweep")),
            (plot, lambda path: _draw(table, path)),
        )
    fail_if_nothing_solved(table)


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


def _draw(table: pd.DataFrame, path: str) -> None:
    ax = plots.sweep(table, ax=detached_axes((7.5, 4.2)))
    write_atomically(path, render(ax, picture_format(path)))
