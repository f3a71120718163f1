"""Whether a solver stops at a time limit that falls in the middle of its work.

Seconds alone would blame a solver for a slow machine, or for a set-up that it cannot cut short. So
unless it is very late, it fails only if more time changes neither its plan nor how long it takes.
"""

import os
import time
from typing import NamedTuple

import numpy as np

from sisframe.errors import SisframeError, SisframeWarning
from sisframe.messages import ignoring
from sisframe.model.instance import Instance
from sisframe.model.network import Network
from sisframe.settings import Settings
from sisframe.solvers.base import Solver, SolverResult
from sisframe.solvers.registry import name_of
from sisframe.suite.catalogue import get
from sisframe.suite.problems import instance_of
from sisframe.testing.solver_trial import SolverTrial
from sisframe.vetting import call_solver

_LIMIT, _LATE, _VERY_LATE = 0.02, 0.25, 2.0
"""Seconds. The last two leave out the time lost to other work on the machine."""

_GROWING = (
    "company",
    "company-12",
    "company-09",
    "example-2-small",
    "controls-40",
    "ensemble-controls",
)
"""Tried in turn, until one keeps the solver busy."""


class _Case(NamedTuple):
    network: Network
    instance: Instance


class _Timed(NamedTuple):
    """One solve: the seconds that passed, and those that it spent computing."""

    seconds: float
    computed: float
    result: SolverResult

    def is_later_than(self, allowed: float) -> bool:
        """Tell whether it would have been late on an idle machine too."""
        if self.seconds <= allowed:
            return False
        slowdown = _slowdown()
        return max(self.seconds - self.computed * (slowdown - 1), self.seconds / slowdown) > allowed


def overrun(trial: SolverTrial, first: str) -> str | None:
    """Return how the solver ignores a time limit, on a problem that it solves or on larger ones."""
    for name in (first, *_GROWING):
        if (built := trial.taken(name)) is None:
            continue
        case, solver = _Case(built.network, instance_of(built, get(name).objective)), trial.solver
        limit = 0.0
        try:
            if name == first and (at_once := _timed(solver, case, 0)).is_later_than(_VERY_LATE):
                found = f"it took {at_once.seconds:.1f} s with no time left"
                return trial.fault(name, found, "time_limit=0")
            limit = _LIMIT
            cut = _timed(solver, case, limit)
            if cut.seconds < limit:
                continue
            if not cut.is_later_than(_VERY_LATE):
                ample = _timed(solver, case, 3 * cut.seconds + 0.1)
                if ample.seconds > 2 * cut.seconds or not _same_plan(cut.result, ample.result):
                    return None
                if (
                    not cut.is_later_than(_LATE)
                    or _timed(solver, case, 0).seconds > cut.seconds / 2
                ):
                    continue
        except SisframeError as error:
            found = f"it must return a plan when its time is up: {error}"
            return trial.fault(name, found, f"time_limit={limit:g}")
        found = (
            f"it took {cut.seconds:.2f} s under a limit of {limit} s. Look at settings.expired in "
            "every iteration, or hand settings.remaining to the back end"
        )
        return trial.fault(name, found, f"time_limit={limit}")
    return None


def _timed(solver: Solver, case: _Case, limit: float) -> _Timed:
    """Time the solver alone. A late run is repeated, since it may have paid for an import."""
    runs = []
    for _ in range(2):
        with ignoring(SisframeWarning):
            before, settings = _processor_time(), Settings(time_limit=limit)
            result = call_solver(case, solver, name_of(solver), settings)
        runs.append(_Timed(settings.elapsed, _processor_time() - before, result))
        if runs[-1].seconds < limit + _LATE:
            break
    return min(runs, key=lambda run: run.seconds)


def _same_plan(first: SolverResult, second: SolverResult) -> bool:
    same_set = np.array_equal(np.asarray(first.bought), np.asarray(second.bought))
    return same_set and np.array_equal(first.investment, second.investment)


def _processor_time() -> float:
    """Return the seconds that this process and its finished children have computed."""
    return sum(os.times()[:4])


def _slowdown() -> float:
    """Return the seconds that pass, just now, for each second that this thread gets to compute."""
    started, computed = time.perf_counter(), time.thread_time()
    while (spent := time.thread_time() - computed) < 0.05:
        pass
    return (time.perf_counter() - started) / spent
