"""An edge table and a node table, checked against each other, to the infection matrix."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from sisframe.errors import InputError
from sisframe.messages import counted, shown, warn
from sisframe.readers.options import option
from sisframe.readers.tables.labels import explain_miss, match_labels
from sisframe.readers.tables.numbers import PLAIN, explain_unreadable, parse_numbers
from sisframe.readers.tables.tables import ROW_TO_COLUMN, EdgeTable, NodeTable, Origin, plain


def assemble(edges: EdgeTable, nodes: NodeTable | None) -> tuple[sparse.csr_array, pd.Index]:
    """Return B, where ``B[i, j]`` is the rate of j on i, and the labels in its order."""
    prefix = f"{edges.origin.name}: " if edges.origin else ""
    labels = edges.labels if nodes is None else nodes.frame.index
    if nodes is not None:
        check_labels(labels, nodes.origin)
    if not len(labels):
        prefix = f"{nodes.origin.name}: " if nodes and nodes.origin else prefix
        raise InputError(f"{prefix}The network has no nodes. Give at least one edge or node.")
    rate = _checked_rates(edges)
    source, target = edges.source, edges.target
    index_type = np.int32 if max(len(labels), 2 * len(rate)) < 2**31 else np.int64
    if nodes is not None and labels is not edges.labels:
        positions = _positions(edges, nodes).astype(index_type)
        source, target = positions[source], positions[target]
    if edges.reversed:
        source, target = target, source
    both_ways = np.broadcast_to(np.asarray(edges.undirected, dtype=bool), rate.shape)

    loops = source == target
    if dropped := np.count_nonzero(loops & (rate > 0)):
        warn(f"{prefix}Dropped {counted(int(dropped), 'self-loop')}: no system infects itself.")
    kept = ~loops & (rate > 0)
    if not kept.all():
        source, target, rate, both_ways = source[kept], target[kept], rate[kept], both_ways[kept]
    if both_ways.any():
        source, target = np.r_[source, target[both_ways]], np.r_[target, source[both_ways]]
        rate = np.r_[rate, rate[both_ways]]

    entries = (target.astype(index_type, copy=False), source.astype(index_type, copy=False))
    matrix = sparse.coo_array((rate, entries), shape=(len(labels), len(labels))).tocsr()
    if repeats := (len(rate) - matrix.nnz) // (2 if both_ways.all() else 1):
        if np.isinf(matrix.data).any():
            raise InputError(f"{prefix}The rates of a repeated edge add up to infinity.")
        warn(f"{prefix}Summed {counted(repeats, 'repeated edge')}: their rates add up.")
    return matrix, labels


def join_attributes(
    labels: pd.Index, tables: list[NodeTable]
) -> tuple[pd.DataFrame, dict[Hashable, Origin]]:
    """Return a new frame of the tables' columns, and the origin of each. The later table wins."""
    columns: dict[Hashable, object] = {}
    origins: dict[Hashable, Origin] = {}
    for table in tables:
        frame = table.frame
        if table is not tables[-1]:  # a graph file's own nodes, which the last table has too
            frame = frame.set_axis(match_labels(labels, frame.index)).reindex(range(len(labels)))
        columns |= {name: column.array for name, column in frame.items()}
        if table.origin:
            for name in frame.columns:
                origins[name] = replace(table.origin, currencies=table.currencies.get(name, ()))
    return pd.DataFrame(columns, index=labels, copy=True), origins


def check_labels(labels: pd.Index, origin: Origin | None) -> None:
    """Refuse a node list with a missing or a repeated label."""
    try:
        repeated = not labels.is_unique
    except TypeError as error:
        raise InputError(f"Node labels must be hashable, such as text: {error}.") from None
    if labels.hasnans:
        row = int(labels.isna().argmax())
        raise InputError(f"{_at(origin, row)}The label of node number {row + 1} is missing.")
    if repeated:
        row = int(labels.duplicated().argmax())
        first = int(labels[:row].get_loc(labels[row]))
        lined = origin is not None and origin.lines is not None
        before = f", first at {origin.at(first)}" if origin and lined else ""
        raise InputError(
            f"{_at(origin, row)}Node {shown(plain(labels[row]))} is listed more than once{before}. "
            "Keep one, or give them different labels."
        )


def _checked_rates(edges: EdgeTable) -> NDArray[np.float64]:
    rate = edges.rate
    if rate.dtype != np.float64:
        rate, _ = parse_numbers(rate, edges.origin.notation if edges.origin else PLAIN)
    faulty = ~(np.isfinite(rate) & (rate >= 0))
    if not faulty.any():
        return rate
    row, count = int(faulty.argmax()), int(faulty.sum())
    cell = plain(edges.rate[row])
    if rate[row] < 0:
        fault = f"is negative ({rate[row]:g})"
    elif cell is None or cell is pd.NA or (isinstance(cell, str) and not cell):
        fault = "is missing"
    else:
        fault = f"is not a finite number ({shown(cell)})"
    source, target = (shown(plain(edges.labels[end[row]])) for end in (edges.source, edges.target))
    more = f" In all, {count:,} edges have no usable rate." if count > 1 else ""
    cure = ""
    # One rate for all replaces the numbers in a matrix, but not its gaps.
    if edges.origin and (edges.ends != ROW_TO_COLUMN or rate[row] < 0):
        cure = f" To give all edges one rate, pass a number as {option('rate')}."
    raise InputError(
        f"{_at(edges.origin, row)}The rate of the edge {source} -> {target} {fault}. A rate is a "
        f"finite number, zero or more.{more}{explain_unreadable(cell) or cure}"
    )


def _positions(edges: EdgeTable, nodes: NodeTable) -> NDArray[np.intp]:
    labels = nodes.frame.index
    table = nodes.origin.name if nodes.origin else "the given nodes"
    positions = match_labels(labels, edges.labels) if len(edges.labels) else np.zeros(0, np.intp)
    unknown = np.flatnonzero(positions < 0)
    if unknown.size:
        label = plain(edges.labels[unknown[0]])
        rows = np.flatnonzero((edges.source == unknown[0]) | (edges.target == unknown[0]))
        place = _at(edges.origin, int(rows[0])) if rows.size else ""
        more = f" So are {unknown.size - 1:,} more." if unknown.size > 1 else ""
        cure = "Add it there or correct the label"
        if unknown.size == len(positions) and nodes.frame.shape[1]:
            cure = f"If the labels are in another column, name it with {option('label')}"
        raise InputError(
            f"{place}Node {shown(label)} is missing from {table}.{more}"
            f"{explain_miss(labels, label)} {cure}."
        )
    counts = np.bincount(positions, minlength=1)
    if counts.max() > 1:
        first, second = edges.labels[positions == counts.argmax()].tolist()[:2]
        raise InputError(
            f"The edges name both {shown(first)} and {shown(second)}, but in {table} there is only "
            f"{shown(plain(labels[counts.argmax()]))}. Write each label one way."
        )
    return positions


def _at(origin: Origin | None, row: int) -> str:
    return f"{origin.at(row)}: " if origin else ""
