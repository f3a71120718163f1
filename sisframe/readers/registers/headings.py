"""A heading taken apart: ``Spend per month ($k, high)`` is a field, a period, a scale and a part.

Every word must be accounted for. So a unit that is not understood is never passed over: the
heading then names no field.
"""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from sisframe.readers.registers.fields import ANNUAL_LOSS, ESTIMATES, Field, Form, Kind
from sisframe.readers.tables.amounts import split_amount
from sisframe.readers.tables.names import key

YEAR = 365.0
DAYS_IN = {
    **dict.fromkeys(("minute", "minutes", "mins"), 1 / 1440),
    **dict.fromkeys(("hour", "hours", "hr", "hrs", "h"), 1 / 24),
    **dict.fromkeys(("day", "days", "d"), 1.0),
    **dict.fromkeys(("week", "weeks", "wk", "wks"), 7.0),
    **dict.fromkeys(("month", "months", "mo", "mth"), YEAR / 12),
    **dict.fromkeys(("quarter", "quarters", "qtr"), YEAR / 4),
    **dict.fromkeys(("year", "years", "yr", "yrs", "y", "annum"), YEAR),
    "decade": 10 * YEAR,
}

_PHRASES = {
    r"/": " per ",
    r"\b(?:annual(?:ly|i[sz]ed)?|yearly|p\.?a\b)": " per year ",
    r"\b(month|quarter|week)ly\b": r" per \1 ",
    r"\bdaily\b": " per day ",
    r"\b(aro|ale)\b": r"\1 per year",
    r"(?<![0-9])(?:1,?)?000s?\b": " thousand ",
    r"\b(thousand|million|billion)s\b": r"\1",
    r"\bper ?cent(?:age)?\b|\bpct\b": "%",
    r"\b(?:min|minimum|lower|best case)\b": "low",
    r"\b(?:max|maximum|upper|worst case)\b": "high",
    r"\b(?:most likely|mode|best estimate)\b": "likely",
    r"\bt(eur|chf|usd)\b": r"k \1",
    r"\b([km])(eur|chf|usd|gbp|sek|nok|dkk)\b": r"\1 \2",
}
_TOKEN = re.compile(r"\b(?:us|ca|au|nz|hk|sg|[acsr])\$|[$€£¥₹₩%]|[^\W\d_]+|\d+")
_PERIOD = re.compile(
    rf"\b(?:(?:per|a|each|every|(?:over )?(?:the )?(?:last|past)) (?:([1-9]\d*) )?"
    rf"|(?:in|over) ([1-9]\d*) )({'|'.join(DAYS_IN)})\b"
)
_FILLERS = {
    *("a", "an", "the", "of", "in", "per", "for", "each", "one", "to", "name", "number", "no"),
    *("estimate", "estimated", "expected", "average", "avg", "mean", "typical", "needed"),
    *("est", "it", "its", "that"),
}
_SAME = {
    word: words.split()[0]
    for words in (
        "system asset application app service node host",
        "incident event breach breache occurrence",
        "cost loss losse impact damage",
        "spend spending investment",
        "recover recovery restore repair",
        "current today existing present",
        "halve half halving",
        "extra additional further",
        "chance likelihood probability prob",
        "spread spreading propagation",
    )
    for word in words.split()
}


class Heading(NamedTuple):
    """What a heading says. A length of time is in days, and None where it gives none.

    Attributes:
        words: What is left to name the field.
        part: Low, likely or high. A heading that says none of them is the likely value.
        power: The power of ten that amounts are in.
        period: What it counts over, as in ``per month``.
        unit: What it measures time in, as in ``Hours to recover``.
    """

    text: str
    words: frozenset[str]
    part: str = "likely"
    power: int = 0
    currency: str = ""
    percent: bool = False
    period: float | None = None
    unit: float | None = None


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """Take a heading apart. A second, different unit stays among its words."""
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", text)).casefold()
    for phrase, meaning in _PHRASES.items():
        plain = re.sub(phrase, meaning, plain)
    plain = " ".join(_TOKEN.findall(plain))
    heading = Heading(text, frozenset(), part="")
    periods = {int(n or m or 1) * DAYS_IN[unit] for n, m, unit in _PERIOD.findall(plain)}
    if len(periods) == 1:
        heading, plain = heading._replace(period=periods.pop()), _PERIOD.sub("", plain)
    words = {"to"} if plain.split()[:1] == ["to"] else set()
    for token in plain.split():
        amount = None if token.isdigit() else split_amount(f"1 {token}")
        if token == "%":
            heading = heading._replace(percent=True)
        elif token in ("low", "likely", "high") and not heading.part:
            heading = heading._replace(part=token)
        elif token in DAYS_IN and heading.unit in (None, DAYS_IN[token]):
            heading = heading._replace(unit=DAYS_IN[token])
        elif amount and amount.power and heading.power in (0, amount.power):
            heading = heading._replace(power=amount.power)
        elif amount and amount.currency and heading.currency in ("", "$", amount.currency):
            heading = heading._replace(currency=amount.currency)
        elif token not in _FILLERS and token != "s":
            words.add(_SAME.get(token) or _SAME.get(stem := token.removesuffix("s"), stem))
    return heading._replace(words=frozenset(words or plain.split()), part=heading.part or "likely")


class Match(NamedTuple):
    """A heading that names a field. A lower ``rank`` is a more usual way to."""

    field: Field
    heading: Heading
    rank: int


def match(text: str, form: Form) -> Match | None:
    """Return the field of a table that a heading names, if any."""
    for field in form.fields:
        run_together = key(text) == key(field.title)
        heading = parse_heading(field.title if run_together else text)._replace(text=text)
        if heading.words in _spellings(field) and _suits(heading, field):
            return Match(field, heading, _spellings(field).index(heading.words))
    return None


@cache
def _spellings(field: Field) -> list[frozenset[str]]:
    return [parse_heading(text).words for text in (field.title, *field.others.split("|")) if text]


def _suits(heading: Heading, field: Field) -> bool:
    """Tell whether a field can have the units that a heading gives."""
    kind = field.kind
    return not (
        ((heading.power or heading.currency) and kind not in (Kind.MONEY, Kind.MONEY_A_YEAR))
        or (heading.percent and kind is not Kind.SHARE)
        or (heading.period and kind not in (Kind.COUNT, Kind.MONEY_A_YEAR))
        or (heading.unit and kind is not Kind.DURATION)
        or (heading.part != "likely" and field not in ESTIMATES)
        # A bare "Loss" may as well be that of one incident.
        or (field is ANNUAL_LOSS and not heading.period)
    )
