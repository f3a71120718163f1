"""What steers a solve, and why one stops. Every layer may use it."""

import dataclasses
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

DEFAULT_TOLERANCE = 1e-6


class _Clock:
    """Seconds, not counting those lost to uncompiled code: a first run is slow, but no worse."""

    def __init__(self) -> None:
        self._depth, self._lost, self._paused_at = 0, 0.0, 0.0

    def __call__(self) -> float:
        return (self._paused_at if self._depth else time.perf_counter()) - self._lost

    @contextmanager
    def paused(self) -> Iterator[None]:
        if not self._depth:
            self._paused_at = time.perf_counter()
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1
            if not self._depth:
                self._lost += time.perf_counter() - self._paused_at


_threads = threading.local()


def thread_clock() -> _Clock:
    """Return this thread's clock. It runs on while another thread compiles."""
    return vars(_threads).setdefault("clock", _Clock())


def clock() -> float:
    """Return the time on this thread's clock."""
    return thread_clock()()


class Termination(StrEnum):
    """Why a solver stopped. What it found is a separate matter: see :class:`Status`.

    It is ``"converged"`` if the method's own test was met, ``"time_limit"`` or
    ``"iteration_limit"`` if the effort allowed ran out, ``"interrupted"`` after Ctrl-C, and
    ``"stalled"`` if the method could make no more progress.
    """

    CONVERGED = "converged"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    STALLED = "stalled"


def relative_gap(lower: float, upper: float) -> float:
    """Return the share of ``upper`` that a better plan could still save."""
    return 0.0 if upper <= lower else (upper - lower) / upper if 0 < upper < math.inf else 1.0


@dataclass(frozen=True)
class Progress:
    """The state of a solve that is under way, as its ``progress`` function receives it.

    Attributes:
        elapsed: The seconds so far.
        upper_bound: The cost of the best plan so far.
        lower_bound: The best bound so far, which starts at 0.
    """

    elapsed: float
    upper_bound: float
    lower_bound: float

    @property
    def gap(self) -> float:
        """The relative gap so far."""
        return relative_gap(self.lower_bound, self.upper_bound)


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    """What the user asked of any solver, with the clock that started when they did.

    Attributes:
        tolerance: The relative gap that counts as optimal.
        time_limit: Seconds, or None.
        warm_start: A plan within every limit, or None.
        warm_bought: The controls that go with it, as a mask, or None.
        progress: The user's function, or None. Call it through :meth:`report`.
        executor: Where to run the versions of an ensemble, or None for here.
    """

    tolerance: float = DEFAULT_TOLERANCE
    time_limit: float | None = None
    warm_start: NDArray[np.float64] | None = None
    warm_bought: NDArray[np.bool_] | None = None
    progress: Callable[[Progress], Any] | None = None
    executor: Any = None
    _clock: _Clock = field(default_factory=thread_clock, repr=False)
    _started: float = field(default_factory=clock, repr=False)

    @property
    def elapsed(self) -> float:
        """Seconds since the solve began."""
        return self._clock() - self._started

    @property
    def remaining(self) -> float:
        """Seconds left: inf without a time limit, and never negative."""
        return math.inf if self.time_limit is None else max(self.time_limit - self.elapsed, 0.0)

    @property
    def expired(self) -> bool:
        """Whether it is time to return the best plan so far."""
        return self.remaining == 0

    def report(self, cost: float, bound: float = 0.0) -> None:
        """Tell whoever is watching the best cost and bound so far."""
        if self.progress is not None:
            self.progress(Progress(self.elapsed, cost, bound))

    def replace(self, **changes: Any) -> "Settings":
        """Return other settings on the same clock, for one solver to call another."""
        return dataclasses.replace(self, **changes)
