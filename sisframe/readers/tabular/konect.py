"""What the first line of a KONECT list declares, such as ``% sym unweighted``."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sisframe.errors import InputError
from sisframe.messages import counted, warn
from sisframe.readers.tables.numbers import parse_numbers
from sisframe.readers.tables.tables import EdgeTable
from sisframe.readers.tabular.grid import Body, Grid

# Edges of these kinds have no weight, so a -1 in that column can only be a removal.
_WITHOUT_WEIGHTS = ("dynamic", "unweighted", "positive")
_EVENT, _TIME = 2, 3


def is_konect(grid: Grid) -> bool:
    return _declaration(grid)[:2] in (["%", "sym"], ["%", "asym"], ["%", "bip"])


def is_undirected(grid: Grid) -> bool:
    if _declaration(grid)[1] == "bip":
        raise InputError(
            f"{grid.name} is a bipartite KONECT list, in which the same number means a different "
            "node in each column. Give the two kinds of node different labels, and change bip to "
            "sym in the first line."
        )
    return _declaration(grid)[1] == "sym"


def event_columns(grid: Grid) -> range:
    """Return the columns that :func:`after_last_event` needs."""
    words = _declaration(grid)
    if is_konect(grid) and len(words) > 2 and words[2] in _WITHOUT_WEIGHTS:
        return range(_EVENT, min(len(grid.head[0].cells), _TIME + 1))
    return range(0)


def after_last_event(edges: EdgeTable, grid: Grid, body: Body) -> EdgeTable:
    """Return the edges that are left of a dynamic list, in which +1 adds one and -1 removes it."""
    columns = event_columns(grid)
    if not columns or edges.origin is None:
        return edges
    events = _numbers(body, _EVENT)
    if _declaration(grid)[2] != "dynamic" and not (events == -1).any():
        return edges
    times = _numbers(body, _TIME) if _TIME in columns else body.lines
    if (faulty := (np.abs(events) != 1) | np.isnan(times)).any():
        raise InputError(
            f"{edges.origin.at(int(faulty.argmax()))}: In a dynamic KONECT list, the third column "
            "is +1 or -1 and the fourth is the time. Correct the row."
        )
    pairs = np.column_stack([edges.source, edges.target])
    if edges.undirected:
        pairs.sort(axis=1)
    order = np.argsort(times, kind="stable")
    last = np.sort(order[~pd.DataFrame(pairs[order]).duplicated(keep="last").to_numpy()])
    kept = last[events[last] > 0]
    if removed := len(last) - len(kept):
        warn(f"{grid.name}: Left out {counted(removed, 'edge')} that the list removes with -1.")
    return replace(
        edges,
        source=edges.source[kept],
        target=edges.target[kept],
        rate=edges.rate[kept],
        origin=replace(edges.origin, lines=body.lines[kept]),
    )


def _declaration(grid: Grid) -> list[str]:
    return grid.comments[0].cells if grid.comments else []


def _numbers(body: Body, column: int) -> np.ndarray:
    values = body.columns[column]
    if values.dtype.kind == "f":
        return values
    codes, distinct = pd.factorize(values)
    return parse_numbers(body.texts[distinct])[0][codes]
