"""The solver: its options, and the way from a solution of [CR] to a plan."""

import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import cvxpy as cp
import numpy as np

from sisframe.arrays import Floats
from sisframe.dynamics.adjoint import total_cost
from sisframe.dynamics.equilibrium import LEAST_INFECTION, equilibrium
from sisframe.dynamics.layout import downstream_of, layout_of
from sisframe.errors import InputError, suggest
from sisframe.interruption import Interruption
from sisframe.model.instance import Instance
from sisframe.model.interface import least_plan, natural_scale, quadratic_form
from sisframe.settings import Settings, Termination
from sisframe.solvers.backends import backend_availability, require_backend
from sisframe.solvers.base import Solver, SolverResult
from sisframe.solvers.relaxation.cone_solver import ConeSolver, Request
from sisframe.solvers.relaxation.cones import CONE_SOLVERS
from sisframe.solvers.relaxation.program import ConeProgram, Point
from sisframe.solvers.relaxation.rough import ceiling, rough_plan
from sisframe.solvers.relaxation.spending import ConvexSpending, at_fixed_prices

_PERTURBATION = 1e-15
"""The attack rate that an unexposed node is given, as a share of its least resistance."""

_MOST_SOLVES = 5


@dataclass(frozen=True, kw_only=True)
class Relaxation(Solver):
    """The paper's relaxation [CR]: a bound from its duals, and the plan of its Theorem 1.

    Args:
        backend: ``"mosek"``, ``"clarabel"`` or ``"scs"``. By default, the first that can run.
        options: The back end's own options, which override those that sisframe sets.
    """

    name: ClassVar[str] = "relaxation"
    problem_kinds: ClassVar[Collection[str]] = ("investment", "constraints")
    _certified_by_multipliers: ClassVar[bool] = True
    backend: str | None = None
    options: Mapping[str, Any] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        if self.backend is not None:
            if (backend := str(self.backend).lower()) not in CONE_SOLVERS:
                raise InputError(
                    f"backend must be 'mosek', 'clarabel' or 'scs', not {self.backend!r}."
                    f"{suggest(self.backend, CONE_SOLVERS)}"
                )
            object.__setattr__(self, "backend", backend)
        if self.options is not None:
            if not isinstance(self.options, Mapping):
                raise InputError(f"options must map names to values, not {self.options!r}.")
            object.__setattr__(self, "options", dict(self.options))

    def refusal(self, instance: Instance) -> str | None:
        if instance.constraints and not quadratic_form(instance):
            return (
                "under linear constraints it takes only the built-in costs, and not "
                f"{type(instance.cost).__name__}. Use 'rgm' or 'ipopt'."
            )
        if instance.separable:
            return None
        return (
            f"{type(instance.cost).__name__} is not separable, and the relaxation bounds each "
            "node's spending on its own. Use 'rgm' or 'ipopt'."
        )

    def solve(self, instance: Instance, settings: Settings) -> SolverResult:
        if self.backend is not None:
            require_backend(self.backend)
        backend = self.backend or _default_backend()
        run = _Run(instance, settings, CONE_SOLVERS[backend](self.options or {}))
        try:
            run.relax()
        except KeyboardInterrupt:
            run.termination = Termination.INTERRUPTED
        return run.result()


def _default_backend() -> str:
    for name in CONE_SOLVERS:
        # The first look is free; the second imports, and tries a licence.
        if backend_availability(name) and backend_availability(name, probe=True):
            return name
    require_backend("clarabel")  # to say what is wrong with it
    return "clarabel"


class _Run:
    """One solve, which has a plan to show whenever it is stopped."""

    def __init__(self, instance: Instance, settings: Settings, cones: ConeSolver) -> None:
        self.instance, self.settings, self.cones = instance, settings, cones
        self.started = time.perf_counter()
        self.start = self.rough = least_plan(instance)
        self.start_cost = total_cost(instance, self.start)
        warm = settings.warm_start
        if warm is not None and (cost := total_cost(instance, warm)) <= self.start_cost:
            self.start, self.start_cost = warm, cost
        self.point: Point | None = None
        self.termination = Termination.TIME_LIMIT
        self.notes: list[str] = []
        self.details: dict[str, Any] = {
            "backend": cones.title.lower(),
            "backend_status": "not started",
            "iterations": 0,
            "solve_time": 0.0,
            "perturbation": 0.0,
        }

    def relax(self) -> None:
        """Solve [CR], and again for as long as closer samples of the spending would raise it."""
        instance, settings = self.instance, self.settings
        settings.report(self.start_cost)
        if self.start_cost == 0:  # nothing is at stake, so the program would have no scale
            x, zero = instance.resistance(self.start), np.zeros(instance.size)
            p = np.maximum(equilibrium(instance, self.start), LEAST_INFECTION)
            self.point = Point(0.0, x, p, p, x, zero, np.zeros(len(instance.budgets)))
            self.termination = Termination.CONVERGED
            return
        exposed = self._exposed()
        self.rough = rough_plan(exposed, settings)
        if settings.expired:
            return
        priced = instance
        if instance.constraints:
            priced = at_fixed_prices(instance, self.rough + natural_scale(instance))
        spending = ConvexSpending(priced, ceiling(instance, self._fallback()))
        if estimated := int(np.sum(~spending.exact)):
            self.notes.append(
                f"Spending is not known to be convex in 1/q at {estimated:,} of {instance.size:,} "
                "nodes, so the relaxation used a convex under-estimator there."
            )
        centre = self.rough
        for _ in range(_MOST_SOLVES):
            point = self._solve(ConeProgram(exposed, spending, centre))
            if point is None or self.termination is not Termination.CONVERGED:
                self.point = self.point or point
                return
            self.point = point
            centre = np.minimum(self._investment(point.x), spending.top)
            if spending.refine(centre, point.x) <= settings.tolerance * point.value:
                return

    def result(self) -> SolverResult:
        """Return the recovered point within the limits, unless a plan at hand is better."""
        instance, point, details = self.instance, self.point, self.details
        details["build_time"] = time.perf_counter() - self.started - details["solve_time"]
        details |= dict.fromkeys(("relaxation_value", "recovered_cost", "recovered_spend"), np.nan)
        details |= {name: np.full(instance.size, np.nan) for name in ("d_plus", "p_plus", "y_plus")}
        details["repaired"] = False
        if point is None:
            self.notes.append(
                f"{self.cones.title} gave no solution ({details['backend_status']}), so the plan "
                "is only the best that was known before it ran."
            )
            return SolverResult(
                self._fallback(), self.termination, details=details, notes=self.notes
            )
        plan = self._recover(point)
        cost, converged = total_cost(instance, plan), self.termination is Termination.CONVERGED
        if not converged:
            self.notes.append(
                f"{self.cones.title} stopped early ({details['backend_status']}), so "
                "relaxation_value is no bound. The certificate's bound holds all the same."
            )
        if not converged or cost > self.start_cost:
            fallback = self._fallback()
            if total_cost(instance, fallback) < cost:
                plan = fallback
                self.notes.append(
                    "A plan known before the solve is better, and is returned instead."
                )
        return SolverResult(
            plan,
            self.termination,
            multipliers=point.sigma,
            infection=point.infection,
            budget_prices=point.budget_prices,
            constraint_prices=point.constraint_prices,
            details=details,
            notes=self.notes,
        )

    def _exposed(self) -> Instance:
        """Return the instance with a faint attack on the nodes that none reaches."""
        instance, layout = self.instance, layout_of(self.instance)
        reached = downstream_of(layout, instance.attack_rate[layout.order] > 0)[layout.position]
        if reached.all():
            return instance
        added = np.where(reached, 0, _PERTURBATION * instance.resistance(instance.min_investment))
        self.details["perturbation"] = float(added.max())
        self.notes.append(
            f"The relaxation needs p > 0, so it perturbed the {np.sum(~reached):,} unexposed nodes "
            f"by attack rates of at most {added.max():.2g}. relaxation_value is for that problem; "
            "the cost and the bound are for the problem as stated."
        )
        return instance.with_attack_rate(instance.attack_rate + added)

    def _solve(self, program: ConeProgram) -> Point | None:
        problem, details = program.problem, self.details
        data, chain, inverse = problem.get_problem_data(self.cones.title.upper(), solver_opts={})
        if self.settings.expired:
            self.termination = Termination.TIME_LIMIT
            return None
        interruption, started = Interruption(), time.perf_counter()

        def should_stop() -> bool:
            with interruption.callback():
                self.settings.report(self.start_cost)
            return interruption.pending

        with interruption.deferred(), np.errstate(all="ignore"):
            answer = self.cones.solve(Request(data, chain, self.settings, should_stop))
            details["solve_time"] += time.perf_counter() - started
            if answer.output is not None:
                solution = chain.invert(answer.output, inverse)
                if solution.status in cp.settings.SOLUTION_PRESENT:
                    problem.unpack(solution)
        details["iterations"] += answer.iterations
        details["backend_status"] = answer.status
        self.termination = Termination.INTERRUPTED if interruption.requested else answer.termination
        point = program.point()
        if point is None and self.termination is Termination.CONVERGED:
            self.termination = Termination.STALLED
        return point

    def _investment(self, x: Floats) -> Floats:
        """Return the least plan above the floors that has a resistance, or inf where none has."""
        instance, floor = self.instance, self.instance.min_investment
        least = instance.resistance(floor)
        needed = instance.breach.inverse(instance.recovery_rate / np.maximum(x, least))
        return np.where(x > least, np.maximum(needed, floor), floor)

    def _recover(self, point: Point) -> Floats:
        instance = self.instance
        recovered = self._investment(point.recovered)
        if not (reachable := np.isfinite(recovered)).all():
            nearest = np.nan_to_num(self._investment(point.x), posinf=0)
            recovered = np.where(reachable, recovered, np.maximum(nearest, self.rough))
        if point.investment is not None:  # a constraint may demand more than x takes
            recovered = np.maximum(recovered, point.investment)
        plan = instance.repair(recovered)
        noise = 1e-6 * (plan + natural_scale(instance))
        repaired = not (reachable & (np.abs(recovered - plan) <= noise)).all()
        self.details |= {
            "relaxation_value": point.value,
            "d_plus": point.x / instance.recovery_rate,
            "p_plus": point.p,
            "y_plus": -np.log(point.infection),
            "recovered_cost": total_cost(instance, recovered),
            "recovered_spend": instance.spending(recovered),
            "repaired": repaired,
        }
        if repaired:
            self.notes.append("The recovered point was outside the limits, and was brought within.")
        return plan

    def _fallback(self) -> Floats:
        better = total_cost(self.instance, self.rough) < self.start_cost
        return self.rough if better else self.start
