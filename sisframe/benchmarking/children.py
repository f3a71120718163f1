"""Child processes that run jobs, and are killed when one takes too long.

A child is a new interpreter. Unlike one of ``multiprocessing``, it never runs the caller's script
again, and a worker of Dask or of a process pool may start it.
"""

import atexit
import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from pathlib import Path
from typing import Any

from sisframe.benchmarking.serving import READY, Job, Stage

SET_UP_SECONDS = 900.0
"""For work that no solver is to blame for, such as compiling or building a problem."""

_WAKE, _LINGER = 0.05, 30.0
"""Seconds between looks at a child, and for which an idle one is kept."""

_MAIN = (
    "import sys; sys.path[:] = sys.argv[1:]; import sisframe.benchmarking.serving as s; s.serve()"
)
_ENDED = object()


class LostError(Exception):
    """A child died or hung in some stage of its job."""

    def __init__(self, stage: Stage, cause: str | None) -> None:
        self.stage, self.hung = stage, cause is None
        super().__init__(
            f"It was stopped after {stage.seconds:g} s of {stage.doing}."
            if cause is None
            else f"Its process {cause} while {stage.doing}."
        )


class Crew:
    """The children of one benchmark, in whichever processes its jobs are sent to.

    Args:
        shared: Whether other threads or processes take part. A file then tells them of the end.
    """

    def __init__(self, *, shared: bool) -> None:
        self.id = uuid.uuid4().hex
        self._signal = Path(tempfile.gettempdir(), f"sisframe-{self.id}") if shared else None

    @property
    def dismissed(self) -> bool:
        return self._signal is not None and os.path.exists(self._signal)

    def run(self, job: Job, owner: str) -> Any:
        """Return a job's result, from a child that runs only the jobs of this owner."""
        child = self._idle_child(owner) or _Child(self, owner)
        try:
            result = child.run(job)
        except BaseException:
            child.end()
            raise
        _idle[lease := object()] = child
        threading.Thread(target=self._end_if_unused, args=(lease,), daemon=True).start()
        return result

    def dismiss(self) -> None:
        """End every child on this machine. Those on others end once they are idle."""
        if self._signal is not None:
            with contextlib.suppress(OSError):
                self._signal.touch()
                # Not sooner, since a process pool starts some tasks that were cancelled.
                atexit.register(self._signal.unlink, missing_ok=True)
        for child in [child for child in _alive.copy() if child.crew.id == self.id]:
            child.end()
        if self._signal is not None:
            time.sleep(10 * _WAKE)

    def _idle_child(self, owner: str) -> "_Child | None":
        for lease, child in _idle.copy().items():
            if child.crew.id == self.id and _idle.pop(lease, None) is not None:
                if child.owner == owner and child.running:
                    return child
                child.end()
        return None

    def _end_if_unused(self, lease: object) -> None:
        until = time.monotonic() + _LINGER
        while (child := _idle.get(lease)) and child.running:
            if self.dismissed or time.monotonic() > until:
                break
            time.sleep(_WAKE)
        if child := _idle.pop(lease, None):
            child.end()


class _Child:
    def __init__(self, crew: Crew, owner: str) -> None:
        self.crew, self.owner = crew, owner
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._ending = threading.Lock()
        # In a session of its own, Ctrl-C does not reach it, and what it starts can be ended too.
        self._process: Any = subprocess.Popen(
            [sys.executable, "-c", _MAIN, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        _alive.add(self)
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def run(self, job: Job) -> Any:
        threading.Thread(target=self._write, args=(pickle.dumps(job),), daemon=True).start()
        stage, began = Stage("starting", SET_UP_SECONDS), time.monotonic()
        while True:
            try:
                message = self._messages.get(timeout=_WAKE)
            except queue.Empty:
                if self.crew.dismissed or time.monotonic() - began > stage.seconds:
                    raise LostError(stage, None) from None
                if not self.running:
                    self.end()  # a process that it forked may hold the pipe open
                    raise LostError(stage, self._cause()) from None
                continue
            if message is _ENDED:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._process.wait(5)
                self.end()
                raise LostError(stage, self._cause())
            if not isinstance(message, Stage):
                return message
            stage, began = message, time.monotonic() - message.spent

    def end(self) -> None:
        with self._ending:
            if self in _alive:
                with contextlib.suppress(AttributeError, OSError):  # Windows has no such groups
                    os.killpg(self._process.pid, signal.SIGKILL)
                self._process.kill()
                self._process.wait()
                with contextlib.suppress(OSError):
                    self._process.stdin.close()
                _alive.discard(self)

    def _write(self, job: bytes) -> None:
        with contextlib.suppress(OSError, ValueError):  # it has ended, which the reader reports
            pickle.dump(job, self._process.stdin)
            self._process.stdin.flush()

    def _read(self) -> None:
        with self._process.stdout as answers, contextlib.suppress(Exception):
            if READY in answers:
                while True:
                    self._messages.put(pickle.load(answers))
        self._messages.put(_ENDED)

    def _cause(self) -> str:
        code = self._process.returncode
        if code >= 0:
            return f"exited with code {code}"
        hint = ", as happens when memory runs out," if -code == signal.SIGKILL else ""
        return f"was ended by signal {-code} ({signal.strsignal(-code)}){hint}"


# Threads share these without a lock: whoever pops a lease owns its child.
_alive: set[_Child] = set()
_idle: dict[object, _Child] = {}
