"""Per-edge values: from what users write to arrays in the order of ``network.edges``."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sisframe.arrays import Floats, Ints
from sisframe.errors import InputError, suggest
from sisframe.messages import listed, shown
from sisframe.model.network import Network
from sisframe.model.values import freeze, locate
from sisframe.readers.tables.names import find
from sisframe.readers.tables.numbers import parse_numbers
from sisframe.readers.tables.ranges import EdgeRanges
from sisframe.readers.tables.tables import objects, plain


def resolve_on_edges(network: Network, value: Any, name: str) -> Floats:
    """Return one number an edge, and NaN for an edge that is left out.

    ``value`` is a number, a list in edge order, a mapping or Series by ``(source, target)``, or
    the name of one of the edge table's range columns.
    """
    count = network.edge_count
    if isinstance(value, str):
        return _from_column(network, value, name)
    if isinstance(value, Mapping | pd.Series):
        pairs = list(value.items())
        positions = locate_edges(network, [pair for pair, _ in pairs], name)
        cells = objects(cell for _, cell in pairs)
    else:
        positions = np.arange(count)
        cells = freeze(value if isinstance(value, Iterable) else [value] * count)
        if np.shape(cells) != (count,):
            raise InputError(
                f"{name} has {np.size(cells):,} values, but the network has {count:,} edges. Give "
                "one an edge, in the order of network.edges, or a mapping by (source, target)."
            )
    numbers, unreadable = parse_numbers(cells)
    for row in np.flatnonzero(unreadable | np.isinf(numbers)):
        raise InputError(
            f"{name} of {edge_name(network, int(positions[row]))} must be a finite number, not "
            f"{shown(plain(cells[row]))}."
        )
    values = np.full(count, np.nan)
    values[positions] = numbers
    return values


def locate_edges(network: Network, pairs: list[Any], name: str) -> Ints:
    """Return the position of each ``(source, target)`` in ``network.edges``."""
    for pair in pairs:
        if not (isinstance(pair, tuple) and len(pair) == 2):
            raise InputError(f"{name} must name each edge as (source, target), not {shown(pair)}.")
    source, target = (locate(network, [pair[end] for pair in pairs], name) for end in (0, 1))
    positions = _positions(network, source, target)
    for row in np.flatnonzero(positions < 0):
        raise InputError(
            f"{name} names {shown(pairs[row])}, which is not an edge of the network. An edge is "
            "(source, target), and has a rate above 0."
        )
    for row in np.flatnonzero(pd.Index(positions).duplicated()):
        raise InputError(f"{name} gives the edge {shown(pairs[row])} more than one value.")
    return positions


def range_columns_of(network: Network) -> EdgeRanges:
    """Return the edge table's columns of low, likely and high values."""
    return network._edge_ranges


def edge_ends(network: Network) -> tuple[Ints, Ints]:
    """Return the positions of each edge's source and target."""
    entries = network.infection_matrix.tocsc().tocoo()
    return entries.col, entries.row


def edge_name(network: Network, edge: int) -> str:
    """Return ``the edge 'a' -> 'b'``."""
    source, target = (shown(network.nodes[end[edge]]) for end in edge_ends(network))
    return f"the edge {source} -> {target}"


def _from_column(network: Network, wanted: str, name: str) -> Floats:
    columns = list(range_columns_of(network))
    found = columns.index(wanted) if wanted in columns else find(columns, [wanted], "The edges")
    if found is None:
        raise InputError(
            f"{name} is to come from the edge column {shown(wanted)}, which the network lacks."
            f"{suggest(wanted, columns)} It keeps the edge columns whose headings end in low, "
            f"likely or high, and has {listed(columns) or 'none'}. Add or rename the column, or "
            "give a mapping by (source, target)."
        )
    column = range_columns_of(network)[columns[found]]
    if isinstance(column, str):
        raise InputError(column)
    return column.copy()


def _positions(network: Network, source: Ints, target: Ints) -> Ints:
    """Return the position of the edge between each pair of nodes, or -1 if there is none."""

    def keys(source: Ints, target: Ints) -> pd.Index:
        return pd.Index(source.astype(np.int64) * len(network) + target)

    return keys(*edge_ends(network)).get_indexer(keys(source, target))
