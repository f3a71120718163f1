"""One set of a register's values as a problem."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from sisframe.errors import InputError
from sisframe.messages import shown
from sisframe.model.control import Control
from sisframe.model.cost import LinearCost
from sisframe.model.families import PowerLaw
from sisframe.model.network import Network
from sisframe.model.scenario import Scenario
from sisframe.problem import Problem
from sisframe.readers.registers.contents import Contents
from sisframe.readers.registers.fields import CHANCE, COST, DAYS, HALVE, INCIDENTS
from sisframe.readers.registers.headings import YEAR
from sisframe.readers.registers.offers import Offer
from sisframe.readers.tables.tables import label_index
from sisframe.registers.calibration import Counts, Reading
from sisframe.registers.estimates import Values
from sisframe.registers.spending import LEAST_SHARE, curves_through

MOST_INFECTED = 0.999
"""The largest share of the year that a system's incidents may fill."""

_DIRECTION = "An incident spreads from 'From system' to 'To system'."


class Shared(NamedTuple):
    """What every draw of a register has in common."""

    systems: pd.DataFrame
    limits: Scenario
    controls: list[Control]


def is_from_register(network: Network) -> bool:
    """Tell whether a network was built here. One that was saved and loaded still shows it."""
    return network.direction == _DIRECTION and "current_spend" in network.attribute_names


def check_values(contents: Contents, values: Values) -> None:
    """Refuse a system whose figures cannot all be right."""
    incidents, days, halve = values[INCIDENTS], values[DAYS], values[HALVE]
    for row in np.flatnonzero(incidents * days > MOST_INFECTED * YEAR).tolist():
        raise InputError(
            f"{contents.origin.at(row)}: {shown(contents.systems[row])} has {incidents[row]:g} "
            f"incidents a year of {days[row]:g} days each, which fill the year. A system has one "
            f"at a time. If the row stands for many machines, split it into "
            f"{int(2 * incidents[row] * days[row] / YEAR) + 1} or more. Or else check the units."
        )
    for row in np.flatnonzero(halve < LEAST_SHARE * contents.current).tolist():
        raise InputError(
            f"{contents.origin.at(row)}: {shown(contents.systems[row])} spends "
            f"{contents.current[row]:,.10g} today, and would halve its risk for only "
            f"{halve[row]:,.10g} more. Check the units. If they are right, list that measure as a "
            f"control, and leave {HALVE.title!r} empty."
        )


def counts_of(contents: Contents, values: Values) -> Counts:
    """Return what to calibrate. In a draw, incidents that overfill the year are shortened."""
    recovery_rate = np.maximum(YEAR / values[DAYS], values[INCIDENTS] / MOST_INFECTED)
    return Counts(
        values[INCIDENTS], recovery_rate, contents.source, contents.target, values[CHANCE]
    )


def systems_of(contents: Contents, values: Values) -> pd.DataFrame:
    """Return the register's columns, as the network's attributes."""
    columns = {
        "owner": [owner or None for owner in contents.owners],
        "incidents_per_year": values[INCIDENTS],
        "days_to_recover": values[DAYS],
        "cost_per_incident": values[COST],
        "current_spend": contents.current,
        "spend_to_halve": values[HALVE],
    }
    return pd.DataFrame(columns, label_index(contents.systems))


def problem_of(contents: Contents, values: Values, reading: Reading, shared: Shared) -> Problem:
    """Return the problem in which today's spending gives the register's incidents."""
    counts, typical_loss = counts_of(contents, values), np.mean(values[INCIDENTS] * values[COST])
    curves = curves_through(contents.current, values[HALVE], float(typical_loss))
    rates = counts.rates(reading)
    # The mean field would take such a cycle for infected, though the register says it never is.
    live = (rates.chance > 0) & ~counts.idle_cycles(rates)
    source, target = contents.source[live].astype(np.int32), contents.target[live].astype(np.int32)
    # The model's rates are those of attempts, of which today's spending lets a share through.
    spread = rates.chance[live] * counts.recovery_rate[source] / curves.today[target]
    matrix = sparse.csr_array((spread, (target, source)), shape=(len(contents.systems),) * 2)
    names, cut = np.array(contents.systems, dtype=object), ~live
    gone = set(zip(names[contents.source[cut]], names[contents.target[cut]], strict=True))
    return Problem(
        Network._from_parts(matrix, shared.systems, {}, _DIRECTION),
        PowerLaw(curves.kappa, curves.beta),
        LinearCost(values[COST] * counts.recovery_rate),
        shared.limits.replace(
            attack_rate=rates.attack_rate / curves.today, recovery_rate=counts.recovery_rate
        ),
        [_without_edges(control, gone) for control in shared.controls],
    )


def control_of(offer: Offer, names: Sequence[str]) -> Control:
    breach: dict[str, float] = {}
    recovery_rate: dict[str, float] = {}
    loss: dict[str, float] = {}
    rate: dict[tuple[Hashable, Hashable], float] = {}
    for system, source, risk, cost, time in offer.effects:
        name = names[system]
        if source is not None:
            if risk:
                rate[names[source], name] = 1 - risk
            continue
        if risk:
            breach[name] = 1 - risk
        if time:
            recovery_rate[name] = 1 / (1 - time)
        if cost or time:  # the loss is per unit time, and a shorter incident is no cheaper
            loss[name] = loss.get(name, 1) * (1 - cost) / (1 - time)
    return Control(
        offer.name,
        offer.price,
        breach=breach,
        recovery_rate=recovery_rate,
        loss=loss,
        rate=rate,
        requires=offer.requires,
        excludes=offer.excludes,
        paid_by=list(dict.fromkeys(names[effect.system] for effect in offer.effects)),
    )


def _without_edges(control: Control, gone: Collection[tuple[str, str]]) -> Control:
    rates = control.rate if isinstance(control.rate, Mapping) else {}
    kept = {edge: factor for edge, factor in rates.items() if edge not in gone}
    return control if len(kept) == len(rates) else control.replace(rate=kept)
