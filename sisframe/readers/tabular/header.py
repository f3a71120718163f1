"""Headers of one row or two.

In a header of two rows, the upper names groups of columns, or the lower gives units:

    System | Likelihood  |               | Cost |        System | Loss
           | attack_rate | recovery_rate | low  | high          | per year
"""

import re
from collections.abc import Collection
from itertools import zip_longest
from typing import NamedTuple

from sisframe.readers.tables.names import key
from sisframe.readers.tables.numbers import is_number
from sisframe.readers.tabular.dialect import IsHeader
from sisframe.readers.tabular.grid import Grid, Row

# Words that mean nothing without their group.
_QUALIFIER = re.compile(r"\(?(?:low|high|(?:most)?likely|min(?:imum)?|max(?:imum)?|mean|mode)\)?")


class Headings(NamedTuple):
    """What a caller looks for: the headings of columns of labels, and of columns of values."""

    labels: Collection[str]
    values: Collection[str]


def header_at(grid: Grid, row: Row, is_header: IsHeader, headings: Headings) -> Row | None:
    """Return the header that starts in a row of the grid's head, if one does.

    The line of a header of two rows is that of the lower.
    """
    labels, values = ({key(heading) for heading in group} for group in headings)
    lower, *body = [other for other in grid.head if other.line > row.line] or [row]
    header = row if is_header(row.cells) else None
    if lower.line == row.line + 1 and not any(map(is_number, [*lower.cells, *row.cells])):
        columns = zip_longest(row.cells, lower.cells, fillvalue="")
        pairs = [(key(above) or above, key(below) or below) for above, below in columns]
        if grid.is_merged_down(row.line) or _are_tiers(pairs, body, labels, values, bool(header)):
            joined = Row(lower.line, _join(row.cells, lower.cells, labels | values))
            header = joined if is_header(joined.cells) else header
    if header:
        grid.skip_titles(Row(row.line, header.cells))
    return header


def _are_tiers(
    pairs: list[tuple[str, str]], body: list[Row], labels: set[str], values: set[str], headed: bool
) -> bool:
    """Tell whether two rows of words, paired by column, are neither a title nor data.

    ``headed`` says that the upper would do as a header by itself.
    """
    known = labels | values
    if any(above in labels and below and below not in known for above, below in pairs):
        return False
    cells = (cell for row in body[:10] for cell in enumerate(row.cells[: len(pairs)]))
    numeric = {i for i, cell in cells if is_number(cell)}
    if any(_QUALIFIER.fullmatch(pairs[i][1]) and not pairs[i][0] for i in numeric):
        return True
    uppers, lowers = zip(*pairs, strict=True)
    grouped = not all(uppers) or sum(below in known for below in lowers) > 1
    if headed and grouped and any(lowers[i] in known for i in numeric):
        return True
    # A row of data would have a label, and no words where the other rows have numbers.
    unlabelled = bool(uppers[0]) and uppers[0] not in values and not lowers[0]
    words = (i for i, (above, below) in enumerate(pairs) if above and below and below not in known)
    return unlabelled and numeric.issuperset(words) and (headed or sum(map(bool, uppers)) > 1)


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
