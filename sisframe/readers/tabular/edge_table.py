"""Tables with one edge a row: CSV exports, Gephi's columns, SNAP and KONECT lists."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sisframe.errors import InputError
from sisframe.messages import counted, listed, shown, warn
from sisframe.readers.options import Options, option
from sisframe.readers.tables import names
from sisframe.readers.tables.labels import warn_of_lookalikes
from sisframe.readers.tables.numbers import is_number
from sisframe.readers.tables.ranges import range_columns
from sisframe.readers.tables.rates import common_rate, rate_column
from sisframe.readers.tables.tables import EdgeTable, Origin
from sisframe.readers.tabular import konect
from sisframe.readers.tabular.ends import (
    check_unnamed_ends,
    check_usual_headings,
    looks_like_header,
)
from sisframe.readers.tabular.grid import HEAD_ROWS, Body, Grid, Row, refuse_error_values
from sisframe.readers.tabular.header import Headings, header_at

_LET_THROUGH = re.compile(r"(?i)(?:accept|allow|permit|pass)(?:ed|ted)?$")
STOPPED = re.compile(r"(?i)(?:reject|deny|denied|drop|block)(?:ed|ped)?$")
_RUNS_BOTH_WAYS = {"directed": False, "undirected": True, "mutual": True}


def is_edge_header(cells: list[str], options: Options) -> bool:
    """Tell whether a row names both ends of an edge."""
    return names.has_all(cells, names.ends(options.source, options.target))


def read_edge_table(grid: Grid, options: Options) -> EdgeTable:
    """Read the edges from a grid, with or without a header."""
    header = _find_header(grid, options)
    headings = header.cells if header else [""] * len(grid.head[0].cells)
    columns = names.fill_unnamed(headings)
    by_position = header is None or bool(options.header)
    source, target = find_ends(columns, options, grid.name, by_position=by_position)
    if header and not options.header:
        check_usual_headings(grid, header, (source, target), options)
    if header and header.line == grid.head[-1].line and len(grid.head) < HEAD_ROWS:
        options = replace(options, rate=0.0)  # no edges, so no rate to ask for
    rate = rate_column(options.rate, columns, grid.name)
    if rate in (source, target):
        raise InputError(f"{grid.name}: Column {shown(columns[rate])} holds labels, not rates.")
    kind = names.find(columns, ["type"], grid.name)
    # Without a header, a short row is the only sign that a label with a space split the first.
    last = None if header else len(columns) - 1
    verdict = _verdict_column(grid, header)
    ranges = [column for column in range_columns(columns) if column not in (source, target)]
    extra = {kind, last, verdict, *ranges, *konect.event_columns(grid)}
    others = sorted({c for c in extra if c is not None} - {source, target, rate})
    numeric = [] if rate is None else [rate]
    body = grid.body(header.line if header else 0, len(columns), [source, target], others, numeric)
    origin = Origin(grid.name, body.lines, grid.unit, grid.notation(body, numeric, options.decimal))

    for column, role in ((source, "source"), (target, "target")):
        _refuse_empty(
            body, column, origin, f"The edge has no {role}. Fill it in or remove the row."
        )
    if last is not None and last in others and not konect.is_konect(grid):
        fault = (
            "There are fewer fields than in the first row. Quote labels that hold the delimiter."
        )
        _refuse_empty(body, last, origin, fault)
    if header:
        repeated = _rows_with(body, source, columns[source]) & _rows_with(
            body, target, columns[target]
        )
        if repeated.any():
            raise InputError(f"{origin.at(int(repeated.argmax()))} repeats the header. Remove it.")
    refuse_error_values(body, [source, target], origin)
    _warn_of_doubtful_rows(body, (source, target), verdict, origin)

    ends = np.column_stack([body.columns[source], body.columns[target]]).ravel()
    labels = body.texts
    if sum(column.dtype.kind != "f" for column in body.columns.values()) > 2:
        ends, used = pd.factorize(ends)
        labels = labels[used]
    warn_of_lookalikes(labels.tolist(), grid.name)
    undirected: bool | NDArray[np.bool_] = _declared_undirected(grid)
    if kind is not None:
        undirected = undirected | undirected_by_type(body.cells(kind), origin)
    edges = EdgeTable(
        pd.Index(labels, dtype=object),
        ends[::2],
        ends[1::2],
        np.full(len(body.lines), common_rate(options.rate)) if rate is None else body.cells(rate),
        origin,
        undirected,
        (end_name(columns[source], "source"), end_name(columns[target], "target")),
        ranges=[(columns[column], body.cells(column)) for column in ranges],
    )
    return konect.after_last_event(edges, grid, body)


def find_ends(
    columns: Sequence[Hashable], options: Options, place: str, *, by_position: bool
) -> tuple[int, int]:
    """Return the positions of the source and target columns."""
    source, target = (
        names.find(columns, usual, place)
        if given is None
        else names.require(columns, given, role, place)
        for role, given, usual in (
            ("source", options.source, names.SOURCES),
            ("target", options.target, names.TARGETS),
        )
    )
    if by_position:
        free = (column for column in range(len(columns)) if column not in (source, target))
        source = next(free, None) if source is None else source
        target = next(free, None) if target is None else target
    if source is None or target is None or source == target:
        cure = f"Name the two columns with {option('source')} and {option('target')}."
        if names.has_all(columns, [names.LABELS]):
            cure += f" If it is a table of nodes, pass it as {option('nodes')}."
        if len(columns) < 2:
            cure = f"An edge takes two columns; if there are two, name the {option('delimiter')}."
        raise InputError(
            f"{place} needs a source and a target column, and has "
            f"{listed(columns) or 'none'}. {cure}"
        )
    return source, target


def end_name(column: Hashable, usual: str) -> str:
    """Return the words for a column in the sentence on direction."""
    return usual if names.key(column) == usual else shown(column)


def undirected_by_type(cells: Any, origin: Origin) -> NDArray[np.bool_]:
    """Read Gephi's Type column. One that holds none of its words means something else."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    words = [word.strip().casefold() if isinstance(word, str) else "" for word in distinct]
    unknown = [i for i, word in enumerate(words) if word and word not in _RUNS_BOTH_WAYS]
    if unknown and not _RUNS_BOTH_WAYS.keys().isdisjoint(words):
        raise InputError(
            f"{origin.at(int((codes == unknown[0]).argmax()))}: The edge's type must be Directed "
            f"or Undirected, not {shown(distinct[unknown[0]])}."
        )
    return np.array([_RUNS_BOTH_WAYS.get(word, False) for word in words], dtype=bool)[codes]


def _find_header(grid: Grid, options: Options) -> Row | None:
    first, *rest = grid.head
    if options.header is not False:
        is_header = partial(is_edge_header, options=options)
        known = Headings([*chain(*names.ends(options.source, options.target))], ["rate", "type"])
        for row in grid.head:
            if header := header_at(grid, row, is_header, known):
                return header
        if grid.comments and not options.header:
            line, (_, *words) = grid.comments[-1]
            if len(words) == len(first.cells) and is_header(words):
                return Row(line, words)
    if not konect.is_konect(grid):
        check_unnamed_ends(grid, options)
    if options.header:
        header = next((row for row in grid.head if row.filled > 1), first)
        grid.skip_titles(header)
        return header
    if options.header is False:
        return None
    if looks_like_header(first, rest):
        return first
    ends = slice(None if options.source or options.target else 2)
    labels = {cell for row in rest for cell in row.cells[ends]}
    if rest and not any(map(is_number, first.cells)) and labels.isdisjoint(first.cells[ends]):
        doubt = f"{grid.at(first.line)} may be a header or an edge: {listed(first.cells)}."
        if grid.usually_headed:
            raise InputError(
                f"{doubt} Pass {option('header', True)} if it is a header whose first two columns "
                f"are source and target, or {option('header', False)} if it is an edge."
            )
        warn(f"{doubt} It was read as an edge; if it is a header, pass {option('header', True)}.")
    return None


def _declared_undirected(grid: Grid) -> bool:
    if konect.is_konect(grid):
        return konect.is_undirected(grid)
    return any(comment.cells[1].casefold() == "undirected" for comment in grid.comments)


def _verdict_column(grid: Grid, header: Row | None) -> int | None:
    """Find a column that says whether a firewall let each connection through."""
    rows = [row.cells for row in grid.head if not header or row.line > header.line]
    width = len(header.cells if header else rows[0])
    for column in range(2, width):
        words = {row[column].lower() for row in rows if len(row) > column} - {"", "-"}
        if words and all(_LET_THROUGH.match(word) or STOPPED.match(word) for word in words):
            return column
    return None


def _warn_of_doubtful_rows(
    body: Body, ends: tuple[int, int], verdict: int | None, origin: Origin
) -> None:
    dashes = _rows_with(body, ends[0], "-") | _rows_with(body, ends[1], "-")
    if dashes.any():
        warn(
            f"{origin.at(int(dashes.argmax()))}: Read '-' as a node. If it stands for no value, "
            "remove such rows."
        )
    if verdict is not None and body.columns[verdict].dtype.kind != "f":
        codes = body.columns[verdict]
        stopped = np.isin(codes, [c for c in pd.unique(codes) if STOPPED.match(body.texts[c])])
        if stopped.any():
            row = int(stopped.argmax())
            warn(
                f"{origin.at(row)}: Read {counted(int(stopped.sum()), 'row')} marked like "
                f"{shown(body.texts[codes[row]])} as edges. If nothing passed there, remove them."
            )


def _rows_with(body: Body, column: int, text: str) -> NDArray[np.bool_]:
    return (body.texts == text)[body.columns[column]]


def _refuse_empty(body: Body, column: int, origin: Origin, fault: str) -> None:
    empty = _rows_with(body, column, "")
    if empty.any():
        raise InputError(f"{origin.at(int(empty.argmax()))}: {fault}")
