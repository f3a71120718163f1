"""Columns that give the range of an estimate, such as ``rate_low`` or ``Rate (high)``."""

import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sisframe.messages import shown
from sisframe.readers.tables.labels import match_labels
from sisframe.readers.tables.names import key
from sisframe.readers.tables.numbers import PLAIN, explain_unreadable, parse_numbers
from sisframe.readers.tables.tables import EdgeTable, plain

EdgeRanges: TypeAlias = dict[Hashable, NDArray[np.float64] | str]
"""By heading: a number an edge, sorted by source and target, or why the column cannot be used."""

_HEADING = re.compile(r"(.*?)(?:^|[\s_.(-]+|(?<=[a-z])(?=[A-Z]))((?i:low|likely|high))\)?")


class RangeHeading(NamedTuple):
    """``estimate`` is the key of the column that it belongs to. ``part`` is low, likely or high."""

    estimate: str
    part: str


def range_heading(name: Hashable) -> RangeHeading | None:
    """Take a heading apart, if it ends in the word low, likely or high."""
    found = _HEADING.fullmatch(name) if isinstance(name, str) else None
    return found and RangeHeading(key(found[1]), found[2].lower())


def range_columns(columns: Sequence[Hashable]) -> list[int]:
    """Return the positions of such headings."""
    return [position for position, name in enumerate(columns) if range_heading(name)]


def edge_ranges(edges: EdgeTable, labels: pd.Index) -> EdgeRanges:
    """Lay out the range columns of edges that were assembled on these labels.

    A fault is only noted, as most uses of a network never look at these columns.
    """
    names = [name for name, _ in edges.ranges]
    return {
        name: _laid_out(edges, labels, name, cells)
        if names.count(name) == 1
        else f"The edges have more than one column {shown(name)}. Rename all but one."
        for name, cells in edges.ranges
    }


def _laid_out(
    edges: EdgeTable, labels: pd.Index, name: Hashable, cells: NDArray[Any]
) -> NDArray[np.float64] | str:
    notation = edges.origin.notation if edges.origin else PLAIN
    rate, _ = parse_numbers(edges.rate, notation)
    values, unreadable = parse_numbers(cells, notation)
    between = edges.source != edges.target
    for faulty, fault in (
        (unreadable | np.isinf(values) | (values < 0), "It must be a finite number, zero or more"),
        (between & (rate == 0) & (values > 0), "Its rate is 0, which is no edge: give it one"),
    ):
        for row in np.flatnonzero(faulty).tolist():
            place = f"{edges.origin.at(row)}: " if edges.origin else ""
            ends = (shown(plain(edges.labels[end[row]])) for end in (edges.source, edges.target))
            return (
                f"{place}The edge {' -> '.join(ends)} has {shown(plain(cells[row]))} for "
                f"{shown(name)}. {fault}.{explain_unreadable(cells[row]) * int(unreadable[row])}"
            )
    position = match_labels(labels, edges.labels)
    source, target = position[edges.source], position[edges.target]
    if edges.reversed:
        source, target = target, source
    given = ~np.isnan(values)
    # Repeated edges add up, and one without a range adds its rate.
    rows = pd.DataFrame(
        {"source": source, "target": target, "sum": np.where(given, values, rate), "given": given}
    )
    kept = between & (rate > 0)
    mirrored = rows[kept & np.asarray(edges.undirected, dtype=bool)]
    mirrored = mirrored.rename(columns={"source": "target", "target": "source"})
    totals = pd.concat([rows[kept], mirrored]).groupby(["source", "target"]).sum()
    return np.where(totals["given"] > 0, totals["sum"], np.nan)
