"""When compiling pays, and what the user is told.

The choice is the one between renting and buying. Time in uncompiled kernels counts as *lost*, and
a kernel is compiled as soon as one of these holds:

1. It has lost a fair share of its own compile time.
2. A script has solved before and lost a little, so that it is probably a loop or a timing.
3. What a solve of this size would lose, with what earlier runs have lost, is a fair share of the
   compile time of all kernels. A tiny run never pays for earlier ones.
"""

import atexit
import contextlib
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from sisframe import __version__
from sisframe.compiled import cache
from sisframe.compiled.definition import Definition
from sisframe.errors import InputError, SisframeWarning

_MODES = ("auto", "always", "never")
_LEDGER = f"seconds-lost-{__version__}.nbi"

# Seconds on a present-day core. They affect only speed.
_START, _PER_KERNEL, _PER_BYTE = 0.5, 0.1, 5e-4
"""What compiling takes: at all, for each function, and for each byte of its bytecode."""

_PER_ENTRY = 5e-5
"""What an easy solve loses in all, for each entry of its longest array."""

_SHARE, _SHARE_IN_A_LOOP, _LOST_IN_ALL_RUNS = 0.5, 0.02, 10.0
"""The thresholds of the three rules."""

_TINY = 0.25
"""A run that loses less would be no quicker with cached code, since Numba must start to load it."""


class Policy:
    """What this process has lost by not compiling, and what follows from that.

    Attributes:
        mode: One of auto, always and never, or None until the environment has been read.
        brief: Whether a single job is under way, such as a command.
        lost: The seconds of each kernel's uncompiled calls.
        spent: Their sum, and the seconds of all compiling.
    """

    def __init__(self) -> None:
        self.mode: str | None = None
        self.brief = False
        self.lost: dict[Definition, float] = {}
        self.spent = 0.0
        self._built: set[Definition] = set()
        self._solved = self._looping = self._announced = self._warned = False

    def current_mode(self) -> str:
        if self.mode is None:
            mode = os.environ.get("SISFRAME_COMPILE", "").strip().lower() or "auto"
            if mode not in _MODES:
                raise InputError(f"SISFRAME_COMPILE must be auto, always or never, not {mode!r}.")
            disabled = os.environ.get("NUMBA_DISABLE_JIT", "").strip() not in ("", "0")
            self.mode = "never" if disabled else mode
        return self.mode

    def begin_solve(self) -> None:
        """Apply the second rule. It waits for a solve's start, so a single solve never meets it."""
        if self._solved and self.lost and not (self.brief or self._looping):
            self._looping = self.spent >= _SHARE_IN_A_LOOP * self._cost(list(self.lost))
        self._solved = True

    def worth_loading(self, arguments: tuple[Any, ...]) -> bool:
        """Tell whether to use cached code. A script always does, to run at one speed throughout."""
        tiny = self.spent + _PER_ENTRY * _longest(arguments) < _TINY
        return not (self.brief and tiny) or "numba" in sys.modules

    def worth_compiling(self, kernel: Definition, arguments: tuple[Any, ...]) -> bool:
        if self._looping or self.current_mode() == "always":
            return True
        ahead = _PER_ENTRY * _longest(arguments)
        if self.spent + ahead >= _TINY and self._lost_earlier + ahead >= _LOST_IN_ALL_RUNS:
            return True
        return self.lost.get(kernel, 0.0) >= _SHARE * self._cost([kernel])

    def announce(self) -> None:
        """Say once, to someone who is watching, why there will be a wait."""
        if not self._announced and _watched():
            self._announced = True
            once = ", once" if cache.writable_folder() else ""
            message = f"sisframe is compiling its inner loops. This can take half a minute{once}."
            print(message, file=sys.stderr, flush=True)

    def record_build(self, kernel: Definition, seconds: float) -> None:
        self._built = self._built | {kernel, *kernel.callees}
        self.spent += seconds

    def record_loss(self, kernel: Definition, seconds: float) -> None:
        self.lost[kernel] = self.lost.get(kernel, 0.0) + seconds
        self.spent += seconds

    def warn_unwritable(self) -> None:
        if not self._warned:
            self._warned = True
            warnings.warn(cache.unwritable(), SisframeWarning, stacklevel=2)

    def remember(self) -> None:
        """Leave what was lost for later runs to weigh. If two race, one's share is forgotten."""
        if self.mode == "auto" and (lost := sum(self.lost.values())) >= _TINY:
            cache.write(_LEDGER, repr(_ledger() + lost).encode())

    @cached_property
    def _lost_earlier(self) -> float:
        return _ledger()

    def _cost(self, kernels: Iterable[Definition]) -> float:
        """Guess the seconds that it takes to compile some kernels, with those that they call."""
        new = {each for kernel in kernels for each in (kernel, *kernel.callees)} - self._built
        size = sum(len(kernel.function.__code__.co_code) for kernel in new)
        return _START * (not self._built) + _PER_KERNEL * len(new) + _PER_BYTE * size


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


@contextlib.contextmanager
def one_job() -> Iterator[None]:
    """Say that what follows is done once, however many solves it holds."""
    before, POLICY.brief = POLICY.brief, True
    try:
        yield
    finally:
        POLICY.brief = before


def _ledger() -> float:
    return float(cache.read(_LEDGER) or 0)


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
