"""The cost of a plan, its reduced gradient and its curvature, on the clock."""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sisframe.arrays import Floats
from sisframe.dynamics.adjoint import full_loss, total_cost
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.model.instance import Instance
from sisframe.model.interface import log_slope, natural_scale
from sisframe.settings import Settings, Termination

_NUDGE = 1e-3


class Stop(Exception):
    """Ends the descent from wherever it is."""

    def __init__(self, termination: Termination) -> None:
        self.termination = termination


@dataclass(frozen=True, eq=False)
class Point:
    """A feasible plan at its equilibrium. Derivatives are worked out when first asked for."""

    run: "Run"
    instance: Instance
    plan: Floats
    infection: Floats
    cost: float

    @cached_property
    def slope(self) -> Floats:
        """w'(s)."""
        return self.run.cost.derivative(self.plan)

    @cached_property
    def _log_slope(self) -> Floats:
        return log_slope(self.instance, self.plan)

    @cached_property
    def saving(self) -> Floats:
        """C p (1 - p) l(s): the loss that one more unit at each node prevents."""
        self.run.check_clock()
        p = self.infection
        return full_loss(self.instance, self.plan, p) * p * (1 - p) * self._log_slope

    @cached_property
    def gradient(self) -> Floats:
        """dF/ds."""
        return self.slope - self.saving

    def loss_curvature(self, nudge: Floats) -> Floats:
        """Return the second derivative of each node's own C h / (h + x(s))."""
        rate = self._log_slope
        fading = (1 - log_slope(self.instance, self.plan + nudge) / rate) / nudge
        return self.saving * ((1 - 2 * self.infection) * rate + fading)

    def curvature(self, markup: Floats) -> Floats:
        """Return a positive diagonal for the Hessian, when spending costs ``markup`` times itself.

        It is the second derivative of each node's own problem, w(s) + C h / (h + x(s)), raised
        where that would allow a step of several times the investment. Every term is in money per
        investment squared, so no unit matters.
        """
        reach = self.plan + self.run.scale
        nudge = _NUDGE * reach
        with np.errstate(all="ignore"):
            of_loss = self.loss_curvature(nudge)
            ahead = self.run.cost.derivative(self.plan + nudge)
            of_spending = markup * (ahead - self.slope) / nudge
        price, saving = markup * np.abs(self.slope), np.abs(self.saving)
        least = (np.abs(price - saving) / 3 + saving / 20) / reach
        diagonal = np.fmax(np.fmax(of_loss, 0) + np.fmax(of_spending, 0), least)
        return np.where(diagonal > 0, diagonal, (self.cost or 1.0) / reach**2)


class Run:
    """What lasts through one solve: the clock, the counts, the history and the best plan."""

    def __init__(self, instance: Instance, settings: Settings, max_iterations: float) -> None:
        self.settings, self.max_iterations = settings, max_iterations
        self.cost, self.scale = instance.cost, natural_scale(instance)
        self.history: list[dict[str, float]] = []
        self.evaluations = 0
        self.best: Point | None = None
        self.prices: Floats | None = None
        self.constraint_prices: Floats | None = None
        self.perturbation = 0.0
        self._last_duration = 0.0

    @property
    def details(self) -> dict[str, Any]:
        return {
            "iterations": max(len(self.history) - 1, 0),
            "evaluations": self.evaluations,
            "history": self.history,
        }

    def check_clock(self) -> None:
        """Stop if the next evaluation would end further past the limit than now is short of it."""
        if self.settings.remaining <= self._last_duration / 2:
            raise Stop(Termination.TIME_LIMIT)

    def evaluate(self, instance: Instance, plan: Floats, near: Point | None = None) -> Point:
        """Price a feasible plan. A perturbation only adds cost, so any point may be the best."""
        self.check_clock()
        started = time.perf_counter()
        point = self._point(instance, plan, None if near is None else near.infection)
        self.evaluations += 1
        # The first evaluation may have had to compile.
        self._last_duration = 0.0 if self.best is None else time.perf_counter() - started
        if self.best is None or point.cost < self.best.cost:
            self.best = point
        return point

    def _point(self, instance: Instance, plan: Floats, guess: Floats | None) -> Point:
        p = equilibrium(instance, plan, guess)
        return Point(self, instance, plan, p, total_cost(instance, plan, p))

    def record(self, point: Point, step: float) -> None:
        """Count an iteration."""
        self._count(point.cost, step, (self.best or point).cost)

    def _count(self, cost: float, step: float, least: float) -> None:
        self.history.append(
            {
                "iteration": len(self.history),
                "elapsed": self.settings.elapsed,
                "cost": cost,
                "step": float(step),
                "perturbation": self.perturbation,
            }
        )
        self.settings.report(least)
        if len(self.history) > self.max_iterations:
            raise Stop(Termination.ITERATION_LIMIT)
