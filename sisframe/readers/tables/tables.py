"""The plain tables that every reader returns."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sisframe.readers.tables.numbers import PLAIN, Notation

AS_WRITTEN = ("source", "target")
ROW_TO_COLUMN = ("row", "column")


@dataclass(frozen=True, eq=False)
class Origin:
    """Where the rows of a table came from, so that an error can point at one.

    ``currencies`` holds the signs and codes that a column's amounts were written with.
    """

    name: str
    lines: NDArray[np.integer] | None = None
    unit: str = "line"
    notation: Notation = PLAIN
    currencies: tuple[str, ...] = ()

    def at(self, row: int) -> str:
        """Name the place of a row, such as ``edges.csv, line 7``."""
        return self.name if self.lines is None else f"{self.name}, {self.unit} {self.lines[row]}"


@dataclass(frozen=True, eq=False)
class NodeTable:
    """Node attributes, indexed by label, and the currencies that each was written with."""

    frame: pd.DataFrame
    origin: Origin | None = None
    currencies: Mapping[Hashable, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """Edges, with ``source`` and ``target`` as positions in ``labels``.

    ``rate`` holds the cells as found; they are checked when the network is assembled.
    ``undirected`` is given for all edges or for each, and is None if the file should say and does
    not. ``ends`` are the words for source and target in the sentence on direction. ``ranges``
    holds the heading and the cells of each column of low, likely or high values.
    """

    labels: pd.Index
    source: NDArray[np.integer]
    target: NDArray[np.integer]
    rate: NDArray[Any]
    origin: Origin | None = None
    undirected: bool | NDArray[np.bool_] | None = False
    ends: tuple[str, str] = AS_WRITTEN
    reversed: bool = False
    ranges: Sequence[tuple[Hashable, NDArray[Any]]] = ()


class Tables(NamedTuple):
    """What a file holds: its edges, and its nodes if it lists them."""

    edges: EdgeTable
    nodes: NodeTable | None = None


def label_index(labels: Iterable[Hashable]) -> pd.Index:
    """Make a flat index that leaves each label what it is: a tuple is one label, 1 is not 1.0."""
    if isinstance(labels, range):
        return pd.RangeIndex(labels)
    if isinstance(labels, pd.RangeIndex):
        return labels.rename(None)
    values: NDArray[Any]
    if isinstance(labels, pd.Index | pd.Series | np.ndarray) and labels.ndim == 1:
        plain_numbers = isinstance(labels.dtype, np.dtype) and labels.dtype.kind in "iuf"
        values = np.array(labels, dtype=None if plain_numbers else object)
    else:
        values = np.fromiter(labels, dtype=object)
    if values.dtype == object:
        kind = pd.api.types.infer_dtype(values, skipna=False)
        if kind == "integer" and max(map(abs, values), default=0) < 2**63:
            values = values.astype(np.int64)
        elif kind != "string" or np.str_ in set(map(type, values)):
            values = np.fromiter(map(plain, values), dtype=object)
    return pd.Index(values, dtype=values.dtype, tupleize_cols=False)


def plain(value: Any) -> Any:
    """Turn a NumPy scalar into the Python object that prints as users wrote it."""
    return value.item() if isinstance(value, np.generic) else value


def objects(values: Iterable[Any]) -> NDArray[Any]:
    """Make a flat array of whatever the values are: numeric if they all are, else of objects."""
    array = np.fromiter(values, dtype=object)
    if pd.api.types.infer_dtype(array, skipna=False) in ("floating", "mixed-integer-float"):
        return array.astype(np.float64)
    return array
