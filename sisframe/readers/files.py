"""From paths to tables: picks the reader for each file and joins what they give."""

from dataclasses import replace
from functools import partial

from sisframe.errors import InputError
from sisframe.readers import limits
from sisframe.readers.graphs import json_graphs
from sisframe.readers.graphs.dot import read_dot
from sisframe.readers.graphs.gml import read_gml
from sisframe.readers.graphs.matrix_market import read_matrix_market
from sisframe.readers.graphs.records import file_to_tables
from sisframe.readers.graphs.xml_graphs import read_gexf, read_graphml
from sisframe.readers.options import Options, option
from sisframe.readers.source import formats
from sisframe.readers.source.content import PathLike, load, suffix_of
from sisframe.readers.source.encoding import to_utf8
from sisframe.readers.tables.direction import orient
from sisframe.readers.tables.tables import EdgeTable, NodeTable
from sisframe.readers.tabular.adjacency import (
    is_adjacency,
    read_adjacency,
    refuse_unlabelled_matrix,
)
from sisframe.readers.tabular.delimited import DelimitedText
from sisframe.readers.tabular.edge_table import is_edge_header, read_edge_table
from sisframe.readers.tabular.grid import Grid
from sisframe.readers.tabular.node_table import is_node_header, read_node_table
from sisframe.readers.tabular.workbook import Workbook

_GRAPH_READERS = {"graphml": read_graphml, "gexf": read_gexf, "gml": read_gml, "dot": read_dot}


def read_network(
    path: PathLike, nodes: PathLike | None, options: Options
) -> tuple[EdgeTable, list[NodeTable]]:
    """Return the edges, and the node tables: the graph file's own, then the one given."""
    # With a node table, ``label`` is a column of that and not an attribute in the graph file.
    edges, own = _read_edges(path, options if nodes is None else replace(options, label=None))
    tables = [] if own is None or isinstance(own, Workbook) else [own]
    grid: Grid | None = None
    if nodes is not None:
        grid = open_node_grid(nodes, options)
    elif isinstance(own, Workbook) and (options.node_sheet or own.named("nodes")):
        grid = _node_sheet(own, options, "nodes", "node_sheet")
    if grid is not None:
        tables.append(read_node_table(grid, options, edges.labels))
    return orient(edges, options), tables


def open_node_grid(
    path: PathLike, options: Options, usual: str = "nodes", sheet_option: str = "node_sheet"
) -> Grid:
    """Open a table that has one node a row."""
    content = load(path, limits.TABLE_BYTES)
    formats.refuse_unread(content, by_suffix=True)
    if formats.is_workbook(content):
        return _node_sheet(Workbook(content), options, usual, sheet_option)
    data = to_utf8(content, options.encoding)
    if kind := formats.sniff_format(content.name, data):
        raise InputError(
            f"{content.name} is in the {kind} format, but must be a CSV or xlsx table."
        )
    is_header = partial(is_node_header, options=options)
    return _filled(DelimitedText(content.name, content.suffix, data, options, is_header))


def _read_edges(path: PathLike, options: Options) -> tuple[EdgeTable, NodeTable | Workbook | None]:
    kind = formats.named_format(options.format, suffix_of(path))
    content = load(path, formats.SIZE_LIMITS[kind or "table"])
    name, is_header = content.name, partial(is_edge_header, options=options)
    formats.refuse_unread(content, by_suffix=options.format is None)
    if formats.is_workbook(content):
        book = Workbook(content)
        return _read_grid(book.choose(options.sheet, "edges", is_header, "sheet"), options), book
    if kind == "xlsx":
        raise InputError(
            f"{name} is not an xlsx workbook. If it is text, pass {option('format', 'table')}."
        )
    data = to_utf8(content, options.encoding)
    if not data or data.isspace():
        raise InputError(f"{name} is empty. It needs edges, or at least a header.")
    if options.format is None:
        kind = formats.sniff_format(name, data) or kind
    if kind is None or kind in formats.TABLES:
        grid = DelimitedText(name, content.suffix, data, options, is_header)
        return _read_grid(grid, options), None
    limits.check_size(name, len(data), formats.SIZE_LIMITS[kind])
    for unused in ("source", "target"):
        if getattr(options, unused) is not None:
            raise InputError(f"{option(unused)} names a column, but {name} is not a table.")
    if kind == "mtx":
        return read_matrix_market(name, data, options), None
    if kind != "json":
        return file_to_tables(_GRAPH_READERS[kind](name, data.decode()), options, name)
    document = json_graphs.parse_json(name, data.decode())
    if not json_graphs.is_cyclonedx(document):
        return file_to_tables(json_graphs.read_node_link(name, document), options, name)
    edges, nodes = file_to_tables(json_graphs.read_cyclonedx(name, document), options, name)
    return replace(edges, ends=("what depends on it", "each dependency"), reversed=True), nodes


def _read_grid(grid: Grid, options: Options) -> EdgeTable:
    kind = formats.named_format(options.format, "")
    told = kind == "edgelist" or options.source or options.target or options.header is False
    if kind == "adjacency":
        return read_adjacency(_filled(grid), options)
    if not told and not any(is_edge_header(row.cells, options) for row in _filled(grid).head):
        if is_adjacency(grid):
            return read_adjacency(grid, options)
        refuse_unlabelled_matrix(grid)
    return read_edge_table(_filled(grid), options)


def _node_sheet(book: Workbook, options: Options, usual: str, sheet_option: str) -> Grid:
    def is_header(cells: list[str]) -> bool:
        return is_node_header(cells, options) and not is_edge_header(cells, options)

    return _filled(book.choose(getattr(options, sheet_option), usual, is_header, sheet_option))


def _filled(grid: Grid) -> Grid:
    if not grid.head:
        raise InputError(f"{grid.name} is empty: it has no rows, not even a header.")
    return grid
