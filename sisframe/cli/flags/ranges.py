"""The columns that give the range of an input, such as ``loss_low`` and ``loss_high``."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from sisframe.cli.flags.modelling import Model
from sisframe.cli.flags.money import number
from sisframe.errors import InputError
from sisframe.messages import listed, warn
from sisframe.model.edge_values import range_columns_of
from sisframe.model.network import Network
from sisframe.model.values import resolve
from sisframe.problem import Problem
from sisframe.readers.tables.names import key
from sisframe.readers.tables.ranges import range_heading
from sisframe.uncertainty.distributions import Distribution, Pert, Range
from sisframe.uncertainty.sampling import columns_of

Ranges = dict[str, dict[str, str]]
"""For each input, the headings of its low, likely and high columns."""


def find_ranges(
    network: Network, estimates: Mapping[str, float | str | None], rate: str | None
) -> tuple[Ranges, list[Hashable]]:
    """Return the range columns of the inputs, and the headings of any others."""
    of_edges = list(range_columns_of(network))
    ranges = _ranges_among(network.attribute_names, estimates)
    ranges |= _ranges_among(of_edges, {"rate": rate and (number(rate) or rate)})
    used = headings_of(ranges)
    others = (name for name in (*network.attribute_names, *of_edges) if name not in used)
    return ranges, [name for name in others if range_heading(name)]


def _ranges_among(columns: Iterable[Any], estimates: Mapping[str, float | str | None]) -> Ranges:
    ranges: Ranges = {}
    headings = {column: parts for column in columns if (parts := range_heading(column))}
    for name, source in estimates.items():
        if isinstance(source, float):
            continue
        own = range_heading(source)
        wanted = own.estimate if own else key(source or name)
        for column, (estimate, part) in headings.items():
            if estimate == wanted:
                ranges.setdefault(name, {}).setdefault(part, column)
    return ranges


def headings_of(ranges: Ranges) -> list[str]:
    return list(dict.fromkeys(heading for parts in ranges.values() for heading in parts.values()))


def distribution_of(name: str, parts: Mapping[str, str]) -> Distribution:
    """Return a 90% range, or with a likely value a PERT distribution."""
    for end in sorted({"low", "high"} - parts.keys()):
        raise InputError(
            f"{name} has {listed(parts.values())}, but no column for its {end}, such as "
            f"{name}_{end}. Add one."
        )
    if "likely" in parts:
        return Pert(parts["low"], parts["likely"], parts["high"])
    return Range(parts["low"], parts["high"])


def with_estimates(network: Network, model: Model, ranges: Ranges) -> Network:
    """Give an input that has only a range its likely value, or its median, as the estimate."""
    added = {}
    for name, source in model.estimates(network).items():
        if source is None and name in ranges:
            cells = {
                part: resolve(network, heading, f"the {part} of {name}", default=np.nan, lower=0)
                for part, heading in ranges[name].items()
            }
            added[name] = cells.get("likely", np.sqrt(cells["low"] * cells["high"]))
    return network.with_attributes(**added) if added else network


def warn_of_strays(problem: Problem, distributions: Mapping[str, Distribution]) -> None:
    """Point out an estimate outside its own range, as a column in another unit would be."""
    for name, column in columns_of(problem).items():
        if isinstance(ends := distributions.get(name), Range | Pert):
            low, high = column.read(ends.low, name), column.read(ends.high, name)
            for row in np.flatnonzero((column.estimates < low) | (column.estimates > high))[:1]:
                warn(
                    f"{name} of {column.row_name(int(row))} is {column.estimates[row]:g}, outside "
                    f"its range of {low[row]:g} to {high[row]:g}. The draws follow the range."
                )
