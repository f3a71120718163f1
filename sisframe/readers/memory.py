"""Lists, frames, graphs and matrices to tables."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from sisframe.errors import InputError
from sisframe.messages import shown
from sisframe.readers.graphs.records import Records, to_tables
from sisframe.readers.options import Options
from sisframe.readers.tables.assemble import check_labels
from sisframe.readers.tables.direction import orient
from sisframe.readers.tables.names import find
from sisframe.readers.tables.ranges import range_columns
from sisframe.readers.tables.rates import common_rate, rate_column
from sisframe.readers.tables.tables import (
    ROW_TO_COLUMN,
    EdgeTable,
    NodeTable,
    Origin,
    label_index,
    objects,
)
from sisframe.readers.tabular.adjacency import match_columns
from sisframe.readers.tabular.edge_table import end_name, find_ends, undirected_by_type
from sisframe.readers.tabular.node_table import find_label, standard_names


def node_tables(nodes: Any, label: str | None = None) -> list[NodeTable]:
    """Take nodes as a list of labels, or as a frame with them in a column or its index."""
    if nodes is None:
        return []
    if not isinstance(nodes, pd.DataFrame):
        if isinstance(nodes, str) or not isinstance(nodes, Iterable):
            raise InputError(f"nodes must be a list of labels or a DataFrame, not {shown(nodes)}.")
        return [NodeTable(pd.DataFrame(index=label_index(nodes)))]
    place = "The node table"
    frame = nodes.set_axis(standard_names(list(nodes.columns), place), axis="columns")
    # An index that somebody set holds the labels; row numbers do only if no column does.
    numbered = frame.index.name is None and frame.index.dtype.kind == "i"
    column = find_label(list(frame.columns), label, place)
    if column is not None and (numbered or label is not None or frame.columns[column] == "node"):
        name = frame.columns[column]
        return [NodeTable(frame.drop(columns=name).set_axis(label_index(frame[name])))]
    return [NodeTable(frame.set_axis(label_index(frame.index)))]


def from_edges(edges: Any, options: Options) -> EdgeTable:
    """Take triples, or pairs and one rate."""
    if isinstance(edges, str | Mapping | pd.DataFrame) or not isinstance(edges, Iterable):
        raise InputError(
            f"edges must be a list of (source, target, rate), not a {type(edges).__name__}. "
            "Use Network.read for a file and Network.from_pandas for a DataFrame."
        )
    rows = edges.tolist() if isinstance(edges, np.ndarray) else list(edges)
    sizes = (3,) if options.rate is None else (2, 3)
    for row in rows:
        ordered = type(row) is tuple or not isinstance(row, str | bytes | Mapping | Set)
        if not ordered or not hasattr(row, "__len__") or len(row) not in sizes:
            raise InputError(
                f"The edge {shown(row)} is not (source, target, rate). Give each edge its rate, "
                "or give pairs and one rate= for all."
            )
    if options.rate is None:
        rates = objects(row[2] for row in rows)
    else:
        rates = np.full(len(rows), common_rate(options.rate))
    labels, codes = _number(label_index(end for row in rows for end in row[:2]), None)
    return orient(EdgeTable(labels, codes[::2], codes[1::2], rates), options)


def from_pandas(frame: Any, options: Options) -> EdgeTable:
    """Take a frame with one edge a row."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"edges must be a pandas DataFrame, not a {type(frame).__name__}.")
    columns = list(frame.columns)
    origin = Origin("The edge table", frame.index.to_numpy(), "row")
    unnamed = isinstance(frame.columns, pd.RangeIndex)
    source, target = find_ends(columns, options, origin.name, by_position=unnamed)
    rate = rate_column(options.rate, columns, origin.name)
    kind = find(columns, ["type"], origin.name)
    ends = [frame.iloc[:, column].to_numpy() for column in (source, target)]
    if ends[0].dtype != ends[1].dtype:
        ends = [end.astype(object) for end in ends]
    labels, codes = _number(label_index(np.column_stack(ends).ravel()), origin)
    edges = EdgeTable(
        labels,
        codes[::2],
        codes[1::2],
        np.full(len(frame), common_rate(options.rate))
        if rate is None
        else frame.iloc[:, rate].to_numpy(),
        origin,
        kind is not None and undirected_by_type(frame.iloc[:, kind], origin),
        (end_name(columns[source], "source"), end_name(columns[target], "target")),
        ranges=[(columns[k], frame.iloc[:, k].to_numpy()) for k in range_columns(columns)],
    )
    return orient(edges, options)


def from_networkx(graph: Any, options: Options) -> tuple[EdgeTable, list[NodeTable]]:
    """Take any networkx graph, without importing networkx."""
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"graph must be a networkx graph, not a {type(graph).__name__}.")
    nodes, edges = list(graph.nodes(data=True)), list(graph.edges(data=True))
    table, attributes = to_tables(
        Records(nodes, edges, not graph.is_directed()), options.rate, None
    )
    return orient(table, options), [attributes]


def from_adjacency(matrix: Any, nodes: Any) -> tuple[EdgeTable, list[NodeTable]]:
    """Take a square matrix: dense, sparse, or a frame whose rows and columns carry labels."""
    tables = node_tables(nodes)
    labels = tables[0].frame.index if tables else None
    if isinstance(matrix, pd.DataFrame):
        rows, columns = label_index(matrix.index), label_index(matrix.columns)
        check_labels(rows, None)
        order = np.argsort(match_columns(rows, columns, "The adjacency table"))
        if labels is None or not rows.equals(pd.RangeIndex(len(rows))) or rows.isin(labels).all():
            labels = rows
        matrix = matrix.iloc[:, order].to_numpy()
    entries = _entries(matrix)
    size = entries.shape[0]
    if labels is None:
        labels = pd.RangeIndex(size)
    elif len(labels) != size:
        raise InputError(f"nodes has {len(labels):,} labels, but the matrix has {size:,} rows.")
    return EdgeTable(labels, entries.row, entries.col, entries.data, ends=ROW_TO_COLUMN), tables


def _entries(matrix: Any) -> sparse.coo_array:
    try:
        if not sparse.issparse(matrix):
            matrix = np.asarray(matrix)
        if matrix.dtype.kind in "cmM":
            raise TypeError(f"its entries are {matrix.dtype}")
        matrix = matrix.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"The adjacency matrix must hold real numbers: {error}.") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"The adjacency matrix must be square, not of shape {matrix.shape}.")
    return sparse.coo_array(matrix)


def _number(ends: pd.Index, origin: Origin | None) -> tuple[pd.Index, np.ndarray]:
    """Number labels, given as source, target, source and so on, in order of first appearance."""
    try:
        codes, labels = pd.factorize(ends.to_numpy())
    except TypeError as error:
        raise InputError(f"Node labels must be hashable, such as text: {error}.") from None
    if (codes < 0).any():
        row, end = divmod(int(codes.argmin()), 2)
        place = origin.at(row) if origin else f"Edge number {row + 1}"
        raise InputError(
            f"{place} has no {('source', 'target')[end]}. If pandas read a label such as NA as "
            "missing, read the file with Network.read."
        )
    return label_index(labels), codes
