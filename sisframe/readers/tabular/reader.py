"""From a file of rows to tables: which grid to open, and whether it lists edges or is a matrix."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from sisframe.errors import InputError
from sisframe.messages import listed, warn
from sisframe.readers.options import Options, option
from sisframe.readers.source.input_file import InputFile
from sisframe.readers.tables import names
from sisframe.readers.tables.labels import match_labels
from sisframe.readers.tables.tables import EdgeTable, NodeTable, Tables
from sisframe.readers.tabular.adjacency import (
    is_adjacency,
    read_adjacency,
    refuse_unlabelled_matrix,
)
from sisframe.readers.tabular.delimited import DelimitedText
from sisframe.readers.tabular.dialect import IsHeader
from sisframe.readers.tabular.edge_table import is_edge_header, read_edge_table
from sisframe.readers.tabular.grid import Grid
from sisframe.readers.tabular.node_table import is_node_header, read_node_table
from sisframe.readers.tabular.sheet import Sheet
from sisframe.readers.tabular.workbook import SheetChoice, Workbook, is_workbook


def read_table(file: InputFile) -> Tables:
    """Read the edges from text or a workbook, and the nodes too if the workbook has them."""
    options = file.options
    is_header = partial(is_edge_header, options=options)
    if not is_workbook(file):
        return Tables(_read_edges(DelimitedText(file, is_header), options))
    book = Workbook(file)
    sheet = book.choose(SheetChoice(options.sheet, "edges", "sheet", is_header))
    edges = _read_edges(sheet, options)
    if options.nodes is not None:
        return Tables(edges)
    if options.node_sheet or book.named("nodes"):
        grid = _filled(book.choose(node_sheet(options)))
        return Tables(edges, read_node_table(grid, options, edges.labels))
    others = [other for other in book.sheets.values() if other is not sheet]
    return Tables(edges, _parameters_among(others, edges, options))


def read_workbook(file: InputFile) -> Tables:
    """Read a file that is said to be a workbook."""
    if not is_workbook(file):
        raise InputError(
            f"{file.name} is not an xlsx workbook. If it is text, pass {option('format', 'table')}."
        )
    return read_table(file)


def open_grid(file: InputFile, is_header: IsHeader, choice: SheetChoice) -> Grid:
    """Open text, or one sheet of a workbook."""
    if is_workbook(file):
        return _filled(Workbook(file).choose(choice))
    return _filled(DelimitedText(file, is_header))


def node_sheet(options: Options) -> SheetChoice:
    """Say how to find the sheet that has one node a row."""

    def is_header(cells: list[str]) -> bool:
        return is_node_header(cells, options) and not is_edge_header(cells, options)

    return SheetChoice(options.node_sheet, "nodes", "node_sheet", is_header)


def _read_edges(grid: Grid, options: Options) -> EdgeTable:
    _filled(grid)
    if options.format == "adjacency":
        return read_adjacency(grid, options)
    told = options.format == "edgelist" or options.source or options.target
    headed = any(is_edge_header(row.cells, options) for row in grid.head)
    if not (told or headed or options.header is False):
        if is_adjacency(grid):
            return read_adjacency(grid, options)
        refuse_unlabelled_matrix(grid)
    return read_edge_table(grid, options)


def _parameters_among(sheets: list[Sheet], edges: EdgeTable, options: Options) -> NodeTable | None:
    """Use a sheet that nobody named only if it changes neither the nodes nor their order."""

    def is_header(cells: list[str]) -> bool:
        return names.has_all(cells, [names.PARAMETERS]) and not is_edge_header(cells, options)

    fitting = []
    for sheet in sheets:
        with suppress(InputError):
            fitting += [sheet] * sheet.has_header(is_header)
    if len(fitting) == 1:
        with suppress(InputError):  # naming the sheet, as the warning advises, shows the cause
            table = read_node_table(fitting[0], options, edges.labels)
            labels = table.frame.index
            if table.origin and labels.is_unique and len(labels) == len(edges.labels):
                order = match_labels(labels, edges.labels)
                if len(set(order.tolist()) - {-1}) == len(labels):
                    lines = None if table.origin.lines is None else table.origin.lines[order]
                    origin = replace(table.origin, lines=lines)
                    return replace(table, frame=table.frame.iloc[order], origin=origin)
    if fitting:
        warn(
            f"{fitting[0].name} has columns of parameters, and was not read. To take the nodes "
            f"from {listed(sheet.title for sheet in fitting)}, name "
            f"{'it' if len(fitting) == 1 else 'one'}, as in "
            f"{option('node_sheet', fitting[0].title)}."
        )
    return None


def _filled(grid: Grid) -> Grid:
    if not grid.head:
        raise InputError(f"{grid.name} is empty: it has no rows, not even a header.")
    return grid
