"""The commands that set solvers side by side."""

from typing import Annotated, Any

from sisframe.cli import terminal
from sisframe.cli.flags.modelling import Model
from sisframe.cli.flags.outputs import TableOutput, check_table_and_plot, write_each
from sisframe.cli.flags.reading import Files
from sisframe.cli.flags.solving import (
    SOLVING,
    Effort,
    counting,
    solver_option,
)
from sisframe.cli.solves import fail_if_nothing_solved, print_solves
from sisframe.cli.terminal import Json
from sisframe.errors import InputError
from sisframe.solvers.registry import build_solver
from sisframe.storage.tables import write_table
from sisframe.studies import comparing

_COMPARED = ("total_cost", "solver_bound", "gap", "status", "solve_time", "certify_time", "bought")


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
    output: TableOutput = None,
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
        print_solves(table, ["solver"], _COMPARED, problem, model.columns(problem.network), json)
    finally:
        write_each((output, lambda path: write_table(table, path, sheet="compare")))
    fail_if_nothing_solved(table)
