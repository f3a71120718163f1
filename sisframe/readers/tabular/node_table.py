"""Tables with one node a row: parameters and plans."""

import difflib
import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sisframe.errors import InputError
from sisframe.messages import listed, shown, warn
from sisframe.readers.options import Options
from sisframe.readers.tables import names
from sisframe.readers.tables.amounts import check_one_currency, currencies_in, is_one_currency
from sisframe.readers.tables.numbers import Notation, is_number, parse_numbers
from sisframe.readers.tables.tables import NodeTable, Origin
from sisframe.readers.tables.units import says_otherwise
from sisframe.readers.tabular.grid import Grid, Row, refuse_error_values
from sisframe.readers.tabular.header import Headings, header_at

_NUMERIC = (*names.PARAMETERS, "investment")
_TOTALS = ("total", "totals", "sum", "grandtotal")
_CODE = re.compile(r"0[0-9]|\+|[0-9]{16}")  # numerals that would not survive as numbers
_CODE_OR_SCALED = re.compile(rf"{_CODE.pattern}|(?!inf)[^a-df-zA-DF-Z]*+.")


def is_node_header(cells: list[str], options: Options) -> bool:
    """Tell whether a row names the label column or a parameter."""
    known = (*names.LABELS, *_NUMERIC) if options.label is None else (options.label, *_NUMERIC)
    return names.has_all(cells, [known])


def read_node_table(
    grid: Grid, options: Options, linked: Collection[str] = (), unnamed: Sequence[str] = ("node",)
) -> NodeTable:
    """Read labels and attributes.

    ``linked`` holds the labels that edges use. A table without a header must have the columns
    ``unnamed``.
    """
    header = _find_header(grid, options, linked, unnamed)
    columns = standard_names(names.fill_unnamed(header.cells), grid.name)
    label = find_label(columns, options.label, grid.name)
    if label is None:
        # A first column without a heading is the index that pandas or R wrote.
        label = next((i for i, name in enumerate(columns) if name not in _NUMERIC), None)
    if label is None:
        raise InputError(
            f"{grid.name} has no column of labels, only {listed(columns)}. Add one named 'node'."
        )
    others = [i for i in range(len(columns)) if i != label]
    numeric = [i for i in others if columns[i] in _NUMERIC]
    text = [i for i in others if i not in numeric]
    body = grid.body(header.line, len(columns), [label], text, numeric)
    notation = grid.notation(body, numeric or text, options.decimal)
    origin = Origin(grid.name, body.lines, grid.unit, notation)

    labels = body.cells(label)
    if (labels == "").any():
        place = origin.at(int((labels == "").argmax()))
        raise InputError(f"{place}: The node has no label. Fill it in or remove the row.")
    if len(linked):  # a plan's labels are checked against the network's
        refuse_error_values(body, [label], origin, linked)
    cells = {columns[i]: body.cells(i) for i in others}
    table = typed_table(cells, pd.Index(labels, dtype=object), origin)
    last = labels[-1] if len(labels) and len(linked) else ""
    if names.key(last) in _TOTALS and last not in linked:
        if any(_ends_in_sum(column.to_numpy()) for _, column in table.frame.items()):
            raise InputError(f"{origin.at(-1)} holds the sums of the columns. Remove the row.")
        warn(f"{origin.at(-1)}: Read {shown(last)} as a node. If it is a sum, remove it.")
    return table


def find_label(columns: Sequence[Hashable], given: str | None, place: str) -> int | None:
    """Return the position of the column of labels, if one is given or has a usual name."""
    if given is None:
        return names.find(columns, names.LABELS, place)
    return names.require(columns, given, "label", place)


def standard_names(columns: Sequence[Any], place: str) -> list[Any]:
    """Respell the parameters' columns, and point out any that nearly names one."""
    columns = list(columns)
    for parameter in _NUMERIC:
        if (found := names.find(columns, [parameter], place)) is not None:
            columns[found] = parameter
    if len(set(columns)) < len(columns):
        name = Counter(columns).most_common(1)[0][0]
        raise InputError(f"{place} has more than one column {shown(name)}. Rename all but one.")
    lacking = {names.key(name): name for name in names.PARAMETERS if name not in columns}
    for name in (name for name in columns if name not in _NUMERIC):
        without_unit = names.key(re.split(r"[(\[]", str(name))[0])
        close = difflib.get_close_matches(without_unit, lacking, n=1, cutoff=0.88)
        if close and not says_otherwise(lacking[close[0]], name):
            warn(
                f"{place}: Column {shown(name)} is not picked up as {lacking[close[0]]}. "
                "Rename it if it should be."
            )
    return columns


def typed_table(cells: Mapping[Any, NDArray[Any]], labels: pd.Index, origin: Origin) -> NodeTable:
    """Make a table in which each column that holds only numbers and empty cells is of floats."""
    columns, currencies = {}, {}
    for name, column in cells.items():
        columns[name] = _typed(column, origin.notation, is_parameter=name in _NUMERIC)
        if column.dtype == object and any(map(is_number, _first_texts(column))):
            currencies[name] = currencies_in(column.tolist())
    # A column that is mixed in itself is refused with its line when it is used.
    check_one_currency(
        {
            f"column {shown(name)} of {origin.name}": written
            for name, written in currencies.items()
            if name in _NUMERIC and is_one_currency(written)
        }
    )
    return NodeTable(pd.DataFrame(columns, index=labels), origin, currencies)


def _typed(cells: NDArray[Any], notation: Notation, *, is_parameter: bool) -> NDArray[Any]:
    if cells.dtype.kind == "f":
        return cells
    if all(map(is_number, _first_texts(cells))):
        numbers, unreadable = parse_numbers(cells, notation)
        texts = (cell for cell in cells.tolist() if isinstance(cell, str))
        # 4B may be a rack, so it stays text until it is used as a number.
        is_code = _CODE.match if is_parameter else _CODE_OR_SCALED.match
        if not unreadable.any() and not any(map(is_code, texts)):
            return numbers
    empty = [isinstance(cell, str) and not cell for cell in cells.tolist()]
    return np.where(empty, np.array(None), cells)


def _first_texts(cells: NDArray[Any]) -> Iterator[str]:
    return islice((cell for cell in cells if isinstance(cell, str) and cell), 100)


def _ends_in_sum(column: NDArray[Any]) -> bool:
    if column.dtype.kind != "f" or not column[-1]:
        return False
    return bool(np.isclose(np.nansum(column[:-1]), column[-1], rtol=1e-3, atol=0))


def _find_header(
    grid: Grid, options: Options, linked: Collection[str], unnamed: Sequence[str]
) -> Row:
    def is_header(cells: list[str]) -> bool:
        return is_node_header(cells, options) and not any(map(is_number, cells[1:2]))

    known = Headings([*names.LABELS, *filter(None, [options.label])], _NUMERIC)
    wide = any(row.filled > 1 for row in grid.head)
    rows = [row for row in grid.head if len(row.cells) > 1 or not wide]
    first = rows[0]
    for row in rows:
        if row.cells[0] in linked and (row is not first or not wide):
            break
        if header := header_at(grid, row, is_header, known):
            return header
    if grid.comments:
        line, (_, *words) = grid.comments[-1]
        if len(words) == len(first.cells) and is_node_header(words, options):
            return Row(line, words)
    is_data = first.cells[0] in linked or any(map(is_number, first.cells))
    if not is_data and (wide or len(unnamed) > 1):
        grid.skip_titles(first)
        return first
    if len(first.cells) != len(unnamed):
        example = ",".join(unnamed) if len(unnamed) > 1 else "node,attack_rate,loss"
        raise InputError(
            f"{grid.at(first.line)} holds data where the header should be: {listed(first.cells)}. "
            f"Add a first row that names the columns, such as {example}."
        )
    if not is_data:
        warn(
            f"{grid.at(first.line)}: Read {shown(first.cells[0])} as a node. If it is the "
            "column's heading, change it to 'node'."
        )
    return Row(first.line - 1, list(unnamed))
