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
from sisframe.readers.tables.ranges import range_columns
from sisframe.readers.tables.rates import common_rate, rate_column
from sisframe.readers.tables.tables import (
    EdgeTable,
    NodeTable,
    Origin,
    Tables,
    label_index,
    objects,
)
from sisframe.readers.tabular.node_table import standard_names, typed_table

Attributes = Mapping[Any, Any]


@dataclass(frozen=True)
class Records:
    """A graph as a format returns it.

    Attributes:
        nodes: Each node's label and attributes. Every end of an edge must be among them.
        edges: Each edge's source, target and attributes, among which ``rate=`` looks.
        undirected: For all edges or for each. None makes the user say.
        dependencies: Each source depends on its target, so that infection runs against the edges.
    """

    nodes: Sequence[tuple[Hashable, Attributes]]
    edges: Sequence[tuple[Hashable, Hashable, Attributes]]
    undirected: bool | Sequence[bool] | None = False
    dependencies: bool = False


def _check(graph: Records, name: str | None) -> None:
    """Refuse a repeated node, and an edge at a node that the graph does not declare."""
    labels = label_index(label for label, _ in graph.nodes)
    check_labels(labels, Origin(name) if name else None)
    known = {label for label, _ in graph.nodes}
    for end in (end for edge in graph.edges for end in edge[:2] if end not in known):
        raise InputError(
            f"{name or 'The graph'} has an edge at {shown(end)}, which is not among its nodes."
            f"{explain_miss(labels, end)} Declare the node or remove the edge."
        )


def to_tables(graph: Records, rate: object, name: str | None) -> tuple[EdgeTable, NodeTable]:
    """Lay a graph out as tables. ``name`` is that of its file."""
    origin, place = Origin(name) if name else None, name or "The graph"
    labels = label_index(label for label, _ in graph.nodes)
    _check(graph, name)
    position = {label: i for i, (label, _) in enumerate(graph.nodes)}
    ends = np.array([position[end] for edge in graph.edges for end in edge[:2]], dtype=np.intp)
    attributes = [data for _, _, data in graph.edges]
    found = list(dict.fromkeys(key for data in attributes for key in data))
    rates = _rates(attributes, found, rate, place) if attributes else np.zeros(0)
    ranges = [
        (found[k], objects(d.get(found[k]) for d in attributes)) for k in range_columns(found)
    ]
    undirected = graph.undirected if attributes else bool(graph.undirected)
    mask = np.array(undirected, dtype=bool) if isinstance(undirected, Sequence) else undirected
    edges = EdgeTable(labels, ends[::2], ends[1::2], rates, origin, mask, ranges=ranges)
    if graph.dependencies:
        edges = replace(edges, ends=("what depends on it", "each dependency"), reversed=True)
    keys = attribute_names(graph)
    columns = {key: objects(data.get(key) for _, data in graph.nodes) for key in keys}
    frame = pd.DataFrame(columns, index=labels).infer_objects().set_axis(labels)
    return edges, NodeTable(frame, origin)


def file_to_tables(graph: Records, options: Options, name: str) -> Tables:
    """Lay out a graph from a file, whose values may be text and its names in any case."""
    edges, nodes = to_tables(graph, options.rate, name)
    notation = Notation(options.decimal, certain=True) if options.decimal else PLAIN
    origin = Origin(name, notation=notation)
    columns = standard_names(list(nodes.frame.columns), name)
    frame = nodes.frame.set_axis(columns, axis="columns")
    cells = {key: frame[key].to_numpy() for key in frame}
    return Tables(replace(edges, origin=origin), typed_table(cells, edges.labels, origin))


def attribute_names(graph: Records) -> list[Hashable]:
    """Return the names of the nodes' attributes."""
    return list(dict.fromkeys(key for _, data in graph.nodes for key in data))


def relabel(graph: Records, attribute: str, name: str) -> Records:
    """Name the nodes by one of their attributes."""
    _check(graph, name)
    keys = attribute_names(graph)
    key = keys[names.require(keys, attribute, "label", name)]
    labels, nodes = {}, []
    for old, data in graph.nodes:
        if data.get(key) is None or data[key] == "":
            raise InputError(f"{name}: Node {shown(old)} has no {shown(key)}. Give it one.")
        labels[old] = str(data[key])
        nodes.append((labels[old], {other: data[other] for other in data if other != key}))
    return replace(graph, nodes=nodes, edges=[(labels[s], labels[t], d) for s, t, d in graph.edges])


def _rates(
    attributes: Sequence[Attributes], keys: list[Any], rate: object, place: str
) -> np.ndarray:
    column = rate_column(rate, keys, place, "edge attribute")
    if column is None:
        return np.full(len(attributes), common_rate(rate))
    return objects(data.get(keys[column]) for data in attributes)
