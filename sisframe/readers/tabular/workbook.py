"""An xlsx worksheet as a grid."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from sisframe.errors import InputError, suggest
from sisframe.messages import listed, parsing, shown
from sisframe.readers import limits
from sisframe.readers.options import option
from sisframe.readers.source.content import Content
from sisframe.readers.source.xml_tree import check_xml
from sisframe.readers.tables.names import key
from sisframe.readers.tables.numbers import Notation, infer_notation, unambiguous
from sisframe.readers.tabular.dialect import IsHeader
from sisframe.readers.tabular.grid import Body, Grid

_KIND = "xlsx"
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")  # how a workbook stores a control character
_PADDED = re.compile("0+")

Cell = str | float  # a float only for a numeric cell with a fraction


class Workbook:
    """The worksheets of an xlsx file."""

    def __init__(self, content: Content) -> None:
        self.name, self._data = content.name, content.data
        with parsing(self.name, _KIND), zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            # zipfile never unpacks more than the size that a member declares.
            size = sum(member.file_size for member in archive.infolist())
            limits.check_expansion(self.name, len(self._data), size)
            limits.check_size(self.name, size, limits.DOCUMENT_BYTES)
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(
                    f"{self.name} is a zip archive or an OpenDocument file, not an xlsx workbook. "
                    "Unpack it, or save it as xlsx or CSV."
                )
            for member in archive.namelist():
                if member.endswith((".xml", ".rels")):
                    check_xml(self.name, archive.read(member))
            self._formulas = self._open(values=False)
        self.sheets = {sheet.title: Sheet(self, sheet.title) for sheet in self._formulas.worksheets}

    def named(self, title: str) -> "Sheet | None":
        """Return the sheet of this title, whatever its case."""
        alike = (sheet for known, sheet in self.sheets.items() if key(known) == key(title))
        return self.sheets.get(title) or next(alike, None)

    def choose(self, given: str | None, usual: str, is_header: IsHeader, name: str) -> "Sheet":
        """Return the sheet given by the option ``name``, the usual one, or the only one to fit."""
        if sheet := self.named(usual if given is None else given):
            return sheet
        if given is not None:
            raise InputError(
                f"{self.name} has no sheet {shown(given)}. It has {listed(self.sheets)}."
                f"{suggest(given, self.sheets)}"
            )
        filled = [sheet for sheet in self.sheets.values() if sheet.head]
        headed = [sheet for sheet in filled if any(is_header(row.cells) for row in sheet.head)]
        if not filled:
            raise InputError(f"{self.name} is empty.")
        if len(headed or filled) > 1:
            raise InputError(
                f"{self.name} has the sheets {listed(self.sheets)}. Name the one that holds the "
                f"{usual} with {option(name)}."
            )
        return (headed or filled)[0]

    def rows(self, title: str) -> Iterator[tuple[int, list[Cell]]]:
        """Yield a sheet's rows, with each formula's last computed value."""
        computed: Iterator[tuple[int, Any]] | None = None
        seen = 0
        for number, row in _numbered(self._formulas, title):
            seen += len(row)
            limits.check_count(self.name, number, limits.LINES, "rows")
            limits.check_count(self.name, seen, limits.WORKBOOK_CELLS, "cells")
            formulas = [i for i, cell in enumerate(row) if cell.data_type == "f"]
            if formulas:
                computed = computed or _numbered(self._values, title)
                row = next(cells for at, cells in computed if at == number)
            for cell in (row[i] for i in formulas):
                if cell.value is None and cell.data_type == "n":
                    raise InputError(
                        f"{self.name}, sheet {shown(title)}, row {number}: The formula in "
                        f"{cell.coordinate} has no stored result. Open the workbook in a "
                        "spreadsheet program and save it."
                    )
            if row:
                yield number, [_content(cell) for cell in row]

    @cached_property
    def _values(self) -> Any:
        return self._open(values=True)

    def _open(self, *, values: bool) -> Any:
        import openpyxl

        stream = io.BytesIO(self._data)
        return openpyxl.load_workbook(stream, read_only=True, data_only=values, keep_links=False)


class Sheet(Grid):
    """One worksheet."""

    unit = "row"

    def __init__(self, workbook: Workbook, title: str) -> None:
        self.name = f"{workbook.name}, sheet {shown(title)}"
        self._workbook, self._title = workbook, title

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        return ((number, list(map(str, row))) for number, row in self._rows)

    def notation(self, body: Body, columns: Sequence[int], decimal: str | None) -> Notation:
        # Numeric cells say nothing of how the numbers that were typed as text are meant.
        cells = (row[i] for _, row in self._rows for i in columns if i < len(row))
        return infer_notation((cell for cell in cells if isinstance(cell, str)), "", decimal)

    def _data_rows(self, labels: Sequence[int]) -> Iterator[tuple[int, list[str]]]:
        for number, row in self._rows:
            as_written = (isinstance(cell, str) or i in labels for i, cell in enumerate(row))
            cells = zip(map(str, row), as_written, strict=True)
            yield number, [cell if keep else unambiguous(cell) for cell, keep in cells]

    @cached_property
    def _rows(self) -> list[tuple[int, list[Cell]]]:
        with parsing(self.name, _KIND):
            rows = [row for row in self._workbook.rows(self._title) if any(row[1])]
        margin = min((next(i for i, cell in enumerate(row) if cell) for _, row in rows), default=0)
        return [(number, row[margin:]) for number, row in rows]


def _numbered(book: Any, title: str) -> Iterator[tuple[int, Any]]:
    sheet = book[title]
    sheet.reset_dimensions()  # some writers state a wrong size, which would cut the table short
    return enumerate(sheet.iter_rows(), start=1)


def _content(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, str):
        return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if value % 1 == 0:
        padded = _PADDED.fullmatch(cell.number_format or "")  # 7 shown as 007
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return value
