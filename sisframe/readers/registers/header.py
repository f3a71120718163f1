"""The header of a register's table: one row, or two of which one groups columns or gives units."""

from itertools import zip_longest
from typing import NamedTuple

from sisframe.errors import InputError
from sisframe.messages import listed
from sisframe.readers.registers.fields import Field, Form, Kind
from sisframe.readers.registers.headings import match, parse_heading
from sisframe.readers.tables.numbers import is_number
from sisframe.readers.tabular.grid import Grid, Row


class Header(NamedTuple):
    """The last line of a header, each column's heading, and the text of each row above it."""

    line: int
    headings: list[str]
    titles: list[str]


def named_fields(form: Form, cells: list[str]) -> set[Field]:
    """Return the fields of a table that a row names."""
    return {hit.field for cell in cells if (hit := match(cell, form))}


def find_header(grid: Grid, form: Form) -> Header:
    """Return the first row that names two fields, with a neighbour that belongs to it."""
    head = grid.head
    at = next((i for i, row in enumerate(head) if len(named_fields(form, row.cells)) > 1), None)
    if at is None:
        raise InputError(
            f"{grid.name} needs a header with {listed(field.title for field in form.marks)}. It "
            f"has {listed(max(head, key=lambda row: row.filled).cells)}. For an example, run: "
            "sisframe template"
        )
    row, titles = head[at], [" ".join(filter(None, other.cells)) for other in head[:at]]
    grid.skip_titles(row)
    if at + 1 < len(head) and _continues(row, head[at + 1], form):
        return Header(row.line + 1, _join(row.cells, head[at + 1].cells, form), titles)
    if at and head[at - 1].line == row.line - 1 and any(head[at - 1].cells[1:]):
        first, *groups = head[at - 1].cells
        title, first = (first, "") if row.cells[0] else ("", first)
        headings = _join([first, *groups], row.cells, form)
        if headings[: len(row.cells)] != row.cells:
            return Header(row.line, headings, [*titles[:-1], *filter(None, [title])])
    return Header(row.line, row.cells, titles)


def _continues(upper: Row, lower: Row, form: Form) -> bool:
    """Tell whether the next row has neither numbers nor names, as a row of data would."""
    pairs = (
        (match(above, form), below) for above, below in zip(upper.cells, lower.cells, strict=False)
    )
    names = (below for hit, below in pairs if hit and hit.field.kind is Kind.TEXT)
    return lower.line == upper.line + 1 and not any(names) and not any(map(is_number, lower.cells))


def _join(upper: list[str], lower: list[str], form: Form) -> list[str]:
    """Join two rows. A group's name may be dropped, but never a unit."""
    headings, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or (group if below else "")
        both = f"{group} ({below.strip('()')})" if group and below else group or below
        own, said = match(below, form), parse_heading(group)
        unitless = not (said.power or said.period) or (own and own.field.kind is Kind.TEXT)
        headings.append(below if own and unitless and not match(both, form) else both)
    return headings
