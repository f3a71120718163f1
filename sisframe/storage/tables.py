"""Tables as CSV or xlsx, in which a spreadsheet never runs text as a formula."""

import io
import math
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from sisframe.errors import InputError
from sisframe.model.controls import Controls
from sisframe.readers.source.content import PathLike
from sisframe.readers.tables.lists import join_list
from sisframe.solution import Evaluation
from sisframe.storage.atomic import write_atomically

_SHEET_ROWS = 1_048_576
_CELL_LENGTH = 32_767
# With any apostrophes before it, so that the reader can always take exactly one off again.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^[\s#%]|\s$')
# What XML cannot hold, and an underscore that would be taken for the start of such an escape.
_NEEDS_ESCAPE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_plan(result: Evaluation, path: PathLike) -> None:
    """Write a plan as ``.csv`` or ``.xlsx``, with the rows and columns of ``to_frame()``.

    With controls, the column ``bought`` lists those whose cost the node shares. No label is run
    as a formula when a spreadsheet opens the file.
    """
    if not isinstance(result, Evaluation):
        raise InputError(
            f"write_plan takes a solution or an evaluation, not a {type(result).__name__}. "
            "problem.evaluate(investment) makes one from any plan."
        )
    table = result.to_frame().reset_index(drop=True)
    table.insert(0, "node", [str(label) for label in result.problem.network.nodes])
    if controls := result.problem.instance.controls:
        table["bought"] = _bought_by_node(controls, result.bought)
    write_table(table, path, sheet="plan")


def _bought_by_node(controls: Controls, bought: tuple[str, ...]) -> list[str]:
    """List each control at the nodes that pay for it, or at all if none does."""
    names: list[list[str]] = [[] for _ in range(controls.shares.shape[1])]
    for name in bought:
        payers = controls.shares[[controls.names.index(name)]].indices
        for node in payers if len(payers) else range(len(names)):
            names[node].append(name)
    return list(map(join_list, names))


def write_table(table: pd.DataFrame, path: PathLike, *, sheet: str) -> None:
    """Write a table, without its index, in the format that the path's suffix names."""
    is_workbook = table_format(path, len(table)) == ".xlsx"
    write_atomically(path, _workbook(table, sheet) if is_workbook else _csv(table))


def table_format(path: PathLike, rows: int = 0) -> str:
    """Return ``".csv"`` or ``".xlsx"``, or raise why the path cannot take the table."""
    suffix = Path(path).suffix.lower() if isinstance(path, str | os.PathLike) else ""
    if suffix not in (".csv", ".xlsx"):
        raise InputError(f"{path} must end in .csv or .xlsx, which sets the table's format.")
    if suffix == ".xlsx" and rows >= _SHEET_ROWS:
        raise InputError(f"{path}: {rows:,} rows are more than a worksheet holds. Use .csv.")
    return suffix


def _rows(table: pd.DataFrame) -> Iterator[Sequence[Any]]:
    yield [str(name) for name in table.columns]
    columns = (column.astype(object).where(column.notna(), None) for _, column in table.items())
    yield from zip(*(column.tolist() for column in columns), strict=True)


def _csv(table: pd.DataFrame) -> bytes:
    text = "".join(",".join(map(_csv_cell, row)) + "\n" for row in _rows(table))
    # Excel needs the byte-order mark to read accents. Scripts are spared it where there are none.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")


def _csv_cell(value: Any) -> str:
    if value is None or isinstance(value, int | float):
        return "" if value is None else str(value)
    text = f"'{value}" if _FORMULA.match(str(value)) else str(value)
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def _workbook(table: pd.DataFrame, title: str) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    rows = [[_sheet_value(value) for value in row] for row in _rows(table)]
    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for number, column in enumerate(zip(*rows[:1000], strict=True), start=1):
        longest = max(len(value) for value in column if isinstance(value, str))
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 2, 12), 60)

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, value)
        text.data_type, text.number_format = "s", "@"
        return text

    for row in rows:
        sheet.append([cell(value) for value in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _sheet_value(value: Any) -> Any:
    if value is None or (isinstance(value, int | float) and math.isfinite(value)):
        return value
    text = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value))
    if len(text) > _CELL_LENGTH:
        raise InputError(
            f"The text that starts {text[:30]!r} is longer than a worksheet's cell holds. Use .csv."
        )
    return text
