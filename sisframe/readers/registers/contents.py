"""All that a register says, checked and in plain units."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sisframe.arrays import Floats, Ints
from sisframe.errors import InputError
from sisframe.messages import counted, listed, money, shown, warn
from sisframe.readers.options import Options, option
from sisframe.readers.registers import fields
from sisframe.readers.registers.fields import Field
from sisframe.readers.registers.finding import find_tables
from sisframe.readers.registers.headings import parse_heading
from sisframe.readers.registers.names import Names, folded, tidied
from sisframe.readers.registers.offers import Offer, read_offers
from sisframe.readers.registers.table import Estimate, Table
from sisframe.readers.source.content import PathLike
from sisframe.readers.tables.amounts import check_one_currency
from sisframe.readers.tables.tables import Origin

_AGREEMENT = 0.05
"""A stated annual loss may differ by this share from incidents times cost, as it is rounded."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Contents:
    """A register. Connection k runs from the system at ``source[k]`` to that at ``target[k]``.

    Attributes:
        origin: Where each system stands.
        owners: Empty for a system that has none.
        estimates: A value a system, or for the chance of spread a value a connection.
        levels: What words for a chance stood for. Empty if none was used.
    """

    title: str
    currency: str
    origin: Origin
    systems: tuple[str, ...]
    owners: tuple[str, ...]
    current: Floats
    source: Ints
    target: Ints
    estimates: Mapping[Field, Estimate]
    offers: tuple[Offer, ...]
    levels: Mapping[str, float]


def read_contents(
    paths: Sequence[PathLike], options: Options, levels: Mapping[str, float] | None
) -> Contents:
    """Read a workbook, or a table a file."""
    levels = _levels({} if levels is None else levels)
    tables = find_tables(paths, options)
    table, links = tables[fields.SYSTEMS], tables.get(fields.CONNECTIONS)
    table.require(fields.SYSTEM, fields.INCIDENTS, fields.DAYS, fields.COST)
    currency = _currency(list(tables.values()))
    systems, estimates = _systems(table), _estimates(table)
    spellings: dict[str, str] = {}
    owners = tuple(
        spellings.setdefault(folded(name), tidied(name)) for name in table.text(fields.OWNER)
    )
    ends, estimates[fields.CHANCE] = [], Estimate(*np.zeros((3, 0)))
    if links is not None:
        ends, estimates[fields.CHANCE] = _ends(links, systems), _given(links, fields.CHANCE, levels)
    controls = tables.get(fields.CONTROLS)
    offers = read_offers(controls, systems, owners, ends) if controls else ()
    for form, each in tables.items():
        each.warn_of_unused(form)
    source, target = np.array(ends, dtype=np.intp).reshape(-1, 2).T
    return Contents(
        title=next(iter(table.titles), ""),
        currency=currency,
        origin=table.origin,
        systems=systems.names,
        owners=owners,
        current=_current(table),
        source=source,
        target=target,
        estimates=estimates,
        offers=offers,
        levels=levels if links and links.words_used(fields.CHANCE) else {},
    )


def _levels(given: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(given, Mapping) or not all(
        isinstance(word, str) and isinstance(chance, numbers.Real) and 0 <= chance <= 1
        for word, chance in given.items()
    ):
        raise InputError(
            f"{option('levels')} must give words a chance from 0 to 1, such as 0.4 for High, not "
            f"{shown(given)}."
        )
    return fields.LEVELS | {word.strip().capitalize(): float(c) for word, c in given.items()}


def _currency(tables: Sequence[Table]) -> str:
    written = {place: found for table in tables for place, found in table.currencies().items()}
    signs = {sign for found in written.values() for sign in found}
    if len(signs) > 1:
        check_one_currency(written)
    # A code counts in a title only in capitals, since some are words too.
    titles = [title for table in tables for title in table.titles]
    titled = (sign for title in titles if (sign := parse_heading(title).currency) and sign in title)
    return max(sorted(signs), key=len, default="") or next(titled, "")


def _systems(table: Table) -> Names:
    if not len(table):
        raise InputError(f"{table.name} has no systems below its header. Add a row for each.")
    cells = table.cells(fields.SYSTEM)
    cells.refuse(cells.texts == "", "Name the system, or remove the row.")
    first: dict[str, int] = {}
    for row, name in enumerate(cells.texts):
        if (earlier := first.setdefault(folded(name), row)) != row:
            raise InputError(
                f"{table.origin.at(row)}: {shown(name)} is already listed, at "
                f"{table.origin.at(earlier).rpartition(', ')[2]}. Rename one. Or, for two risks to "
                "one system, make one row: add up the incidents, and average the rest over them."
            )
    return Names(cells.texts.tolist(), "system")


def _given(table: Table, field: Field, levels: Mapping[str, float] | None = None) -> Estimate:
    estimate = table.estimate(field, levels)
    missing = np.isnan(estimate.likely) & np.isnan(estimate.low)
    table.cells(field).refuse(missing, "Give an estimate, or remove the row.")
    return estimate


def _estimates(table: Table) -> dict[Field, Estimate]:
    found = {field: _given(table, field) for field in (fields.INCIDENTS, fields.DAYS, fields.COST)}
    found[fields.HALVE] = table.estimate(fields.HALVE)
    for field, cure in (
        (fields.DAYS, "0.5 is half a day"),
        (fields.HALVE, "leave it empty if unknown"),
    ):
        low, likely, _ = found[field]
        for row in np.flatnonzero((low == 0) | (likely == 0)).tolist():
            raise InputError(f"{table.origin.at(row)}: {field.title!r} must be above 0: {cure}.")
    stated = table.numbers(fields.ANNUAL_LOSS)
    product = found[fields.INCIDENTS].likely * found[fields.COST].likely
    if (differs := np.abs(stated - product) > _AGREEMENT * product).any():
        row = int(differs.argmax())
        warn(
            f"{table.origin.at(row)}: The annual loss is given as {money(stated[row])}, but "
            f"incidents times cost is {money(product[row])}, which is used. They differ in "
            f"{counted(int(differs.sum()), 'row')}. Check the units."
        )
    return found


def _current(table: Table) -> Floats:
    current = table.numbers(fields.CURRENT)
    if table.has(fields.CURRENT) and (empty := np.isnan(current)).any():
        warn(
            f"{table.name}: {listed(table.text(fields.SYSTEM)[empty])} have no current spend, "
            "which is taken as 0."
        )
    return np.nan_to_num(current)


def _ends(table: Table, systems: Names) -> list[tuple[int, int]]:
    table.require(*fields.CONNECTIONS.fields)
    rows: dict[tuple[int, int], int] = {}
    for row, names in enumerate(
        zip(table.text(fields.SOURCE), table.text(fields.TARGET), strict=True)
    ):
        place = table.origin.at(row)
        source, target = (systems.position(name, place) for name in names)
        if source == target:
            raise InputError(f"{place}: {shown(names[0])} cannot spread to itself. Remove the row.")
        if rows.setdefault((source, target), row) != row:
            raise InputError(
                f"{place}: The connection from {shown(names[0])} to {shown(names[1])} is already "
                "listed. Keep one row, with the whole chance."
            )
    return list(rows)
