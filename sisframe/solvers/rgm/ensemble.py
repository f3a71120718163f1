"""Descent for an ensemble, on all its versions at once.

The worst or the tail cost has kinks where versions tie, and so has a budget if they spend
differently. The method of multipliers rounds those off, and its multipliers also serve the bound.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.decomposition.dual import Multipliers, pooled_factors
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.model.instance import Instance
from sisframe.model.interface import starting_plan
from sisframe.model.objectives import objective_value
from sisframe.model.versions import EnsembleInstance, distinct_costs, stacked
from sisframe.settings import Settings, Termination, relative_gap
from sisframe.solvers.rgm.objective import Point, Run, Stop
from sisframe.solvers.rgm.projection import Limits
from sisframe.solvers.rgm.rules import Rule
from sisframe.solvers.rgm.smoothing import Smoothing

_STAGES = 30
_FIRST_SHARE, _SHRINK, _LAST_SHARE = 1e-4, 100, 1e-24
_FIRST_WIDTH, _NARROWING, _LAST_WIDTH = 0.5, 4, 1e-4
"""The relative width over which a kink is rounded off."""
_FINEST = 1e-11


class Stack(NamedTuple):
    """Some versions side by side as one instance, and its perturbations."""

    instance: Instance
    smoothing: Smoothing

    @classmethod
    def of(cls, versions: Sequence[Instance]) -> "Stack":
        instance = stacked(versions)
        return cls(instance, Smoothing(instance, unexposed_only=False))


class Descent(NamedTuple):
    """A plan within the limits, about its objective, and the multipliers that fit it."""

    plan: Floats
    cost: float
    multipliers: Multipliers
    termination: Termination


@dataclass(frozen=True, eq=False)
class _Together(Point):
    """One plan in every version. ``instance`` is their stack, and ``cost`` is rounded off."""

    run: "EnsembleRun"
    costs: Floats
    theta: Floats
    eta: Floats
    excess: Floats

    @cached_property
    def _stacked(self) -> Point:
        plans = np.tile(self.plan, len(self.costs))
        return Point(self.run, self.instance, plans, self.infection, self.cost)

    @property
    def savings(self) -> Floats:
        """The loss that one more unit prevents, with a row for each version."""
        return self._stacked.saving.reshape(len(self.costs), -1)

    @cached_property
    def saving(self) -> Floats:
        saving = self.theta @ self.savings
        if self.run.ensemble.same_spending:
            return saving
        return saving + self.slope - self.pooled_slope(self.eta)

    def pooled_slope(self, eta: Floats) -> Floats:
        ensemble = self.run.ensemble
        slopes = [cost.derivative(self.plan) for cost in distinct_costs(ensemble)[0]]
        return np.sum(pooled_factors(ensemble, self.theta, eta) * slopes, axis=0)

    def loss_curvature(self, nudge: Floats) -> Floats:
        each = self._stacked.loss_curvature(np.tile(nudge, len(self.costs)))
        return self.theta @ np.fmax(each, 0).reshape(len(self.costs), -1)


class EnsembleRun(Run):
    """One descent. Budgets on the mean spending are left to the rule's own projection."""

    def __init__(
        self, ensemble: EnsembleInstance, stack: Stack, settings: Settings, max_iterations: float
    ) -> None:
        super().__init__(ensemble, settings, max_iterations)
        self.ensemble, self._stack, self._caps = ensemble, stack, ensemble.weight_caps
        self._limits = np.array([budget.limit for budget in ensemble.budgets])
        self._theta = ensemble.weights
        self._eta = np.zeros((len(ensemble.versions), len(ensemble.budgets)))
        self._width, self._unit = _FIRST_WIDTH, 1.0
        self._plan, self._cost = starting_plan(ensemble, settings), math.inf
        self._reached: _Together | None = None

    def descend(self, rule: Callable[[Run, Limits], Rule], accuracy: float) -> Descent:
        """Descend from the start until about the share ``accuracy`` is left to gain."""
        try:
            self._keep(self._plan)
            self._unit = self._cost or 1.0
            stationary = self._stages(rule(self, Limits(self.ensemble)), max(accuracy, _FINEST))
            termination = Termination.CONVERGED if stationary else Termination.STALLED
        except Stop as stop:
            termination = stop.termination
        except KeyboardInterrupt:
            termination = Termination.INTERRUPTED
        self.settings = self.settings.replace(time_limit=None)
        if termination is not Termination.CONVERGED and self.best is not None:
            self._keep(self.best.plan, self.best)
            self._reached = cast(_Together, self.best)
        reached = self._reached or self._point(self._stack.instance, self._plan, None)
        return Descent(self._plan, self._cost, self._multipliers(reached), termination)

    def _stages(self, rule: Rule, accuracy: float) -> bool:
        """Descend under ever smaller perturbations and ever better multipliers."""
        share, error, point = _FIRST_SHARE, 1.0, None
        for stage in range(_STAGES):
            instance, self.best = self._stack.smoothing.at(share), None
            self.perturbation = 0.0 if instance is self._stack.instance else share
            start = self.evaluate(instance, self._plan if point is None else point.plan, point)
            if not stage:
                self.record(start, 0)
            rough = max(min(1e-3 * error, 1e-5), accuracy)
            reached, stationary = rule.descend(start, rough)
            point = self._reached = cast(_Together, reached)
            stated = self._point(self._stack.instance, point.plan, point.infection)
            cost = self._keep(point.plan, stated)
            mean = float(point.theta @ stated.costs)
            added = relative_gap(mean, float(point.theta @ point.costs))
            misfit = float(np.sum(point.eta * np.abs(point.excess)))
            error = max(added, relative_gap(mean - misfit, cost))
            if max(error, rough) <= 10 * accuracy:
                return stationary
            self._theta, self._eta, self._unit = point.theta, point.eta, cost or 1.0
            self._width = max(self._width / _NARROWING, _LAST_WIDTH)
            share = max(share / _SHRINK, _LAST_SHARE) if added > accuracy else share
        return error <= self.settings.tolerance

    def _keep(self, plan: Floats, near: Point | None = None) -> float:
        """Bring a plan within the limits, keep it if it is the best, and return its objective."""
        plan = self.ensemble.repair(plan)
        point = self._point(self._stack.instance, plan, None if near is None else near.infection)
        cost = objective_value(point.costs, self._caps)
        if cost <= self._cost:
            self._plan, self._cost = plan, cost
        return cost

    def record(self, point: Point, step: float) -> None:
        """Report the objective itself: the rounded one can be lower than any plan's."""
        costs, excess = cast(_Together, point).costs, cast(_Together, point).excess
        true = self._cost if (excess > 0).any() else objective_value(costs, self._caps)
        self._count(true, step, min(true, self._cost))

    def _point(self, instance: Instance, plan: Floats, guess: Floats | None) -> _Together:
        ensemble, count = self.ensemble, len(self._caps)
        p = equilibrium(instance, np.tile(plan, count), guess)
        costs = ensemble.spending_by_version(plan) + (instance.loss * p).reshape(count, -1).sum(1)
        theta, value = self._rounded_objective(costs)
        eta, excess = self._eta, np.zeros(self._eta.shape)
        if ensemble.budgets and not ensemble.same_spending:
            spent = [ensemble.spending_by_version(plan, budget) for budget in ensemble.budgets]
            excess, limits = (
                np.transpose(spent) - self._limits,
                np.where(self._limits, self._limits, 1),
            )
            stiffness = self._unit / (self._width * limits**2)
            eta = np.maximum(self._eta + stiffness * excess, 0)
            value += float(np.sum((eta**2 - self._eta**2) / (2 * stiffness)))
        return _Together(self, instance, plan, p, value, costs, theta, eta, excess)

    def _rounded_objective(self, costs: Floats) -> tuple[Floats, float]:
        """Return the weights that maximise the mean less a penalty on their change, and that.

        Each weight rises from 0 to its cap as a threshold falls through a range of one width.
        """
        caps, before, width = self._caps, self._theta, self._width * self._unit
        if self.ensemble.objective == "mean":
            return caps, float(caps @ costs)
        per_cap = 1 / np.where(caps > 0, caps, 1)
        top = costs + width * before * per_cap
        knots, slopes = np.concatenate([top, top - width]), np.concatenate([caps, -caps]) / width
        order = np.argsort(-knots)
        rises = np.maximum(np.cumsum(slopes[order])[:-1], 0) * -np.diff(knots[order])
        threshold = float(np.interp(1, np.cumsum([0, *rises]), knots[order]))
        theta = caps * np.clip((top - threshold) / width, 0, 1)
        penalty = width / 2 * per_cap @ (theta - before) ** 2
        return theta, float(threshold + theta @ (costs - threshold) - penalty)

    def _multipliers(self, point: _Together) -> Multipliers:
        """Let each version pay what a unit saves it. Any shortfall is shared evenly."""
        eta = point.eta
        if self.prices is not None:
            eta = eta + np.outer(self.ensemble.weights, self.prices)
        slope = point.pooled_slope(eta)
        rates = np.fmax(point.savings, 0) / np.where(slope > 0, slope, np.inf)
        rates += np.maximum(1 - point.theta @ rates, 0)
        return Multipliers(point.theta, eta, rates, point.plan)
