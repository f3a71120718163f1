"""The main loop of a child. It reads pickled jobs from stdin, and answers on stdout."""

import contextlib
import faulthandler
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from sisframe.settings import thread_clock

READY = b"sisframe: ready\n"
"""Ends whatever the interpreter printed as it started."""


class Stage(NamedTuple):
    """What a job is doing, the seconds after which it counts as hung, and those spent so far."""

    doing: str
    seconds: float
    spent: float = 0.0


Announce: TypeAlias = Callable[[Stage], None]
Job: TypeAlias = Callable[[Announce], Any]

_WAKE, _ORPHAN_SECONDS = 0.1, 10.0


def serve() -> None:
    """Run jobs until the parent ends this process, or is gone."""
    requests, answers = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # a solver may print
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(OSError):  # short of memory, Linux shall kill this and not the caller
        Path("/proc/self/oom_score_adj").write_text("1000")
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, jobs), daemon=True).start()
    answers.write(b"\n" + READY)
    reporter = _Reporter(answers)
    threading.Thread(target=reporter.excuse_compiling, daemon=True).start()
    while True:
        result = pickle.loads(jobs.get())(reporter.begin)
        sys.stdout.flush()
        reporter.finish(result)


class _Reporter:
    """Tells the parent each stage of a job, and its result."""

    def __init__(self, answers: IO[bytes]) -> None:
        self._answers, self._clock, self._lock = answers, thread_clock(), threading.Lock()
        self._stage: Stage | None = None
        self._began = 0.0

    def begin(self, stage: Stage) -> None:
        with self._lock:
            self._stage, self._began = stage, self._clock()
            self._announce(stage)

    def finish(self, result: Any) -> None:
        with self._lock:
            self._stage = None
            faulthandler.cancel_dump_traceback_later()
            self._send(result)

    def excuse_compiling(self) -> None:
        """Put the deadline off while the job's clock stands still, as it does to compile."""
        while True:
            before = self._clock()
            time.sleep(_WAKE)
            with self._lock:
                if self._stage is not None and (now := self._clock()) - before < _WAKE / 2:
                    self._announce(self._stage._replace(spent=now - self._began))

    def _announce(self, stage: Stage) -> None:
        # The listener cannot notice a dead parent while a hung back end holds the interpreter.
        faulthandler.dump_traceback_later(min(stage.seconds + _ORPHAN_SECONDS, 1e8), exit=True)
        self._send(stage)

    def _send(self, message: Any) -> None:
        self._answers.write(pickle.dumps(message))
        self._answers.flush()


def _listen(requests: IO[bytes], jobs: queue.SimpleQueue[bytes]) -> None:
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        if hasattr(os, "killpg"):
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)
