"""Independent tasks on a user's executor: any of concurrent.futures, or a Dask client."""

import queue
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Executor, Future
from typing import Any, TypeVar

from sisframe.errors import InputError

_Result = TypeVar("_Result")

_WAKE = 0.1
"""Seconds between looks for Ctrl-C, which on Windows cannot end a wait."""


def as_executor(executor: Any) -> Executor:
    if hasattr(executor, "get_executor"):  # a Dask client
        return executor.get_executor(pure=False)
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise InputError(
            "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(), or a "
            f"Dask client, not {executor!r}."
        )
    return executor


def arrivals(
    pool: Executor,
    tasks: Mapping[int, Callable[[], _Result]],
    late: dict[int, _Result],
    give_up: Callable[[], bool] = lambda: False,
) -> Generator[tuple[int, Future[_Result]]]:
    """Yield each task's key and future as it ends, be that with a result or not.

    Closing this cancels the other tasks, and puts into ``late`` the results that are there.
    """
    pending: dict[Future[_Result], int] = {}
    # Unlike as_completed, this also hears of futures that a shutdown cancels.
    ended: queue.SimpleQueue[Future[_Result]] = queue.SimpleQueue()
    try:
        for key, task in tasks.items():
            future = _submit(pool, task)
            pending[future] = key
            future.add_done_callback(ended.put)
        while pending and not give_up():
            try:
                future = ended.get(timeout=_WAKE)
            except queue.Empty:
                continue
            yield pending[future], future
            del pending[future]
    finally:
        for future, key in pending.items():
            if not future.cancel() and future.done() and future.exception() is None:
                late[key] = future.result()


def explain_loss(error: BaseException) -> str:
    """Return a cure for a task that an executor lost, if one is known."""
    if "pickl" in f"{type(error).__name__} {error}".lower():
        return " Define your own classes at the top level of a module, so that workers find them."
    return ""


def _submit(pool: Executor, task: Callable[[], _Result]) -> Future[_Result]:
    try:
        return pool.submit(task)
    except Exception as error:
        refused: Future[_Result] = Future()
        refused.set_exception(error)
        return refused
