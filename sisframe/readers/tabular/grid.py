"""Rows of text cells: what a CSV file and a worksheet have in common."""

import re
from abc import ABC, abstractmethod
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sisframe.errors import InputError
from sisframe.messages import listed, shown, warn
from sisframe.readers import limits
from sisframe.readers.options import option
from sisframe.readers.tables.numbers import Notation, infer_notation, is_number
from sisframe.readers.tables.tables import Origin

HEAD_ROWS = 100

_ERROR_VALUES = (
    *("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NULL!", "#NUM!", "#SPILL!", "#CALC!"),
    *("#NV", "#BEZUG!", "#WERT!", "#N/D", "#N/B", "#ERROR!"),
)


class Row(NamedTuple):
    """A row's line number and its cells, trimmed, without the empty ones at the end."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


@dataclass(frozen=True)
class Body:
    """Some columns of a table's data rows, by position.

    A text column holds codes into ``texts``, which are distinct, so that a label that comes a
    million times is one Python string. A column that is known to be numeric holds floats.
    """

    lines: NDArray[np.integer]
    columns: dict[int, NDArray[Any]]
    texts: NDArray[np.object_]

    def cells(self, column: int) -> NDArray[Any]:
        """Return a column as floats or as strings."""
        values = self.columns[column]
        return values if values.dtype.kind == "f" else self.texts[values]


class Grid(ABC):
    """A table whose header is yet to be found."""

    name: str
    unit = "line"
    delimiter = ""
    comments: Sequence[Row] = ()  # those above the first row
    usually_headed = True

    @abstractmethod
    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row's line number and cells, as written."""

    @cached_property
    def head(self) -> list[Row]:
        """The first rows that are not empty."""
        return list(islice(filled_rows(self.rows()), HEAD_ROWS))

    def body(
        self,
        after: int,
        width: int,
        labels: Sequence[int],
        text: Sequence[int] = (),
        numeric: Sequence[int] = (),
    ) -> Body:
        """Return chosen columns of the rows below line ``after``, refusing any row too wide.

        The ``numeric`` columns are expected to hold numbers, and may come back as either.
        """
        wanted = [*labels, *text, *numeric]
        known: dict[str, int] = defaultdict(count().__next__)
        code_of, codes, lines = known.__getitem__, array("i"), array("i")
        for line, cells in self._data_rows(labels):
            if line <= after or not "".join(cells).strip():
                continue
            if len(cells) < width:
                limits.check_count(self.name, (len(lines) + 1) * width, limits.CELLS, "cells")
                cells = cells + [""] * (width - len(cells))
            elif len(cells) > width and "".join(cells[width:]).strip():
                raise self._too_wide(Row(line, trimmed(cells)), width, after)
            codes.extend([code_of(cells[column]) for column in wanted])
            lines.append(line)
        table, texts = tidy(np.asarray(codes).reshape(-1, len(wanted)), list(known))
        return Body(np.asarray(lines), dict(zip(wanted, table.T, strict=True)), texts)

    def notation(self, body: Body, columns: Sequence[int], decimal: str | None) -> Notation:
        """Work out the decimal mark of the numbers in some columns."""
        cells: list[str] = []
        for values in map(body.columns.__getitem__, columns):
            if values.dtype.kind != "f":
                cells += body.texts[pd.unique(values)].tolist()
            elif (values[:1000] != values[:1000].round()).any():
                cells.append("0.5")
        return infer_notation(cells, self.delimiter, decimal)

    def at(self, line: int) -> str:
        """Name a line for a message."""
        return f"{self.name}, {self.unit} {line}"

    def is_merged_down(self, line: int) -> bool:
        """Tell whether a cell that starts in this row also covers the next, and ends there."""
        return False

    def is_percentage(self, line: int, column: int) -> bool:
        """Tell whether a cell of the body holds a number such as 0.3, and shows it as 30%."""
        return False

    def skip_titles(self, header: Row) -> None:
        """Make sure that no data is lost with the rows above the header."""
        for row in self.head:
            if row.line >= header.line or row.filled < max(header.filled, 2):
                continue
            if header.filled > 2 and any(map(is_number, row.cells)):
                raise InputError(
                    f"{self.at(row.line)} looks like data, but the header comes below it, on "
                    f"{self.unit} {header.line}. Move the header to the top."
                )
            warn(f"{self.at(row.line)}: Skipped {listed(row.cells)} as a title above the header.")

    def _data_rows(self, labels: Sequence[int]) -> Iterator[tuple[int, list[str]]]:
        return self.rows()

    def _too_wide(self, row: Row, width: int, after: int) -> InputError:
        fault = (
            f"{self.at(row.line)} has {len(row.cells)} fields, but the "
            f"{'header' if after else 'first row'} has only {width}: {listed(row.cells)}."
        )
        below = [len(other.cells) for other in self.head if other.line > after]
        alike = len(below) > 1 and min(below) > width
        decimal_comma = self.delimiter == "," and re.search(
            r",[0-9]+,[0-9]{1,4}$", ",".join(row.cells)
        )
        add = "add a heading for each column that lacks one"
        if not self.delimiter or (after and alike and not decimal_comma):
            return InputError(f"{fault} In the header, {add}.")
        other = add if after else f"name the {option('delimiter')}"
        return InputError(
            f"{fault} If a label or number holds {self.delimiter!r}, put it in double quotes. If "
            f"none does, {other}."
        )


def refuse_error_values(
    body: Body, columns: Sequence[int], origin: Origin, allowed: Collection[str] = ()
) -> None:
    """Refuse a label such as #N/A, which a spreadsheet leaves in text where a formula failed."""
    if origin.unit != "line":  # a worksheet tells its errors from its text
        return
    errors = pd.Index(body.texts, dtype=object).isin([e for e in _ERROR_VALUES if e not in allowed])
    for column in columns:
        if (found := errors[body.columns[column]]).any():
            row = int(found.argmax())
            raise InputError(
                f"{origin.at(row)}: The label {shown(body.cells(column)[row])} is a spreadsheet's "
                "error value. Correct it or remove the row."
            )


def trimmed(cells: Sequence[str]) -> list[str]:
    """Trim each cell, and leave off the empty ones at the end."""
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def filled_rows(rows: Iterator[tuple[int, list[str]]]) -> Iterator[Row]:
    """Yield the rows that are not empty, trimmed."""
    return (Row(line, kept) for line, cells in rows if (kept := trimmed(cells)))


def tidy(codes: NDArray[Any], texts: list[str]) -> tuple[NDArray[Any], NDArray[np.object_]]:
    """Trim coded texts, merging those that differed only in their outer spaces."""
    stripped = list(map(str.strip, texts))
    if stripped == texts:
        return codes, np.array(texts, dtype=object)
    merged, distinct = pd.factorize(np.array(stripped, dtype=object))
    return merged[codes], distinct
