"""The commands that end in a plan."""

from collections.abc import Mapping
from typing import Annotated, Any

from sisframe.cli import terminal, views
from sisframe.cli.flags.drawing import Draws
from sisframe.cli.flags.modelling import Model
from sisframe.cli.flags.outputs import Outputs
from sisframe.cli.flags.plans import OwnPlan
from sisframe.cli.flags.reading import Files, PlanSheet, with_its_controls
from sisframe.cli.flags.solving import Choice, Effort, solver_option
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
    own: OwnPlan,
) -> None:
    """Show what your present plan costs, how far it is from the best, and what to move.

    The files that it writes hold the best plan, and the report sets yours beside it.
    """
    outputs.check([*files.paths, *own.paths])
    task = draws.read(files, model)
    problem = task.problem
    outputs.check_size(len(problem.network))
    present = own.evaluate(problem, files, model)
    review = Review(task.evaluate(present), task.solve(choice, effort))
    with outputs.writing(review.best, today=review.present):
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
