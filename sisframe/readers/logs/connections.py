"""A log as an edge table.

A pair of hosts is one edge however often it comes up. It runs from the host that opened the
connection or sent the flow.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sisframe.errors import InputError
from sisframe.messages import counted, shown, warn
from sisframe.readers.logs.batches import Batch, batches
from sisframe.readers.logs.fields import FLOWS, ZEEK, Kind, find_header
from sisframe.readers.source.input_file import InputFile
from sisframe.readers.tables import names
from sisframe.readers.tables.numbers import parse_numbers
from sisframe.readers.tables.rates import common_rate, rate_column
from sisframe.readers.tables.tables import EdgeTable, Origin, Tables
from sisframe.readers.tabular.edge_table import STOPPED, end_name

_COUNT = "count"
_UNSET = ("-", "", "(empty)")
_ANY_ZEEK_LOG = re.compile(r"#separator (?s:.*)[\r\n]#fields\W")


def is_zeek(file: InputFile) -> bool:
    return bool(_ANY_ZEEK_LOG.match(file.start)) or _is_log(file, ZEEK)


def is_flow_log(file: InputFile) -> bool:
    return _is_log(file, FLOWS)


def read_zeek(file: InputFile) -> Tables:
    return _read(file, ZEEK)


def read_flow_log(file: InputFile) -> Tables:
    return _read(file, FLOWS)


def _is_log(file: InputFile, kind: Kind) -> bool:
    header = find_header(file, kind)
    return header is not None and not names.has_all(header.fields, [["rate"]])  # an edge table


def _read(file: InputFile, kind: Kind) -> Tables:
    name, options, header = file.name, file.options, find_header(file, kind)
    if header is None:
        raise InputError(
            f"{name} is not a {kind.title}: it has no fields {kind.source} and {kind.target}. "
            "Pass a log that has, or add a first line that names its fields."
        )
    fields = header.fields
    source = fields[names.require(fields, options.source or kind.source, "source", name)]
    target = fields[names.require(fields, options.target or kind.target, "target", name)]
    verdict = names.find(fields, [kind.verdict], name) if kind.verdict else None
    columns = fields if names.has_all(fields, [[_COUNT]]) else [*fields, _COUNT]
    try:
        rate = rate_column(options.rate, columns, name, "field")
    except InputError as error:
        raise InputError(
            f"{error} The field {_COUNT!r} is each pair's number of records."
        ) from None
    common = common_rate(options.rate) if rate is None else None
    summed = None if rate is None or rate == len(fields) else fields[rate]

    wanted = [source, target]
    wanted += [] if verdict is None else [fields[verdict]]
    wanted += [] if summed is None else [summed]
    passed = _passed(batches(file, header, wanted), name, has_verdict=verdict is not None)
    labels, totals = _totals(passed, name, summed)
    sources, targets = np.divmod(totals.index.to_numpy(), 2**32)
    rates = totals.to_numpy() if common is None else np.full(len(totals), common)
    ends = end_name(source, "source"), end_name(target, "target")
    return Tables(EdgeTable(labels, sources, targets, rates, Origin(name), ends=ends))


def _passed(records: Iterator[Batch], name: str, *, has_verdict: bool) -> Iterator[Batch]:
    """Leave out the records that name no hosts or were rejected, and say how many."""
    skipped = Counter[str]()
    for codes, texts in records:
        unset = pd.Index(texts, dtype=object).isin(_UNSET)[codes[:, :2]].any(axis=1)
        verdicts = pd.unique(codes[:, 2]) if has_verdict else []
        stops = [code for code in verdicts if STOPPED.match(texts[code])]
        rejected = ~unset & (np.isin(codes[:, 2], stops) if stops else False)
        skipped["of rejected traffic"] += int(rejected.sum())
        skipped["without two addresses"] += int(unset.sum())
        yield Batch(codes[~(unset | rejected)], texts)
    if reasons := [f"{counted(rows, 'row')} {why}" for why, rows in skipped.items() if rows]:
        warn(f"{name}: Skipped {' and '.join(reasons)}.")


def _totals(records: Iterator[Batch], name: str, summed: str | None) -> tuple[pd.Index, pd.Series]:
    """Return the hosts, and each pair's total by the key 2**32 source + target."""
    numbers: dict[str, int] = defaultdict(count().__next__)
    parts = [pd.Series([], index=np.zeros(0, np.int64), dtype=float)]
    for codes, texts in records:
        local, used = pd.factorize(codes[:, :2].ravel())
        ends = np.fromiter(map(numbers.__getitem__, texts[used]), np.int64, len(used))[local]
        amounts = _amounts(codes[:, -1], texts, name, summed) if summed else np.ones(len(codes))
        parts.append(pd.Series(amounts, index=ends[::2] * 2**32 + ends[1::2]))
        if sum(map(len, parts)) > 3 * len(parts[0]):  # so that each record is added up about once
            parts = [_added(parts)]
    return pd.Index(list(numbers), dtype=object), _added(parts)


def _added(parts: list[pd.Series]) -> pd.Series:
    return pd.concat(parts).groupby(level=0, sort=False).sum()


def _amounts(
    codes: NDArray[np.integer], texts: NDArray[np.object_], name: str, field: str
) -> NDArray[np.float64]:
    local, used = pd.factorize(codes)
    cells = np.where(pd.Index(texts[used], dtype=object).isin(_UNSET), "0", texts[used])
    try:
        amounts = cells.astype(np.float64)
    except ValueError:
        amounts, _ = parse_numbers(cells)
    if (faulty := ~(amounts >= 0)).any():
        raise InputError(
            f"{name}: The field {shown(field)} holds {shown(cells[faulty.argmax()])}, so it gives "
            f"no rates. Name a field of plain numbers, or {_COUNT!r}."
        )
    return amounts[local]
