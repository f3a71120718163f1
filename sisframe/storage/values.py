"""Python values to strict JSON and back, with their types.

What JSON has stays as it is. Anything else becomes an object whose ``"$type"`` is one of a fixed
list, so a file can never choose what is imported or called.
"""

import ipaddress
import math
import re
from collections.abc import Callable, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sisframe.arrays import read_only
from sisframe.model.values import ByLabel
from sisframe.readers import limits
from sisframe.readers.tables.tables import label_index

TAG = "$type"

# Each level of a value takes up to three of the file's, which must stay within the readers' limit.
_DEEPEST = limits.NESTING // 4
_NOT_FINITE = {"inf": math.inf, "-inf": -math.inf, "nan": math.nan}
_NUMERIC_DTYPE = re.compile(r"bool|u?int(8|16|32|64)|float(16|32|64)")
_PANDAS_DTYPE = re.compile(
    r"string|boolean|U?Int(8|16|32|64)|Float(32|64)|(datetime|timedelta)64\[[mun]?s\]"
)
_NUMBER_TYPES: dict[str, set[type]] = {"f": {int, float}, "b": {bool}}
_COLLECTIONS = {"tuple": tuple, "set": set, "frozenset": frozenset}
_MISSING = {"NA": pd.NA, "NaT": pd.NaT}


def _timestamp(text: str) -> pd.Timestamp:
    datetime.fromisoformat(text)  # pandas alone would also take "now"
    return pd.Timestamp(text)


def _seconds(duration: timedelta) -> str:
    nanoseconds = Decimal(getattr(duration, "nanoseconds", 0))
    whole = timedelta(duration.days, duration.seconds, duration.microseconds)
    return f"{(1000 * (whole // timedelta.resolution) + nanoseconds).scaleb(-9):f}"


def _duration(text: str) -> timedelta:
    micro, nano = divmod(int(Decimal(text).scaleb(9).quantize(1)), 1000)
    whole = timedelta(microseconds=micro)
    return whole + pd.Timedelta(nano) if nano else whole


_AS_TEXT: dict[str, tuple[Any, Callable[[Any], str], Callable[[str], Any]]] = {
    "float": (float, repr, _NOT_FINITE.__getitem__),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "timestamp": (pd.Timestamp, pd.Timestamp.isoformat, _timestamp),
    "datetime": (datetime, datetime.isoformat, datetime.fromisoformat),
    "date": (date, date.isoformat, date.fromisoformat),
    "time": (time, time.isoformat, time.fromisoformat),
    "duration": (timedelta, _seconds, _duration),
    "decimal": (Decimal, str, Decimal),
    "uuid": (UUID, str, UUID),
    "ip_interface": (
        ipaddress.IPv4Interface | ipaddress.IPv6Interface,
        str,
        ipaddress.ip_interface,
    ),
    "ip_address": (ipaddress.IPv4Address | ipaddress.IPv6Address, str, ipaddress.ip_address),
    "ip_network": (ipaddress.IPv4Network | ipaddress.IPv6Network, str, ipaddress.ip_network),
}


class Unsavable(Exception):
    """A value that the format has no form for. The message says what it is."""


def encode(value: Any, depth: int = 0) -> Any:
    """Return a value as plain JSON data."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = pd.Series([value]).iloc[0]
    elif isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    for name, missing in _MISSING.items():
        if value is missing:
            return {TAG: "missing", "text": name}
    for name, (kind, write, _) in _AS_TEXT.items():
        if isinstance(value, kind):
            return {TAG: name, "text": write(value)}
    if depth > _DEEPEST:
        raise Unsavable(f"a value nested more than {_DEEPEST} levels deep")
    return _encode_container(value, depth + 1)


def _encode_container(value: Any, depth: int) -> Any:
    def each(items: Any) -> list[Any]:
        return [encode(item, depth) for item in items]

    if isinstance(value, list):
        return each(value)
    for name, kind in _COLLECTIONS.items():
        if isinstance(value, kind):
            return {TAG: name, "items": each(value)}
    if isinstance(value, np.ndarray):
        return {TAG: "array", "shape": list(value.shape), **_encode_cells(value.ravel(), depth)}
    if isinstance(value, ByLabel):
        return {TAG: "by_label", "labels": each(value), **_encode_cells(value._cells, depth)}
    if isinstance(value, pd.Series):
        return {TAG: "series", "index": _encode_index(value, depth), **encode_column(value, depth)}
    if isinstance(value, pd.DataFrame):
        columns = [encode_column(column, depth) for _, column in value.items()]
        return {TAG: "table", "index": _encode_index(value, depth), "columns": columns}
    if not isinstance(value, Mapping):
        raise Unsavable(f"an object of the class {type(value).__name__}")
    if TAG not in value and all(isinstance(key, str) for key in value):
        return dict(zip(value, each(value.values()), strict=True))
    return {TAG: "mapping", "keys": each(value), "values": each(value.values())}


def decode(data: Any) -> Any:
    """Return the value that :func:`encode` was given."""
    if isinstance(data, list):
        return [decode(item) for item in data]
    if not isinstance(data, dict):
        return data
    if TAG not in data:
        return {key: decode(item) for key, item in data.items()}
    match data[TAG]:
        case "missing":
            return _MISSING[data["text"]]
        case str(name) if name in _AS_TEXT and isinstance(data["text"], str):
            return _AS_TEXT[name][2](data["text"])
        case str(name) if name in _COLLECTIONS:
            return _COLLECTIONS[name](_decode_list(data["items"]))
        case "mapping":
            return dict(zip(_decode_list(data["keys"]), _decode_list(data["values"]), strict=True))
        case "array":
            return _decode_cells(data).reshape(data["shape"])
        case "by_label":
            labels, cells = _decode_list(data["labels"]), _decode_cells(data)
            if len(labels) != len(cells):
                raise ValueError(f"{len(labels):,} labels come with {len(cells):,} values")
            return ByLabel(labels, cells)
        case "series":
            return decode_column(data).set_axis(_decode_index(data["index"]))
        case "table":
            return decode_table(data["columns"], _decode_index(data["index"]))
    raise ValueError(f"{data[TAG]!r} is not a type that the format has")


def encode_numbers(array: Any) -> list[Any]:
    """Return numbers as a list, with ``"inf"``, ``"-inf"`` and ``"nan"`` for what JSON lacks."""
    array = np.asarray(array)
    if np.isfinite(array).all():
        return array.tolist()
    return [number if math.isfinite(number) else repr(number) for number in array.tolist()]


def decode_numbers(data: Any, dtype: str = "float64") -> NDArray[Any]:
    """Return a list of numbers as a read-only array. Nothing is rounded or read from text."""
    if not isinstance(data, list):
        raise ValueError("it is not a list of numbers")
    allowed = _NUMBER_TYPES.get(np.dtype(dtype).kind, {int})
    if not set(map(type, data)) <= allowed:
        data = [_NOT_FINITE.get(item, item) if isinstance(item, str) else item for item in data]
        for item in data:
            if type(item) not in allowed:
                raise ValueError(f"{item!r} is not a number of the type {dtype}")
    return read_only(np.array(data, dtype=dtype))


def encode_column(column: pd.Series, depth: int = 0) -> dict[str, Any]:
    """Return a column's name, type and cells."""
    dtype = str(column.dtype)
    head = {"name": encode(column.name, depth)}
    if _NUMERIC_DTYPE.fullmatch(dtype):
        return head | _encode_cells(column.to_numpy(), depth)
    if dtype == "category":
        head["categories"] = encode(column.cat.categories.tolist(), depth)
        head["ordered"] = bool(column.cat.ordered)
    elif dtype != "str" and not _PANDAS_DTYPE.fullmatch(dtype):
        dtype = "object"
    return head | {"dtype": dtype, "values": encode(column.tolist(), depth)}


def decode_column(data: dict[str, Any]) -> pd.Series:
    """Return the column that :func:`encode_column` was given, indexed by position."""
    dtype, name = data["dtype"], decode(data["name"])
    if dtype not in ("str", "category") and not _PANDAS_DTYPE.fullmatch(dtype):
        cells = _decode_cells(data)
        return pd.Series(cells, dtype=cells.dtype, name=name)
    column = pd.Series(_decode_cells(data | {"dtype": "object"}), dtype=object, name=name)
    if dtype == "category":
        dtype = pd.CategoricalDtype(_decode_list(data["categories"]), data["ordered"])
    # Before pandas 3 there is no such type, and converting to it would spell out the empty cells.
    return column.infer_objects() if dtype == "str" else column.astype(dtype)


def decode_table(columns: list[Any], index: pd.Index) -> pd.DataFrame:
    """Return encoded columns as a frame."""
    decoded = [decode_column(column).set_axis(index) for column in columns]
    table = pd.DataFrame(dict(enumerate(decoded)), index)
    table.columns = pd.Index([column.name for column in decoded], tupleize_cols=False)
    return table


def _encode_cells(cells: NDArray[Any], depth: int) -> dict[str, Any]:
    if _NUMERIC_DTYPE.fullmatch(cells.dtype.name):
        return {"dtype": cells.dtype.name, "values": encode_numbers(cells)}
    return {"dtype": "object", "values": encode(list(cells), depth)}


def _decode_cells(data: dict[str, Any]) -> NDArray[Any]:
    if data["dtype"] == "object":
        return read_only(np.fromiter(_decode_list(data["values"]), dtype=object))
    if not _NUMERIC_DTYPE.fullmatch(data["dtype"]):
        raise ValueError(f"{data['dtype']!r} is not a dtype that the format has")
    return decode_numbers(data["values"], data["dtype"])


def _decode_list(data: Any) -> list[Any]:
    if not isinstance(data, list):
        raise ValueError(f"{data!r} is not a list")
    return decode(data)


def _encode_index(table: pd.Series | pd.DataFrame, depth: int) -> dict[str, Any]:
    return encode({"name": table.index.name, "labels": table.index.tolist()}, depth)


def _decode_index(data: dict[str, Any]) -> pd.Index:
    return label_index(_decode_list(data["labels"])).rename(decode(data["name"]))
