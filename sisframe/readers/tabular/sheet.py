"""A worksheet as a grid: each cell as a person sees it in a spreadsheet program."""

import datetime
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from sisframe.errors import InputError
from sisframe.messages import parsing, shown, warn
from sisframe.readers import limits
from sisframe.readers.tables.amounts import currencies_in
from sisframe.readers.tables.numbers import Notation, infer_notation, unambiguous
from sisframe.readers.tabular.dialect import IsHeader
from sisframe.readers.tabular.grid import Body, Grid
from sisframe.readers.tabular.layout import Layout

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")  # how a workbook stores a control character
_TRIM = "Delete the rows and columns beyond the table, even if they look empty"
_PADDED = re.compile("0+")
_LITERAL = re.compile(r'"[^"]*"|\\.')  # text that a number format shows as it is
_FORMAT_WORD = re.compile(r'\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|([$€£¥₹₩])')


class Cell(NamedTuple):
    """A cell's text. ``fault`` is a sentence on why that is not its value, if it is not."""

    text: str = ""
    numeric: bool = False
    currency: str = ""  # that of its number format
    fault: str = ""
    percentage: bool = False


_EMPTY = Cell()
_Rows = dict[int, list[Cell]]


class Sheet(Grid):
    """One worksheet. In the body, a merged value counts for each row and column that it covers."""

    unit = "row"

    def __init__(self, book_name: str, sheet: Any, layout: Layout) -> None:
        self.title: str = sheet.title
        self.name = f"{book_name}, sheet {shown(self.title)}"
        self._sheet, self._layout = sheet, layout
        self._body: _Rows = {}

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        for number, row in self._rows.items():
            yield number, [cell.text for cell in row[self._margin :]]

    def body(
        self,
        after: int,
        width: int,
        labels: Sequence[int],
        text: Sequence[int] = (),
        numeric: Sequence[int] = (),
    ) -> Body:
        self._body = self._unmerged(after, width)
        self._refuse({after: self._rows.get(after, [])})
        needed, warned = {*labels, *numeric}, False
        for number, row in self._body.items():
            for i in (i for i in (*labels, *numeric, *text) if i < len(row) and row[i].fault):
                # An error in a column of notes is text, which nothing can take for a number.
                if i in needed or row[i].numeric:
                    raise InputError(f"{self.at(number)}: {row[i].fault}")
                if not warned:
                    warn(f"{self.at(number)}: {row[i].fault}")
                    warned = True
        return super().body(after, width, labels, text, numeric)

    def notation(self, body: Body, columns: Sequence[int], decimal: str | None) -> Notation:
        # Numeric cells say nothing of how the numbers that were typed as text are meant.
        cells = (row[i] for row in self._body.values() for i in columns if i < len(row))
        return infer_notation((cell.text for cell in cells if not cell.numeric), "", decimal)

    def is_merged_down(self, line: int) -> bool:
        return any((block.top, block.bottom) == (line, line + 1) for block in self._layout.merged)

    def is_percentage(self, line: int, column: int) -> bool:
        return any(cell.percentage for cell in self._body[line][column : column + 1])

    def has_header(self, is_header: IsHeader) -> bool:
        """Tell whether one of the first rows is such a header."""
        return any(is_header(row.cells) for row in self.head)

    def refuse_faults(self) -> None:
        """Refuse the first error or uncomputed formula, wherever it is."""
        self._refuse(self._rows)

    def _refuse(self, rows: _Rows) -> None:
        for number, row in rows.items():
            for cell in (cell for cell in row if cell.fault):
                raise InputError(f"{self.at(number)}: {cell.fault}")

    def _data_rows(self, labels: Sequence[int]) -> Iterator[tuple[int, list[str]]]:
        def spelled(i: int, cell: Cell) -> str:
            if i in labels or not cell.numeric:
                return cell.text
            return f"{unambiguous(cell.text)} {cell.currency}"

        for number, row in self._body.items():
            yield number, [spelled(i, cell) for i, cell in enumerate(row)]

    def _unmerged(self, after: int, width: int) -> _Rows:
        """Return the rows below the header, with each merged value in every cell that it covers.

        A row or column that has nothing of its own only makes its neighbour taller or wider.
        """
        margin = self._margin
        rows = {number: row[margin:] for number, row in self._rows.items() if number > after}
        numbers = list(rows)
        used = {i for row in self._rows.values() for i, cell in enumerate(row) if cell.text}
        for left, top, right, bottom in self._layout.merged:
            first = left - 1 - margin
            if not 0 <= first < len(rows.get(top, [])) or not (value := rows[top][first]).text:
                continue
            columns = [i for i in range(first, min(right - margin, width)) if i + margin in used]
            if len(columns) > 1 and sum(bool(cell.text) for cell in rows[top]) == 1:
                warn(f"{self.at(top)}: Skipped {shown(value.text)} as a heading or a note.")
                rows[top] = []
                continue
            for number in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
                rows[number] += [_EMPTY] * (width - len(rows[number]))
                for i in columns:
                    rows[number][i] = value
        return rows

    @cached_property
    def _margin(self) -> int:
        """The number of empty columns to the left of the table."""
        firsts = (next(i for i, cell in enumerate(row) if cell.text) for row in self._rows.values())
        return min(firsts, default=0)

    @cached_property
    def _rows(self) -> _Rows:
        """The rows that have any content, by number."""
        layout, rows = self._layout, {}
        limits.check_count(self.name, layout.last_row, limits.WORKBOOK_ROWS, "rows", _TRIM)
        merged = sum((b.right - b.left + 1) * (b.bottom - b.top + 1) for b in layout.merged)
        limits.check_count(self.name, layout.cells + merged, limits.WORKBOOK_CELLS, "cells", _TRIM)
        self._sheet.reset_dimensions()  # a wrong size, as some writers state, cuts the table short
        with parsing(self.name, "xlsx"):
            found = self._sheet.iter_rows(max_row=max(layout.widths, default=1))
            for number, row in enumerate(found, start=1):
                if width := layout.widths.get(number):
                    rows[number] = [self._cell(cell) for cell in row[:width]]
        numbers = list(rows)
        for left, top, right, bottom in layout.merged:  # some programs keep what a merge hides
            for number in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
                hidden = slice(left - (number > top), right)
                rows[number][hidden] = [_EMPTY] * len(rows[number][hidden])
        return {number: row for number, row in rows.items() if any(cell.text for cell in row)}

    def _cell(self, cell: Any) -> Cell:
        value, layout = cell.value, self._layout
        unstored = value is None and cell.data_type == "n"
        place = getattr(cell, "row", 0), getattr(cell, "column", 0)  # a gap in a row has none
        if (unstored or (layout.uncomputed and not value)) and place in layout.formulas:
            fault = (
                f"The formula in {cell.coordinate} was never computed. Open the workbook in a "
                "spreadsheet program, recalculate it and save it."
            )
            return Cell("0", numeric=True, fault=fault)
        if value is None:
            return _EMPTY
        if cell.data_type == "e":
            fault = f"Cell {cell.coordinate} holds the error {shown(value)}. Correct it."
            return Cell(value, fault=fault)
        if isinstance(value, datetime.date | datetime.time):
            return Cell(value.isoformat().removesuffix("T00:00:00"))
        if isinstance(value, str):
            return Cell(_ESCAPE.sub(lambda found: chr(int(found[1], 16)), value))
        if isinstance(value, bool) or not isinstance(value, int | float):
            return Cell(str(value))
        form = cell.number_format or ""
        digits = len(form) if _PADDED.fullmatch(form) else 0  # 7 shown as 007
        text = str(int(value)).zfill(digits) if value % 1 == 0 else str(value)
        percentage = "%" in form and "%" in _LITERAL.sub("", form)
        return Cell(text, numeric=True, currency=_currency_of(form), percentage=percentage)


@lru_cache(maxsize=256)
def _currency_of(number_format: str) -> str:
    words = ("".join(groups) for groups in _FORMAT_WORD.findall(number_format))
    return next(iter(currencies_in(f"1 {word}" for word in words)), "")
