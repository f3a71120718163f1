"""Labelled adjacency tables: each row's node infects the nodes of the columns."""

import numpy as np
import pandas as pd

from sisframe.errors import InputError
from sisframe.messages import shown
from sisframe.readers.options import Options, option
from sisframe.readers.tables.assemble import check_labels
from sisframe.readers.tables.labels import explain_miss, match_labels
from sisframe.readers.tables.numbers import is_number, parse_numbers
from sisframe.readers.tables.rates import common_rate
from sisframe.readers.tables.tables import ROW_TO_COLUMN, EdgeTable, Origin, label_index, plain
from sisframe.readers.tabular.grid import Grid, Row


def is_adjacency(grid: Grid) -> bool:
    """Tell whether the grid has labels along its top and down its side, and numbers inside."""
    header, rows = _split(grid)
    if not rows:
        return False
    inside = [cell for row in rows[:10] for cell in row.cells[1:100] if cell.strip("-")]
    if sum(map(is_number, inside)) < 0.75 * len(inside):
        return False
    if not header.cells[0]:
        return True
    labels = header.cells if _lacks_corner(header, rows) else header.cells[1:]
    shared = set(labels).intersection(row.cells[0] for row in rows)
    return len(shared) > max(len(rows) / 2, 1) and not is_number(header.cells[0])


def refuse_unlabelled_matrix(grid: Grid) -> None:
    """Refuse a square of numbers, whose first two columns would pass for an edge list."""
    rows, size = [row.cells for row in grid.head], len(grid.head[0].cells)
    if size < 3 or grid.comments or any(len(row) != size for row in rows):
        return
    if len(rows) != min(size, 100) or not all(is_number(cell) for row in rows for cell in row[:9]):
        return
    if size >= 6 or not parse_numbers([row[i] for i, row in enumerate(rows)])[0].any():
        raise InputError(
            f"{grid.name} looks like an adjacency matrix without labels. Add a first row and a "
            f"first column of labels, or pass {option('format', 'edgelist')} if it lists edges."
        )


def read_adjacency(grid: Grid, options: Options) -> EdgeTable:
    """Read an adjacency table, matching its columns to its rows by label."""
    header, rows = _split(grid)
    grid.skip_titles(header)
    across = label_index(header.cells if _lacks_corner(header, rows) else header.cells[1:])
    if not len(across):
        raise InputError(f"{grid.name} has one column, so it is no adjacency table.")
    inside = range(1, len(across) + 1)
    body = grid.body(header.line, len(across) + 1, [0], inside)
    down = label_index(body.cells(0))
    by_row = Origin(grid.name, body.lines, grid.unit)
    check_labels(down.where(down != ""), by_row)
    check_labels(across.where(across != ""), Origin(grid.at(header.line)))
    positions = match_columns(down, across, grid.name)

    notation = grid.notation(body, inside, options.decimal)
    codes = np.column_stack([body.columns[column] for column in inside])
    numbers, _ = parse_numbers(body.texts, notation)
    zero, blank = (numbers == 0)[codes], (body.texts == "")[codes]
    diagonal = np.arange(len(down))[:, None] == positions
    # A blank stands for no edge, unless the table writes zeros for that: then it is a gap.
    absent = zero | (blank & diagonal) if (zero & ~diagonal).any() else zero | blank
    absent |= diagonal & (body.texts == "-")[codes]
    row, column = np.nonzero(~absent)
    found = codes[row, column]
    rate = body.texts[found] if np.isnan(numbers[found]).any() else numbers[found]
    if options.rate is not None:
        common = common_rate(options.rate)
        rate = np.where(np.isnan(numbers[found]), rate, common)
    origin = Origin(grid.name, body.lines[row], grid.unit, notation)
    return EdgeTable(down, row, positions[column], rate, origin, ends=ROW_TO_COLUMN)


def match_columns(rows: pd.Index, columns: pd.Index, place: str) -> np.ndarray:
    """Return the position of each column's label among the rows, which must have the same ones."""
    cure = "An adjacency table has the same labels along its top and down its side."
    positions = match_labels(rows, columns) if len(rows) else np.full(len(columns), -1)
    if (positions < 0).any():
        label = plain(columns[positions.argmin()])
        raise InputError(
            f"{place} has a column {shown(label)} but no such row."
            f"{explain_miss(rows, label)} {cure}"
        )
    counts = np.bincount(positions, minlength=len(rows))
    if (counts != 1).any():
        row = int((counts != 1).argmax())
        label = shown(plain(rows[row]))
        raise InputError(f"{place} has a row {label} and {counts[row]} such columns. {cure}")
    return positions


def _split(grid: Grid) -> tuple[Row, list[Row]]:
    wide = [i for i, row in enumerate(grid.head) if len(row.cells) > 1] or [0]
    at = wide[0]
    second = grid.head[wide[1]].cells if len(wide) > 2 else []
    if second and not second[0] and not any(map(is_number, second)):
        at = wide[1]  # the row above it names the columns as a group
    return grid.head[at], grid.head[at + 1 :]


def _lacks_corner(header: Row, rows: list[Row]) -> bool:
    """R writes the header one cell short, and blank-separated text cannot hold an empty one."""
    short = bool(rows) and all(len(row.cells) == len(header.cells) + 1 for row in rows)
    return short and bool(header.cells[0])
