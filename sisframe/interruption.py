"""Ctrl-C as a request to stop at the next safe point, so that a solver keeps its best plan."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_PATIENCE = 2.0
"""The seconds in which a second Ctrl-C is taken for impatience, and so costs no plan."""


class Interruption:
    """Holds back what would otherwise be raised in the middle of a solver's step.

    Attributes:
        requested: Whether the user pressed Ctrl-C.
    """

    def __init__(self) -> None:
        self.requested = False
        self._error: BaseException | None = None

    @property
    def pending(self) -> bool:
        """Whether to stop, for Ctrl-C or for an error in a callback."""
        return self.requested or self._error is not None

    @contextmanager
    def deferred(self, *, second_raises: bool = False) -> Iterator[None]:
        """Note Ctrl-C in place of raising it, and at the end raise what a callback raised.

        With ``second_raises``, another Ctrl-C gives up, once the first has had time to work.
        A program that handles Ctrl-C in its own way is left to do so.
        """
        first = math.inf

        def note(*_: object) -> None:
            nonlocal first
            if second_raises and time.monotonic() >= first + _PATIENCE:
                raise KeyboardInterrupt
            self.requested, first = True, min(first, time.monotonic())

        in_main = threading.current_thread() is threading.main_thread()
        ours = in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if ours:
            signal.signal(signal.SIGINT, note)
        try:
            yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
        if self._error is not None:
            raise self._error

    @contextmanager
    def callback(self) -> Iterator[None]:
        """Let nothing escape from code that a library or a search calls, such as ``progress``."""
        try:
            yield
        except KeyboardInterrupt:
            self.requested = True
        except BaseException as error:
            self._error = error
