"""Labels and numbers as people should read them, in a plot, a page or a terminal."""

import decimal
import math
import unicodedata

_UNSEEN = {"Cc", "Cf", "Cs", "Zl", "Zp"}
_JOINERS = "\u200c\u200d"  # part of the spelling of several scripts


def printable(value: object) -> str:
    """Return text in which control characters, and those that reorder text, are spelt out."""
    text = str(value)
    if text.isprintable():
        return text
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in _UNSEEN and char not in _JOINERS
        else char
        for char in text
    )


def shortened(value: object, length: int = 28) -> str:
    """Return a printable label without its middle, since long names differ at either end."""
    text = printable(value)
    if len(text) <= length:
        return text
    tail = (length - 1) // 2
    return f"{text[: length - 1 - tail]}…{text[-tail:]}"


def heading(column: str) -> str:
    """Return a column's name as words, with any capitals of a user's own name kept."""
    text = printable(column).replace("_", " ")
    return text[:1].upper() + text[1:]


def amount(value: float, digits: int = 4, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    """Return a number to so many significant digits, with an exponent only at the extremes."""
    if not math.isfinite(value):
        return "-" if math.isnan(value) else str(value)
    if value == 0:
        return "0"
    ordinary = 1e-4 <= abs(value) < 1e15
    if ordinary:
        digits = max(digits, math.floor(math.log10(abs(value))) + 1)
    rounded = decimal.Context(digits, rounding).create_decimal(repr(float(value)))
    if not ordinary:
        return f"{rounded.normalize():e}"
    return f"{rounded.normalize():{',' if abs(rounded) >= 10_000 else ''}f}"


def rough(value: float, currency: str = "", digits: int = 3) -> str:
    """Return an amount to a few digits, as ``$1.34M``, ``165k EUR`` or ``0.8``."""
    size, suffix = float(f"{abs(value):.{digits}g}"), ""
    for unit, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if max(unit, 1e4) <= size < 1e3 * unit:
            size, suffix = size / unit, letter
    text = (f"{size:,g}" if 1e3 <= size < 1e4 else amount(size, digits)) + suffix
    text = f"{text} {currency}" if currency.isalpha() else f"{currency}{text}"
    return f"-{text}" if value < 0 else text


def at_least(value: float, digits: int = 8) -> str:
    """Return a lower bound, rounded down so that it still is one."""
    return amount(value, digits, decimal.ROUND_FLOOR)


def at_most(value: float, digits: int = 2) -> str:
    """Return an upper bound, such as a gap, rounded up so that it still is one."""
    return amount(value, digits, decimal.ROUND_CEILING)


def percent(share: float) -> str:
    """Return a share, without rounding it to all or nothing unless it is."""
    if 0 < share < 1e-4:
        return "<0.01%"
    if 0.9995 <= share < 1:
        return ">99.9%"
    return f"{amount(100 * share, 3 if abs(share) >= 0.1 else 2)}%"
