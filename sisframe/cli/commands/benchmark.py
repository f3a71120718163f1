"""The command that runs solvers over many problems."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from sisframe import plot as plots
from sisframe import suite
from sisframe.benchmarking import running
from sisframe.benchmarking.profiles import (
    DEFAULT_WITHIN,
    check_within,
    is_solved,
    performance_profile,
)
from sisframe.cli import terminal
from sisframe.cli.flags.outputs import (
    TableOutput,
    check_paths,
    check_table_and_plot,
    file_option,
    write_each,
)
from sisframe.cli.flags.solving import Workers, counting, solver_option
from sisframe.cli.solves import fail_if_nothing_solved, records, show_solves
from sisframe.cli.terminal import Json
from sisframe.ensembles.solution import EnsembleSolution
from sisframe.errors import InputError
from sisframe.plot.canvas import detached_axes
from sisframe.plot.wording import amount
from sisframe.report.pictures import picture_format, render
from sisframe.settings import DEFAULT_TOLERANCE
from sisframe.solution import Solution
from sisframe.storage import load
from sisframe.storage.atomic import write_atomically
from sisframe.storage.tables import table_format, write_table

_FIGURES = ("status", "solve_time", "total_cost", "excess", "gap")


def benchmark(
    problems: Annotated[
        list[str] | None,
        typer.Argument(
            help="Names or classes from --list, or files from --save. Default: all but 'large'.",
            show_default=False,
        ),
    ] = None,
    solver: Annotated[
        list[str] | None,
        solver_option(
            "Which to run, repeated or with commas. Default: all.", "NAMES", "--solver", "--solvers"
        ),
    ] = None,
    tolerance: Annotated[
        float, solver_option("The relative gap that counts as optimal. Default 1e-6.", "GAP")
    ] = DEFAULT_TOLERANCE,
    time_limit: Annotated[
        float, solver_option("For each solve. Default 10.", "SECONDS")
    ] = running.DEFAULT_TIME_LIMIT,
    timeout: Annotated[
        float | None,
        solver_option("Then kill a solve. Default: twice its limit, plus 10.", "SECONDS"),
    ] = None,
    within: Annotated[
        float, typer.Option(metavar="SHARE", help="The most excess cost that counts as solved.")
    ] = DEFAULT_WITHIN,
    list_: Annotated[
        bool, typer.Option("--list", help="Show the suite, and solve nothing.")
    ] = False,
    workers: Workers = 1,
    json: Json = False,
    output: TableOutput = None,
    profile: Annotated[str | None, file_option("Write the profiles as .csv or .xlsx.")] = None,
    plot: Annotated[str | None, file_option("Draw the profiles as .png, .svg or .pdf.")] = None,
) -> None:
    """Time solvers on a suite of problems with proven optima."""
    files = [word for word in problems or () if Path(word).suffix]
    check_table_and_plot(files, output, plot)
    if profile is not None:
        check_paths({"--output": output, "--profile": profile}, files)
        table_format(profile)
    words = [
        part for word in problems or () for part in ([word] if word in files else _split(word))
    ]
    if list_:
        if plot is not None or profile is not None:
            raise InputError("--list solves nothing, so it gives no profiles. Leave one flag out.")
        return _list(suite.table(*words).reset_index(), json, output)
    check_within(within)
    chosen = [_saved(word) if word in files else word for word in words]
    # Threads will do, since each only watches a process.
    pool = ThreadPoolExecutor(workers) if workers > 1 else nullcontext()
    with terminal.working("Starting.") as show, pool as executor:
        table = running.benchmark(
            (solver and [name for names in solver for name in _split(names)]) or None,
            chosen if problems else None,
            tolerance=tolerance,
            time_limit=time_limit,
            timeout=timeout,
            executor=executor,
            progress=counting(show),
        )
    try:
        _print(table, within, json)
    finally:
        write_each(
            (output, lambda path: write_table(table, path, sheet="benchmark")),
            (profile, lambda path: _write_profiles(table, within, path)),
            (plot, lambda path: _draw(table, within, path)),
        )
    fail_if_nothing_solved(table)


def _split(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def _saved(path: str) -> suite.BenchmarkProblem:
    """Return a file's problem. A file can be edited, so its bounds are no known optimum."""
    saved = load(path)
    if isinstance(saved, EnsembleSolution):
        return suite.BenchmarkProblem(path, saved.ensemble, objective=saved.objective)
    return suite.BenchmarkProblem(path, saved.problem if isinstance(saved, Solution) else saved)


def _list(table: pd.DataFrame, json: bool, output: str | None) -> None:
    if json:
        terminal.print_json({"problems": records(table)})
    else:
        rows = (
            [row.problem, row.classes, f"{row.nodes:,}", amount(row.upper, 8), row.about]
            for row in table.itertuples()
        )
        terminal.table(["Problem", "Classes", "Nodes", "Optimum", "About"], rows, (4,), (0, 1))
    write_each((output, lambda path: write_table(table, path, sheet="suite")))


def _print(table: pd.DataFrame, within: float, json: bool) -> None:
    summary = _summary(table, within)
    if json:
        terminal.print_json({"rows": records(table), "solvers": records(summary)})
        return
    status = table["status"].mask(table["false_bound"], "false bound")
    show_solves(table.assign(status=status, notes=None), ["problem", "solver"], _FIGURES)
    terminal.heading(f"Solved to within {within:g} of the best known cost")
    rows = (
        [row.solver, f"{row.solved} of {row.problems}", str(row.fastest), f"{row.seconds:.2f}"]
        for row in summary.itertuples()
    )
    terminal.table(["Solver", "Solved", "Fastest", "Seconds on those solved"], rows)


def _summary(table: pd.DataFrame, within: float) -> pd.DataFrame:
    seconds = table["solve_time"].where(is_solved(table, within))
    fastest = seconds == seconds.groupby(table["problem"]).transform("min")
    rows = table.assign(seconds=seconds, fastest=fastest, ran=table["status"] != "skipped")
    return rows.groupby("solver", sort=False, as_index=False).agg(
        problems=("ran", "sum"),
        solved=("seconds", "count"),
        fastest=("fastest", "sum"),
        seconds=("seconds", "sum"),
    )


def _write_profiles(table: pd.DataFrame, within: float, path: str) -> None:
    profiles = performance_profile(table, within=within)
    write_table(profiles.reset_index(allow_duplicates=True), path, sheet="profiles")


def _draw(table: pd.DataFrame, within: float, path: str) -> None:
    ax = plots.profile(performance_profile(table, within=within), ax=detached_axes((7.5, 4.2)))
    write_atomically(path, render(ax, picture_format(path)))
