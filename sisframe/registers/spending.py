"""Each system's risk against its spending, from what it spends today and what would halve it.

The curve is Gordon and Loeb's, (1 + s / a)^-beta in the whole spending s. With today's s0 and a
further H to halve the risk, a = H - s0 and beta = 1 leave the share H / (H + s - s0) of today's
incidents. Where H is not above s0, that curve would have no finite risk at s = 0, and a steeper one
through the same two points is taken.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats
from sisframe.errors import InputError, suggest
from sisframe.messages import listed, money, shown
from sisframe.model.instance import ROUNDING
from sisframe.model.interface import groups_of
from sisframe.model.scenario import GroupBudget, Scenario
from sisframe.readers.options import option
from sisframe.readers.registers.contents import Contents
from sisframe.readers.registers.names import folded

LEAST_SHARE = 0.01
"""Neither a nor H is less than this share of today's spending, which keeps every rate finite."""
_FLAT = 1e4
"""A system without a curve is held at today's spending, on one whose H is so many times any sum at
stake. The bounds read spending off the curve, so they would lose it on one that is wholly flat."""


class Curves(NamedTuple):
    """The parameters of a power law, and its value at today's spending."""

    kappa: Floats
    beta: Floats
    today: Floats


def curves_through(current: Floats, halve: Floats, typical_loss: float = 0) -> Curves:
    """Return the curves on which ``halve`` more than ``current`` halves the risk. NaN has none."""
    flat = _FLAT * np.maximum(current, typical_loss or 1)
    halve = np.maximum(np.where(np.isnan(halve), flat, halve), LEAST_SHARE * current)
    offset = np.maximum(np.abs(halve - current), LEAST_SHARE * current)
    beta = np.where(offset == halve - current, 1, np.log(2) / np.log1p(halve / (offset + current)))
    return Curves(1 / offset, beta, (1 + current / offset) ** -beta)


def limits_of(
    contents: Contents, halve: Floats, cuts: bool, budget: float | None, owners: Mapping[str, float]
) -> Scenario:
    """Return a scenario that holds the floors, caps and budgets."""
    current, fixed = contents.current, np.isnan(halve)
    kappa, beta, _ = curves_through(current, halve)
    doubling = (1 / kappa + current) * 0.5 ** (1 / beta) - 1 / kappa
    lowest = np.where(fixed, current, np.clip(doubling, 0, current))
    if not isinstance(owners, Mapping):
        raise InputError(f"owner_budgets must be a mapping from owner to limit, not {owners!r}.")
    limits = Scenario(
        budget=budget,
        group_budgets=[_owner_budget(contents, *item) for item in owners.items()],
        min_investment=lowest if cuts else current,
        max_investment=np.where(fixed, current, np.inf),
    )
    budgets = [("The budget", np.ones(len(current), dtype=bool), limits.budget)]
    for group in groups_of(limits):
        members = np.array(contents.owners) == group.name
        budgets.append((f"The budget of {shown(group.name)}", members, group.limit))
    for name, members, limit in budgets:
        least = float((lowest if cuts else current)[members].sum())
        if limit is not None and limit < least * (1 - ROUNDING):
            enough = not cuts and limit >= lowest[members].sum()
            raise InputError(
                f"{name}, {money(limit, contents.currency)}, must cover today's spending too, of "
                f"which {money(least, contents.currency)} cannot be cut. Raise it"
                + f", or pass {option('allow_cuts', True)}" * bool(enough)
                + ". To limit new money alone, add today's spending to it (--extra-budget)."
            )
    return limits


def _owner_budget(contents: Contents, owner: str, limit: float) -> GroupBudget:
    known = [name for name in dict.fromkeys(contents.owners) if name]
    name = next((name for name in known if folded(name) == folded(str(owner))), None)
    if name is None:
        raise InputError(
            f"No system has the owner {shown(owner)}.{suggest(owner, known)} The owners are "
            f"{listed(known) or 'none'}."
        )
    pairs = zip(contents.systems, contents.owners, strict=True)
    return GroupBudget(name, [system for system, its in pairs if its == name], limit)
