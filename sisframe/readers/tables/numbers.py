"""Cells to numbers, in the notations that spreadsheets write."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sisframe.readers.options import option
from sisframe.readers.tables.amounts import Amount, is_one_currency, split_amount

_SPACES = " '\u2019\u00a0\u202f\u2009"
# 1.234 and 1,234 are each a little over one, or over a thousand.
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_LAKHS = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # as India groups digits
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{groups}][0-9]{{3}})+|{lakhs})"
        rf"(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
    )
    for mark, groups, lakhs in ((".", "," + _SPACES, _LAKHS), (",", "." + _SPACES, ""))
}
_TO_PLAIN = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}


@dataclass(frozen=True)
class Notation:
    """How to read ``1.234`` and ``1,234``. Any other number shows its own decimal mark.

    With ``decimal`` (if known) it is a fraction. With the other mark it is in the thousands if the
    notation is ``certain`` or the number has a currency, and is refused otherwise.
    """

    decimal: str | None = "."
    certain: bool = False


PLAIN = Notation()


def infer_notation(cells: Iterable[str], delimiter: str, given: str | None) -> Notation:
    """Take the notation from the option, or from the delimiter and the cells that show theirs."""
    if given:
        return Notation(given, certain=True)
    usual = {";": ",", "": None}.get(delimiter, ".")  # a worksheet has no delimiter to go by
    marks = set()
    for cell in cells:
        if "." in cell or "," in cell:
            amount = split_amount(cell) if cell.strip("0123456789.,") else Amount(cell)
            numeral = amount.numeral if amount else ""
            if numeral.strip(".,") and len(fitting := _possible_marks(numeral)) == 1:
                marks.add(fitting[0])
    if len(marks) == 2:
        return Notation("." if delimiter == "," else None)
    return Notation(next(iter(marks), usual), certain=bool(marks) and usual in (*marks, None))


def parse_numbers(
    cells: Any, notation: Notation = PLAIN
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Return a new array of the cells as floats, and a mask of those that hold no number.

    Empty cells give NaN and are not in the mask.
    """
    array = np.asarray(cells)
    if array.dtype.kind in "biuf":
        return array.astype(np.float64), np.zeros(array.shape, dtype=bool)
    if array.dtype.kind in "cmM":
        return np.full(array.shape, np.nan), np.ones(array.shape, dtype=bool)
    currencies: list[str] = []
    numbers = [_number(cell, notation, currencies) for cell in array.tolist()]
    unreadable = np.array([number is None for number in numbers], dtype=bool)
    return np.array(numbers, dtype=np.float64), unreadable


def is_number(text: str) -> bool:
    """Tell whether text is a number in any notation."""
    return bool(text) and _number(text, Notation(certain=True), []) is not None


def unambiguous(text: str) -> str:
    """Respell a number with a decimal point so that no notation takes it for thousands."""
    return f"{text}0" if _AMBIGUOUS.fullmatch(text) else text


def explain_unreadable(cell: Any) -> str:
    """Return a sentence, with a leading space, on why text that looks like a number was refused."""
    if not isinstance(cell, str) or not is_number(cell) or not (amount := split_amount(cell)):
        return ""
    if not _AMBIGUOUS.fullmatch(amount.numeral):
        return " The column mixes currencies: convert it to one."
    mixed = " If the column mixes currencies, convert it to one." if amount.currency else ""
    return (
        " Its mark may be a decimal mark or may group thousands: name the file's decimal "
        f"mark with {option('decimal')}.{mixed}"
    )


def _number(cell: Any, notation: Notation, currencies: list[str]) -> float | None:
    if isinstance(cell, str):
        return _from_text(cell.strip(), notation, currencies)
    if cell is None or cell is pd.NA:
        return np.nan
    if isinstance(cell, complex | np.complexfloating | np.ndarray | bytes):
        return None
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return None


def _from_text(text: str, notation: Notation, currencies: list[str]) -> float | None:
    if not text:
        return np.nan
    if "_" not in text and (notation.decimal == "." or "." not in text):
        try:
            number = float(text)
        except ValueError:
            pass
        else:
            return number if number == number else None
    amount = split_amount(text)
    if amount is None:
        return None
    if amount.currency and amount.currency not in currencies:
        if not is_one_currency([*currencies, amount.currency]):
            return None
        currencies.append(amount.currency)
    mark = _decimal_mark(amount, notation)
    if mark is None:
        return None
    digits, _, exponent = amount.numeral.translate(_TO_PLAIN[mark]).lower().partition("e")
    try:
        return float(f"{digits}e{int(exponent or 0) + amount.power}")  # so that 1.1k is 1100
    except ValueError:
        return None


def _possible_marks(numeral: str) -> list[str]:
    return [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(numeral)]


def _decimal_mark(amount: Amount, notation: Notation) -> str | None:
    ambiguous = _AMBIGUOUS.fullmatch(amount.numeral)
    if not ambiguous:
        return next(iter(_possible_marks(amount.numeral)), None)
    written = ambiguous[1]
    if notation.certain:
        return notation.decimal or "."
    if not amount.currency or amount.power:
        return written if written == notation.decimal else None
    # Money is rarely written with three decimals, but a price of $1.125 does occur.
    if written == ",":
        return "."
    if notation.decimal == ",":
        return ","
    return "." if notation.decimal and amount.currency in ("$", "£") else None
