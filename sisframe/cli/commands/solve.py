"""The commands that end in a plan."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from sisframe.cli import terminal, views
from sisframe.cli.flags.drawing import Draws
from sisframe.cli.flags.modelling import Model, number_or_column
from sisframe.cli.flags.outputs import Outputs, file_option
from sisframe.cli.flags.reading import Files, PlanSheet, with_its_controls
from sisframe.cli.flags.solving import Choice, Effort, solver_option
from sisframe.errors import InputError
from sisframe.model.values import NodeValue
from sisframe.problem import Problem
from sisframe.readers.tables.lists import split_list
from sisframe.report.decision import Decision, Review
from sisframe.solution import Solution


def solve(
    files: Files,
    outputs: Outputs,
    model: Model,
    draws: Draws,
    choice: Choice,
    effort: Effort,
    warm_start: Annotated[str | None, solver_option("A plan to start from.", "FILE")] = None,
    plan_sheet: PlanSheet = None,
) -> None:
    """Find the plan of least total cost, and prove how close to the best it is."""
    outputs.check([*files.paths, *filter(None, [warm_start])])
    task = draws.read(files, model)
    problem = task.problem
    outputs.check_size(len(problem.network))
    start = None
    if warm_start is not None:
        start = with_its_controls(problem, files.read_plan(warm_start, plan_sheet))
    present_solution(task.solve(choice, effort, start), model, outputs, task.drawn)


def evaluate(
    files: Files,
    outputs: Outputs,
    model: Model,
    draws: Draws,
    choice: Choice,
    effort: Effort,
    plan: Annotated[
        str | None, file_option("Your present plan: a table of labels and investments.")
    ] = None,
    investment: Annotated[
        str | None,
        typer.Option(
            metavar="VALUE",
            help="Or one amount for all, or a node column. By default, the one named investment.",
        ),
    ] = None,
    plan_sheet: PlanSheet = None,
    bought: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES", help="The controls that you have, repeated or with commas, or none."
        ),
    ] = None,
) -> None:
    """Price your present plan, and show how far it is from the best and what to move.

    The files that it writes hold the best plan.
    """
    outputs.check([*files.paths, *filter(None, [plan])])
    task = draws.read(files, model)
    problem = task.problem
    outputs.check_size(len(problem.network))
    model.check_currencies(problem.network, **{"--investment": investment or "investment"})
    if bought and not (plan or investment or "investment" in problem.network.attribute_names):
        present = problem.evaluate(problem.instance.min_investment, _named(bought, problem))
    else:
        given = _present_plan(plan, plan_sheet, investment, files, problem)
        present = (
            problem.evaluate(given, _named(bought, problem))
            if bought
            else problem.evaluate(with_its_controls(problem, given))
        )
    review = Review(task.evaluate(present), task.solve(choice, effort))
    with outputs.writing(review.best):
        if outputs.json:
            terminal.print_json(views.review_data(review, task.drawn))
        else:
            views.show_review(review, model.columns(problem.network), outputs.top)
            views.show_draws(review.best, task.drawn)


def present_solution(
    solution: Solution, model: Model, outputs: Outputs, drawn: Mapping[str, Any] = {}, **report: str
) -> None:
    with outputs.writing(solution, **report):
        if outputs.json:
            terminal.print_json(views.decision_data(Decision(solution), drawn))
        else:
            columns = model.columns(solution.problem.network)
            views.show_decision(Decision(solution), columns, outputs.top)
            views.show_draws(solution, drawn)


def _present_plan(
    path: str | None, sheet: str | None, investment: str | None, files: Files, problem: Problem
) -> NodeValue:
    network = problem.network
    if path is not None and investment is not None:
        raise InputError("--plan and --investment both give your plan. Keep one.")
    if path is not None:
        return files.read_whole_plan(path, sheet, network)
    if investment is None and "investment" not in network.attribute_names:
        raise InputError(
            "No plan was given. Pass --plan FILE with the columns node and investment, or "
            "--investment NUMBER for all systems alike, or add the node column 'investment'."
            + " For controls, pass --bought NAMES."
            * bool(problem.controls)
        )
    return number_or_column(investment or "investment", "investment", network)


def _named(arguments: list[str], problem: Problem) -> list[str]:
    """Return the controls that ``--bought`` lists. Whatever is a name is taken as that."""
    known = problem.instance.controls.names
    parts = ([text] if text in known else split_list(text.replace(",", ";")) for text in arguments)
    return [name for names in parts for name in names if name in known or name != "none"]
