"""Which two columns hold the ends of the edges, where no heading says so.

The first two are taken only if the rows bear that out. The ends of edges are labels of one kind,
and in most networks some labels come up in both columns. Row numbers, times and arrows do not.
"""

import re
from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from sisframe.errors import InputError
from sisframe.messages import listed, shown
from sisframe.readers.options import Options, option
from sisframe.readers.tables import names
from sisframe.readers.tables.numbers import is_number
from sisframe.readers.tabular.columns import (
    SAMPLED_COLUMNS,
    Column,
    count_shared,
    likeness,
    sample_columns,
)
from sisframe.readers.tabular.dialect import usual_width
from sisframe.readers.tabular.grid import Grid, Row

_ARROW = re.compile(r"[-=]>|<[-=]|[←→↔]")
_ARROWS = "the rows hold arrows"
# What a label comes wrapped in: src=a, "a:" or "b;", one half of (a, b), or an address and port.
_WRAPPED = re.compile(r"\w+=.+|.+[:;,]|[(\[{][^)\]}]+|[0-9]+(?:\.[0-9]+){3}[:.][0-9]+")
_WRAPPINGS = "the labels seem to come with keys, signs or ports"
_NUMERIC = ("integers", "numbers")
_USUAL_HEADINGS = ("rate", "weight", "source", "target", *names.PARAMETERS)


class _Doubt(NamedTuple):
    reason: str
    grave: bool  # too much so for header= or format= to settle it


def looks_like_header(first: Row, rest: list[Row]) -> bool:
    """Tell whether the first row has only words, one of them known or above a column of numbers."""
    if any(map(is_number, first.cells)):
        return False
    if names.has_all(first.cells, [_USUAL_HEADINGS]):
        return True
    if all(names.key(cell) in names.LABELS for cell in first.cells):
        return True
    # A lone word among numeric labels is just a label, unless both ends have one.
    numeric = [
        bool(rest) and all(len(row.cells) > i and is_number(row.cells[i]) for row in rest)
        for i in range(len(first.cells))
    ]
    return any(numeric[2:]) or (len(numeric) > 1 and all(numeric[:2]))


def check_unnamed_ends(grid: Grid, options: Options) -> None:
    """Ask, unless the first two columns of a table without known headings are plainly the ends."""
    first, *rest = grid.head
    if options.header:
        first, *rest = [row for row in grid.head if row.filled > 1] or grid.head
    else:
        _refuse_preamble(grid)
    snap = any(names.has_all(comment.cells, [["FromNodeId"]]) for comment in grid.comments)
    if snap or options.source or options.target:
        return
    headed = options.header or (options.header is None and _may_be_header(first, rest))
    arrows = _has_arrows(grid.head)
    if _is_ragged(grid, first) and not (headed or arrows):
        return  # the row that differs is refused, with its line
    columns = sample_columns(grid, first.line + bool(headed), len(first.cells))
    doubt = _Doubt(_ARROWS, grave=True) if arrows else _doubt(columns, options.rate)
    # A plain header is asked about later, by its headings.
    settled = (
        options.header is not None or options.format == "edgelist" or looks_like_header(first, rest)
    )
    if doubt and (doubt.grave or not settled):
        raise _ask(grid, first, doubt.reason, columns, headed=bool(headed), sure=options.header)


def check_usual_headings(grid: Grid, header: Row, ends: tuple[int, int], options: Options) -> None:
    """Ask if a rival heading fits better, as ``src`` does where ``source`` names a log file."""
    sources, targets = (
        [i for i, heading in enumerate(header.cells) if names.has_all([heading], [group])]
        for group in names.ends(options.source, options.target)
    )
    if len(sources) * len(targets) < 2 or max(sources + targets) >= SAMPLED_COLUMNS:
        return
    columns = sample_columns(grid, header.line + 1, len(header.cells))
    rivals = [(columns[i], columns[j]) for i in sources for j in targets]
    best = max(rivals, key=count_shared)
    if count_shared(best) and not count_shared((columns[ends[0]], columns[ends[1]])):
        reason = "several headings could name them"
        raise _ask(grid, header, reason, best, headed=True, sure=True)


def _refuse_preamble(grid: Grid) -> None:
    width = usual_width(grid.head)
    first = grid.head[0]
    top, *rest = [row for row in grid.head if len(row.cells) == width]
    if len(first.cells) == 1 and width == 1:
        top = next((row for row in grid.head if row.filled > 1), first)
    elif not rest and len(first.cells) > 1:
        return
    if top is first or (len(first.cells) > width and grid.delimiter != " "):
        return
    if _has_arrows(grid.head):
        return
    if looks_like_header(top, rest):
        columns = sample_columns(grid, top.line + 1, width)
        raise _ask(grid, top, "no heading names them", columns, headed=True, sure=True)
    raise InputError(
        f"{grid.at(first.line)} is unlike the rows below it: {listed(first.cells)}. If it is a "
        "title or a note, start it with #. If it is an edge, give it as many fields as the "
        "others, with double quotes around any label that has a space."
    )


def _may_be_header(first: Row, rest: list[Row]) -> bool:
    if not rest or any(map(is_number, first.cells)):
        return False
    return set(first.cells).isdisjoint(cell for row in rest for cell in row.cells)


def _doubt(columns: list[Column], rate: object) -> _Doubt | None:
    if len(columns) < 2 or not columns[0].cells:
        return None
    one, other, *further = columns
    for column in (one, other):
        if column.kind in ("times", "signs") and further:
            return _Doubt(f"column {column.position + 1} holds {column.kind}", grave=True)
    shared = count_shared((one, other))
    if not shared and any(
        c.distinct and all(map(_WRAPPED.fullmatch, c.distinct)) for c in (one, other)
    ):
        return _Doubt(_WRAPPINGS, grave=False)
    texts = [column for column in columns if column.kind == "text"]
    # Further columns may also come in a pair, such as the zones of the two ends.
    rivals = [
        pair
        for pair in combinations(texts, 2)
        if pair[1].position > 1 and (pair[0].position < 2 or not shared or one.kind != "text")
    ]
    if rivals and count_shared(best := max(rivals, key=count_shared)) >= max(shared, 1):
        reason = f"columns {best[0].position + 1} and {best[1].position + 1} share labels"
        return _Doubt(reason, grave=not shared and (best[0].position < 2 or one.kind != "text"))
    if not shared and len(texts) > 1 and texts[-1].position > 1:
        return _Doubt("more than the first two columns could hold labels", grave=False)
    if not shared and len(one.cells) > 1 and _are_unlike(one, other):
        return _Doubt("the first two columns hold different kinds of thing", grave=False)
    if further and not isinstance(rate, str) and _is_row_key(one, other, further[0]):
        return _Doubt("column 1 looks like row numbers or times", grave=False)
    return None


def _has_arrows(rows: list[Row]) -> bool:
    """Tell whether most rows are written as in ``a -> b``, rather than end in such a remark."""
    arrows = [row.cells for row in rows if _ARROW.search(" ".join(row.cells))]
    early = (cell for row in arrows for i, cell in enumerate(row) if i < 2 or len(cell) < 4)
    return len(arrows) > len(rows) / 2 and any(map(_ARROW.search, early))


def _is_ragged(grid: Grid, top: Row) -> bool:
    return any(len(row.cells) != len(top.cells) for row in grid.head if row.line > top.line)


def _are_unlike(one: Column, other: Column) -> bool:
    if "times" in (one.kind, other.kind):
        return True
    return any(
        numeric.kind in _NUMERIC and not any(map(is_number, text.distinct))
        for numeric, text in ((one, other), (other, one))
    )


def _is_row_key(one: Column, other: Column, third: Column) -> bool:
    """Tell whether a rising first column is followed by two that are more alike."""
    if len(one.distinct) < 3 or {one.kind, other.kind, third.kind} != {"integers"}:
        return False
    steps = {b - a for a, b in pairwise(map(float, filter(is_number, one.cells)))}
    # In a few rows, small weights are among the labels by chance.
    counting = steps == {1} and len(one.cells) >= 10
    rising = counting or (min(steps) >= 0 and not count_shared((one, other)))
    looped = steps == {1} and one.cells == other.cells
    return looped or (rising and likeness(other, third) > max(likeness(one, other), 0.2))


def _ask(
    grid: Grid,
    top: Row,
    reason: str,
    columns: Sequence[Column],
    *,
    headed: bool,
    sure: bool | None,
) -> InputError:
    """Show the first row, and offer the likeliest two columns in words that a user can check."""
    doubt = (
        f"{grid.at(top.line)}: It is not clear which columns hold the ends of the edges, since "
        f"{reason}. The first row is {listed(top.cells)}."
    )
    usable = [c for c in columns if c.distinct and c.kind not in ("times", "signs")]
    texts = [column for column in usable if column.kind == "text"]
    pairs = list(combinations(texts if len(texts) > 1 else usable, 2))
    attached = any(_ARROW.search(column.cells[0]) for column in usable)
    if reason == _ARROWS and (attached or len(texts) > 2 or _is_ragged(grid, top)):
        return InputError(f"{doubt} Write each edge as source,target: a comma for the arrow.")
    if reason == _WRAPPINGS:
        return InputError(
            f"{doubt} Write each edge as source,target with nothing else. If the first two "
            f"columns are the labels as they stand, pass {option('header', False)}."
        )
    if not pairs:
        return InputError(f"{doubt} Each row must name the two systems that an edge joins.")
    source, target = max(pairs, key=lambda pair: likeness(*pair))
    if any(cell.startswith(("<-", "<=", "←")) for cell in top.cells):
        source, target = target, source
    headings = names.fill_unnamed([*(top.cells if headed else []), *[""] * SAMPLED_COLUMNS])
    cure = (
        f"If {shown(source.cells[0])} infects {shown(target.cells[0])}, pass "
        f"{option('source', headings[source.position])} and "
        f"{option('target', headings[target.position])}. If not, name the right two likewise"
    )
    if headed and not sure:
        cure += ", or by position, as in column1, if the first row is an edge"
    return InputError(f"{doubt} {cure}.")
