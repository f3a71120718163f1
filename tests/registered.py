"""Small registers for tests, written as CSV files or as a workbook."""

import csv

import openpyxl

import sisframe as sf

HEADER = "System,Incidents per year,Days to recover,Cost per incident"
SYSTEMS = f"{HEADER}\nMail,4,2,1000\nFiles,3,5,20000\n"
LINKS = "From system,To system,Chance of spread\n"


def write(folder, systems=SYSTEMS, connections=None, controls=None):
    """Write the tables that are given, and return their paths."""
    tables = {"systems": systems, "connections": connections, "controls": controls}
    paths = {folder / f"{name}.csv": text for name, text in tables.items() if text is not None}
    for path, text in paths.items():
        path.write_text(text, encoding="utf-8")
    return list(paths)


def read(folder, systems=SYSTEMS, connections=None, controls=None, **options):
    return sf.read_register(*write(folder, systems, connections, controls), **options)


def workbook(path, formats=None, **sheets):
    """Write CSV text as sheets. ``formats`` holds number formats by ``"Sheet!A1"``."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row in csv.reader(text.splitlines()):
            sheet.append([_typed(cell) for cell in row])
    for place, form in (formats or {}).items():
        title, cell = place.split("!")
        book[title][cell].number_format = form
    book.save(path)
    return path


def _typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None
