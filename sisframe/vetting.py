"""Calls a solver, and refuses whatever it returns that is not a plan within the limits."""

import dataclasses
import math
from typing import Any, Protocol

import numpy as np

from sisframe.arrays import Floats, Mask, read_only
from sisframe.bounds.plans import contradicts
from sisframe.errors import SisframeError, SolverError
from sisframe.messages import warn
from sisframe.model.binding import broken_limits
from sisframe.model.instance import Instance
from sisframe.model.interface import natural_scale, starting_plan
from sisframe.model.network import Network
from sisframe.settings import Settings, Termination
from sisframe.solvers.base import Solver, SolverResult

_REPAIRABLE = 1e-4
"""The share by which a numerical solver may miss a limit. More than that is a fault."""


class Labelled(Protocol):
    """An instance, and the network that names its nodes."""

    @property
    def network(self) -> Network: ...
    @property
    def instance(self) -> Instance: ...


def call_solver(problem: Labelled, solver: Solver, name: str, settings: Settings) -> SolverResult:
    """Return the solver's result, or its starting point if it was interrupted."""
    try:
        result = solver.solve(problem.instance, settings)
        if not isinstance(result, SolverResult):
            result = SolverResult(result)  # a bare plan will do
        notes = [result.notes] if isinstance(result.notes, str) else map(str, result.notes)
        result = dataclasses.replace(
            result,
            termination=Termination(result.termination),
            details=dict(result.details),
            notes=tuple(notes),
        )
    except KeyboardInterrupt:
        return SolverResult(
            starting_plan(problem.instance, settings),
            Termination.INTERRUPTED,
            bought=settings.warm_bought,
            notes=[
                f"{name!r} was interrupted before it had a plan, so this is its starting point."
            ],
        )
    except SisframeError:
        raise
    except (Exception, SystemExit) as error:
        raise SolverError(f"Solver {name!r} failed: {type(error).__name__}: {error}") from error
    return result


def checked_vector(values: Any, size: int, solver: str, field: str) -> Floats | None:
    """Return one field of a result as so many numbers."""
    if values is None:
        return None
    try:
        vector = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise SolverError(f"Solver {solver!r} returned {field} that is not numbers.") from None
    if vector.shape != (size,):
        raise SolverError(
            f"Solver {solver!r} returned {field} of shape {vector.shape}, not {size:,} numbers."
        )
    return vector


def checked_set(problem: Labelled, solver: str, bought: Any) -> Mask:
    """Return a solver's controls as a feasible set."""
    instance = problem.instance
    y = checked_vector(bought, len(instance.controls), solver, "bought")
    if y is None or not instance.controls:
        return instance.controls.nothing
    chosen = y > 0.5
    if not (np.abs(y - chosen) <= _REPAIRABLE).all():
        raise SolverError(f"Solver {solver!r} bought a part of a control. Return True or False.")
    if broken := broken_limits(problem.network, instance, instance.min_investment, bought=chosen):
        raise SolverError(
            f"Solver {solver!r} returned controls that break the limits: {'; '.join(broken)}."
        )
    return read_only(chosen)


def checked_plan(problem: Labelled, solver: str, investment: Any, bought: Mask) -> Floats:
    """Return a solver's plan, brought within what its controls leave of the limits."""
    instance = problem.instance.with_bought(bought)
    plan = checked_vector(investment, instance.size, solver, "an investment")
    if plan is None or not np.isfinite(plan).all():
        raise SolverError(f"Solver {solver!r} returned no plan, or one with NaN or inf in it.")
    repaired = instance.repair(plan)
    # Against the model's own scale, since a plan or a limit of 0 has none.
    scale = np.abs(plan) + natural_scale(instance) if (repaired != plan).any() else 1
    if (np.abs(repaired - plan) > _REPAIRABLE * scale).any():
        broken = "; ".join(broken_limits(problem.network, problem.instance, plan, bought=bought))
        raise SolverError(f"Solver {solver!r} returned a plan that breaks the limits: {broken}.")
    return read_only(repaired)


def checked_claim(solver: str, claim: Any, least_cost: float, notes: list[str]) -> float | None:
    """Return a solver's lower bound. One that a plan refutes is added to ``notes`` instead."""
    if claim is None:
        return None
    try:
        if not contradicts(float(claim), least_cost):
            return min(float(claim), least_cost) if claim > -math.inf else None
    except (TypeError, ValueError):
        pass
    notes.append(
        f"Solver {solver!r} claimed the lower bound {claim}, which was rejected: a feasible plan "
        f"costs {least_cost:.10g}."
    )
    warn(notes[-1])
    return None
