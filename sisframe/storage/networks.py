"""The part of a saved file that holds the network."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from sisframe.errors import InputError
from sisframe.model.edge_values import range_columns_of
from sisframe.model.network import Network
from sisframe.readers.tables.assemble import check_labels
from sisframe.readers.tables.numbers import PLAIN, Notation
from sisframe.readers.tables.ranges import EdgeRanges
from sisframe.readers.tables.tables import Origin, label_index
from sisframe.storage.record import Record
from sisframe.storage.values import Unsavable, decode_table, encode, encode_column, encode_numbers


def write_network(network: Network) -> dict[str, Any]:
    """Return the labels, the edges by the positions of their ends, and the node attributes."""
    try:
        nodes = [encode(label) for label in network.nodes]
    except Unsavable as error:
        raise InputError(
            f"A label is {error}, which cannot be saved. Label the nodes with text, numbers or "
            "tuples of those."
        ) from None
    edges = network.infection_matrix.tocoo()
    ranges = {
        name: column if isinstance(column, str) else encode_numbers(column)
        for name, column in range_columns_of(network).items()
    }
    return {
        "nodes": nodes,
        "edges": {
            "source": edges.col.tolist(),
            "target": edges.row.tolist(),
            "rate": edges.data.tolist(),
        },
        **({"edge_ranges": ranges} if ranges else {}),
        "direction": network.direction,
        "attributes": [_write_attribute(network, cells) for _, cells in network._frame.items()],
    }


def read_network(record: Record) -> Network:
    """Return the network that :func:`write_network` was given."""
    nodes = record.value("nodes", list)
    with record.reading("nodes"):
        labels = label_index(nodes)
        check_labels(labels, None)
    if not nodes:
        raise record.damaged("nodes", "there are none")
    attributes = record.children("attributes")
    with record.reading("attributes"):
        frame = decode_table([attribute.data for attribute in attributes], labels)
        if not frame.columns.is_unique:
            raise ValueError("two have the same name")
    origins: dict[Hashable, Origin] = {
        name: Origin(record.file, notation=_read_notation(attribute.child("notation")))
        for name, attribute in zip(frame.columns, attributes, strict=True)
        if "notation" in attribute.data
    }
    matrix = _read_edges(record.child("edges"), len(labels))
    ranges: EdgeRanges = {}
    if "edge_ranges" in record.data:
        saved = record.child("edge_ranges")
        for name, column in saved.data.items():
            ranges[name] = column if isinstance(column, str) else saved.numbers(name, matrix.nnz)
    return Network._from_parts(matrix, frame, origins, record.text("direction"), ranges)


def _write_attribute(network: Network, cells: pd.Series) -> dict[str, Any]:
    try:
        data = encode_column(cells)
    except Unsavable as error:
        raise InputError(
            f"The node attribute {cells.name!r} holds {error}, which cannot be saved. Replace "
            "its values with network.with_attributes."
        ) from None
    # Numbers that are still text, such as 1.234, mean what they meant in their own file.
    origin = network._origins.get(cells.name)
    if origin and origin.notation != PLAIN and cells.dtype.kind == "O":
        data["notation"] = {"decimal": origin.notation.decimal, "certain": origin.notation.certain}
    return data


def _read_notation(record: Record) -> Notation:
    decimal = None if record.is_null("decimal") else record.choice("decimal", ".,")
    return Notation(decimal, record.raw("certain", bool))


def _read_edges(record: Record, size: int) -> sparse.csr_array:
    rate = record.numbers("rate")
    if not (np.isfinite(rate) & (rate > 0)).all():
        raise record.damaged("rate", "each must be finite and above 0")
    index_type = np.int32 if max(size, 2 * len(rate)) < 2**31 else np.int64
    ends = []
    for key in ("target", "source"):
        positions = record.numbers(key, len(rate), "int64")
        if ((positions < 0) | (positions >= size)).any():
            raise record.damaged(key, f"each must be a position from 0 to {size - 1:,}")
        ends.append(positions.astype(index_type))
    matrix = sparse.coo_array((rate, tuple(ends)), shape=(size, size)).tocsr()
    if matrix.nnz < len(rate) or matrix.diagonal().any():
        raise record.damaged("target", "an edge is repeated, or leads from a node to itself")
    return matrix
