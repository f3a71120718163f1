"""The solver: its options, and the way from an instance to Ipopt and back."""

import os
import shutil
import tempfile
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from sisframe.arrays import Floats
from sisframe.dynamics.adjoint import gradient
from sisframe.errors import InputError, SolverError, suggest
from sisframe.model.instance import Instance
from sisframe.model.interface import natural_scale
from sisframe.model.symbolic import why_not_symbolic
from sisframe.model.versions import EnsembleInstance
from sisframe.settings import Settings, Termination
from sisframe.solvers.backends import ENGINES, require_backend
from sisframe.solvers.base import Solver, SolverResult
from sisframe.solvers.ipopt.engine import Answer, Engine
from sisframe.solvers.ipopt.exchange import NlFile
from sisframe.solvers.ipopt.formulation import Formulation, formulate
from sisframe.solvers.ipopt.model import build_model
from sisframe.solvers.ipopt.options import native_options, plain_options
from sisframe.solvers.ipopt.watch import Stopped, Watch

_AT_A_BOUND = 1e-6
"""The barrier leaves an investment up to about this far from its bound, in its natural scale."""


@dataclass(frozen=True, kw_only=True)
class Ipopt(Solver):
    """An interior-point method with exact second derivatives. It finds a local optimum.

    Args:
        engine: ``"casadi"``, ``"cyipopt"`` or ``"executable"``. By default ``"casadi"``, unless
            an executable is given.
        executable: The path or name of your own ``ipopt``. By default, the one on PATH.
        options: Ipopt's own options, such as ``{"max_iter": 100}``.
        verbose: Print Ipopt's log.
    """

    name: ClassVar[str] = "ipopt"
    problem_kinds: ClassVar[Collection[str]] = ("investment", "constraints", "ensemble")
    engine: str | None = None
    executable: str | os.PathLike[str] | None = None
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    verbose: bool = False

    def __post_init__(self) -> None:
        engine = self.engine
        if engine is None:
            engine = "casadi" if self.executable is None else "executable"
        if not isinstance(engine, str) or engine not in ENGINES:
            raise InputError(
                f"engine must be one of {', '.join(map(repr, ENGINES))}, not {engine!r}."
                f"{suggest(engine, ENGINES)}"
            )
        if self.executable is not None:
            if not isinstance(self.executable, str | os.PathLike):
                raise InputError(f"executable must be a path, not {self.executable!r}.")
            if engine != "executable":
                raise InputError(
                    f"The engine {engine!r} runs no executable. Leave one of them out."
                )
        if not isinstance(self.verbose, bool):
            raise InputError(f"verbose must be True or False, not {self.verbose!r}.")
        object.__setattr__(self, "engine", engine)
        object.__setattr__(self, "options", plain_options(self.options))

    def refusal(self, instance: Instance) -> str | None:
        versions = instance.versions if isinstance(instance, EnsembleInstance) else (instance,)
        return next(filter(None, map(why_not_symbolic, versions)), None)

    def solve(self, instance: Instance, settings: Settings) -> SolverResult:
        watch = Watch(instance, settings)
        engine = self._engine(watch)
        began, built = settings.elapsed, None
        notes: list[str] = []
        found: dict[str, Any] = {}
        details: dict[str, Any] = {"engine": self.engine, "status": None, "iterations": 0}
        termination = Termination.CONVERGED
        try:
            watch.check()
            form = formulate(instance, settings)
            watch.keep(form.start, form.cost)
            if (form.cap == instance.min_investment).all():  # there is only one plan
                found["budget_prices"] = _prices(form, np.zeros(len(instance.budgets)), form.start)
            else:
                with tempfile.TemporaryDirectory(prefix="sisframe-") as folder:
                    file = _write(form, Path(folder, "model.nl"), watch)
                    with watch.interruption.deferred():
                        engine.load(file)
                        watch.reserve = 0.0
                        watch.check()
                        built = settings.elapsed
                        answer = engine.solve()
                details |= {"status": answer.status, "iterations": answer.iterations}
                termination, found = answer.termination, _read(answer, file, form, watch)
                notes += form.notes
        except Stopped as stop:
            notes += stop.args
        except KeyboardInterrupt:
            watch.interruption.requested = True
        ended = settings.elapsed
        built = ended if built is None else built
        details |= {"build_time": built - began, "solve_time": ended - built}
        termination = watch.reason or termination
        if termination is Termination.STALLED:
            notes.append(f"Ipopt did not converge ({details['status']}); this is its best plan.")
        return SolverResult(watch.plan, termination, details=details, notes=notes, **found)

    def _engine(self, watch: Watch) -> Engine:
        """Import the one engine that is wanted, so that the others need not be installed."""
        name = str(self.engine)
        if self.executable is None:
            require_backend(name)
        options = native_options(
            dict(self.options), watch.settings, engine=name, verbose=self.verbose
        )
        if name == "casadi":
            from sisframe.solvers.ipopt.casadi_engine import CasadiEngine

            return CasadiEngine(options, watch)
        if name == "cyipopt":
            from sisframe.solvers.ipopt.cyipopt_engine import CyipoptEngine

            return CyipoptEngine(options, watch)
        from sisframe.solvers.ipopt.executable_engine import ExecutableEngine

        wanted = "ipopt" if self.executable is None else os.path.expanduser(self.executable)
        if (program := shutil.which(wanted)) is None:
            raise SolverError(
                f"executable={wanted!r} is no program that can be run. Check its path."
            )
        return ExecutableEngine(options, watch, os.path.abspath(program))


def _write(form: Formulation, path: Path, watch: Watch) -> NlFile:
    """Build and write the model, and start on no step that would end well past the time limit."""
    watch.check()
    began = watch.settings.elapsed
    model = build_model(form, watch.check)
    watch.reserve = 4 * (watch.settings.elapsed - began)  # about what writing, or reading, takes
    watch.check()
    file = NlFile(model, form, path)
    watch.check()
    return file


def _read(answer: Answer, file: NlFile, form: Formulation, watch: Watch) -> dict[str, Any]:
    """Offer Ipopt's plan to the watch, and return the fields of the result that certify it."""
    if not (np.isfinite(answer.x).all() and np.isfinite(answer.duals).all()):
        return {}
    floor, plan = form.instance.min_investment, file.plan(answer.x)
    watch.offer(plan)
    near = _AT_A_BOUND * natural_scale(form.instance)
    watch.offer(
        np.where(plan < floor + near, floor, np.where(plan > form.cap - near, form.cap, plan))
    )
    if answer.termination is not Termination.CONVERGED or form.versions:
        return {}
    return {
        "multipliers": file.multipliers(answer.duals, plan),
        "infection": file.infection(answer.x),
        "budget_prices": _prices(form, file.budget_prices(answer.duals), plan),
        "constraint_prices": file.constraint_prices(answer.duals),
    }


def _prices(form: Formulation, prices: Floats, plan: Floats) -> Floats:
    if form.versions or not form.exhausted.positions:
        return prices
    saving = form.instance.cost.derivative(plan) - gradient(form.instance, plan)
    return form.exhausted.priced(prices, saving)
