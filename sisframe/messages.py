"""Small parts of errors and warnings."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import FrameType

from sisframe.errors import InputError, SisframeError, SisframeWarning


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("sisframe."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SisframeWarning, stacklevel=level)


def counted(count: int, noun: str) -> str:
    """Return ``1 edge`` or ``1,200 edges``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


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
        with warnings.catch_warnings():
            # Theirs are about styles, ports and other things that hold no edges.
            warnings.simplefilter("ignore")
            yield
    except (SisframeError, MemoryError):
        raise
    except Exception as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error)
        cause = repr(cause[:300])[1:-1].replace("\\'", "'").rstrip(".")
        raise InputError(f"{name} is not valid {kind}: {cause}. Export it again.") from error
