"""The command that follows the random process."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

from sisframe.cli import terminal, views
from sisframe.cli.flags.drawing import Draws, Task
from sisframe.cli.flags.modelling import Model
from sisframe.cli.flags.outputs import check_paths, check_table_and_plot, file_option, write_each
from sisframe.cli.flags.plans import OwnPlan
from sisframe.cli.flags.reading import Files
from sisframe.cli.flags.solving import Choice, Effort
from sisframe.cli.terminal import Json
from sisframe.ensembles.ensemble import Ensemble
from sisframe.ensembles.solution import EnsembleSolution
from sisframe.errors import InputError
from sisframe.messages import counted
from sisframe.plot.canvas import detached_axes
from sisframe.plot.losses import exceedance
from sisframe.plot.wording import amount, percent
from sisframe.report.pictures import picture_format, render
from sisframe.report.process import difference_in_words
from sisframe.simulation.lifetimes import short_lived_notes
from sisframe.simulation.result import Simulation
from sisframe.simulation.runs import SimulationProgress
from sisframe.solution import Evaluation, Solution
from sisframe.storage import load
from sisframe.storage.atomic import write_atomically
from sisframe.storage.tables import write_table

_ONCE_IN = (2, 10, 20, 100)
_SAVED = re.compile(rb'\s*\{\s*"format"\s*:\s*"sisframe"')


def _option(help: str, metavar: str, **limits: Any) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Simulation", **limits)


@dataclass(frozen=True)
class _SeededDraws(Draws):
    """Here the seed has a use without draws too."""

    seed: Annotated[int, _option("Picks the periods, and any draws.", "NUMBER", min=0)] = 0

    def __post_init__(self) -> None:
        Draws(**{name: value for name, value in vars(self).items() if name != "seed"})


def simulate(
    files: Files,
    model: Model,
    own: OwnPlan,
    draws: _SeededDraws,
    choice: Choice,
    effort: Effort,
    best: Annotated[bool, typer.Option("--best", help="Solve, and simulate that plan.")] = False,
    periods: Annotated[int, _option("How many to record.", "COUNT", min=1)] = 10_000,
    period: Annotated[float, _option("The length of one, in the rates' unit.", "TIME")] = 1.0,
    warm_up: Annotated[
        float | None, _option("Unrecorded periods before each run.", "PERIODS", min=0)
    ] = None,
    top: Annotated[int, typer.Option(min=1, metavar="COUNT", help="Systems to list.")] = 10,
    json: Json = False,
    output: Annotated[str | None, file_option("Write a table by system: .csv or .xlsx.")] = None,
    losses: Annotated[str | None, file_option("Write each period's loss, likewise.")] = None,
    plot: Annotated[str | None, file_option("Draw the exceedance curve: .png, .svg, .pdf.")] = None,
) -> None:
    """Simulate incidents under a plan: the mean loss, the bad periods, and where they strike.

    Without a plan, nothing is invested. A file from --save can take the place of the edges.
    """
    inputs = [*files.paths, *own.paths]
    check_table_and_plot(inputs, output, plot)
    check_table_and_plot(inputs, losses)
    check_paths({"--output": output, "--losses": losses}, ())
    if best and own.flagged:
        raise InputError("--best simulates the solver's plan, and you gave your own. Keep one.")
    if not best and (choice, effort) != (Choice(), Effort()):
        raise InputError("A solver's flags apply only to the best plan. Add --best.")
    task, saved = _read(files, model, draws)
    plan: Evaluation
    if best:
        title, plan = "the best", task.solve(choice, effort)
    elif saved and not own.flagged:
        title, plan = "the saved one", saved
    elif own.flagged or "investment" in task.problem.network.attribute_names:
        title, plan = "yours", task.evaluate(own.evaluate(task.problem, files, model))
    else:
        title, plan = "nothing invested", task.evaluate(task.problem.evaluate(0))
    with terminal.working("Simulating.") as show:
        run = (task.ensemble or task.problem).simulate(
            plan,
            periods,
            draws.seed,
            period=period,
            warm_up=warm_up,
            progress=lambda progress: show(_in_words(progress)),
        )
    advice = (
        plan.notes
        if best and isinstance(plan, Solution)
        else short_lived_notes(task.problem.evaluate(plan))
    )
    notes = [*run.notes, *advice]
    by_period = {"period": np.arange(run.periods) + 1, "loss": run.losses, "weight": run.weights}
    try:
        if json:
            terminal.print_json(_data(run, plan) | {"notes": notes})
        else:
            views.show_network(task.problem, [] if saved else model.columns(task.problem.network))
            _show(run, title, task, top)
            terminal.section("Notes", notes)
    finally:
        by_system = run.to_frame().rename_axis("node").reset_index()
        write_each(
            (output, lambda path: write_table(by_system, path, sheet="systems")),
            (losses, lambda path: write_table(pd.DataFrame(by_period), path, sheet="losses")),
            (plot, lambda path: _draw(run, path)),
        )


def _read(files: Files, model: Model, draws: _SeededDraws) -> tuple[Task, Solution | None]:
    """Return what to simulate, and the solution if the file is one that ``--save`` wrote."""
    if not _is_saved(Path(files.edges).expanduser()):
        return draws.read(files, model), None
    others = Model(reservoirs=model.reservoirs), Files(files.edges), None
    if (model, files, draws.draws) != others:
        raise InputError(
            f"{files.edges} holds the whole problem, so of the flags that read or change one only "
            "--reservoirs applies. Leave the others out, or pass the edges and nodes instead."
        )
    item = load(files.edges)
    saved = item if isinstance(item, Solution) else None
    if isinstance(item, Solution):
        item = item.ensemble if isinstance(item, EnsembleSolution) else item.problem
    change = {"reservoirs": str(model.reservoirs)} if model.reservoirs else {}
    if isinstance(item, Ensemble):
        item = Ensemble([version.replace(**change) for version in item.versions], item.weights)
        return Task(item.versions[0], draws, item), saved
    return Task(item.replace(**change), draws), saved


def _is_saved(path: Path) -> bool:
    try:
        if not path.is_file():  # a look at a pipe would take from it
            return False
        with path.open("rb") as file:
            return bool(_SAVED.match(file.read(100)))
    except OSError:  # the reader says why
        return False


def _in_words(progress: SimulationProgress) -> str:
    done = f"{progress.share:.0%} done  {counted(progress.events, 'event')}"
    return f"{progress.elapsed:.0f} s  {done}  (Ctrl-C: stop here)"


def _show(run: Simulation, title: str, task: Task, top: int) -> None:
    over = f", over {counted(len(task.ensemble), 'version')}" if task.ensemble else ""
    length = "" if run.period == 1 else f" of length {amount(run.period)}"
    rows = {
        "Plan": f"{title} (spending {amount(run.spending, 6)} a period)",
        "Simulated": f"{counted(run.periods, 'period')}{length} in {counted(run.runs, 'run')}"
        f"{over}, each after a warm-up of {amount(run.warm_up, 3)}",
        "Expected loss": f"{amount(run.expected_loss)} a period (standard error "
        f"{amount(run.standard_error, 2)})",
    }
    for once_in in _ONCE_IN:
        if run.periods >= 5 * once_in:  # a quantile rests on the periods beyond it
            loss = amount(run.quantile(1 - 1 / once_in))
            rows[f"1 period in {once_in}"] = f"loses more than {loss}"
    terminal.facts(rows)
    terminal.say()
    terminal.say(difference_in_words(run))
    table = run.to_frame().sort_values(["loss", "incidents"], ascending=False, kind="stable")
    if len(table := table[table["infection"] > 0].head(top)):
        terminal.heading("Systems that lose most")
        cells = [
            (str(label), amount(incidents, 3), percent(infected), amount(loss), amount(mean_field))
            for label, incidents, infected, loss, _, mean_field in table.itertuples()
        ]
        headings = ["System", "Incidents\na period", "Infected", "Loss", "Mean-field\nloss"]
        terminal.table(headings, cells)


def _data(run: Simulation, plan: Evaluation) -> dict[str, Any]:
    figures = {name: value for name, value in vars(run).items() if np.isscalar(value)}
    return {
        **{name: getattr(run, name) for name in ("expected_loss", "total_cost", "periods")},
        **figures,
        "quantiles": run.quantile([1 - 1 / once_in for once_in in _ONCE_IN]).to_dict(),
        "incidents": run.incidents.to_dict(),
        "infection": run.infection.to_dict(),
        "investment": plan.investment.to_dict(),
        "bought": plan.bought,
    }


def _draw(run: Simulation, path: str) -> None:
    write_atomically(path, render(exceedance(run, ax=detached_axes()), picture_format(path)))
