"""Which way infection runs along the edges, and the sentence that says so."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sisframe.errors import InputError
from sisframe.messages import counted
from sisframe.readers.options import Options, option
from sisframe.readers.tables.tables import ROW_TO_COLUMN, EdgeTable


def orient(edges: EdgeTable, options: Options) -> EdgeTable:
    """Apply the options ``undirected`` and ``reverse``."""
    name = edges.origin.name if edges.origin else "The table"
    if options.undirected is None and edges.undirected is None:
        raise InputError(
            f"{name} does not say whether its edges are directed. Pass "
            f"{option('undirected', False)} if each source infects its target, or "
            f"{option('undirected', True)} if infection runs both ways."
        )
    if options.undirected is False and np.any(edges.undirected):
        raise InputError(
            f"{name} declares undirected edges, which have no direction to keep. "
            f"Leave out {option('undirected', False)}."
        )
    if options.undirected and edges.ends == ROW_TO_COLUMN:
        edges = _without_mirror_images(edges)
    undirected = edges.undirected if options.undirected is None else options.undirected
    # A dependency format is reversed already, and asking for that must not undo it.
    return replace(edges, undirected=undirected, reversed=edges.reversed or options.reverse)


def describe(edges: EdgeTable) -> str:
    """State the direction in one sentence."""
    both_ways = np.asarray(edges.undirected, dtype=bool)
    if both_ways.size and both_ways.all():
        return "The edges are undirected: infection runs both ways along each."
    source, target = edges.ends
    sentence = (
        f"Infection runs against the edges, from {target} to {source}"
        if edges.reversed
        else f"Infection runs along the edges, from {source} to {target}"
    )
    if both_ways.any():
        count = counted(int(both_ways.sum()), "undirected edge")
        return f"{sentence}, and both ways along {count}."
    return f"{sentence}."


def _without_mirror_images(edges: EdgeTable) -> EdgeTable:
    """Keep one of two equal entries across the diagonal, which are one undirected edge."""
    entries = pd.MultiIndex.from_arrays([edges.source, edges.target, edges.rate])
    mirrored = entries.isin(entries.swaplevel(0, 1))
    kept = ~(mirrored & (edges.source < edges.target))
    origin = edges.origin
    if origin and origin.lines is not None:
        origin = replace(origin, lines=origin.lines[kept])
    source, target, rate = edges.source[kept], edges.target[kept], edges.rate[kept]
    return replace(edges, source=source, target=target, rate=rate, origin=origin)
