"""Counts the work of a search, and tells it when to stop.

Work is counted, never timed, so that a search can be repeated step for step.
"""

import contextlib
import math
from collections.abc import Iterator

from sisframe.interruption import Interruption
from sisframe.settings import Settings, Termination

STEP = 40_000
"""The work of one step in Python, whatever the size of its arrays."""

_MEASURABLE, _SLOWEST_PACE = 5e6, 2e-8
_REGION_WORK = 1e8
_REPORT_EVERY = 0.1


class Effort:
    """The work done and allowed, the clock, and the bounds over time."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.work = 0
        self._branching_work = 0
        self._branching = False
        self.stopped: Termination | None = None
        self.work_at_stop: int | None = None
        self.history: list[dict[str, float]] = []
        self.finishing_work = 0
        """About the work that remains once the search stops, which a time limit must leave."""
        self.spare_work = 0
        """More to leave, for a last bound that is worth having but can be done without."""
        self.limit = self.branching_limit = math.inf
        self.interruption, self._regions = Interruption(), 0
        self._pace = 1e-9
        self._reported = -math.inf

    def spend(self, work: int) -> None:
        self.work += work
        self._branching_work += work * self._branching

    @contextlib.contextmanager
    def branching(self) -> Iterator[None]:
        """Count work as branching, which may never end and so has a limit of its own."""
        before, self._branching = self._branching, True
        yield
        self._branching = before

    def expect_regions(self, count: int) -> None:
        """Allow more branching where it is spread over separate regions, since that adds up."""
        self._regions = max(self._regions, count)

    def calibrate(self, work: int, seconds: float) -> None:
        """Note how long some work took. Short spells are mostly the loading of compiled code."""
        if work > _MEASURABLE:
            self._pace = min(max(seconds / work, 1e-9), _SLOWEST_PACE)

    def has_time_for(self, work: float) -> bool:
        """Tell whether so much work would leave time to finish."""
        return self.settings.remaining > self._pace * (work + self.finishing_work)

    def should_stop(self) -> bool:
        """Tell whether to wind up. Once it says so, it goes on saying so."""
        if self.stopped is None:
            if self.interruption.pending:
                self.stopped = Termination.INTERRUPTED
            elif (
                self.work >= self.limit
                or self._branching_work >= self.branching_limit + _REGION_WORK * self._regions
            ):
                self.stopped = Termination.ITERATION_LIMIT
            elif not self.has_time_for(self.spare_work):
                self.stopped = Termination.TIME_LIMIT
            if self.stopped:
                self.work_at_stop = self.work
        return self.stopped is not None

    def report(self, cost: float, bound: float, final: bool = False) -> None:
        """Record the best bounds so far, and now and then show them."""
        if self.history:
            previous = self.history[-1]
            cost, bound = min(cost, previous["upper_bound"]), max(bound, previous["lower_bound"])
        bound, now = min(max(bound, 0.0), cost), self.settings.elapsed
        crowded = len(self.history) > 100 and now < 1.02 * self.history[-2]["elapsed"]
        self.history[len(self.history) - crowded :] = [
            {"elapsed": now, "upper_bound": cost, "lower_bound": bound}
        ]
        if final or now >= self._reported + _REPORT_EVERY:
            self._reported = now
            with self.interruption.callback():
                self.settings.report(cost, bound)
