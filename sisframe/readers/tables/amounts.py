"""Amounts as people type them, such as ``$5k``, ``1.2M`` and ``USD 1,200``, taken apart."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from sisframe.errors import InputError

_DOLLARS = ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "MXN", "ARS", "CLP", "COP")
_CROWNS = ("SEK", "NOK", "DKK")
_CODES = (
    *(*_DOLLARS, *_CROWNS, "EUR", "GBP", "JPY", "CNY", "INR", "CHF", "PLN", "CZK", "HUF", "RON"),
    *("TRY", "RUB", "UAH", "ILS", "AED", "SAR", "QAR", "EGP", "ZAR", "NGN", "KES", "BRL", "KRW"),
    *("THB", "MYR", "IDR", "PHP", "VND", "PKR"),
)
# Each way to write a currency, in capitals, and the currencies that it may stand for.
_CURRENCIES = {
    **{code: {code} for code in _CODES},
    **{f"{code[:2]}$": {code} for code in _DOLLARS},
    **{"$": set(_DOLLARS), "A$": {"AUD"}, "C$": {"CAD"}, "S$": {"SGD"}, "R$": {"BRL"}},
    **{"€": {"EUR"}, "£": {"GBP"}, "¥": {"JPY", "CNY"}, "₹": {"INR"}, "₩": {"KRW"}},
    "KR": set(_CROWNS),
}
_POWERS = {
    **dict.fromkeys(("k", "thousand", "tsd"), 3),
    **dict.fromkeys(("m", "mm", "mn", "mio", "mln", "million"), 6),
    **dict.fromkeys(("b", "bn", "mrd", "billion"), 9),
}
_CURRENCY = "|".join(map(re.escape, _CURRENCIES))
_AMOUNT = re.compile(
    rf"(?P<sign>[+-]?)(?:(?P<before>{_CURRENCY})\s*+)?"
    r"(?P<numeral>[+-]?[0-9.,]++(?:[\s'\u2019][0-9][0-9.,]*+)*+(?:e[+-]?[0-9]++)?)\s*+"
    rf"(?:(?P<scale>{'|'.join(_POWERS)})\.?\s*+)?(?P<after>{_CURRENCY}|%)?",
    re.IGNORECASE,
)


class Amount(NamedTuple):
    """A numeral as written, the power of ten to multiply it by, and its currency if any."""

    numeral: str
    power: int = 0
    currency: str = ""


def split_amount(text: str) -> Amount | None:
    """Take an amount or a percentage apart, or return None if the text is neither."""
    found = _AMOUNT.fullmatch(text.replace("\u2212", "-").strip())
    if not found:
        return None
    numeral = found["sign"] + found["numeral"]
    if found["after"] == "%":
        return None if found["before"] or found["scale"] else Amount(numeral, -2)
    written = [currency.upper() for currency in found.group("before", "after") if currency]
    power = _POWERS.get(found["scale"].lower()) if found["scale"] else 0
    if power is None or not is_one_currency(written):
        return None
    return Amount(numeral, power, max(written, key=len, default=""))


def currencies_in(cells: Iterable[object]) -> tuple[str, ...]:
    """Return each way in which the cells write a currency."""
    # Most cells are plain numerals, which are quick to pass over.
    texts = (cell for cell in cells if isinstance(cell, str) and cell.strip("0123456789.,"))
    amounts = map(split_amount, texts)
    return tuple(dict.fromkeys(amount.currency for amount in amounts if amount and amount.currency))


def check_one_currency(written: Mapping[str, tuple[str, ...]]) -> None:
    """Refuse amounts in different currencies. The keys say where each was written."""
    if not is_one_currency(currency for found in written.values() for currency in found):
        places = (f"{' and '.join(found)} in {place}" for place, found in written.items() if found)
        raise InputError(f"The amounts mix currencies: {'; '.join(places)}. Convert them to one.")


def is_one_currency(written: Iterable[str]) -> bool:
    """Tell whether signs and codes can all mean the same, as ``$`` and ``USD`` can."""
    return bool(set(_CODES).intersection(*(_CURRENCIES.get(word, ()) for word in written)))
