"""The invented register as a workbook to type over, with a sheet that explains each column."""

import csv
import io
from typing import Any

from sisframe.datasets.bundled import register_files
from sisframe.readers.registers import fields
from sisframe.readers.registers.finding import GUIDE
from sisframe.readers.registers.headings import match
from sisframe.readers.tables.numbers import is_number, parse_numbers

_ADVICE = (
    "Every system and number here is invented. Type over them, then run: sisframe plan FILE",
    "Only the sheet Systems is needed. Empty or delete the others if you have nothing for them.",
    "A heading may give a unit, such as Hours to recover, Incidents per month or Current spend "
    "(thousands). Use one currency throughout: for another than $, change the cells' format.",
    "Incidents, days, costs, the spend to halve and chances may each have the columns (low), "
    "(likely) and (high): the least, the most likely and the most. A low and a high alone are a "
    "90% range.",
    "As a chance of spread, "
    + ", ".join(f"{word} is {chance:.0%}" for word, chance in fields.LEVELS.items())
    + ".",
)
_WIDTHS = {"A": 14, "B": 28, "C": 90}


def template() -> bytes:
    """Return the workbook."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font

    book = Workbook()
    guide = book.worksheets[0]
    guide.title = GUIDE
    for sentence in _ADVICE:
        guide.append([sentence])
        guide.merge_cells(f"A{guide.max_row}:C{guide.max_row}")
        guide.row_dimensions[guide.max_row].height = 32
    guide.append([])
    guide.append(["Sheet", "Column", "What to enter"])
    for cell in guide[guide.max_row]:
        cell.font = Font(bold=True)
    for form, path in zip(fields.FORMS, register_files(), strict=True):
        header, *rows = csv.reader(path.read_text("utf-8").splitlines())
        _fill(book.create_sheet(form.title), header, rows)
        for field in dict.fromkeys(hit.field for text in header if (hit := match(text, form))):
            guide.append([form.title, field.title, field.meaning])
    for column, width in _WIDTHS.items():
        guide.column_dimensions[column].width = width
        for cell in guide[column]:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _fill(sheet: Any, header: list[str], rows: list[list[str]]) -> None:
    from openpyxl.styles import Alignment, Font

    sheet.append(header)
    sheet.freeze_panes = "B2"
    for row, texts in enumerate(rows, start=2):
        for column, text in enumerate(texts, start=1):
            value = float(parse_numbers([text])[0][0]) if is_number(text) else text or None
            form = "0%" if "%" in text else "$#,##0" if "$" in text else "General"
            sheet.cell(row, column, value).number_format = form
    for cell, below in zip(sheet[1], zip(*rows, strict=True), strict=True):
        cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True)
        sheet.column_dimensions[cell.column_letter].width = max(16, *map(len, below)) + 2
