"""Several names in one cell: semicolons between them, and double quotes round any that has one."""

import csv
from collections.abc import Iterable


def split_list(cell: str) -> list[str]:
    """Return the names in a cell. A line break also parts them."""
    rows = csv.reader(cell.splitlines(keepends=True), delimiter=";", skipinitialspace=True)
    return [item.strip() for row in rows for item in row if item.strip()]


def join_list(names: Iterable[str]) -> str:
    """Return the cell that :func:`split_list` reads as these names."""
    return "; ".join(
        '"{}"'.format(name.replace('"', '""')) if set(name) & set(';"\r\n') else name
        for name in names
    )
