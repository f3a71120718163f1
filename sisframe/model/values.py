"""Per-node values: from what users write to arrays in the order of ``network.nodes``."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from types import NoneType
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sisframe.errors import InputError
from sisframe.messages import listed, shown
from sisframe.readers.tables.labels import explain_miss, match_labels
from sisframe.readers.tables.names import find
from sisframe.readers.tables.numbers import PLAIN, explain_unreadable, parse_numbers
from sisframe.readers.tables.tables import Origin, label_index, plain
from sisframe.readers.tables.units import suggest_column

if TYPE_CHECKING:
    from sisframe.model.network import Network

NodeValue: TypeAlias = (
    float | str | Sequence[float] | NDArray[Any] | Mapping[Any, float] | pd.Series
)
"""One number, an array in node order, a mapping or Series by label, or a node attribute's name."""

_FORMS = "a number, a list in node order, a mapping by label, or the name of a node attribute"


class ByLabel(Mapping[Any, Any]):
    """An immutable mapping from label to value, held as two arrays."""

    __slots__ = ("_cells", "_labels")

    def __init__(self, labels: Iterable[Hashable], cells: Iterable[Any]) -> None:
        self._labels = label_index(labels)
        self._cells = _snapshot(cells)

    def __getitem__(self, label: Hashable) -> Any:
        return plain(self._cells[self._labels.get_loc(label)])

    def __iter__(self) -> Iterator[Any]:
        return iter(self._labels.tolist())

    def __len__(self) -> int:
        return len(self._labels)

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        # NumPy would otherwise compute with the labels.
        raise TypeError("values by label have no order until a problem lays them out")

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return ByLabel, (self._labels, self._cells)

    def __repr__(self) -> str:
        first = zip(self._labels[:5].tolist(), self._cells[:5].tolist(), strict=True)
        shown = ", ".join(f"{label!r}: {cell!r}" for label, cell in first)
        return f"{{{shown}, ... {len(self) - 5:,} more}}" if len(self) > 5 else f"{{{shown}}}"


def freeze(value: Any) -> Any:
    """Return a picklable snapshot that later changes to the caller's object cannot reach.

    A mapping or Series becomes an immutable mapping and a list or array a read-only array.
    Numbers, names and None stay what they are. Nothing is checked until :func:`resolve`.
    """
    if isinstance(value, ByLabel | str | bytes | pd.DataFrame):
        return value
    if isinstance(value, pd.Series):
        return ByLabel(value.index, value)
    if isinstance(value, Mapping):
        return ByLabel(value.keys(), value.values())
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return value.item()
    if isinstance(value, Set):
        return frozenset(value)
    return _snapshot(value) if isinstance(value, Iterable) else plain(value)


def resolve(
    network: Network,
    value: NodeValue | None,
    name: str,
    *,
    default: float | None = None,
    lower: float | None = None,
    strict: bool = False,
    upper: float | None = None,
    allow_inf: bool = False,
) -> NDArray[np.float64]:
    """Return a per-node value as a read-only array in node order, checked against its range.

    ``name`` is the parameter's name in messages. ``default`` stands in for a value of None, a
    label that a mapping lacks and an empty attribute cell, and is not itself checked. ``lower``
    is inclusive unless ``strict``; ``upper`` is inclusive.
    """
    cells, absent, origin = _cells(network, value, name)
    numbers, unreadable = parse_numbers(cells, origin.notation if origin else PLAIN)
    if isinstance(value, str):
        absent = np.isnan(numbers) & ~unreadable
    for_all = len(cells) != len(network)

    def refuse(faulty: NDArray[np.bool_], fault: str, *, show: bool = True) -> None:
        if not faulty.any():
            return
        row, others = int(faulty.argmax()), int(faulty.sum()) - 1
        place = f"{origin.at(row)}: " if origin else ""
        node = "" if for_all else f" of node {plain(network.index[row])!r}"
        column = f" (column {value!r})" if isinstance(value, str) and value != name else ""
        found = f", not {shown(plain(cells[row]))}" if show else ""
        why = explain_unreadable(cells[row]) if unreadable[row] else ""
        more = f" The same goes for {others:,} more." if others else ""
        raise InputError(f"{place}{name}{column}{node} {fault}{found}.{why}{more}")

    if default is None:
        refuse(absent, "is missing, and it has no default: give a value", show=False)
    refuse((unreadable | np.isnan(numbers)) & ~absent, "must be a number")
    numbers[absent] = np.nan
    if not allow_inf:
        refuse(np.isinf(numbers), "must be finite")
    if lower is not None and strict:
        refuse(numbers <= lower, f"must be above {lower:g}")
    elif lower is not None:
        refuse(numbers < lower, f"must be at least {lower:g}")
    if upper is not None:
        refuse(numbers > upper, f"must be at most {upper:g}")
    if default is not None:
        numbers[absent] = default
    if for_all:
        numbers = np.full(len(network), numbers[0])
    numbers.flags.writeable = False
    return numbers


def locate(network: Network, labels: Iterable[Hashable], name: str) -> NDArray[np.intp]:
    """Return the position of each label in ``network.nodes``. A lone string is one label."""
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        labels = [labels]
    try:
        keys = label_index(labels)
        positions = match_labels(network.index, keys)
    except TypeError as error:
        raise InputError(f"{name} must hold node labels: {error}.") from None
    unknown = np.flatnonzero(positions < 0)
    if unknown.size:
        key = plain(keys[unknown[0]])
        more = f" {unknown.size - 1:,} more of its labels are unknown." if unknown.size > 1 else ""
        raise InputError(
            f"{name} names {key!r}, which is not a node of the network."
            f"{explain_miss(network.index, key)}{more}"
        )
    return positions


def align(network: Network, value: Any, name: str) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """Lay a mapping or list out in node order. Also return which nodes a mapping leaves out."""
    size = len(network)
    value = freeze(value)
    if isinstance(value, ByLabel):
        positions = locate(network, value._labels, name)
        counts = np.bincount(positions, minlength=size)
        if counts.max() > 1:
            node = plain(network.index[counts.argmax()])
            raise InputError(f"{name} gives node {node!r} more than one value. Keep one.")
        cells = np.zeros(size, dtype=value._cells.dtype)
        cells[positions] = value._cells
        return cells, counts == 0
    if not isinstance(value, np.ndarray):
        raise InputError(f"{name} must be {_FORMS}, not a {type(value).__name__}.")
    if value.shape != (size,):
        found = f"{len(value):,} values" if value.ndim == 1 else f"shape {value.shape}"
        raise InputError(
            f"{name} has {found}, but the network has {size:,} nodes. "
            "Give one value a node, in the order of network.nodes, or a mapping by label."
        )
    return value, np.zeros(size, dtype=bool)


def _cells(
    network: Network, value: Any, name: str
) -> tuple[NDArray[Any], NDArray[np.bool_], Origin | None]:
    """Return the cells (one a node, or one for all), which are absent, and their file."""
    if isinstance(value, str):
        columns = network.attribute_names
        column = columns.index(value) if value in columns else find(columns, [value], "The network")
        if column is None:
            known = f"It has {listed(columns) or 'none'}."
            raise InputError(
                f"{name} is to come from the node attribute {value!r}, which the network lacks. "
                f"{known}{suggest_column(name, value, columns)} Add the column to the node table "
                f"(nodes=, or node_sheet= in a workbook), or give {name} as a number."
            )
        cells, origin = network._attribute(columns[column])
        return cells, np.zeros(len(cells), dtype=bool), origin
    if isinstance(value, Iterable) and not (isinstance(value, np.ndarray) and value.ndim == 0):
        return *align(network, value, name), None
    # pandas is slow to infer a type, and an ensemble resolves thousands of plain numbers.
    cells = (
        np.array([value]) if type(value) in (int, float, NoneType) else _snapshot([freeze(value)])
    )
    return cells, np.array([value is None]), None


def _snapshot(cells: Iterable[Any]) -> NDArray[Any]:
    if isinstance(cells, np.ma.MaskedArray):
        cells = np.where(np.ma.getmaskarray(cells), np.nan, cells.data)
    array = np.array(cells) if hasattr(cells, "__array__") else np.fromiter(cells, dtype=object)
    if array.dtype == object and array.ndim == 1:
        # Given `object` and not a dtype, pandas changes the warnings filters of every thread.
        array = np.array(pd.Series(array, dtype=array.dtype).infer_objects())
    if array.dtype.kind not in "biuf":
        array = array.astype(object)
    array.flags.writeable = False
    return array
