"""Counts the work of a search, and tells it when to stop.

Work is counted, never timed, so that a search can be repeated step for step.
"""

import contextlib
import math
from collections.abc import Iterator

from sisframe.bounds import tuning
from sisframe.bounds.stopping.deadline import Deadline
from sisframe.interruption import Interruption
from sisframe.settings import Settings, Termination


class Effort:
    """The work done and allowed. A search also stops at its deadline, or when interrupted."""

    def __init__(self, settings: Settings) -> None:
        self.deadline, self.interruption = Deadline(settings), Interruption()
        self.work = 0
        self.limit = self._branching_limit = math.inf
        self.stopped: Termination | None = None
        self.work_at_stop: int | None = None
        self._branching, self._branching_work, self._blocks = False, 0, 0

    def limit_to_default(self, pass_work: int) -> None:
        """Allow the work that a network whose passes take so much gets without a time limit."""
        self.limit = tuning.WORK + tuning.PASSES * pass_work
        self._branching_limit = tuning.BRANCHING_WORK + tuning.BRANCHING_PASSES * pass_work

    def spend(self, work: int) -> None:
        self.work += work
        self._branching_work += work * self._branching

    @contextlib.contextmanager
    def branching(self) -> Iterator[None]:
        """Count work as branching, which may never end and so has a limit of its own."""
        before, self._branching = self._branching, True
        yield
        self._branching = before

    def expect_blocks(self, count: int) -> None:
        """Allow more branching where it is spread over separate blocks, since that adds up."""
        self._blocks = max(self._blocks, count)

    def should_stop(self) -> bool:
        """Tell whether to wind up. Once it says so, it goes on saying so."""
        if self.stopped is None:
            branching_limit = self._branching_limit + tuning.WORK_PER_BLOCK * self._blocks
            if self.interruption.pending:
                self.stopped = Termination.INTERRUPTED
            elif self.work >= self.limit or self._branching_work >= branching_limit:
                self.stopped = Termination.ITERATION_LIMIT
            elif self.deadline.due:
                self.stopped = Termination.TIME_LIMIT
            if self.stopped:
                self.work_at_stop = self.work
        return self.stopped is not None
