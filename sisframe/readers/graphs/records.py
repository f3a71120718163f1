"""Nodes and edges with attribute dictionaries, as graph formats hold them, to tables."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sisframe.errors import InputError
from sisframe.messages import shown
from sisframe.readers.options import Options
from sisframe.readers.tables import names
from sisframe.readers.tables.assemble import check_labels
from sisframe.readers.tables.labels import explain_miss
from sisframe.readers.tables.numbers import PLAIN, Notation
from sisframe.readers.tables.rates import common_rate, rate_column
from sisframe.readers.tables.tables import EdgeTable, NodeTable, Origin, label_index, objects
from sisframe.readers.tabular.node_table import standard_names, typed

Attributes = Mapping[Any, Any]


@dataclass(frozen=True)
class Records:
    """A graph. ``undirected`` is given for all edges or for each, or is None if unknown."""

    nodes: Sequence[tuple[Hashable, Attributes]]
    edges: Sequence[tuple[Hashable, Hashable, Attributes]]
    undirected: bool | Sequence[bool] | None


def to_tables(graph: Records, rate: object, name: str | None) -> tuple[EdgeTable, NodeTable]:
    """Lay a graph out as tables. ``name`` is that of its file."""
    origin, place = Origin(name) if name else None, name or "The graph"
    labels = label_index(label for label, _ in graph.nodes)
    check_labels(labels, origin)
    position = {label: i for i, (label, _) in enumerate(graph.nodes)}
    try:
        ends = np.array([position[end] for edge in graph.edges for end in edge[:2]], dtype=np.intp)
    except KeyError as error:
        raise InputError(
            f"{place} has an edge at {shown(error.args[0])}, which is not among its nodes."
            f"{explain_miss(labels, error.args[0])} Declare the node or remove the edge."
        ) from None
    attributes = [data for _, _, data in graph.edges]
    rates = _rates(attributes, rate, place) if attributes else np.zeros(0)
    undirected = graph.undirected if attributes else bool(graph.undirected)
    mask = np.array(undirected, dtype=bool) if isinstance(undirected, Sequence) else undirected
    edges = EdgeTable(labels, ends[::2], ends[1::2], rates, origin, mask)
    keys = dict.fromkeys(key for _, data in graph.nodes for key in data)
    columns = {key: objects(data.get(key) for _, data in graph.nodes) for key in keys}
    frame = pd.DataFrame(columns, index=labels).infer_objects().set_axis(labels)
    return edges, NodeTable(frame, origin)


def file_to_tables(graph: Records, options: Options, name: str) -> tuple[EdgeTable, NodeTable]:
    """Lay out a graph from a file, whose values may be text and its names in any case."""
    edges, nodes = to_tables(graph, options.rate, name)
    notation = Notation(options.decimal, certain=True) if options.decimal else PLAIN
    origin = Origin(name, notation=notation)
    columns = standard_names(list(nodes.frame.columns), name)
    frame = nodes.frame.set_axis(columns, axis="columns")
    if options.label is not None:
        cells = frame.pop(columns[names.require(columns, options.label, "label", name)])
        labels = label_index(None if pd.isna(cell) or cell == "" else str(cell) for cell in cells)
        check_labels(labels, origin)
        edges = replace(edges, labels=labels)
    cells = {key: typed(frame[key].to_numpy(), notation) for key in frame}
    return replace(edges, origin=origin), NodeTable(pd.DataFrame(cells, index=edges.labels), origin)


def _rates(attributes: Sequence[Attributes], rate: object, place: str) -> np.ndarray:
    keys = list(dict.fromkeys(key for data in attributes for key in data))
    column = rate_column(rate, keys, place, "edge attribute")
    if column is None:
        return np.full(len(attributes), common_rate(rate))
    return objects(data.get(keys[column]) for data in attributes)
