"""The commands for a risk register."""

from functools import partial
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from sisframe.cli import terminal
from sisframe.cli.flags.drawing import Drawing, Task
from sisframe.cli.flags.outputs import Outputs, write_each
from sisframe.cli.flags.register import RegisterFiles, Spending
from sisframe.cli.flags.solving import Choice, Effort
from sisframe.cli.proposals import Proposal, proposal_data, show_proposal
from sisframe.datasets.template import template as workbook
from sisframe.errors import InputError
from sisframe.registers.register import Register
from sisframe.report.comparison import Comparison
from sisframe.report.page import write_page
from sisframe.report.readings import under_each_reading
from sisframe.storage import save
from sisframe.storage.atomic import check_writable, write_atomically
from sisframe.storage.tables import write_table


def plan(
    files: RegisterFiles,
    outputs: Outputs,
    spending: Spending,
    drawing: Drawing,
    choice: Choice,
    effort: Effort,
) -> None:
    """Turn a risk register into a plan: what to buy and raise, and what that saves."""
    outputs.check(files.paths)
    present_plan(spending.limit(files.read()), outputs, drawing, choice, effort)


def template(
    path: Annotated[str, typer.Argument(metavar="FILE", help="The workbook.")] = "register.xlsx",
) -> None:
    """Write a filled-in risk register to type over, with each column explained."""
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(
            f"The template is a workbook, so {path} must end in .xlsx. For CSV files, run: "
            "sisframe demo --register --copy FOLDER"
        )
    check_writable(path)
    if Path(path).expanduser().exists():
        raise InputError(f"{path} already exists. Name another file: sisframe template FILE")
    write_atomically(path, workbook())
    terminal.tell("Written", path)
    terminal.say(
        f"Type over its invented figures, then run: sisframe plan {path} --report plan.html"
    )


def present_plan(
    register: Register,
    outputs: Outputs,
    drawing: Drawing,
    choice: Choice,
    effort: Effort,
    title: str | None = None,
) -> None:
    """Solve a register's problem, print the plan and write its files."""
    outputs.check_size(len(register.current))
    title = outputs.title or title or register.title or "Security plan"
    task = _task(register, drawing)
    solution, readings = task.solve(choice, effort), pd.DataFrame()
    if register.reconcile is None and len(register.contradictions):
        readings = under_each_reading(register, solution, partial(choice.solve, effort=effort))
    today = task.evaluate(register.problem.evaluate(register.current))
    proposal = Proposal(register, today, solution, readings, task.drawn)
    comparison = Comparison(solution, today, "today", register, readings)
    try:
        if outputs.json:
            terminal.print_json(proposal_data(proposal))
        else:
            show_proposal(proposal, title, outputs.top)
    finally:
        write_each(
            (
                outputs.output,
                lambda path: write_table(proposal.systems.reset_index(), path, sheet="plan"),
            ),
            (outputs.save, lambda path: save(solution, path)),
            (outputs.report, lambda path: write_page(comparison, path, title, outputs.top)),
        )


def _task(register: Register, drawing: Drawing) -> Task:
    if drawing.draws is None:
        return Task(register.problem, drawing)
    if not register.uncertain:
        raise InputError(
            "--draws needs something uncertain. Add columns such as 'Cost per incident (low)' and "
            "'Cost per incident (high)'."
        )
    seed, inputs = drawing.seed or 0, dict.fromkeys(register.uncertain, "from its low and high")
    ensemble = register.ensemble(drawing.draws, seed)
    return Task(register.problem, drawing, ensemble, {"seed": seed, "inputs": inputs})
