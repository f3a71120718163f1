"""The command that ranks the inputs."""

from typing import Annotated

import pandas as pd
import typer

from sisframe.cli import terminal, views
from sisframe.cli.flags.modelling import Model
from sisframe.cli.flags.outputs import check_table_and_plot, file_option, write_each
from sisframe.cli.flags.reading import Files, PlanSheet, with_its_controls
from sisframe.cli.flags.solving import Choice, Effort
from sisframe.cli.terminal import Json
from sisframe.plot.canvas import detached_axes
from sisframe.plot.inputs import place_of, tornado, tornado_size
from sisframe.plot.wording import amount
from sisframe.report.pictures import picture_format, render
from sisframe.solution import Evaluation, Solution
from sisframe.storage.atomic import write_atomically
from sisframe.storage.tables import write_table

_KINK = (
    "* The plan holds a reservoir on its threshold here. Unless the plan is changed to suit it, an "
    "error for the worse lets the infection back in, and may cost far more than is shown."
)


def sensitivity(
    files: Files,
    model: Model,
    choice: Choice,
    effort: Effort,
    plan: Annotated[str | None, file_option("A plan of your own, in place of the best.")] = None,
    plan_sheet: PlanSheet = None,
    top: Annotated[int, typer.Option(min=1, metavar="COUNT", help="Rows to list.")] = 10,
    json: Json = False,
    output: Annotated[str | None, file_option("Write the whole table as .csv or .xlsx.")] = None,
    plot: Annotated[str | None, file_option("Draw a tornado plot as .png, .svg or .pdf.")] = None,
) -> None:
    """Rank the inputs by what they do to the cost: what to refine, and which edge to cut."""
    check_table_and_plot([*files.paths, *filter(None, [plan])], output, plot)
    problem = model.read(files)
    result: Evaluation
    if plan is None:
        result = choice.solve(problem, effort)
    else:
        own = files.read_whole_plan(plan, plan_sheet, problem.network)
        result = problem.evaluate(with_its_controls(problem, own))
    table = problem.sensitivity(result)
    defaults = [name for name, given in model.estimates(problem.network).items() if given is None]
    given = table[~table["input"].isin(defaults)]
    try:
        if json:
            rows = table.astype(object).where(table.notna(), None).to_dict("records")
            terminal.print_json({"total_cost": result.total_cost, "rows": rows})
        else:
            views.show_network(problem, model.columns(problem.network))
            facts = {"Best plan" if plan is None else "Your plan": views.cost_in_words(result)}
            if isinstance(result, Solution):
                facts["Status"] = views.status_in_words(result)
            terminal.facts(facts)
            _show(given, top)
    finally:
        write_each(
            (output, lambda path: write_table(table, path, sheet="sensitivity")),
            (plot, lambda path: _draw(given, top, path)),
        )


def _show(table: pd.DataFrame, top: int) -> None:
    table = table[table["effect"] != 0]
    parts = {
        "Estimates to refine first": table.head(top),
        "Connections that cost most": table[table["input"] == "rate"].head(top),
    }
    for title, part in parts.items():
        if len(part):
            terminal.heading(title)
            rows = [
                (
                    row.input,
                    place_of(row) + " *" * row.kink,
                    amount(row.value),
                    "+" * (row.effect > 0) + amount(row.effect / 10, 3),
                )
                for row in part.itertuples()
            ]
            terminal.table(["Input", "Of", "Value", "Cost if 10%\nhigher"], rows, (1,), (0,))
    terminal.say()
    terminal.say("Each change is to first order." if len(table) else "No input moves the cost.")
    if any(part["kink"].any() for part in parts.values()):
        terminal.say(_KINK)


def _draw(table: pd.DataFrame, top: int, path: str) -> None:
    ax = tornado(table, top=top, ax=detached_axes(tornado_size(min(top, len(table)))))
    write_atomically(path, render(ax, picture_format(path)))
