"""Cells to numbers, in the notations that spreadsheets write."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sisframe.readers.options import option

_CURRENCY = "$€£¥₹"
_DECORATION = f"{_CURRENCY}% \u00a0\u202f"
_SPACES = " '\u2019\u00a0\u202f\u2009"
# 1.234 and 1,234 are each a little over one, or over a thousand.
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{groups}][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
    )
    for mark, groups in {".": "," + _SPACES, ",": "." + _SPACES}.items()
}
_TO_PLAIN = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}


@dataclass(frozen=True)
class Notation:
    """How to read ``1.234`` and ``1,234``. Any other number shows its own decimal mark.

    With ``decimal`` (if known) it is a fraction. With the other mark it is in the thousands if the
    notation is ``certain``, and is refused otherwise.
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
            bare = cell.strip(_DECORATION)
            fitting = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(bare)]
            if len(fitting) == 1 and bare.strip(".,"):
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
    if not isinstance(cell, str) or not is_number(cell):
        return ""
    if _AMBIGUOUS.fullmatch(cell.strip(_DECORATION)):
        return (
            " Its mark may be a decimal mark or may group thousands: name the file's decimal "
            f"mark with {option('decimal')}."
        )
    return " The column mixes currencies: convert it to one."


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
    bare = text.replace("\u2212", "-").strip(_DECORATION)
    symbols = [symbol for symbol in text if symbol in _CURRENCY + "%"]
    if len(symbols) > 1 or text.startswith("%"):
        return None
    if symbols and symbols != ["%"]:
        currencies[:] = currencies or symbols
        if currencies != symbols:
            return None
    marks = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(bare)]
    if ambiguous := _AMBIGUOUS.fullmatch(bare):
        if ambiguous[1] != notation.decimal and not notation.certain:
            return None
        marks = [notation.decimal or "."]
    try:
        number = float(bare.translate(_TO_PLAIN[marks[0]]))
    except (IndexError, ValueError):
        return None
    return float(f"{number / 100:.15g}") if symbols == ["%"] else number
