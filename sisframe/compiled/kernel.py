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

    def build(self, arguments: tuple[Any, ...]) -> bool:
        """Load the code for some arguments, or else compile it. Returns whether it is on disk."""
        if not _native().load(self, arguments):
            POLICY.announce()
            started = time.thread_time()
            _native().build(self, arguments)
            POLICY.record_build(self, time.thread_time() - started)
        return _native().is_kept(self)

    @functools.cached_property
    def uncompiled(self) -> Callable[..., Any]:
        """The function for Python to run. A kernel that it calls may still choose for itself."""
        return translate(
            self, lambda k: functools.partial(runtime.call, k) if k.is_entry else k.uncompiled
        )

    def _choose(self, arguments: tuple[Any, ...]) -> Any:
        if not self.is_entry or POLICY.current_mode() == "never":
            return self._interpret(arguments)
        # A time limit buys the same work on a first run, which is slower but no worse.
        with thread_clock().paused():
            due = not self.lines or POLICY.worth_compiling(self, arguments)
            untried = self._dispatcher is None and self._is_cached
            if not (due or (untried and POLICY.worth_loading(arguments))):
                return self._interpret(arguments)
            if _native().is_disabled():  # by Numba's file of settings, or by the program
                POLICY.mode = "never"
            else:
                self._dispatcher = _native().dispatcher(self)
                if due and not self.build(arguments):
                    POLICY.warn_unwritable()
        return self(*arguments)

    @functools.cached_property
    def _is_cached(self) -> bool:
        return cache.folder_of(self.stem) is not None

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        function, counted = self.uncompiled, POLICY.spent
        started = time.thread_time()
        result = runtime.outside(function(*map(runtime.inside, arguments)))
        own = time.thread_time() - started - (POLICY.spent - counted)  # less that of its callees
        POLICY.record_loss(self, max(own, 0.0))
        return result


def _native() -> ModuleType:
    from sisframe.compiled import native

    return native
