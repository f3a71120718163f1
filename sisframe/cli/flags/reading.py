"""The arguments that name a network's files and say how to read them."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import pandas as pd
import typer

from sisframe.errors import InputError
from sisframe.messages import counted, warn
from sisframe.model.network import Network
from sisframe.model.values import NodeValue
from sisframe.problem import Plan, Problem
from sisframe.readers import read_plan
from sisframe.readers.controls import ControlTable, read_control_table
from sisframe.readers.options import Options
from sisframe.readers.source.content import suffix_of

Word = str | None


def _option(help: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(
        *names, help=help, metavar=metavar, show_default=False, rich_help_panel="Reading the files"
    )


PlanSheet = Annotated[Word, _option("The worksheet of a plan.", "NAME")]


@dataclass(frozen=True)
class Files:
    """The arguments of :meth:`Network.read`, and the table of controls."""

    edges: Annotated[
        str,
        typer.Argument(
            metavar="EDGES",
            help="A table, graph file, connection log or SBOM: who infects whom, how fast.",
            show_default=False,
        ),
    ]
    nodes: Annotated[Word, _option("A table with one row per system.", "FILE")] = None
    rate: Annotated[Word, _option("One rate for all edges, or their column.", "VALUE")] = None
    reverse: Annotated[
        bool, _option("Infection runs against the edges, as in dependencies.", None, "--reverse")
    ] = False
    undirected: Annotated[
        bool | None, _option("Whether infection runs both ways.", None, "--undirected/--directed")
    ] = None
    source: Annotated[Word, _option("The column of the infecting ends.", "COLUMN")] = None
    target: Annotated[Word, _option("The column of the infected ends.", "COLUMN")] = None
    label: Annotated[Word, _option("The column or attribute of labels.", "COLUMN")] = None
    format: Annotated[
        Word, _option("Such as edgelist, adjacency or zeek, if the file does not show it.", "NAME")
    ] = None
    header: Annotated[
        bool | None,
        _option("Whether the edges' first row names columns.", None, "--header/--no-header"),
    ] = None
    delimiter: Annotated[Word, _option("A character, or tab or space.", "MARK")] = None
    decimal: Annotated[Word, _option("The decimal mark: a point or a comma.", "MARK")] = None
    encoding: Annotated[Word, _option("The text encoding, such as cp1252.", "NAME")] = None
    sheet: Annotated[Word, _option("The worksheet of edges.", "NAME")] = None
    node_sheet: Annotated[Word, _option("The worksheet of nodes.", "NAME")] = None
    controls: Annotated[
        Word, _option("A table of controls to buy: control, cost, effect, factor, node.", "FILE")
    ] = None
    controls_sheet: Annotated[Word, _option("The worksheet of controls.", "NAME")] = None

    @property
    def paths(self) -> list[str]:
        return [path for path in (self.edges, self.nodes, self.controls) if path is not None]

    def read(self) -> Network:
        options = dict(vars(self))
        del options["controls"], options["controls_sheet"]
        return Network.read(options.pop("edges"), **options)

    def read_controls(self) -> ControlTable | None:
        """Read the controls. A sheet's name alone means a sheet beside the edges."""
        if self.controls is None and self.controls_sheet is None:
            return None
        options = Options(encoding=self.encoding, delimiter=self.delimiter, decimal=self.decimal)
        return read_control_table(self.controls or self.edges, options, self.controls_sheet)

    def read_whole_plan(self, path: str, sheet: str | None, network: Network) -> pd.Series:
        """Read a plan that is to be priced, and point out the systems that it leaves out."""
        plan = self.read_plan(path, sheet)
        if len(plan) < len(network):
            left_out = counted(len(network) - len(plan), "system")
            warn(f"{path} leaves out {left_out}, taken to get nothing.")
        return plan

    def read_plan(self, path: str, sheet: str | None) -> pd.Series:
        """Read a plan, which may have been saved as the network's files were."""
        if sheet is None and suffix_of(self.edges) not in (".xlsx", ".xlsm"):
            sheet = self.sheet  # the plan is the only workbook that it can mean
        read = partial(read_plan, path, sheet=sheet)
        try:
            return read(encoding=self.encoding, delimiter=self.delimiter, decimal=self.decimal)
        except InputError:
            if self.delimiter is None:
                raise
            return read()  # one that sisframe wrote has commas, whatever the network has


def with_its_controls(problem: Problem, plan: NodeValue) -> Plan:
    """Return a plan with the controls that its table lists, if it came from one."""
    names = getattr(plan, "attrs", {}).get("bought")
    if names and not problem.controls:
        warn("The plan's column 'bought' is left out. To count those controls, pass --controls.")
    return problem.evaluate(plan, names) if names and problem.controls else plan
