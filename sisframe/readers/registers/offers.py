"""The table of controls: a row says what one control does for some systems."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from sisframe.errors import InputError, suggest
from sisframe.messages import listed, shown
from sisframe.readers.registers import fields
from sisframe.readers.registers.names import Names, folded
from sisframe.readers.registers.table import Table

_EVERY_SYSTEM = ("all", "all systems", "*")
_BY_OWNER = re.compile(r"owner\s*[=:]\s*(.+)")


class Effect(NamedTuple):
    """The shares of a system's incidents, of their cost and of their length that a control saves.

    With a ``source``, it stops only the incidents that spread from there.
    """

    system: int
    source: int | None
    risk: float
    cost: float
    time: float


class Offer(NamedTuple):
    """A control as the register describes it."""

    name: str
    price: float
    effects: tuple[Effect, ...]
    requires: tuple[str, ...]
    excludes: tuple[str, ...]


def read_offers(
    table: Table, systems: Names, owners: Sequence[str], connected: Collection[tuple[int, int]]
) -> tuple[Offer, ...]:
    """Return the controls, in the order of their first rows."""
    table.require(fields.CONTROL, fields.COVERED, fields.PRICE)
    if not any(map(table.has, fields.REDUCTIONS)):
        table.require(fields.RISK_REDUCTION)
    labels, prices = table.text(fields.CONTROL), table.numbers(fields.PRICE)
    table.cells(fields.CONTROL).refuse(
        labels == "", "Repeat the control's name in each of its rows."
    )
    effects = _effects(table, systems, owners, connected)
    rows_of: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        rows_of.setdefault(folded(label), []).append(row)
    names = Names([labels[rows[0]] for rows in rows_of.values()], "control")

    def rule(field: fields.Field, rows: list[int]) -> tuple[str, ...]:
        cells = ((table.text(field)[row], table.origin.at(row)) for row in rows)
        filled = (
            pair for pair in cells if pair[0] in names or folded(pair[0]) not in ("", "-", "none")
        )
        return tuple(names.names[k] for pair in filled for k in names.positions(*pair))

    offers = []
    for name, rows in zip(names.names, rows_of.values(), strict=True):
        place = f"{table.origin.at(rows[0])}: The control {shown(name)}"
        given = sorted(set(prices[rows][~np.isnan(prices[rows])].tolist()))
        if len(given) != 1:
            found = f"the prices {listed(given)}" if given else "no price"
            raise InputError(
                f"{place} has {found}. Give its whole price, in one of its rows or in all. If it "
                "can be bought for each system alone, give each row a name of its own."
            )
        own = tuple(effect for row in rows for effect in effects[row])
        _refuse_repeats(own, systems, place)
        offers.append(
            Offer(name, given[0], own, rule(fields.REQUIRES, rows), rule(fields.EXCLUDES, rows))
        )
    return tuple(offers)


def _effects(
    table: Table, systems: Names, owners: Sequence[str], connected: Collection[tuple[int, int]]
) -> list[list[Effect]]:
    """Return the effects of each row."""
    shares = np.array([table.numbers(field) for field in fields.REDUCTIONS])
    first = next(filter(table.has, fields.REDUCTIONS))
    table.cells(first).refuse(
        np.isnan(shares).all(axis=0), "Say what the control does, or write 0."
    )
    if table.has(fields.TIME_REDUCTION):
        table.cells(fields.TIME_REDUCTION).refuse(shares[2] == 1, "It must be below 100%.")
    effects = []
    for row, (risk, cost, time) in enumerate(np.nan_to_num(shares).T.tolist()):
        place, only_from = table.origin.at(row), table.text(fields.ONLY_FROM)[row]
        covered = _covered(table.text(fields.COVERED)[row], systems, owners, place)
        if not only_from:
            effects.append([Effect(system, None, risk, cost, time) for system in covered])
            continue
        sources, targets = set(_covered(only_from, systems, owners, place)), set(covered)
        pairs = [(j, i) for j, i in connected if j in sources and i in targets]
        if cost or time or not pairs:
            fault = (
                "only a risk reduction can apply to it" if pairs else "no such connection exists"
            )
            raise InputError(
                f"{place} is about what spreads from {shown(only_from)} to "
                f"{shown(table.text(fields.COVERED)[row])}, but {fault}. Correct the row, or empty "
                f"its {fields.ONLY_FROM.title!r}."
            )
        effects.append([Effect(system, source, risk, 0, 0) for source, system in pairs])
    return effects


def _covered(cell: str, systems: Names, owners: Sequence[str], place: str) -> list[int]:
    if cell not in systems and folded(cell) in _EVERY_SYSTEM:
        return list(range(len(owners)))
    if cell in systems or not (found := _BY_OWNER.fullmatch(folded(cell))):
        return systems.positions(cell, place)
    if owned := [row for row, owner in enumerate(owners) if folded(owner) == found[1]]:
        return owned
    raise InputError(
        f"{place}: No system has the owner in {shown(cell)}.{suggest(found[1], owners)} The owners "
        f"are {listed(filter(None, dict.fromkeys(owners))) or 'none'}."
    )


def _refuse_repeats(effects: Sequence[Effect], systems: Names, place: str) -> None:
    seen = set()
    for system, source, *shares in effects:
        for field, share in zip(fields.REDUCTIONS, shares, strict=True):
            if share and (system, source, field) in seen:
                raise InputError(
                    f"{place} has more than one {field.title!r} for "
                    f"{shown(systems.names[system])}. Keep one."
                )
            if share:
                seen.add((system, source, field))
