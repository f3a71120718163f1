"""A user's own ``ipopt`` program, spoken to in AMPL's files."""

import contextlib
import math
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pyomo.environ  # noqa: F401 - registers the readers
from pyomo.opt import ReaderFactory

from sisframe.errors import SolverError
from sisframe.settings import Termination
from sisframe.solvers.ipopt.engine import Answer, Engine
from sisframe.solvers.ipopt.exchange import NlFile
from sisframe.solvers.ipopt.options import Options
from sisframe.solvers.ipopt.watch import Stopped, Watch

_POLL = 0.02
_OWN_SHARE = 0.9
"""The share of the time left after which the program should stop by itself. Before Ipopt 3.14.17,
only then does it write its last iterate: a signal ends it at once."""

_LAST_SHARE, _OVERTIME = 1.25, 1.0
"""It is sent that signal after this share of the time left, and these seconds more."""

_LEAST_PACE = 0.1

_GRACE = 0.5
"""The seconds that it gets to write its last iterate after a signal."""


class ExecutableEngine(Engine):
    """Runs Ipopt as a child process, which reads and differentiates the file itself."""

    def __init__(self, options: Options, watch: Watch, program: str) -> None:
        super().__init__(options, watch)
        self._program = program
        self._began = time.perf_counter(), time.process_time()

    def load(self, file: NlFile) -> None:
        self._file = file
        remaining = self.watch.settings.remaining
        # Only the log has the count of iterations.
        options = self.options | {"print_level": self.options["print_level"] or 5}
        if remaining < math.inf:  # max_wall_time is missing before Ipopt 3.14
            options = {"max_cpu_time": max(_OWN_SHARE * remaining * self._pace(), 1e-3), **options}
        # The command line takes only some options, and this file in the working folder takes all.
        lines = (f"{name} {_quoted(value)}\n" for name, value in options.items())
        file.path.with_name("ipopt.opt").write_text("".join(lines), encoding="utf-8")

    def solve(self) -> Answer:
        log, solution = (self._file.path.with_suffix(suffix) for suffix in (".log", ".sol"))
        code = self._run(log)
        output = log.read_text(errors="replace")
        if self.options["print_level"]:
            print(output, end="")
        try:
            return self._read(solution, output)
        except (OSError, ValueError, IndexError, KeyError) as error:
            if self.watch.must_stop():  # we stopped it, so that is no fault
                raise Stopped(
                    "The ipopt program was ended before it wrote a plan, so this is its starting "
                    "point. From version 3.14.17 it writes one when it is interrupted."
                ) from None
            said = " ".join(output.split())[-400:] or "nothing"
            raise SolverError(
                f"{self._program} ended with code {code} and no readable solution. It said: {said}"
            ) from error

    def _pace(self) -> float:
        """Return the processor seconds that a second gave while the model was being built."""
        wall, processor = self._began
        pace = (time.process_time() - processor) / (time.perf_counter() - wall)
        return min(max(pace, _LEAST_PACE), 1.0)

    def _run(self, log: Path) -> int:
        command = [self._program, self._file.path.name, "-AMPL"]
        with log.open("wb") as stream:
            # In a session of its own, so that Ctrl-C reaches it once, from us.
            process = subprocess.Popen(
                command,
                cwd=log.parent,
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        try:
            settings, interruption = self.watch.settings, self.watch.interruption
            last = settings.elapsed + _LAST_SHARE * settings.remaining + _OVERTIME
            while process.poll() is None and not interruption.requested and settings.elapsed < last:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL)
            if process.poll() is None and self.watch.must_stop() and os.name == "posix":
                process.send_signal(signal.SIGINT)
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(_GRACE)
        finally:
            process.kill()
        return process.wait()

    def _read(self, path: Path, output: str) -> Answer:
        results = ReaderFactory("sol")(str(path), suffixes=["dual"])
        status = str(results.solver.message).replace("\\x3a", ":")
        rows, columns = self._file.shape
        count = re.search(r"Number of Iterations\.*: *(\d+)", output)
        iterations = int(count[1]) if count else None
        if not len(results.solution) and "option" not in status.lower():  # it gave up
            nothing = np.full(columns, np.nan), np.zeros(rows)
            return Answer(*nothing, Termination.STALLED, status, iterations)
        found = results.solution(0)
        x = np.array([found.variable[f"v{k}"]["Value"] for k in range(columns)])
        # AMPL's duals belong to f - duals . g.
        duals = -np.array([found.constraint[f"c{k}"]["Dual"] for k in range(rows)])
        termination = Termination.CONVERGED if results.solver.id < 100 else Termination.STALLED
        if 400 <= results.solver.id < 500:
            timed = "time" in status.lower()
            termination = Termination.TIME_LIMIT if timed else Termination.ITERATION_LIMIT
        return Answer(x, duals, termination, status, iterations)


def _quoted(value: str | float) -> str:
    return f'"{value}"' if isinstance(value, str) and " " in value else str(value)
