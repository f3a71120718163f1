"""Small parts of errors and warnings."""

import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any, NamedTuple

from sisframe.errors import InputError, SisframeError, SisframeWarning


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("sisframe."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SisframeWarning, stacklevel=level)


class _OnThisThread:
    """Stands where a warnings filter has its pattern, and matches on one thread alone."""

    def __init__(self, pattern: str) -> None:
        self.pattern = pattern
        self.thread: int | None = threading.get_ident()

    def match(self, message: str) -> bool:
        return threading.get_ident() == self.thread and bool(re.match(self.pattern, message))


@contextmanager
def ignoring(category: type[Warning] = Warning, pattern: str = "") -> Iterator[None]:
    """Ignore warnings on this thread.

    ``warnings.catch_warnings`` would silence every thread, and for good if two overlap in it.
    """
    matcher = _OnThisThread(pattern)
    filters: Any = warnings.filters
    filters.insert(0, entry := ("ignore", matcher, category, None, 0))
    try:
        yield
    finally:
        matcher.thread = None  # for any copy that was made of the filters meanwhile
        with suppress(ValueError):
            filters.remove(entry)


def counted(count: int, noun: str) -> str:
    """Return ``1 edge`` or ``1,200 edges``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def money(value: float, currency: str = "") -> str:
    """Return ``$1,200`` or ``1,200 EUR``: whole units, or three digits of a small amount."""
    digits = f"{abs(value):,.0f}" if abs(value) >= 100 else f"{abs(value):.3g}"
    text = f"{digits} {currency}" if currency.isalpha() else f"{currency}{digits}"
    return f"-{text}" if value < 0 else text


class Formats(NamedTuple):
    """How a message writes amounts of money, and other numbers."""

    money: Callable[[float], str]
    number: Callable[[float], str]


EXACT = Formats("{:.10g}".format, "{:.10g}".format)


def against(value: float, words: str, limit: float, write: Callable[[float], str]) -> str:
    """Return ``3, above its cap of 2``, with the difference if rounding would hide it."""
    hidden = f" (off by {write(abs(value - limit))})" if write(value) == write(limit) else ""
    return f"{write(value)}{words} of {write(limit)}{hidden}"


def shown(value: object) -> str:
    """Quote a user's value, with control characters escaped and a long one cut short."""
    text = repr(value)
    return text if len(text) <= 120 else f"{text[:117]}..."


def listed(values: Iterable[object]) -> str:
    """Quote the first few values."""
    values = list(values)
    more = f" and {len(values) - 12:,} more" if len(values) > 12 else ""
    return ", ".join(map(shown, values[:12])) + more


@contextmanager
def parsing(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a third-party parser raises on a malformed file into an ``InputError``."""
    try:
        with ignoring():  # their warnings are about styles and other things that hold no edges
            yield
    except (SisframeError, MemoryError):
        raise
    except Exception as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error)
        cause = repr(cause[:300])[1:-1].replace("\\'", "'").rstrip(".")
        raise InputError(f"{name} is not valid {kind}: {cause}. Export it again.") from error
