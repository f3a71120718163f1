"""The flags that steer a solver."""

import json
import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from sisframe.cli import terminal
from sisframe.ensembles.ensemble import Ensemble
from sisframe.errors import InputError
from sisframe.messages import shown
from sisframe.plot.wording import amount, at_least, at_most
from sisframe.problem import Plan, Problem
from sisframe.settings import DEFAULT_TOLERANCE, Progress
from sisframe.solution import Solution

SOLVING = "Solving."

# What Problem.solve and sweep take themselves, and so cannot pass on to a solver.
_RESERVED = ("solver", "tolerance", "time_limit", "warm_start", "progress", "executor", "self")

Workers = Annotated[int, typer.Option(min=1, metavar="COUNT", help="Processes to use.")]


def solver_option(help: str, metavar: str, *names: str) -> Any:
    return typer.Option(
        *names, help=help, metavar=metavar, show_default=False, rich_help_panel="Solver"
    )


@dataclass(frozen=True)
class Effort:
    """What every solver is told."""

    tolerance: Annotated[
        float, solver_option("The relative gap that counts as optimal. Default 1e-6.", "GAP")
    ] = DEFAULT_TOLERANCE
    time_limit: Annotated[
        float | None, solver_option("Then give the best plan so far.", "SECONDS")
    ] = None


@dataclass(frozen=True)
class Choice:
    """One solver, and its own options."""

    solver: Annotated[
        str | None, solver_option("One that 'sisframe solvers' lists. Default: the best.", "NAME")
    ] = None
    backend: Annotated[
        str | None, solver_option("For relaxation: clarabel, scs or mosek.", "NAME")
    ] = None
    engine: Annotated[
        str | None, solver_option("For ipopt: casadi, cyipopt or executable.", "NAME")
    ] = None
    option: Annotated[
        list[str] | None,
        solver_option("Any other option of the solver, in JSON or text. Repeatable.", "NAME=VALUE"),
    ] = None

    @property
    def options(self) -> dict[str, Any]:
        options = dict(map(_named_value, self.option or ()))
        for name, solver in (("backend", "relaxation"), ("engine", "ipopt")):
            if (value := getattr(self, name)) is not None:
                if self.solver is None:
                    raise InputError(f"--{name} needs its solver: add --solver {solver}.")
                options[name] = value
        return options

    def solve(
        self,
        problem: Problem | Ensemble,
        effort: Effort,
        warm_start: Plan | None = None,
        **more: Any,
    ) -> Solution:
        with terminal.working(SOLVING) as show:
            return problem.solve(
                self.solver,
                warm_start=warm_start,
                progress=lambda progress: show(_in_words(progress)),
                **vars(effort),
                **self.options,
                **more,
            )


@contextmanager
def pool_of(workers: int) -> Iterator[Executor | None]:
    """Yield processes that leave Ctrl-C to this one, and do not outlast the work."""
    if workers == 1:
        yield None
        return
    context = multiprocessing.get_context("spawn")  # forking beside Numba's threads is unsafe
    earlier = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
    try:
        yield pool
    finally:
        for worker in set(multiprocessing.active_children()) - earlier:
            worker.terminate()
        pool.shutdown(cancel_futures=True)


def counting(show: Callable[[str], None]) -> Callable[[int, int], None]:
    """Return the ``progress`` of a study."""
    return lambda done, total: show(f"Solved {done:,} of {total:,}. Ctrl-C keeps those.")


def _in_words(progress: Progress) -> str:
    return (
        f"{progress.elapsed:.0f} s  cost {amount(progress.upper_bound, 8)}  bound "
        f"{at_least(progress.lower_bound)}  gap {at_most(progress.gap)}  (Ctrl-C: stop here)"
    )


def _named_value(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    name = name.strip().replace("-", "_")
    if not (name and equals):
        raise InputError(f"--option takes NAME=VALUE, not {shown(text)}.")
    if name in _RESERVED:
        raise InputError(f"{name} is not a solver's own option. See --help for the flags.")
    try:
        return name, json.loads(value.lower() if value in ("True", "False") else value)
    except (ValueError, RecursionError):
        return name, value
