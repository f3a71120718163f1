"""The command that runs the bundled examples."""

from pathlib import Path
from typing import Annotated

import typer

from sisframe import datasets
from sisframe.cli import terminal
from sisframe.cli.commands.plan import present_plan
from sisframe.cli.commands.solve import present_solution
from sisframe.cli.flags.drawing import Drawing
from sisframe.cli.flags.modelling import Model, ReservoirsFlag
from sisframe.cli.flags.outputs import Outputs
from sisframe.cli.flags.reading import Files
from sisframe.cli.flags.register import Spending
from sisframe.cli.flags.solving import Choice, Effort
from sisframe.errors import InputError
from sisframe.storage.atomic import write_atomically

_INVENTED = "An invented company: every system and number in it is made up."


def demo(
    outputs: Outputs,
    choice: Choice,
    effort: Effort,
    budget: Annotated[
        str | None, typer.Option(metavar="AMOUNT", help="A limit on total spending.")
    ] = None,
    reservoirs: ReservoirsFlag = None,
    copy: Annotated[
        str | None,
        typer.Option(metavar="FOLDER", help="Copy its files there, as a template for yours."),
    ] = None,
    register: Annotated[
        bool, typer.Option("--register", help="Plan from an invented risk register instead.")
    ] = False,
) -> None:
    """Solve a bundled example: an invented company of 15 systems, or an invented register."""
    sources = list(datasets.register_files() if register else datasets.company_files())
    copies = [] if copy is None else _copy_into(Path(copy).expanduser(), sources)
    outputs.check(map(str, [*sources, *copies]))
    if register:
        limited = Spending(budget=budget).limit(datasets.register())
        _introduce(_INVENTED, outputs)
        present_plan(
            limited, outputs, Drawing(), choice, effort, "Security plan for an invented wholesaler"
        )
        command = f"sisframe plan {copy}"
        hints = ["For this register as a workbook to type over: sisframe template"]
    else:
        model = Model(budget=budget, reservoirs=reservoirs)
        solution = choice.solve(model.read(Files(str(sources[0]), str(sources[1]))), effort)
        _introduce(f"{_INVENTED} Money is in thousands of dollars a year.", outputs)
        title = "Security plan for an invented company, in thousands of dollars"
        present_solution(solution, model, outputs, title=title, period="year")
        command = f"sisframe solve {' --nodes '.join(map(str, copies))}"
        hints = [
            "For its two files, as a template for your own: sisframe demo --copy FOLDER",
            "To start from a risk register instead: sisframe demo --register",
        ]
    if not outputs.json:
        terminal.say()
        for line in [f"Edit the copies, then run: {command}"] if copies else hints:
            terminal.say(line)


def _introduce(text: str, outputs: Outputs) -> None:
    if outputs.json:
        terminal.tell("Note", text)
    else:
        terminal.say(text)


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
