"""When compiling pays, and what the user is told.

The choice is the one between renting and buying. A kernel runs uncompiled until the time that this
has lost, with what the next call would lose, is a fair share of the time that compiling takes.
"""

import atexit
import contextlib
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from sisframe.compiled import cache
from sisframe.compiled.definition import Definition
from sisframe.errors import InputError, SisframeWarning

_MODES = ("auto", "always", "never")

# Seconds on a present-day core. Only their ratios matter, and only to speed.
_START, _LOAD = 0.5, 0.4
"""What Numba takes to start, in order to compile and in order to load."""
_PER_KERNEL, _PER_BYTE = 0.1, 2.5e-4
"""What compiling takes, for each function and for each byte of its bytecode."""
_PER_ENTRY = 1e-6
"""About the least that a call takes uncompiled, for each entry of its longest array."""

_SHARE = 0.5
"""The share of its compile time that a kernel may lose. Compiled code serves later runs too."""
_NOTICEABLE = 0.6
"""The seconds that a process must lose before they count against its next solve or next run."""


class Policy:
    """What this process has lost by not compiling, and what follows from that.

    Attributes:
        mode: One of auto, always and never, or None until the environment has been read.
        brief: Whether the process ends after one job, as a command does.
        lost: The seconds of each kernel's uncompiled calls.
        compile_time: The seconds of all compiling.
    """

    def __init__(self) -> None:
        self.mode: str | None = None
        self.brief = False
        self.lost: dict[Definition, float] = {}
        self.compile_time = 0.0
        self._earlier: dict[Definition, float] = {}
        self._built: set[Definition] = set()
        self._repeating = self._announced = self._warned = False

    def current_mode(self) -> str:
        if self.mode is None:
            mode = os.environ.get("SISFRAME_COMPILE", "").strip().lower() or "auto"
            if mode not in _MODES:
                raise InputError(f"SISFRAME_COMPILE must be auto, always or never, not {mode!r}.")
            disabled = os.environ.get("NUMBA_DISABLE_JIT", "").strip() not in ("", "0")
            self.mode = "never" if disabled else mode
        return self.mode

    def begin_solve(self) -> None:
        """A script that goes on solving gets compiled speed in every kernel from here on."""
        if self.lost and not self.brief:
            self._repeating = sum(self.lost.values()) + self.compile_time >= _NOTICEABLE

    def worth_loading(self, arguments: tuple[Any, ...]) -> bool:
        """Tell whether to use cached code. Only a small command is over before Numba starts."""
        if not self.brief or "sisframe.compiled.native" in sys.modules:
            return True
        # Some twenty kernels of this size lie ahead.
        return sum(self.lost.values()) + 20 * _PER_ENTRY * _longest(arguments) >= _SHARE * _LOAD

    def worth_compiling(self, kernel: Definition, arguments: tuple[Any, ...]) -> bool:
        if self._repeating or self.current_mode() == "always":
            return True
        new = {kernel, *kernel.callees} - self._built | {kernel}
        cost = sum(_PER_KERNEL + _PER_BYTE * len(k.function.__code__.co_code) for k in new)
        lost = self._lost_earlier(kernel) + self.lost.get(kernel, 0.0)
        return lost + _PER_ENTRY * _longest(arguments) >= _SHARE * (
            cost + _START * (not self._built)
        )

    def announce(self) -> None:
        """Say once, to someone who is watching, why there will be a wait."""
        if not self._announced and _watched():
            self._announced = True
            kept = " This happens once, and" if cache.writable_folder() else " This"
            message = f"sisframe is compiling its loops.{kept} can take up to half a minute."
            print(message, file=sys.stderr, flush=True)

    def record_build(self, kernel: Definition, seconds: float, kept: bool) -> None:
        self._built |= {kernel, *kernel.callees}
        self.compile_time += seconds
        if not kept and not self._warned:
            self._warned = True
            warnings.warn(unwritable(), SisframeWarning, stacklevel=2)

    def remember(self) -> None:
        """Leave what was lost for the next run to weigh."""
        if self.mode == "auto" and sum(self.lost.values()) + self.compile_time >= _NOTICEABLE:
            for kernel, seconds in list(self.lost.items()):
                total = self._lost_earlier(kernel) + seconds
                cache.write(f"{kernel.stem}.nbi", repr(total).encode())

    def _lost_earlier(self, kernel: Definition) -> float:
        if kernel not in self._earlier:
            self._earlier[kernel] = float(cache.read(f"{kernel.stem}.nbi") or 0)
        return self._earlier[kernel]


POLICY = Policy()
atexit.register(POLICY.remember)


@contextlib.contextmanager
def compiling(mode: str) -> Iterator[None]:
    """Override ``SISFRAME_COMPILE`` for a while, in all threads."""
    before, POLICY.mode = POLICY.mode, mode
    try:
        yield
    finally:
        POLICY.mode = before


def unwritable() -> str:
    """Return what to say when compiled code cannot be kept."""
    folders = " or ".join(map(str, cache.candidates()))
    return (
        f"Compiled code cannot be written to {folders}, so every run will compile it again. Set "
        "NUMBA_CACHE_DIR to a folder that can be written."
    )


def _longest(value: Any) -> int:
    if isinstance(value, tuple):
        return max(map(_longest, value), default=0)
    return len(value) if isinstance(value, np.ndarray) else 0


def _watched() -> bool:
    """Tell whether stderr is a terminal, perhaps behind a progress display, or a notebook."""
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    try:
        return sys.stderr.isatty() or os.isatty(sys.stderr.fileno())
    except (AttributeError, OSError, ValueError):  # it is closed, absent, or no file
        return False
