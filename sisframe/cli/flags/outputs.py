"""The flags that name files to write, which are checked before the work begins."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from sisframe.cli import terminal
from sisframe.cli.terminal import Json
from sisframe.errors import InputError, SisframeError
from sisframe.report import write_report
from sisframe.report.pictures import picture_format
from sisframe.solution import Solution
from sisframe.storage import save, write_plan
from sisframe.storage.atomic import check_writable, same_file
from sisframe.storage.tables import table_format


def file_option(help: str) -> Any:
    return typer.Option(help=help, metavar="FILE", show_default=False)


TableOutput = Annotated[str | None, file_option("Write the whole table as .csv or .xlsx.")]


@dataclass(frozen=True)
class Outputs:
    """Where a solution goes."""

    json: Json = False
    top: Annotated[int, typer.Option(min=1, metavar="COUNT", help="Systems to list.")] = 10
    output: Annotated[str | None, file_option("Write the plan as .csv or .xlsx.")] = None
    report: Annotated[str | None, file_option("Write a report as one .html page.")] = None
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The report's title.")] = None
    save: Annotated[str | None, file_option("Save the problem, plan and proof as JSON.")] = None

    def check(self, inputs: Iterable[str]) -> None:
        check_paths({"--output": self.output, "--report": self.report, "--save": self.save}, inputs)
        self.check_size(0)
        if self.report and Path(self.report).suffix.lower() not in (".html", ".htm", ""):
            raise InputError(f"--report writes a web page, so {self.report} must end in .html.")
        if self.save and Path(self.save).suffix.lower() in (".csv", ".xlsx", ".html", ".gz"):
            raise InputError(
                f"--save writes JSON, so {self.save} should end in .json. For a table there is "
                "--output, and for a page --report."
            )

    def check_size(self, nodes: int) -> None:
        if self.output is not None:
            table_format(self.output, nodes)

    @contextmanager
    def writing(self, solution: Solution, **report: Any) -> Iterator[None]:
        """Write the files after the printing, even if the reader of a pipe has gone by then."""
        report |= {"top": self.top} | ({"title": self.title} if self.title else {})
        try:
            yield
        finally:
            write_each(
                (self.output, lambda path: write_plan(solution, path)),
                (self.save, lambda path: save(solution, path)),
                (self.report, lambda path: write_report(solution, path, **report)),
            )


def check_paths(outputs: Mapping[str, str | None], inputs: Iterable[str]) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another output."""
    taken = {path: f"the input {path}" for path in inputs}
    for flag, path in outputs.items():
        if path is not None:
            check_writable(path)
            for other, name in taken.items():
                if same_file(path, other):
                    raise InputError(f"{flag} {path} would overwrite {name}. Choose another name.")
            taken[path] = f"the file of {flag}"


def check_table_and_plot(
    inputs: Iterable[str], output: str | None, plot: str | None = None
) -> None:
    """Check the files of a command that ends in a table."""
    check_paths({"--output": output, "--plot": plot}, inputs)
    if output is not None:
        table_format(output)
    if plot is not None:
        picture_format(plot)


def write_each(*jobs: tuple[str | None, Callable[[str], None]]) -> None:
    """Write every file that was asked for. One that fails does not cost the others."""
    failed = False
    for path, write in jobs:
        if path is not None:
            try:
                write(path)
                terminal.tell("Written", path)
            except SisframeError as error:
                terminal.tell("Error", error)
                failed = True
    if failed:
        raise typer.Exit(1)
