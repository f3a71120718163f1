"""Which sheet or file holds which table of a register."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from sisframe.errors import InputError
from sisframe.messages import listed, warn
from sisframe.readers.files import refuse_other_formats
from sisframe.readers.options import Options
from sisframe.readers.registers.fields import FORMS, SYSTEMS, Form
from sisframe.readers.registers.header import find_header, named_fields
from sisframe.readers.registers.table import Table
from sisframe.readers.source.content import PathLike
from sisframe.readers.source.input_file import InputFile
from sisframe.readers.tables.names import key
from sisframe.readers.tabular.delimited import DelimitedText
from sisframe.readers.tabular.grid import Grid
from sisframe.readers.tabular.workbook import Workbook, is_workbook

GUIDE = "Guide"
"""The sheet of the template that explains the others."""


def files_of(path: PathLike) -> list[PathLike]:
    """Return the file itself, or the CSV files of a folder that are named as the tables are."""
    if not (isinstance(path, str | os.PathLike) and (folder := Path(path).expanduser()).is_dir()):
        return [path]
    names = [f"{key(form.title)}.csv" for form in FORMS]
    if files := sorted(file for file in folder.iterdir() if file.name.lower() in names):
        return list(files)
    raise InputError(f"The folder {path} has none of {listed(names)}. Name the register's files.")


def find_tables(paths: Sequence[PathLike], options: Options) -> dict[Form, Table]:
    """Return the tables by title, or else by headings. A table in a later file replaces a sheet."""
    grids: dict[Form, Grid] = {}
    unread = []
    for path in (each for given in paths for each in files_of(given)):
        with InputFile(path, options) as file:
            if is_workbook(file):
                book = Workbook(file)
                found = dict(_sheets(book))
                others = (s for s in book.sheets.values() if s not in found.values() and s.head)
                unread += [sheet.name for sheet in others if sheet.title != GUIDE]
            else:
                refuse_other_formats(file)
                text = DelimitedText(file, lambda cells: any(_fits(f, cells) for f in FORMS))
                found = {_likeliest(text): text}
        for form in (form for form in found if form in grids):
            if grids[form].delimiter:
                raise InputError(
                    f"{grids[form].name} and {found[form].name} both hold the {form.title} table. "
                    "Leave one out."
                )
            unread.append(grids[form].name)
        grids |= found
    if SYSTEMS not in grids:
        raise InputError(
            f"There is no {SYSTEMS.title} table in {', '.join(map(str, paths))}. It needs the "
            "columns System, Incidents per year, Days to recover and Cost per incident. For an "
            "example, run: sisframe template"
        )
    if unread:
        warn(f"Not read: {'; '.join(unread)}. A register's sheets are {_titles()}.")
    return {
        form: Table(grid, find_header(grid, form), form, options.decimal)
        for form, grid in grids.items()
    }


def _titles() -> str:
    return listed(form.title for form in FORMS)


def _sheets(book: Workbook) -> Iterator[tuple[Form, Grid]]:
    titled = {form: book.named(form.title) for form in FORMS}
    others = [sheet for sheet in book.sheets.values() if sheet not in titled.values()]
    for form, sheet in titled.items():
        fitting = [sheet] if sheet else [s for s in others if s.has_header(partial(_marks, form))]
        if len(fitting) > 1:
            raise InputError(
                f"In {book.name}, {listed(sheet.title for sheet in fitting)} could each be the "
                f"{form.title} table. Name the right sheet {form.title!r}."
            )
        if fitting and fitting[0].head:
            yield form, fitting[0]


def _marks(form: Form, cells: list[str]) -> bool:
    return named_fields(form, cells).issuperset(form.marks)


def _fits(form: Form, cells: list[str]) -> bool:
    return len(named_fields(form, cells)) > 1


def _likeliest(grid: Grid) -> Form:
    def fit(form: Form) -> tuple[bool, int]:
        rows = ((_marks(form, row.cells), len(named_fields(form, row.cells))) for row in grid.head)
        return max(rows, default=(False, 0))

    form = max(FORMS, key=fit)
    if not fit(form)[1]:
        raise InputError(
            f"{grid.name} has the headings of none of a register's tables, {_titles()}. For an "
            "example, run: sisframe template"
        )
    return form
