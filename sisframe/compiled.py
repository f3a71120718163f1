"""The ways in which sisframe compiles a function with Numba.

There is never fast-math: the bounds rely on IEEE rounding and on infinities.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

from sisframe.settings import thread_clock

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

# Counting references to arrays is atomic, and would take most of a pass.
_UNCOUNTED: dict[str, Any] = {**_OPTIONS, "_nrt": False}


def compiled(function: _Function) -> _Function:
    """Compile a function on its first call from Python, and keep the result on disk."""
    return _cached(function, _OPTIONS)


def compiled_in_place(function: _Function) -> _Function:
    """The same, for a function that makes no array."""
    return _cached(function, _UNCOUNTED)


def subroutine(function: _Function) -> _Function:
    """Compile a function that makes no array, for other compiled code alone to call."""
    return _njit(function, no_cpython_wrapper=True, **_UNCOUNTED)


def inlined(function: _Function) -> _Function:
    """The same, and copied into each caller."""
    return _njit(function, no_cpython_wrapper=True, forceinline=True, **_UNCOUNTED)


def _cached(function: _Function, options: dict[str, Any]) -> _Function:
    try:
        return _njit(function, cache=True, **options)
    except RuntimeError:  # no folder that the cache could be written to
        return _njit(function, **options)


def _njit(function: Any, **options: Any) -> Any:
    return numba.njit(**options)(function)


class _PauseWhileCompiling(event.Listener):
    """Stops the clock of a thread that compiles or loads code, or waits for its turn to."""

    def on_start(self, _: Any) -> None:
        thread_clock().pause()

    def on_end(self, _: Any) -> None:
        thread_clock().resume()


event.register("numba:compiler_lock", _PauseWhileCompiling())
