"""The commands that end in a plan."""

from pathlib import Path
from typing import Annotated

import typer

from sisframe import datasets
from sisframe.cli import terminal, views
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
from sisframe.storage.atomic import write_atomically

_INVENTED = (
    "An invented company: every system and number in it is made up. Money is in thousands of "
    "dollars a year."
)


def solve(
    files: Files,
    outputs: Outputs,
    model: Model,
    choice: Choice,
    effort: Effort,
    warm_start: Annotated[str | None, solver_option("A plan to start from.", "FILE")] = None,
    plan_sheet: PlanSheet = None,
) -> None:
    """Find the plan of least total cost, and prove how close to the best it is."""
    outputs.check([*files.paths, *filter(None, [warm_start])])
    problem = model.read(files)
    outputs.check_size(len(problem.network))
    start = None
    if warm_start is not None:
        start = with_its_controls(problem, files.read_plan(warm_start, plan_sheet))
    _present(choice.solve(problem, effort, start), model, outputs)


def demo(
    outputs: Outputs,
    choice: Choice,
    effort: Effort,
    budget: Annotated[
        str | None, typer.Option(metavar="AMOUNT", help="A limit on total spending.")
    ] = None,
    copy: Annotated[
        str | None,
        typer.Option(metavar="FOLDER", help="Copy its two files there, as a template for yours."),
    ] = None,
) -> None:
    """Solve the bundled example, an invented company of 15 systems."""
    sources = [Path(path) for path in datasets.company_files()]
    copies = [] if copy is None else _copy_into(Path(copy).expanduser(), sources)
    outputs.check(map(str, [*sources, *copies]))
    model = Model(budget=budget)
    files = Files(str(sources[0]), str(sources[1]))
    solution = choice.solve(model.read(files), effort)
    if outputs.json:
        terminal.tell("Note", _INVENTED)
    else:
        terminal.say(_INVENTED)
    _present(solution, model, outputs, title="Security plan for an invented company")
    if not outputs.json:
        terminal.say()
        terminal.say(
            f"Edit the copies, then run: sisframe solve {copies[0]} --nodes {copies[1]}"
            if copies
            else "For its two files, as a template for your own: sisframe demo --copy FOLDER"
        )


def evaluate(
    files: Files,
    outputs: Outputs,
    model: Model,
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
    problem = model.read(files)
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
    review = Review(present, choice.solve(problem, effort))
    with outputs.writing(review.best):
        if outputs.json:
            terminal.print_json(views.review_data(review))
        else:
            views.show_review(review, model.columns(problem.network), outputs.top)


def _present(solution: Solution, model: Model, outputs: Outputs, **report: str) -> None:
    with outputs.writing(solution, **report):
        if outputs.json:
            terminal.print_json(views.decision_data(Decision(solution)))
        else:
            columns = model.columns(solution.problem.network)
            views.show_decision(Decision(solution), columns, outputs.top)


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


def _copy_into(folder: Path, sources: list[Path]) -> list[Path]:
    copies = {folder / source.name: source.read_bytes() for source in sources}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, data in copies.items():
            if path.exists() and path.read_bytes() != data:
                raise InputError(f"{path} already exists. Copy the example to another folder.")
    except OSError as error:
        raise InputError(f"The example cannot be copied to {folder}: {error.strerror}.") from None
    for path, data in copies.items():
        write_atomically(path, data)
        terminal.tell("Written", path)
    return list(copies)
