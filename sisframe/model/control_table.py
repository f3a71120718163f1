"""From the rows of a table to controls: which systems and edges each row names."""

import math
import re
from collections.abc import Hashable
from functools import cache, partial
from typing import Any

import numpy as np

from sisframe.arrays import Mask
from sisframe.errors import InputError, suggest
from sisframe.messages import listed, shown
from sisframe.model.control import Control
from sisframe.model.edge_values import edge_ends
from sisframe.model.network import Network
from sisframe.readers.controls import ControlRow, read_control_table
from sisframe.readers.options import Options
from sisframe.readers.source.content import PathLike
from sisframe.readers.tables.labels import as_text, explain_miss, match_labels
from sisframe.readers.tables.lists import split_list
from sisframe.readers.tables.names import find
from sisframe.readers.tables.numbers import parse_numbers
from sisframe.readers.tables.tables import label_index


def read_controls(
    path: PathLike,
    network: Network,
    *,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[Control]:
    """Read controls from a CSV or xlsx table that has a row for each effect.

    Its columns are ``control``, ``cost``, ``effect``, ``factor`` and ``node``, and as needed
    ``source``, ``requires``, ``excludes`` and ``paid_by``. A cell names systems by label, by an
    attribute as in ``team:finance``, or all by ``*``, with semicolons between several.
    """
    if not isinstance(network, Network):
        raise InputError(f"network must be a Network, not {type(network).__name__}.")
    options = Options(delimiter=delimiter, decimal=decimal, encoding=encoding)
    return controls_from(read_control_table(path, options, sheet).rows, network)


def controls_from(rows: list[ControlRow], network: Network) -> list[Control]:
    """Return the controls of a table's rows, in the order in which they first appear."""
    by_name: dict[str, list[ControlRow]] = {}
    for row in rows:
        by_name.setdefault(row.control, []).append(row)
    builder = _Builder(network, list(by_name))
    return [builder.control(own) for own in by_name.values()]


def nodes_with(network: Network, column: str, value: str) -> Mask:
    """Return which nodes have a value in an attribute, or raise what the attribute holds."""
    cells = network.attributes[column]
    if cells.dtype.kind in "iuf":
        members = np.asarray(cells == parse_numbers([value])[0][0])
    else:
        members = np.asarray(cells.notna() & (cells.map(as_text) == as_text(value)))
    if not members.any():
        values = cells.dropna().unique().tolist()
        raise InputError(
            f"no system has {shown(value)} in the column {shown(column)}, which holds "
            f"{listed(values) or 'nothing'}.{suggest(value, values)}"
        )
    return members


class _Builder:
    """Makes a control of its rows, and blames a row for whatever is wrong."""

    def __init__(self, network: Network, names: list[str]) -> None:
        self._network, self._names = network, names
        self._systems = cache(partial(_systems, network))
        self._ends = edge_ends(network)

    def control(self, rows: list[ControlRow]) -> Control:
        cost, parts = math.nan, dict[str, Any]()
        for row in rows:
            try:
                if not (math.isnan(cost) or math.isnan(row.cost) or row.cost == cost):
                    raise InputError(
                        f"{shown(row.control)} costs {row.cost:g} here and {cost:g} above. A "
                        "control is paid once: give its cost once, or the same on every row."
                    )
                cost = row.cost if math.isnan(cost) else cost
                self._add(row, parts)
            except InputError as error:
                text = str(error)
                raise InputError(f"{row.place}: {text[0].upper()}{text[1:]}") from None
        if math.isnan(cost):
            raise InputError(f"{rows[0].place}: {shown(rows[0].control)} has no cost. Fill it in.")
        return Control(rows[0].control, cost, **parts)

    def _add(self, row: ControlRow, parts: dict[str, Any]) -> None:
        for rule in ("requires", "excludes"):
            cell = getattr(row, rule)
            for name in [cell] if cell in self._names else split_list(cell):
                if name not in self._names:
                    raise InputError(
                        f"{shown(row.control)} {rule} {shown(name)}, which is not a control in the "
                        f"table.{suggest(name, self._names)} Put semicolons between several."
                    )
                parts.setdefault(rule, []).append(name)
        if row.paid_by:
            parts.setdefault("paid_by", []).extend(self._labels(self._systems(row.paid_by)))
        if row.effect == "recovery_rate" and row.factor == 0:
            raise InputError("A factor on recovery_rate must be above 0: 2 is twice as fast.")
        if row.effect:
            factors = parts.setdefault(row.effect, {})
            for place in self._places(row):
                if factors.setdefault(place, row.factor) != row.factor:
                    raise InputError(
                        f"{shown(row.control)} already has the factor {factors[place]:g} on "
                        f"{row.effect} at {shown(place)}. Name each system or edge in one row only."
                    )

    def _places(self, row: ControlRow) -> list[Hashable]:
        if row.effect != "rate":
            return self._labels(self._systems(row.node))
        (source, target), nodes = self._ends, self._network.nodes
        edges = self._systems(row.source)[source] & self._systems(row.node)[target]
        if not edges.any():
            raise InputError(
                f"No edge leads from {shown(row.source)} to {shown(row.node)}. The source is the "
                "system that infects, and the node the one that is infected."
            )
        return [(nodes[j], nodes[i]) for j, i in zip(source[edges], target[edges], strict=True)]

    def _labels(self, members: Mask) -> list[Hashable]:
        return self._network.index[members].tolist()


def _systems(network: Network, cell: str) -> Mask:
    """Return the nodes that a cell names. Whatever is a label is taken as that."""
    members = np.zeros(len(network), dtype=bool)
    position = match_labels(network.index, label_index([cell]))[0]
    attribute, *value = re.split("[:=]", cell, maxsplit=1)
    columns = network.attribute_names
    if position >= 0:
        members[position] = True
    elif cell == "*":
        members[:] = True
    elif (items := split_list(cell)) and items != [cell]:
        members = np.logical_or.reduce([_systems(network, item) for item in items])
    elif value and (column := find(columns, [attribute], "The node table")) is not None:
        members = nodes_with(network, columns[column], value[0])
    else:
        hint = suggest(attribute, columns) if value else explain_miss(network.index, cell)
        raise InputError(
            f"{shown(cell)} is not a system of the network.{hint} Write a label, COLUMN:VALUE for "
            "all with that value in a node column, or * for all, with semicolons between several."
        )
    return members
