"""What is assumed on the way from a register to a problem, in sentences for its keeper."""

from collections.abc import Iterator

import numpy as np

from sisframe.messages import counted, listed, money
from sisframe.readers.registers.contents import Contents
from sisframe.readers.registers.fields import COST, HALVE, INCIDENTS
from sisframe.registers.building import counts_of
from sisframe.registers.calibration import Reading
from sisframe.registers.contradictions import MEANINGS
from sisframe.registers.estimates import Values, is_uncertain, mean_values


def stated(contents: Contents, values: Values, reading: Reading, cuts: bool) -> Iterator[str]:
    """Yield each assumption that this register calls on."""
    yield from _counts(contents, values, reading)
    yield from _spending(contents, values, cuts)
    yield from _controls(contents)
    yield from _ranges(contents)


def _counts(contents: Contents, values: Values, reading: Reading) -> Iterator[str]:
    counts = counts_of(contents, values)
    if not len(contents.source):
        yield "No connections are listed, so no incident spreads."
    elif reading is Reading.DIRECT_ATTACKS:
        yield "The counts are direct attacks alone. Spread adds to them, and to today's loss."
    elif wrong := int(counts.contradicted.sum()):
        yield (
            "The counts include the incidents that spread from other systems. At "
            f"{counted(wrong, 'system')} they are lower than the chances of spread allow. The "
            f"reading {reading} is used, which {MEANINGS[reading]}."
        )
    else:
        yield "The counts include the incidents that spread from other systems."
    if contents.levels:
        words = ", ".join(f"{word} {100 * chance:g}%" for word, chance in contents.levels.items())
        yield f"As a chance of spread, words stand for: {words}."
    if (safe := np.flatnonzero(counts.never_hit(counts.rates(reading)))).size:
        yield (
            f"A count of 0 means never, so nothing is gained by protecting "
            f"{listed(contents.systems[i] for i in safe)}. For an incident that is only rare, give "
            "its odds: 0.02 is once in 50 years."
        )


def _spending(contents: Contents, values: Values, cuts: bool) -> Iterator[str]:
    halve = values[HALVE]
    curved, size = int((~np.isnan(halve)).sum()), len(halve)
    if not curved:
        left = (
            "The plan chooses among the controls alone."
            if contents.offers
            else "Add that column, or a table of controls, to have something to choose from."
        )
        yield (
            f"The register does not say what spending does ({HALVE.title!r}), so today's spending "
            f"is neither raised nor cut. {left}"
        )
        return
    yield (
        f"{HALVE.title!r} comes on top of today's spending. Returns diminish, along Gordon and "
        "Loeb's curve, so the next halving costs more."
    )
    if curved < size:
        yield f"Without that figure, spending stays as it is: {counted(size - curved, 'system')}."
    if cuts:
        yield (
            "A cut in today's spending follows the same curve backwards, at most until the "
            "system's risk has doubled. Nothing in the register confirms that part of the curve."
        )
    elif contents.current.any():
        yield "Today's spending is not cut, since the register does not say what a cut would do."


def _controls(contents: Contents) -> Iterator[str]:
    if not contents.offers:
        return
    yield (
        "No control is in place today. Each is paid for once, on top of today's spending. Its risk "
        "reduction stops that share of a system's incidents, and those of several multiply."
    )
    if any(effect.time for offer in contents.offers for effect in offer.effects):
        yield (
            "Faster recovery leaves an incident less time to spread. It costs the same, unless the "
            "control has a cost reduction too."
        )


def _ranges(contents: Contents) -> Iterator[str]:
    uncertain = [estimate for estimate in contents.estimates.values() if is_uncertain(estimate)]
    if any((~np.isnan(each.low) & np.isnan(each.likely)).any() for each in uncertain):
        yield "A low and a high alone are a 90% range, and its mean is the estimate."
    if any((~np.isnan(each.low) & ~np.isnan(each.likely)).any() for each in uncertain):
        means = mean_values(contents.estimates)
        loss = money(float(means[INCIDENTS] @ means[COST]), contents.currency)
        yield (
            "Low and high are the least and the most, and the likely value is the estimate. Over "
            f"the whole ranges, the register's annual loss averages {loss}."
        )
