"""A column of a register as numbers, in days, years, shares and whole units of money."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sisframe.arrays import Floats, Mask
from sisframe.errors import InputError
from sisframe.messages import shown, warn
from sisframe.readers.options import option
from sisframe.readers.registers.fields import INCIDENTS, PRICE, Field, Kind
from sisframe.readers.registers.headings import DAYS_IN, YEAR, Heading
from sisframe.readers.registers.names import folded
from sisframe.readers.tables.amounts import Amount, split_amount
from sisframe.readers.tables.numbers import explain_unreadable, parse_numbers
from sisframe.readers.tables.tables import Origin

BLANKS = ("", "-", "\u2013", "\u2014", "n/a", "na", "tbd", "tbc", "unknown", "?")

_TIMED = re.compile(rf"(.*[0-9])\s*({'|'.join(DAYS_IN)})\.?", re.IGNORECASE)
_SHORT_LEVELS = {"h": "high", "m": "medium", "med": "medium", "moderate": "medium", "l": "low"}
_EXAMPLES = {
    Kind.COUNT: "a number, such as 2, or 0.05 for once in 20 years",
    Kind.DURATION: "a length of time, such as 3, 3 days or 12 hours",
    Kind.MONEY: "an amount, such as 40000 or $40k",
    Kind.MONEY_A_YEAR: "an amount, such as 40000 or $40k",
    Kind.SHARE: "a share, such as 0.3 or 30%",
}


@dataclass(frozen=True, eq=False)
class Cells:
    """One column. ``as_percent`` marks the numbers that a worksheet shows as percentages."""

    field: Field
    heading: Heading
    texts: NDArray[Any]
    as_percent: Mask
    origin: Origin

    def numbers(self, levels: Mapping[str, float] | None = None) -> Floats:
        """Return the values, with NaN for an empty cell. ``levels`` gives the worth of words."""
        kind, texts = self.field.kind, self.texts.copy()
        texts[[text.casefold() in BLANKS for text in texts]] = ""
        worded, units = (
            np.full(len(texts), np.nan),
            np.full(len(texts), self.heading.unit or np.nan),
        )
        known = {folded(word): value for word, value in (levels or {}).items()}
        for row, text in enumerate(self.texts):
            if (word := folded(text)) in known or (word := _SHORT_LEVELS.get(word, "")) in known:
                worded[row], texts[row] = known[word], ""
            elif kind is Kind.DURATION and (timed := _TIMED.fullmatch(text)):
                texts[row], units[row] = timed[1], DAYS_IN[timed[2].lower()]
        amounts = [split_amount(text) or Amount("") for text in texts]
        powers = np.array([amount.power for amount in amounts])
        percent = (powers < 0) | self.as_percent
        priced = (powers > 0) | np.array([bool(amount.currency) for amount in amounts], dtype=bool)
        values, unreadable = parse_numbers(texts, self.origin.notation)
        if kind not in (Kind.MONEY, Kind.MONEY_A_YEAR):
            unreadable |= priced
        self._refuse_unreadable(unreadable | (percent & (kind is not Kind.SHARE)), levels)
        self.refuse(np.isinf(values) | (values < 0), "It must be a finite number, zero or more.")
        if kind is Kind.SHARE:
            return np.where(np.isnan(worded), self._shares(values, percent), worded)
        if kind is Kind.DURATION:
            self.refuse(
                np.isnan(units) & ~np.isnan(values),
                "It has no unit. Head the column 'Days to recover' or 'Hours to recover'.",
            )
            return values * units
        self.refuse(
            (powers > 0) & (self.heading.power > 0),
            "The heading gives a scale already. Write the plain number.",
        )
        if self.field in (INCIDENTS, PRICE) and self.heading.period is None:
            warn(
                f"{self.origin.name}: The column {shown(self.heading.text)} was taken to be for "
                "one year. To say so, or otherwise, add 'per year' or 'per month' to its heading."
            )
        return values * 10.0**self.heading.power * (YEAR / (self.heading.period or YEAR))

    def refuse(self, faulty: Mask, fault: str) -> None:
        """Raise about the first faulty cell, if there is one."""
        if faulty.any():
            row, others = int(faulty.argmax()), int(faulty.sum()) - 1
            text = self.texts[row].strip()
            found = f"{100 * float(text):g}%" if self.as_percent[row] else text
            raise InputError(
                f"{self.origin.at(row)}: {shown(self.heading.text)} is "
                f"{shown(found) if found else 'empty'}. {fault}"
                + f" The same goes for {others:,} more."
                * bool(others)
            )

    def _refuse_unreadable(self, faulty: Mask, levels: Mapping[str, float] | None) -> None:
        if faulty.any():
            text = self.texts[faulty.argmax()]
            words = f", or one of {', '.join(levels)}" if levels else ""
            more = f" Other words need a chance, given with {option('levels')}." if levels else ""
            money = self.field.kind in (Kind.MONEY, Kind.MONEY_A_YEAR)
            why = explain_unreadable(text) if money or not text.strip("0123456789.,") else ""
            why = "" if "%" in text or self.as_percent[faulty.argmax()] else why
            self.refuse(faulty, f"It must be {_EXAMPLES[self.field.kind]}{words}.{why or more}")

    def _shares(self, values: Floats, percent: Mask) -> Floats:
        bare = ~percent & (values > 0)
        if self.heading.percent:
            self.refuse(
                bare & (values[bare] <= 1).all(),
                "The heading says %, but the numbers look like shares of 1. Write them with their "
                "% sign, or take the % out of the heading.",
            )
            values = np.where(bare, values / 100, values)
        self.refuse(
            values > 1,
            "A share is at most 1, or 100%. If these are percentages, write them with their % "
            "sign, or add (%) to the heading.",
        )
        return values
