"""From paths to tables: picks the reader for each file and joins what they give."""

from dataclasses import replace
from functools import partial
from typing import Any

from sisframe.errors import InputError, SisframeError
from sisframe.readers.graphs.records import Records, attribute_names, file_to_tables, relabel
from sisframe.readers.options import Options, option
from sisframe.readers.registry import (
    Format,
    format_named,
    format_of,
    is_built_in,
    recognised_built_in,
)
from sisframe.readers.source import unread
from sisframe.readers.source.content import PathLike
from sisframe.readers.source.input_file import InputFile
from sisframe.readers.tables import names
from sisframe.readers.tables.direction import orient
from sisframe.readers.tables.tables import EdgeTable, NodeTable, Tables
from sisframe.readers.tabular.dialect import IsHeader
from sisframe.readers.tabular.grid import Grid
from sisframe.readers.tabular.node_table import is_node_header, read_node_table
from sisframe.readers.tabular.reader import node_sheet, open_grid
from sisframe.readers.tabular.workbook import SheetChoice, is_workbook


def read_network(path: PathLike, options: Options) -> tuple[EdgeTable, list[NodeTable]]:
    """Return the edges, and the node tables: the file's own, then the one given."""
    format = None if options.format is None else format_named(options.format)
    options = replace(options, format=format.name if format else None)
    with InputFile(path, options) as file:
        found = _read(file, format or format_of(file))
    if isinstance(found, Records):
        found, given = _from_records(found, file.name, options)
    else:
        grid = _node_grid(options)
        given = read_node_table(grid, options, found.edges.labels) if grid else None
    return orient(found.edges, options), [table for table in (found.nodes, given) if table]


def open_table(path: PathLike, options: Options, is_header: IsHeader, sheet: SheetChoice) -> Grid:
    """Open a file that must be a table: text, or one sheet of a workbook."""
    with InputFile(path, options) as file:
        if not is_workbook(file):
            refuse_other_formats(file)
        return open_grid(file, is_header, sheet)


def refuse_other_formats(file: InputFile) -> None:
    """Refuse a file that must be a table in text, and is known to be something else."""
    if format := recognised_built_in(file):
        raise InputError(
            f"{file.name} is in the {format.name} format, but must be a CSV or xlsx table."
        )
    if file.json is not None:
        raise InputError(f"{file.name} is JSON, but must be a CSV or xlsx table.")
    unread.refuse_known(file)


def _read(file: InputFile, format: Format) -> Records | Tables:
    file.size_limit = format.size_limit
    if not is_built_in(format):
        found = _read_by_plugin(file, format)
    else:
        if not is_workbook(file):
            unread.refuse_binary(file)  # which is left to do if the user named the format
        found = format.read(file)
    if isinstance(found, Records) or format.name == "mtx":
        for unused in ("source", "target"):
            if getattr(file.options, unused) is not None:
                raise InputError(
                    f"{option(unused)} names a column, but {file.name} is not a table. Omit it."
                )
    return found


def _read_by_plugin(file: InputFile, format: Format) -> Records | Tables:
    try:
        found = format.read(file)
    except (SisframeError, MemoryError, Warning):
        raise
    except Exception as error:
        raise InputError(f"{file.name} cannot be read as {format.name}: {error!r}.") from error
    if not isinstance(found, Records):
        raise InputError(f"The format {format.name!r} must return sisframe.Records from read.")
    return found


def _node_grid(options: Options) -> Grid | None:
    if options.nodes is None:
        return None
    is_header = partial(is_node_header, options=options)
    return open_table(options.nodes, options, is_header, node_sheet(options))


def _from_records(graph: Records, name: str, options: Options) -> tuple[Tables, NodeTable | None]:
    """Lay out a graph and its node table. ``label`` may be meant for either, or for both."""
    label, grid = options.label, _node_grid(options)
    if grid is None:
        graph = graph if label is None else relabel(graph, label, name)
        return file_to_tables(graph, options, name), None
    ids: set[Any] = {node for node, _ in graph.nodes}
    if label is None or not names.has_all(attribute_names(graph), [[label]]):
        given = read_node_table(grid, options, ids)
    else:
        in_table = any(names.has_all(row.cells, [[label]]) for row in grid.head)
        given = read_node_table(grid, options if in_table else replace(options, label=None), ids)
        if not in_table or not ids.issubset(given.frame.index):
            graph = relabel(graph, label, name)
    return file_to_tables(graph, options, name), given
