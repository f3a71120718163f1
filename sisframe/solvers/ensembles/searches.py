"""The versions' searches, here or on an executor."""

import contextlib
import math
from collections.abc import Callable, Sequence

import numpy as np

from sisframe.bounds.decomposition import tuning
from sisframe.bounds.decomposition.dual import Dual, Response
from sisframe.bounds.decomposition.rounds import Batch
from sisframe.execution import arrivals, as_executor, explain_loss
from sisframe.settings import Settings
from sisframe.solvers.availability import describe


class Searches:
    """Runs them in batches. What an executor loses is done here, and ``notes`` says so."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._pool = None if settings.executor is None else as_executor(settings.executor)
        self.notes: list[str] = []

    def run(
        self,
        dual: Dual,
        versions: Sequence[int],
        tolerance: float,
        work: float,
        take: Callable[[dict[int, Response]], None],
    ) -> None:
        """Hand each batch's responses to ``take``, until all are in or the time is up."""
        settings, size = self._settings, math.ceil(len(versions) / tuning.BATCHES)
        waiting = {k: versions[k : k + size] for k in range(0, len(versions), max(size, 1))}

        def batch(key: int) -> Batch:
            problems, count = {k: dual.problem_of(k) for k in waiting[key]}, len(waiting[key])
            seconds = None if settings.time_limit is None else settings.remaining
            return Batch(problems, np.full(count, tolerance), np.full(count, work), seconds)

        def finish(key: int, result: tuple[dict[int, Response], bool]) -> None:
            del waiting[key]
            take(result[0])
            if result[1]:
                raise KeyboardInterrupt

        if self._pool is not None:
            tasks = {key: batch(key) for key in waiting}
            ended = arrivals(self._pool, tasks, {}, lambda: settings.expired)
            with contextlib.closing(ended):
                for key, future in ended:
                    if future.cancelled():
                        self._note("The executor cancelled some searches")
                    elif isinstance(error := future.exception(), KeyboardInterrupt):
                        raise error
                    elif error is not None:
                        self._note(f"The executor lost some searches ({describe(error)})", error)
                    else:
                        finish(key, future.result())
        for key in list(waiting):
            if not settings.expired:
                finish(key, batch(key)())

    def _note(self, event: str, error: BaseException | None = None) -> None:
        if not self.notes:
            cure = "" if error is None else explain_loss(error)
            self.notes.append(f"{event}, so they were run in this process.{cure}")
