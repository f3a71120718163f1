"""Headers of one row or two.

In a header of two rows, the upper names groups of columns, or the lower gives units:

    System | Likelihood  |               | Cost |        System | Loss
           | attack_rate | recovery_rate | low  | high          | per year
"""

import re
from collections.abc import Collection, Iterable
from itertools import zip_longest

from sisframe.readers.tables.names import key
from sisframe.readers.tables.numbers import is_number
from sisframe.readers.tabular.dialect import IsHeader
from sisframe.readers.tabular.grid import Grid, Row

# Words that mean nothing without their group.
_QUALIFIER = re.compile(r"\(?(?:low|high|(?:most)?likely|min(?:imum)?|max(?:imum)?|mean|mode)\)?")


def header_at(grid: Grid, row: Row, is_header: IsHeader, known: Iterable[str]) -> Row | None:
    """Return the header that starts in a row of the grid's head, if one does.

    ``known`` holds the headings that the caller looks for. The line of a header of two rows is
    that of the lower.
    """
    keys = set(map(key, known))
    lower, *body = [other for other in grid.head if other.line > row.line] or [row]
    header = row if is_header(row.cells) else None
    if lower.line == row.line + 1 and _are_tiers(grid, row, lower, body, keys, header is not None):
        joined = Row(lower.line, _join(row.cells, lower.cells, keys))
        header = joined if is_header(joined.cells) else header
    if header:
        grid.skip_titles(Row(row.line, header.cells))
    return header


def _are_tiers(
    grid: Grid, upper: Row, lower: Row, body: list[Row], keys: set[str], upper_is_header: bool
) -> bool:
    """Tell whether two rows are one header. Neither may be a title or a row of data."""
    if any(map(is_number, lower.cells)) or any(map(is_number, upper.cells)):
        return False
    if grid.is_merged_down(upper.line):
        return True
    pairs = list(zip_longest(upper.cells, lower.cells, fillvalue=""))
    numeric = {
        i for row in body[:10] for i, cell in enumerate(row.cells[: len(pairs)]) if is_number(cell)
    }
    if any(_QUALIFIER.fullmatch(key(pairs[i][1])) and not pairs[i][0] for i in numeric):
        return True
    if upper_is_header and any(key(pairs[i][1]) in keys for i in numeric):
        return True
    # A row of data would have a label, and no words where the other rows have numbers.
    words_fit = all(
        i in numeric or not above or key(below) in keys
        for i, (above, below) in enumerate(pairs)
        if below
    )
    unlabelled = bool(upper.cells[0]) and not lower.cells[0]
    return unlabelled and words_fit and (upper.filled > 1 or upper_is_header)


def _join(upper: list[str], lower: list[str], keys: Collection[str]) -> list[str]:
    headings, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or (group if below else "")
        vague = lower.count(below) > 1 or _QUALIFIER.fullmatch(key(below))
        choices = (f"{group} {below}", f"{below} {group}", "" if vague else below, above)
        usual = f"{group} ({below.strip('()')})" if vague and group else below
        if _QUALIFIER.fullmatch(key(below)):  # Loss over low is not the loss
            choices = (*choices[:2], "", "")
        known = (choice for choice in choices if key(choice) in keys)
        headings.append(next(known, usual).strip() if below else above)
    return headings
