"""One table of a register: its header, the rows that hold data, and its columns by field."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sisframe.arrays import Floats, Mask
from sisframe.errors import InputError, suggest
from sisframe.messages import listed, shown, warn
from sisframe.readers.registers.cells import BLANKS, Cells
from sisframe.readers.registers.fields import (
    CHANCE,
    CONNECTIONS,
    CURRENCY,
    SYSTEMS,
    Field,
    Form,
    Kind,
)
from sisframe.readers.registers.header import Header
from sisframe.readers.registers.headings import Match, match
from sisframe.readers.tables.amounts import currencies_in
from sisframe.readers.tables.numbers import is_number, parse_numbers
from sisframe.readers.tables.tables import Origin
from sisframe.readers.tabular.grid import Grid, refuse_error_values

PARTS = ("low", "likely", "high")

_REMARKS = re.compile(r"(?i)note|comment|descri|remark|rationale|^(?:\w+ )?(?:id|ref|no\.?|#)$")
_TOTAL = re.compile(
    r"(?i)\b(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|totaa?le?|^all(?: systems)?$)\b"
)
_SCALE_NOTE = re.compile(
    r"(?i)\b(?:thousands?|millions?)\b(?<!\d million)|[$€£'\u2019]\s?000|\b000s\b|[$€£] ?[km]\b"
    r"|\b[km][$€£]|\b[kmt] ?(?:eur|usd|gbp|chf)\b|\b(?:eur|usd|gbp|chf) ?(?:[km]|000)\b"
)


class Estimate(NamedTuple):
    """A number a row, and NaN where there is none. A row has both ends or neither."""

    low: Floats
    likely: Floats
    high: Floats


class Table:
    """The rows of data below a header.

    Attributes:
        titles: The text of each row above the header.
        origin: Where each row is.
    """

    def __init__(self, grid: Grid, header: Header, form: Form, decimal: str | None) -> None:
        self.name, self._headings, self.titles = grid.name, header.headings, header.titles
        found = _columns(header, form)
        text = [i for i in found if found[i].field.kind is Kind.TEXT]
        numeric = [i for i in found if i not in text]
        unused = [i for i in range(len(header.headings)) if i not in found]
        body = grid.body(header.line, len(header.headings), text, [*numeric, *unused])
        self.origin = Origin(
            grid.name, body.lines, grid.unit, grid.notation(body, numeric, decimal)
        )
        refuse_error_values(body, text, self.origin)
        self._columns: dict[tuple[Field, str], list[Cells]] = defaultdict(list)
        for i, (field, heading, _) in found.items():
            percent = np.array([grid.is_percentage(line, i) for line in body.lines], dtype=bool)
            texts = np.array([cell.strip() for cell in body.cells(i)], dtype=object)
            cells = Cells(field, heading, texts, percent, self.origin)
            self._columns[field, heading.part].append(cells)
        self._unused = {header.headings[i] or f"column {i + 1}": body.cells(i) for i in unused}
        self._refuse_doubles()
        self._keep(self._data_rows(form))
        self._check_scales()

    def __len__(self) -> int:
        return 0 if self.origin.lines is None else len(self.origin.lines)

    def has(self, field: Field) -> bool:
        return any((field, part) in self._columns for part in PARTS)

    def require(self, *fields: Field) -> None:
        """Refuse a table that lacks a column."""
        for field in (field for field in fields if not self.has(field)):
            raise InputError(
                f"{self.name} has no column {field.title!r}. {field.meaning} It has "
                f"{listed(filter(None, self._headings))}. Add the column, or give one of these "
                "that heading if it means just that."
            )

    def cells(self, field: Field) -> Cells:
        """Return a field's column, or one of them."""
        parts = ((field, part) for part in ("likely", "low", "high"))
        return next(self._columns[part][0] for part in parts if part in self._columns)

    def text(self, field: Field) -> NDArray[Any]:
        """Return a column of text, which is empty if the table lacks it."""
        return self.cells(field).texts if self.has(field) else np.full(len(self), "", dtype=object)

    def numbers(
        self, field: Field, part: str = "likely", levels: Mapping[str, float] | None = None
    ) -> Floats:
        """Return a column of numbers, with NaN where it, or a cell, is missing."""
        values = np.full(len(self), np.nan)
        for cells in self._columns.get((field, part), ()):  # numbers first, and then words
            needed = replace(cells, texts=np.where(np.isnan(values), cells.texts, ""))
            values = np.where(np.isnan(values), needed.numbers(levels), values)
        return values

    def estimate(self, field: Field, levels: Mapping[str, float] | None = None) -> Estimate:
        """Return a field's low, likely and high values, checked against each other."""
        low, likely, high = (self.numbers(field, part, levels) for part in PARTS)
        lone, title = np.isnan(low) != np.isnan(high), field.title
        for faulty, fault in (
            (lone & np.isnan(likely), "has only one end. Give the other too, or a likely value"),
            (
                (low > likely) | (likely > high) | (low > high),
                "must rise from low to likely to high",
            ),
            (
                np.isnan(likely) & (low == 0) & (high > 0),
                "has a low of 0, which no 90% range reaches. Raise it, or give a likely value too",
            ),
        ):
            for row in np.flatnonzero(faulty).tolist():
                raise InputError(f"{self.origin.at(row)}: {title!r} {fault}.")
        if lone.any():
            warn(
                f"{self.origin.at(int(lone.argmax()))}: {title!r} has a low or a high without the "
                f"other, so its likely value is taken as certain ({lone.sum():,} of {len(self):,} "
                "rows). For a range, give both."
            )
        return Estimate(np.where(lone, np.nan, low), likely, np.where(lone, np.nan, high))

    def words_used(self, field: Field) -> bool:
        """Tell whether any value of a field is given only as a word."""
        columns = (self._columns.get((field, part), ()) for part in PARTS)
        rows = (row for group in columns for row in zip(*(c.texts for c in group), strict=True))
        firsts = (next((t for t in row if t.casefold() not in BLANKS), "0") for row in rows)
        return not all(map(is_number, firsts))

    def currencies(self) -> dict[str, tuple[str, ...]]:
        """Return how currencies are written, by the place."""
        found = {}
        for cells in self._all():
            written = (cells.heading.currency, *currencies_in(cells.texts))
            if cells.field is CURRENCY:
                written = tuple(text.upper() for text in cells.texts)
            elif cells.field.kind not in (Kind.MONEY, Kind.MONEY_A_YEAR):
                continue
            place = f"column {shown(cells.heading.text)} of {self.name}"
            found[place] = tuple(dict.fromkeys(filter(None, written)))
        return found

    def warn_of_unused(self, form: Form) -> None:
        """Name the columns that play no part, but for plain remarks."""
        filled = (name for name, cells in self._unused.items() if any(cells))
        if names := [name for name in filled if not _REMARKS.search(name)]:
            lacking = [field.title for field in form.fields if not self.has(field)]
            hint = next(filter(None, (suggest(name, lacking) for name in names)), "")
            warn(f"{self.name}: These columns are not used: {listed(names)}.{hint}")

    def _all(self) -> list[Cells]:
        return [cells for group in self._columns.values() for cells in group]

    def _keep(self, rows: Mask) -> None:
        assert self.origin.lines is not None
        self.origin = origin = replace(self.origin, lines=self.origin.lines[rows])
        for group in self._columns.values():
            group[:] = [
                replace(c, texts=c.texts[rows], as_percent=c.as_percent[rows], origin=origin)
                for c in group
            ]

    def _refuse_doubles(self) -> None:
        for (field, _), group in self._columns.items():
            group.sort(key=lambda cells: not any(map(is_number, cells.texts)))
            # A chance may stand as a word beside its number.
            rated = field is CHANCE and len(group) == 2 and not any(map(is_number, group[1].texts))
            if len(group) > 1 and not rated:
                raise InputError(
                    f"{self.name} has more than one column for {field.title!r}: "
                    f"{listed(cells.heading.text for cells in group)}. Keep one."
                )

    def _data_rows(self, form: Form) -> Mask:
        """Return the rows that are neither sums nor notes, and name the others."""
        columns, labels = self._all(), self.text(form.fields[0])
        filled = sum(cells.texts != "" for cells in columns) + np.zeros(len(self))
        numeric = [cells.texts for cells in columns if cells.field.kind is not Kind.TEXT]
        values = np.array([parse_numbers(texts, self.origin.notation)[0] for texts in numeric])
        values = values.reshape(len(numeric), len(self))
        keep, start = np.ones(len(self), dtype=bool), 0
        for row, text in enumerate(labels):
            says_sum = form is not CONNECTIONS and bool(_TOTAL.search(text))
            adds_up = (says_sum or row == len(self) - 1 > 2) and any(
                _is_sum(values[:, row], values[:, first:row][:, keep[first:row]])
                for first in (0, start)
            )
            is_sum = says_sum and (adds_up or bool(_TOTAL.fullmatch(text.strip(" :"))))
            if is_sum or filled[row] == bool(text):
                kind = "a sum of other rows" if is_sum else "a note, since it has no values"
                warn(f"{self.origin.at(row)}: Skipped {shown(text) if text else 'it'} as {kind}.")
                keep[row], start = False, row + 1
            elif form is SYSTEMS and text and (says_sum or adds_up):
                warn(
                    f"{self.origin.at(row)}: Read {shown(text)} as a system. If it is a sum, "
                    "remove it."
                )
        return keep

    def _check_scales(self) -> None:
        kinds = (Kind.MONEY, Kind.MONEY_A_YEAR)
        money = [cells for cells in self._all() if cells.field.kind in kinds]
        plain = [cells.heading.text for cells in money if not cells.heading.power]
        for title in self.titles:
            if plain and len(plain) == len(money) and _SCALE_NOTE.search(title):
                raise InputError(
                    f"{self.name} says {shown(title)} above its header, but a scale counts only in "
                    f"a heading. Add it to {listed(plain)}, as in '{plain[0]} (thousands)', or "
                    "remove those words if the amounts are whole."
                )
        if 0 < len(plain) < len(money):
            warn(f"{self.name}: Unlike other amounts, those in {listed(plain)} have no scale.")


def _columns(header: Header, form: Form) -> dict[int, Match]:
    """Return the columns that name a field. Of several with names, the most usual one counts."""
    found = {i: hit for i, cell in enumerate(header.headings) if (hit := match(cell, form))}
    return {
        i: hit
        for i, hit in found.items()
        if hit.field.kind is not Kind.TEXT
        or hit.rank == min(other.rank for other in found.values() if other.field is hit.field)
    }


def _is_sum(row: Floats, above: Floats) -> bool:
    """Tell whether two of a row's numbers, or its only one, are the sums of those above them."""
    summed = (row > 0) & np.isclose(np.nansum(above, axis=1), row, rtol=1e-3, atol=0)
    return bool(summed.sum() >= np.clip((row > 0).sum(), 1, 2))
