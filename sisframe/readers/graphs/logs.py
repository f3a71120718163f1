"""Connection logs: Zeek's, and the flow logs of an AWS VPC.

A log is read a few lines at a time, and only a total for each pair of hosts is kept. A pair is one
edge however often it comes up, from the host that opened the connection or sent the flow.
"""

import csv
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sisframe.errors import InputError
from sisframe.messages import counted, listed, shown, warn
from sisframe.readers.source.input_file import InputFile
from sisframe.readers.tables import names
from sisframe.readers.tables.rates import common_rate, rate_column
from sisframe.readers.tables.tables import EdgeTable, Origin, Tables
from sisframe.readers.tabular.edge_table import end_name

_COUNT = "count"
_UNSET = ("-", "", "(empty)", None)
_DELIMITERS = "\t,;| "
_FLOW_FIELDS = (
    "version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes start "
    "end action log-status"
)
# A flow record in the default format. CloudWatch's export puts the time in front.
_FLOW_RECORD = re.compile(
    r"([0-9-]{10}T\S+ )?[2-9] \w+ (?:eni-\w+|-)(?: \S+){9} (?:ACCEPT|REJECT|-) [A-Z]+\s*"
)
_ZEEK_HEADER = re.compile(r"(?m)^#fields\W")


class _Kind(NamedTuple):
    """The names of the two ends in a kind of log, and of the field that marks a rejected line."""

    source: str
    target: str
    verdict: str | None = None


_ZEEK = _Kind("id.orig_h", "id.resp_h")
_FLOWS = _Kind("srcaddr", "dstaddr", "action")


class _Layout(NamedTuple):
    """A log's fields, its delimiter (None for JSON Lines) and its header's line (0 for none)."""

    fields: list[str]
    delimiter: str | None
    line: int = 0


def is_zeek(file: InputFile) -> bool:
    zeek_header = file.start.startswith("#separator") and _ZEEK_HEADER.search(file.start)
    return bool(zeek_header) or _is_log(file, _ZEEK)


def is_flow_log(file: InputFile) -> bool:
    return _is_log(file, _FLOWS)


def read_zeek(file: InputFile) -> Tables:
    return _read(file, _ZEEK)


def read_flow_log(file: InputFile) -> Tables:
    return _read(file, _FLOWS)


def _is_log(file: InputFile, kind: _Kind) -> bool:
    layout = _find_layout(file, kind)
    return layout is not None and not names.has_all(layout.fields, [["rate"]])  # an edge table


def _find_layout(file: InputFile, kind: _Kind) -> _Layout | None:
    for number, line in enumerate(re.split(r"\r\n?|\n", file.start, maxsplit=30)[:30], start=1):
        if line.lstrip().startswith("{"):
            fields = list(_parse_record(line) or ())
            return _Layout(fields, None) if _has_ends(fields, kind) else None
        if kind is _FLOWS and (record := _FLOW_RECORD.fullmatch(line)):
            return _Layout(["time"] * bool(record[1]) + _FLOW_FIELDS.split(), " ")
        if names.key(kind.source) in names.key(line):
            for delimiter in _DELIMITERS:
                if _has_ends(fields := _headings(line, delimiter), kind):
                    return _Layout(fields, delimiter, number)
    return None


def _has_ends(fields: list[str], kind: _Kind) -> bool:
    return names.has_all(fields, [[kind.source], [kind.target]])


def _headings(line: str, delimiter: str) -> list[str]:
    return [
        cell.strip("${} ") for cell in _split(re.sub(r"^#(?:fields\W|\s*)", "", line), delimiter)
    ]


def _split(line: str, delimiter: str) -> list[str]:
    """Split any line, more slowly than ``str.split``."""
    line = line.replace("\t", " ").strip() if delimiter == " " else line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _read(file: InputFile, kind: _Kind) -> Tables:
    name, options = file.name, file.options
    layout = _find_layout(file, kind)
    if layout is None:
        raise InputError(
            f"{name} is not a {'Zeek connection' if kind is _ZEEK else 'VPC flow'} log: it has no "
            f"fields {kind.source} and {kind.target}. Pass a log that has, or add a first line "
            "that names its fields."
        )
    fields = layout.fields
    wanted = [
        fields[names.require(fields, given or usual, role, name)]
        for role, given, usual in (
            ("source", options.source, kind.source),
            ("target", options.target, kind.target),
        )
    ]
    columns = fields if names.has_all(fields, [[_COUNT]]) else [*fields, _COUNT]
    rate = rate_column(options.rate, [*columns[-1:], *columns[:-1]], name)
    summed = None if rate is None or (rate == 0 and columns is not fields) else columns[rate - 1]
    verdict = names.find(fields, [kind.verdict], name) if kind.verdict else None
    wanted += [fields[verdict]] if verdict is not None else []
    wanted += [summed] if summed else []

    rows = _json_rows(file, wanted) if layout.delimiter is None else _rows(file, layout, wanted)
    lines, totals = _tally(rows, name, summed)
    pairs = _pairs(lines, totals or lines, name)
    codes, labels = pd.factorize(np.array([end for pair in pairs for end in pair], dtype=object))
    rates = np.fromiter(pairs.values(), float, len(pairs))
    edges = EdgeTable(
        pd.Index(labels, dtype=object),
        codes[::2],
        codes[1::2],
        np.full(len(pairs), common_rate(options.rate)) if rate is None else rates,
        Origin(name),
        ends=(end_name(wanted[0], "source"), end_name(wanted[1], "target")),
    )
    return Tables(edges)


def _rows(file: InputFile, layout: _Layout, wanted: list[str]) -> Iterator[tuple[Any, ...]]:
    """Yield the wanted cells of each line. Logs that were joined may each have their own header."""
    delimiter = layout.delimiter or " "
    separator = None if delimiter == " " else delimiter
    width, pick = len(layout.fields), _picker(layout.fields, wanted, file.name)
    heading = wanted[0]
    for number, line in enumerate(file.lines(), start=1):
        cells = line.split(separator)
        if (
            len(cells) != width
            or heading in line
            or '"' in line
            or line[0] == "#"
            or number <= layout.line
        ):
            if number < layout.line or not line.strip(_DELIMITERS):
                continue
            if heading in line and heading in (fields := _headings(line, delimiter)):
                width, pick = len(fields), _picker(fields, wanted, f"{file.name}, line {number}")
                continue
            if line.lstrip().startswith("#"):
                continue
            cells = _split(line, delimiter)
            if len(cells) < width or any(cells[width:]):
                raise InputError(
                    f"{file.name}, line {number} has {len(cells)} fields, not {width}: "
                    f"{listed(cells)}. If the line was cut short or is no record, remove it."
                )
        yield pick(cells)


def _picker(fields: list[str], wanted: list[str], place: str) -> Callable[[Sequence[str]], Any]:
    if lacking := [field for field in wanted if field not in fields]:
        raise InputError(f"{place}: This header lacks {listed(lacking)}. Read its log by itself.")
    return itemgetter(*map(fields.index, wanted))


def _json_rows(file: InputFile, wanted: list[str]) -> Iterator[tuple[Any, ...]]:
    for number, line in enumerate(file.lines(), start=1):
        if record := _parse_record(line):
            yield tuple("" if record.get(field) is None else str(record[field]) for field in wanted)
        elif record is None and line.strip():
            raise InputError(
                f"{file.name}, line {number} is not one JSON object: {shown(line)}. If it was cut "
                "short, remove it."
            )


def _parse_record(line: str) -> dict[str, Any] | None:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if isinstance(record, dict) and isinstance(record.get("id"), dict):  # as log shippers nest it
        record |= {f"id.{key}": value for key, value in record["id"].items()}
    return record if isinstance(record, dict) else None


def _tally(
    rows: Iterator[tuple[Any, ...]], name: str, summed: str | None
) -> tuple[Counter[Any], dict[Any, float]]:
    """Count the rows that are alike, and add up their last cells if those are to be summed."""
    if summed is None:
        return Counter(rows), {}
    lines, totals = Counter[Any](), dict[Any, float]()
    for row in rows:
        key, cell = row[:-1], row[-1]
        try:
            amount = 0.0 if cell in _UNSET else float(cell)
        except ValueError:
            amount = np.nan
        if not amount >= 0:
            raise InputError(
                f"{name}: The field {shown(summed)} holds {shown(cell)}, so it gives no rates. "
                f"Name a field of numbers, or {_COUNT!r}."
            )
        lines[key] += 1
        totals[key] = totals.get(key, 0.0) + amount
    return lines, totals


def _pairs(lines: Counter[Any], totals: Any, name: str) -> dict[tuple[str, str], float]:
    """Return each pair's total, without the lines that were rejected or that name no hosts."""
    pairs, skipped = dict[tuple[str, str], float](), Counter[str]()
    for key, count in lines.items():
        pair = key[0].strip(), key[1].strip()
        if pair[0] in _UNSET or pair[1] in _UNSET:
            skipped["without two addresses"] += count
        elif len(key) > 2 and key[2].strip().upper().startswith(("REJECT", "DENY", "DROP")):
            skipped["of rejected traffic"] += count
        else:
            pairs[pair] = pairs.get(pair, 0.0) + totals[key]
    if skipped:
        reasons = " and ".join(f"{counted(count, 'row')} {why}" for why, count in skipped.items())
        warn(f"{name}: Skipped {reasons}.")
    return pairs
