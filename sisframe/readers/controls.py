"""A table of controls, with a row an effect. What its names mean is for the network to say."""

import difflib
import math
from typing import Any, NamedTuple

from sisframe.errors import InputError, suggest
from sisframe.messages import listed, shown, warn
from sisframe.readers.files import open_table
from sisframe.readers.options import Options
from sisframe.readers.source.content import PathLike
from sisframe.readers.tables import names
from sisframe.readers.tables.amounts import check_one_currency, currencies_in
from sisframe.readers.tables.numbers import Notation, explain_unreadable, parse_numbers
from sisframe.readers.tabular.grid import Grid
from sisframe.readers.tabular.workbook import SheetChoice

_HEADINGS = {
    "control": ("control", "control name", "name"),
    "cost": ("cost", "annual cost", "cost per year"),
    "effect": ("effect", "parameter"),
    "factor": ("factor", "multiplier"),
    "node": ("node", "nodes", "system", "systems", "target", "to", "to system"),
    "source": ("source", "sources", "from", "from system"),
    "requires": ("requires",),
    "excludes": ("excludes",),
    "paid_by": ("paid_by",),
}
_EFFECTS = {
    "breach": ("breach", "breach probability"),
    "attack_rate": ("attack_rate", "attack", "attacks"),
    "recovery_rate": ("recovery_rate", "recovery"),
    "loss": ("loss",),
    "rate": ("rate", "edge rate", "infection rate", "spread"),
}


class ControlRow(NamedTuple):
    """One row, and its ``place`` in the file. An empty cell is ``""``, or NaN for a number."""

    place: str
    control: str
    cost: float
    effect: str
    factor: float
    node: str
    source: str
    requires: str
    excludes: str
    paid_by: str


class ControlTable(NamedTuple):
    """The rows, and the signs and codes that the costs were written with."""

    rows: list[ControlRow]
    currencies: tuple[str, ...]


def read_control_table(path: PathLike, options: Options, sheet: str | None) -> ControlTable:
    """Read a CSV file, or one sheet of a workbook."""
    choice = SheetChoice(sheet, "controls", "controls_sheet", is_control_header)
    return control_table(open_table(path, options, is_control_header, choice), options.decimal)


def is_control_header(cells: list[str]) -> bool:
    """Tell whether a row names the columns of controls and of their costs."""
    return names.has_all(cells, [_HEADINGS["control"], _HEADINGS["cost"]])


def control_table(grid: Grid, decimal: str | None) -> ControlTable:
    """Read the rows of a grid. One without a name belongs to the control above it."""
    header = next((row for row in grid.head if is_control_header(row.cells)), grid.head[0])
    columns = _columns(header.cells, grid.name)
    grid.skip_titles(header)
    label, *others = columns.values()
    body = grid.body(header.line, len(header.cells), [label], others)
    notation = grid.notation(body, [columns["cost"], columns["factor"]], decimal)
    texts = {name: body.cells(column).tolist() for name, column in columns.items()}
    currencies = currencies_in(texts["cost"])
    check_one_currency({f"the costs of {grid.name}": currencies})
    rows: list[ControlRow] = []
    for k, line in enumerate(body.lines.tolist()):
        cells: dict[str, Any] = {
            name: texts[name][k] if name in texts else "" for name in _HEADINGS
        }
        place = grid.at(line)
        if not any(cells.values()):
            continue
        if not cells["control"] and not rows:
            raise InputError(f"{place}: The control has no name. Fill it in.")
        cells["control"] = cells["control"] or rows[-1].control
        cells["effect"] = _effect(cells, place)
        cells |= {name: _number(cells[name], name, notation, place) for name in ("cost", "factor")}
        rows.append(ControlRow(place, **cells))
    if not rows:
        raise InputError(f"{grid.name} lists no controls. Add a row for each effect of each.")
    return ControlTable(rows, currencies)


def _columns(headings: list[str], place: str) -> dict[str, int]:
    found = {name: names.find(headings, words, place) for name, words in _HEADINGS.items()}
    columns = {name: column for name, column in found.items() if column is not None}
    for name in ("control", "cost", "effect", "factor", "node"):
        if name not in columns:
            raise InputError(
                f"{place} has no column {name!r}, only {listed(headings)}. A table of controls has "
                "control, cost, effect, factor and node, and may have source, requires, excludes "
                "and paid_by."
            )
    unread = {names.key(h): h for k, h in enumerate(headings) if k not in columns.values()}
    for name in (name for name in _HEADINGS if name not in columns):
        for close in difflib.get_close_matches(names.key(name), unread, n=1, cutoff=0.75):
            warn(f"{place}: Column {shown(unread[close])} is not read. Is it meant as {name}?")
    return columns


def _number(cell: str, name: str, notation: Notation, place: str) -> float:
    value = float(parse_numbers([cell], notation)[0][0])
    if cell and not 0 <= value < math.inf:
        raise InputError(
            f"{place}: The {name} is {shown(cell)}. It must be a finite number, zero or more."
            f"{explain_unreadable(cell) if math.isnan(value) else ''}"
        )
    return value


def _effect(cells: dict[str, str], place: str) -> str:
    """Return the parameter that a row changes, if the row is complete. It may change none."""
    written = cells["effect"]
    if not (written or cells["factor"] or cells["node"] or cells["source"]):
        return ""
    effect = next((e for e, words in _EFFECTS.items() if names.has_all([written], [words])), None)
    if effect is None:
        raise InputError(
            f"{place}: The effect is {shown(written) if written else 'empty'}. It must be one of "
            f"{listed(_EFFECTS)}.{suggest(written, _EFFECTS)}"
        )
    for name in ("factor", "node", "source") if effect == "rate" else ("factor", "node"):
        if not cells[name]:
            cure = "Fill it in" if name == "factor" else "Name some systems, or write * for all"
            raise InputError(f"{place}: The effect on {effect} has no {name}. {cure}.")
    if cells["source"] and effect != "rate":
        raise InputError(f"{place}: Only an effect on rate has a source. Leave it empty here.")
    return effect
