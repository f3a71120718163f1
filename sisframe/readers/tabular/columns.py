"""What the first rows show of each column: its kind of cell, and what it shares with the others."""

import re
from itertools import islice, takewhile, zip_longest
from typing import NamedTuple

from sisframe.readers.tables.numbers import is_number
from sisframe.readers.tabular.grid import Grid, filled_rows

_SAMPLED_ROWS = 10_000
SAMPLED_COLUMNS = 30
_KINDS = {
    "integers": re.compile(r"[+-]?[0-9]+"),
    "times": re.compile(
        r"\[?(?:[0-9]{1,4}([-/])[0-9]{1,2}\1[0-9]{1,4}|[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{4}"
        r"|[0-9]{1,2}:[0-9]{2}:[0-9]{2}(?![:\w])|[0-9]{10}\.[0-9]*[1-9])(?:[ T.,0].*)?"
    ),
    "signs": re.compile(r"[!-/:-@\[-`{-~←→↔]+"),
}


class Column(NamedTuple):
    """A sample of one column. ``distinct`` leaves out the cells that stand for no value."""

    position: int
    cells: list[str]
    distinct: set[str]
    kind: str  # a key of _KINDS, "numbers" or "text"


def sample_columns(grid: Grid, from_line: int, width: int) -> list[Column]:
    """Sample the columns of the rows from a line on."""
    sample = (row.cells for row in filled_rows(grid.rows()) if row.line >= from_line)
    # networkx ends each row with a dictionary, which the blanks in it have split.
    rows = [
        list(takewhile(lambda cell: not cell.startswith(("{'", "{}")), cells[:SAMPLED_COLUMNS]))
        for cells in islice(sample, _SAMPLED_ROWS if width > 2 else len(grid.head))
    ]
    padding = [""] * min(width, SAMPLED_COLUMNS)
    columns = []
    for position, (_, *cells) in enumerate(zip_longest(padding, *rows, fillvalue="")):
        distinct = set(cells) - {"", "-"}
        kinds = (kind for kind, form in _KINDS.items() if all(map(form.fullmatch, distinct)))
        kind = next(kinds, None) or ("numbers" if all(map(is_number, distinct)) else "text")
        columns.append(Column(position, cells, distinct, kind))
    return columns


def count_shared(pair: tuple[Column, Column]) -> int:
    """Count the values that two columns both hold."""
    return len(pair[0].distinct & pair[1].distinct)


def likeness(one: Column, other: Column) -> float:
    """Return the share of their values that two columns both hold: the Jaccard index."""
    return count_shared((one, other)) / max(len(one.distinct | other.distinct), 1)
