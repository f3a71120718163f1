"""A near optimum of the relaxation of a case, in which controls can be bought in fractions.

L-BFGS-B moves y. The rules, and the weights of a worst case, enter by the method of multipliers.
"""

import math
from typing import Any

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import tuning
from sisframe.bounds.curves.pieces import curves_at
from sisframe.bounds.heuristics.relaxed_point import Shapes, State, settle_relaxed
from sisframe.bounds.selection.relaxation import Guess, Objective, Relaxation
from sisframe.bounds.selection.terms import sums
from sisframe.bounds.stopping.effort import Effort


def relaxed_optimum(
    relaxation: Relaxation, objective: Objective, start: Guess | None, target: float, effort: Effort
) -> Guess:
    """Improve a guess until it nears the optimum, or shows that to be above the target."""
    from scipy.optimize import Bounds, minimize

    descent = _Descent(relaxation, objective, start, target, effort)
    free, scale = descent.free, descent.scale
    for _ in range(tuning.MULTIPLIER_ROUNDS if free.any() else 0):
        minimize(
            descent,
            descent.guess.y[free] * scale,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(0, scale),
            callback=descent.watch,
            options={"maxfun": tuning.DESCENT_STEPS, "ftol": 1e-10, "gtol": 0},
        )
        if descent.end_round():
            break
    return descent.finished()


class _Descent:
    """The augmented Lagrangian in units of the target, as a function of the scaled undecided y."""

    def __init__(
        self,
        relaxation: Relaxation,
        objective: Objective,
        start: Guess | None,
        target: float,
        effort: Effort,
    ) -> None:
        self._relaxation, self._objective, self._effort = relaxation, objective, effort
        case, rows, most = relaxation.case, objective.rules.rows, objective.most_weight
        p, low = relaxation.ranges.ends.p_high, relaxation.spending.subproblem.low
        start = start or Guess(case.allowed / 2, p, low, 0 * p, most / most.sum(), 0 * rows[:, 0])
        y = np.clip(start.y, case.bought, case.allowed)
        self.guess = self._centre = start._replace(y=y)
        self._p, self._z, self._tau = start.p.copy(), start.z.copy(), start.tau.copy()
        self._state = State(self._p, self._z, self._tau, *np.zeros((8, len(p))))
        self._shapes = Shapes.of(relaxation)
        self.free, self._target = case.undecided, target
        # Where y is fractional its slope is its cost, and its curvature about as much.
        self.scale = np.sqrt(np.clip(objective.cost[self.free] / target, 1e-6, 1e2))
        norms = np.sum((rows[:, self.free] / self.scale) ** 2, axis=1)
        self._penalty = tuning.PENALTY * target / np.where(norms > 0, norms, np.inf)
        self._value = self._bound = self._slack = -math.inf

    def __call__(self, scaled: Floats) -> tuple[float, Floats]:
        objective, centre, rules = self._objective, self._centre, self._objective.rules
        y = centre.y.copy()
        y[self.free] = scaled / self.scale
        costs, flow = self._settle(y, tuning.ROUGH_POINT)
        pull = tuning.WEIGHT_PULL / self._target
        weights = _admissible(centre.weights + pull * costs, objective.most_weight)
        excess = rules.rows @ y - rules.limits
        mu = np.maximum(centre.mu + self._penalty * excess, 0)
        slope = objective.cost + mu @ rules.rows + self._relaxation.slope(flow, self._tau, weights)
        self._value = objective.constant + float(objective.cost @ y + weights @ costs + mu @ excess)
        self._bound = self._value + float(slope[self.free] @ ((slope < 0) - y)[self.free])
        self.guess = Guess(y, self._p, self._z, self._tau, weights, mu)
        moved = np.nansum((mu - centre.mu) ** 2 / self._penalty)
        self._slack = (moved + np.sum((weights - centre.weights) ** 2) / pull) / 2
        return (self._value - self._slack) / self._target, slope[
            self.free
        ] / self.scale / self._target

    @property
    def _enough(self) -> float:
        return tuning.DESCENT_SHARE * abs(self._target - self._value)

    def watch(self, _: Any) -> None:
        stopped = self._effort.should_stop()
        if stopped or self._bound > self._target or self._value - self._bound < self._enough:
            raise StopIteration

    def end_round(self) -> bool:
        """Move the multipliers on, and tell whether that was the last round."""
        self._centre = self.guess
        return (
            self._bound > self._target or self._slack < self._enough or self._effort.should_stop()
        )

    def finished(self) -> Guess:
        """Return the guess, with a tau at which each node's z is the minimiser."""
        guess, problem = self.guess, self._relaxation.spending.subproblem
        costs, _ = self._settle(guess.y, tuning.FINE_POINT)
        if not self.free.any():
            steep = costs * (tuning.LONGEST_PULL / (costs.max() or 1))
            weights = _admissible(steep, self._objective.most_weight)
            guess = guess._replace(weights=weights, mu=0 * guess.mu)
        left, right = self._z - tuning.BRACKET, self._z + tuning.BRACKET
        least, most = (problem.weight * curves_at(problem.pieces, z)[1] for z in (left, right))
        least = np.where(left > problem.low, least, 0)
        most = np.where(right < problem.high, most * (1 - tuning.AT_LIMIT), np.inf)
        return guess._replace(p=self._p, z=self._z, tau=np.clip(self._tau, least, most))

    def _settle(self, y: Floats, accuracy: float) -> tuple[Floats, Floats]:
        """Return each version's relaxed cost at y, and its derivative by each term's log."""
        relaxation, terms, p = self._relaxation, self._relaxation.terms, self._p
        logs, rebate = relaxation.at(y)
        values, base, node = np.exp(logs), relaxation.spending.subproblem, terms.node
        problem = base._replace(
            sources=base.sources._replace(rate=values[terms.edges]),
            targets=base.targets._replace(rate=values[terms.transposed]),
            attack=values[terms.attacks],
            loss=values[terms.losses],
        )
        shift = sums(node[terms.pressures], rebate[terms.pressures], len(p))
        passes = settle_relaxed(problem, self._shapes, shift, self._state, accuracy)
        self._effort.spend(4 * tuning.STEP + 3 * terms.work + passes * tuning.LOG_WORK * len(node))
        flow = values * np.append(p, 1)[terms.source]
        flow[terms.losses] = problem.loss * self._state.lost
        spent = problem.weight * curves_at(problem.pieces, self._z)[0]
        costs = sums(terms.version, spent + (flow - rebate)[terms.losses], len(terms.versions))
        flow[terms.pressures] *= self._state.m[node[terms.pressures]]
        return costs, flow


def _admissible(weights: Floats, most: Floats) -> Floats:
    """Return the nearest weights from 0 to ``most`` that add up to 1."""
    from scipy.optimize import brentq

    if most.sum() <= 1 + tuning.AT_LIMIT or not np.isfinite(weights).all():
        return most / most.sum()
    shift = brentq(
        lambda t: np.clip(weights - t, 0, most).sum() - 1, (weights - most).min() - 1, weights.max()
    )
    return np.clip(weights - shift, 0, most)
