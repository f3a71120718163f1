"""Carries out the runs of a study, here or on an executor, and loses no row that has finished."""

import contextlib
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import BrokenExecutor, Executor
from typing import Any, Protocol, TypeAlias

from sisframe.errors import InputError, SisframeWarning
from sisframe.execution import arrivals, as_executor, explain_loss
from sisframe.settings import Termination
from sisframe.solvers.availability import describe
from sisframe.studies.runs import Row

Counter: TypeAlias = Callable[[int, int], Any]
"""Takes the number of rows that are done, and the number in all."""


class Task(Protocol):
    """A run that gives its row when called, and can also say why it has none."""

    def __call__(self) -> Row: ...
    def unsolved(self, status: str, reason: str) -> Row: ...


def carry_out(runs: Sequence[Task], executor: Any, progress: Counter | None) -> list[Row]:
    """Return a row for each run, in order. After Ctrl-C, those not yet done are skipped."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of (done, total), not {progress!r}.")
    pool = None if executor is None else as_executor(executor)
    ledger = _Ledger(runs, progress)
    with contextlib.suppress(KeyboardInterrupt):
        ledger.announce()
        if pool is None:
            for position, run in enumerate(runs):
                ledger.record(position, run())
        else:
            # A run can be lost with a worker that another run brought down: try it again alone.
            for position in _run_on(pool, ledger, range(len(runs)), last_try=False):
                _run_on(pool, ledger, [position], last_try=True)
    if skipped := len(runs) - len(ledger.rows):
        message = f"Interrupted: {skipped:,} of {len(runs):,} rows were skipped."
        warnings.warn(message, SisframeWarning, stacklevel=3)
    return [
        ledger.rows.get(position) or run.unsolved("skipped", "Interrupted before it finished.")
        for position, run in enumerate(runs)
    ]


class _Ledger:
    """The runs, and the rows so far by position."""

    def __init__(self, runs: Sequence[Task], progress: Counter | None) -> None:
        self.runs, self._progress = runs, progress
        self.rows: dict[int, Row] = {}

    def record(self, position: int, row: Row) -> None:
        self.rows[position] = row
        self.announce()
        if row.get("termination") == Termination.INTERRUPTED:
            raise KeyboardInterrupt  # the solver caught the Ctrl-C that was meant for the study

    def announce(self) -> None:
        if self._progress is not None:
            self._progress(len(self.rows), len(self.runs))


def _run_on(pool: Executor, ledger: _Ledger, positions: Iterable[int], last_try: bool) -> list[int]:
    """Record the rows as they arrive, and return the runs that deserve another try."""
    runs, lost = {position: ledger.runs[position] for position in positions}, []
    with contextlib.closing(arrivals(pool, runs, late=ledger.rows)) as ended:
        for position, future in ended:
            run = runs[position]
            if future.cancelled():
                ledger.record(position, run.unsolved("failed", "The executor cancelled this run."))
            elif (error := future.exception()) is None:
                ledger.record(position, future.result())
            elif isinstance(error, KeyboardInterrupt):
                raise error
            elif last_try or isinstance(error, BrokenExecutor):
                why = f"The executor lost this run ({describe(error)}).{explain_loss(error)}"
                ledger.record(position, run.unsolved("failed", why))
            else:
                lost.append(position)
    return lost
