"""Carries out the runs of a study, here or on an executor, and loses no row that has finished."""

import contextlib
import queue
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any, TypeAlias

from sisframe.errors import InputError, SisframeWarning
from sisframe.settings import Termination
from sisframe.solvers.availability import describe
from sisframe.studies.runs import Row, Run

Counter: TypeAlias = Callable[[int, int], Any]
"""Takes the number of rows that are done, and the number in all."""

_WAKE = 0.1
"""Seconds between looks for Ctrl-C, which on Windows cannot end a wait."""


def carry_out(runs: Sequence[Run], executor: Any, progress: Counter | None) -> list[Row]:
    """Return a row for each run, in order. After Ctrl-C, those not yet done are skipped."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of (done, total), not {progress!r}.")
    pool = None if executor is None else _as_executor(executor)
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

    def __init__(self, runs: Sequence[Run], progress: Counter | None) -> None:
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


def _as_executor(executor: Any) -> Executor:
    if hasattr(executor, "get_executor"):  # a Dask client
        return executor.get_executor(pure=False)
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise InputError(
            "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(), or a "
            f"Dask client, not {executor!r}."
        )
    return executor


def _run_on(pool: Executor, ledger: _Ledger, positions: Iterable[int], last_try: bool) -> list[int]:
    """Record the rows as they arrive, and return the runs that deserve another try."""
    pending: dict[Future[Row], int] = {}
    # Unlike as_completed, this also hears of futures that a shutdown cancels.
    arrivals: queue.SimpleQueue[Future[Row]] = queue.SimpleQueue()
    lost = []
    try:
        for position in positions:
            future = _submit(pool, ledger.runs[position])
            pending[future] = position
            future.add_done_callback(arrivals.put)
        while pending:
            try:
                future = arrivals.get(timeout=_WAKE)
            except queue.Empty:
                continue
            position = pending[future]
            run = ledger.runs[position]
            if future.cancelled():
                ledger.record(position, run.unsolved("failed", "The executor cancelled this run."))
            elif (error := future.exception()) is None:
                ledger.record(position, future.result())
            elif isinstance(error, KeyboardInterrupt):
                raise error
            elif last_try or isinstance(error, BrokenExecutor):
                ledger.record(position, run.unsolved("failed", _explain(error)))
            else:
                lost.append(position)
            del pending[future]
    finally:
        for future, position in pending.items():
            if not future.cancel() and future.done() and future.exception() is None:
                ledger.rows[position] = future.result()
    return lost


def _submit(pool: Executor, run: Run) -> Future[Row]:
    try:
        return pool.submit(run)
    except Exception as error:
        refused: Future[Row] = Future()
        refused.set_exception(error)
        return refused


def _explain(error: BaseException) -> str:
    text = f"The executor lost this run ({describe(error)})."
    if "pickl" in text.lower():
        text += " Define your own classes at the top level of a module, so that workers find them."
    return text
