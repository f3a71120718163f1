"""The command that solves one problem at several values."""

import dataclasses
import inspect
import math
import re
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

from sisframe import plot as plots
from sisframe.cli import terminal
from sisframe.cli.flags.modelling import Model
from sisframe.cli.flags.money import number
from sisframe.cli.flags.outputs import (
    TableOutput,
    check_paths,
    check_table_and_plot,
    file_option,
    write_each,
)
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
from sisframe.model.edge_values import range_columns_of
from sisframe.plot.canvas import detached_axes
from sisframe.problem import Problem
from sisframe.report.pictures import picture_format, render
from sisframe.storage.atomic import write_atomically
from sisframe.storage.tables import write_table
from sisframe.studies import sweeping
from sisframe.studies.parameters import Parameters

_WHOLE = ("network", "breach", "cost", "scenario", "controls", "group_budgets", "constraints")
"""What only Python objects can stand for."""
_WORDS = {"perturbed": ["all", "unattacked"], "reservoirs": ["infected", "clean"]}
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
            "epsilon=1e-6:1e-2:5:log. NAME is any value of the problem, the edges' rate or a group "
            "budget. With _factor, as in loss_factor=0.5,1,2, it scales each system's own value. "
            "Repeat it for a grid.",
        ),
    ],
    workers: Workers = 1,
    json: Json = False,
    top: Annotated[int, typer.Option(min=1, metavar="COUNT", help="Systems to list.")] = 10,
    output: TableOutput = None,
    plot: Annotated[str | None, file_option("Draw the costs as .png, .svg or .pdf.")] = None,
    plot_plans: Annotated[str | None, file_option("Draw how the plan moves, likewise.")] = None,
) -> None:
    """Solve at several values of a budget or any other parameter, and show how the plan moves."""
    check_paths({"--output": output, "--plot": plot, "--plot-plans": plot_plans}, files.paths)
    for picture in (plot, plot_plans):
        check_table_and_plot((), output, picture)
    given = [_name_and_values(argument) for argument in over]
    model, problem = _read(files, model, {_plain(name) for name, _ in given})
    grid = _grid(given, problem)
    amounts = (text for _, values in given for text in re.split("[,:]", values))
    model.check_currencies(problem.network, **{f"--over {text}": text for text in amounts})
    options: dict[str, Any] = choice.options | vars(effort) | grid
    with terminal.working(SOLVING) as show, pool_of(workers) as executor:
        table = sweeping.sweep(
            problem, solver=choice.solver, executor=executor, progress=counting(show), **options
        )
    keys = list(table.attrs["swept"])
    try:
        print_solves(table, keys, _TRACKED, problem, model.columns(problem.network), json, top)
    finally:
        write_each(
            (output, lambda path: write_table(table, path, sheet="sweep")),
            (plot, lambda path: _draw(plots.sweep, table, path)),
            (plot_plans, lambda path: _draw(plots.plans, table, path)),
        )
    fail_if_nothing_solved(table)


def _name_and_values(argument: str) -> tuple[str, str]:
    name, equals, values = argument.rpartition("=")
    return (name.strip(), values) if equals else (argument.strip(), "")


def _plain(name: str) -> str:
    return name.replace("-", "_")


def _read(files: Files, model: Model, swept: set[str]) -> tuple[Model, Problem]:
    """Return the problem. What the sweep overwrites need not be given, or be usable as given."""
    network = files.read()
    swept = {name.rpartition(".")[2] for name in swept}
    estimates = model.estimates(network)
    absent = swept.intersection(model.lacking(network)) | (swept & {"curvature"}) - estimates.keys()

    def with_stand_ins(names: set[str]) -> tuple[Model, Problem]:
        stand_ins: dict[str, Any] = {name: "0" if name == "curvature" else "0.5" for name in names}
        changed = dataclasses.replace(model, **stand_ins)
        return changed, changed.read(files, network)

    try:
        return with_stand_ins(absent)
    except InputError:
        return with_stand_ins(absent | swept & estimates.keys())


def _grid(given: list[tuple[str, str]], problem: Problem) -> dict[str, list[Any]]:
    parameters = Parameters(problem)
    spelt = {_plain(name): name for name in parameters}
    columns = [*problem.network.attribute_names, *range_columns_of(problem.network)]
    grid = {}
    for typed, text in given:
        name = typed if typed in set(parameters) else spelt.get(_plain(typed), _plain(typed))
        if name not in spelt.values() or name in _WHOLE:
            names = [name for name in parameters.names if name not in _WHOLE]
            raise InputError(
                f"--over cannot vary {shown(name)}.{suggest(name, names)} It takes NAME=VALUES "
                f"with one of {', '.join(names)}. To scale a numeric one, add _factor to its name."
            )
        if name in inspect.signature(sweeping.sweep).parameters:  # a group may have any name
            name = parameters.full_name(name)
        if name in grid:
            raise InputError(f"--over gives {name} twice. Put its values in one list.")
        if re.search(r"[0-9],0[0-9]{2}\b", text):
            raise InputError(
                f"--over takes commas between values, so it cannot use {shown(text)}. Write an "
                "amount without them, as in 1500000 or 1.5M."
            )
        words = _WORDS.get(name, columns)
        grid[name] = [
            value
            for part in text.split(",")
            for value in ([part] if part in words and number(part) is None else _values(part, name))
        ]
    return grid


def _values(text: str, name: str) -> list[float]:
    if name in _WORDS:
        raise InputError(f"--over {name}= takes {','.join(_WORDS[name])}, not {shown(text)}.")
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
        f"--over {name}= takes numbers or columns with commas between them, FIRST:LAST:COUNT, "
        f"or FIRST:LAST:COUNT:log with both ends above 0. It cannot use {shown(text)}."
    )


def _draw(plot: Callable[..., Any], table: pd.DataFrame, path: str) -> None:
    ax = plot(table, ax=detached_axes((7.5, 4.8 if plot is plots.plans else 4.2)))
    write_atomically(path, render(ax, picture_format(path)))
