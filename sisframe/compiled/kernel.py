"""Sends each call of a kernel down the compiled path or the uncompiled one."""

import functools
import time
from collections.abc import Callable
from types import ModuleType
from typing import Any

from sisframe.compiled import cache, runtime
from sisframe.compiled.definition import Definition
from sisframe.compiled.policy import POLICY
from sisframe.compiled.translation import translate
from sisframe.settings import thread_clock


class Kernel(Definition):
    """A function that takes its arguments by position, and chooses its path at each call."""

    def __init__(self, function: Any, **options: bool) -> None:
        super().__init__(function, **options)
        functools.update_wrapper(self, function)
        self._dispatcher: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self._dispatcher is not None and POLICY.mode != "never":
            try:
                return self._dispatcher(*arguments)
            except cache.Missing:
                pass
        return self._choose(arguments)

    def _choose(self, arguments: tuple[Any, ...]) -> Any:
        if not self.is_entry or POLICY.current_mode() == "never":
            return self._interpret(arguments)
        # A time limit buys the same work on a first run, which is slower but no worse.
        with thread_clock().paused():
            due = not self.lines or POLICY.worth_compiling(self, arguments)
            if not self._dispatcher and (due or self._worth_loading(arguments)):
                self._open()  # the cache gets the first turn
            elif due:
                self._build(arguments)
            else:
                return self._interpret(arguments)
        return self(*arguments)

    def _worth_loading(self, arguments: tuple[Any, ...]) -> bool:
        return self._is_cached and POLICY.worth_loading(arguments)

    @functools.cached_property
    def _is_cached(self) -> bool:
        return cache.holds(self.stem)

    def _open(self) -> None:
        if _native().is_disabled():  # by a file of settings, or by the program
            POLICY.mode = "never"
        else:
            self._dispatcher = _native().dispatcher(self)

    def _build(self, arguments: tuple[Any, ...]) -> None:
        POLICY.announce()
        started = time.thread_time()
        kept = _native().build(self, arguments)
        POLICY.record_build(self, time.thread_time() - started, kept)

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        function, started = self.uncompiled, time.thread_time() - POLICY.compile_time
        result = runtime.outside(function(*map(runtime.inside, arguments)))
        seconds = max(time.thread_time() - POLICY.compile_time - started, 0.0)
        POLICY.lost[self] = POLICY.lost.get(self, 0.0) + seconds
        return result

    @functools.cached_property
    def uncompiled(self) -> Callable[..., Any]:
        """The function for Python to run. A kernel that it calls may still choose for itself."""
        return translate(
            self, lambda k: functools.partial(runtime.call, k) if k.is_entry else k.uncompiled
        )


def _native() -> ModuleType:
    from sisframe.compiled import native

    return native
