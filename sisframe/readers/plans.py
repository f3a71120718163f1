"""A user's own plan: how much goes to each node."""

import re
from functools import partial

import numpy as np
import pandas as pd

from sisframe.errors import InputError
from sisframe.messages import listed, shown
from sisframe.readers.files import open_table
from sisframe.readers.options import Options
from sisframe.readers.source.content import PathLike
from sisframe.readers.tables.assemble import check_labels
from sisframe.readers.tables.lists import split_list
from sisframe.readers.tables.names import find, has_all
from sisframe.readers.tables.numbers import explain_unreadable, parse_numbers
from sisframe.readers.tables.tables import plain
from sisframe.readers.tabular.node_table import is_node_header, read_node_table
from sisframe.readers.tabular.workbook import SheetChoice

_AMOUNTS = ("investment", "spending", "spend", "amount")
# The apostrophe that keeps a spreadsheet from running a label as a formula.
_GUARD = re.compile(r"^'(?='*[=+\-@\t\r])")


def read_plan(
    path: PathLike,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> pd.Series:
    """Read a table of labels and investments, such as a plan that sisframe wrote.

    The amounts are in the column ``investment``, or else ``spending``, ``spend`` or ``amount``.
    The controls that a column ``bought`` lists anywhere are in the result's ``attrs["bought"]``.
    """
    options = Options(encoding=encoding, delimiter=delimiter, decimal=decimal)
    is_header = partial(is_node_header, options=options)
    grid = open_table(path, options, is_header, SheetChoice(sheet, "plan", "plan_sheet", _is_plan))
    table = read_node_table(grid, options, unnamed=("node", "investment"))
    frame, origin = table.frame, table.origin
    assert origin is not None
    column = find(list(frame.columns), _AMOUNTS, grid.name)
    if column is None:
        raise InputError(
            f"{grid.name} has no column named 'investment'. Beside the labels it has "
            f"{listed(frame.columns) or 'none'}."
        )
    cells = frame.iloc[:, column].to_numpy()
    labels = frame.index
    if grid.delimiter:  # a worksheet marks text without an apostrophe
        labels = pd.Index([_GUARD.sub("", label) for label in labels.tolist()], dtype=object)
    check_labels(labels, origin)
    amounts, _ = parse_numbers(cells, origin.notation)
    faulty = ~(np.isfinite(amounts) & (amounts >= 0))
    if faulty.any():
        row = int(faulty.argmax())
        found = "empty" if pd.isna(cells[row]) else shown(plain(cells[row]))
        raise InputError(
            f"{origin.at(row)}: The investment in {shown(labels[row])} is {found}. It must be a "
            f"finite number, zero or more.{explain_unreadable(cells[row])}"
        )
    plan = pd.Series(amounts, index=labels, name="investment")
    if (column := find(list(frame.columns), ["bought"], grid.name)) is not None:
        lists = (_as_written(cell, bool(grid.delimiter)) for cell in frame.iloc[:, column].dropna())
        plan.attrs["bought"] = list(dict.fromkeys(n for cell in lists for n in split_list(cell)))
    return plan


def _as_written(cell: str | float, guarded: bool) -> str:
    """Return a cell's text. A column of names that are all numerals was read as numbers."""
    return (
        f"{cell:.15g}" if not isinstance(cell, str) else _GUARD.sub("", cell) if guarded else cell
    )


def _is_plan(cells: list[str]) -> bool:
    return has_all(cells, [_AMOUNTS])
