"""The two ways to descend. Each runs until no more than the share ``accuracy`` is left to gain."""

import dataclasses
from abc import ABC, abstractmethod
from collections import deque

import numpy as np

from sisframe.arrays import Floats
from sisframe.model.moves import Moves
from sisframe.solvers.rgm.model import QuadraticModel
from sisframe.solvers.rgm.objective import Point, Run
from sisframe.solvers.rgm.projection import Limits

_MEMORY = 12
_SUFFICIENT = 1e-4
_FLATTENED = 0.9
_TRIALS = 25
_NOISE = 1e-13
"""The share of the cost below which a decrease cannot be told from rounding."""


class Rule(ABC):
    """Descends within the limits, and keeps their prices up to date in the run."""

    def __init__(self, run: Run, limits: Limits) -> None:
        self.run, self.limits = run, limits
        self._prices: Floats = np.zeros(len(limits.limit))

    @abstractmethod
    def descend(self, point: Point, accuracy: float) -> tuple[Point, bool]:
        """Return the last point, and whether it is stationary."""

    def _publish_prices(self, point: Point) -> None:
        instance, saving = self.limits.instance, point.saving
        of_budgets, of_constraints = np.split(self._prices, [len(instance.budgets)])
        if instance.constraints:
            self.run.constraint_prices = instance.constraints.signed(of_constraints)
            saving = saving - self.run.constraint_prices @ instance.constraints.matrix
        self.run.prices = self.limits.exhausted.priced(of_budgets, saving)

    @property
    def _markup(self) -> Floats:
        """What a unit of spending costs at each node, with the prices of its budgets."""
        return 1 + self._prices[: len(self.limits.instance.budgets)] @ self.limits.members

    def _scaled_moves(self, point: Point) -> Moves:
        return self.limits.moves(point.plan, point.slope, point.curvature(self._markup))

    def _moved(self, point: Point, move: Floats, moves: Moves) -> Point:
        plan = np.where(move >= moves.high, self.limits.cap, point.plan + move)
        plan = np.where(move <= moves.low, self.limits.floor, plan)
        return self.run.evaluate(point.instance, self.limits.restore(plan, moves.metric), point)


class QuasiNewton(Rule):
    """Limited-memory BFGS on the Lagrangian, over a diagonal that is worked out at every point."""

    def __init__(self, run: Run, limits: Limits) -> None:
        super().__init__(run, limits)
        self._pairs: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY)

    def descend(self, point: Point, accuracy: float) -> tuple[Point, bool]:
        gains: deque[float] = deque([np.inf], maxlen=4)
        left = np.inf
        while True:
            moves = self._rescaled(self._scaled_moves(point))
            try:
                model = QuadraticModel(point.gradient, moves, self._pairs)
                move, self._prices, expected = model.minimise(self._prices)
            except np.linalg.LinAlgError:
                if not self._pairs:
                    return point, False
                self._pairs.clear()
                continue
            self._publish_prices(point)
            enough = max(accuracy, _NOISE) * point.cost
            if expected <= enough and sum(gains) <= enough:
                return point, True
            found = self._search(point, move, moves) if expected > _NOISE * point.cost else None
            if found is None:
                # Rounding ends the search early near a threshold, where p is ill-conditioned.
                left = min(left, expected, sum(gains))
                if not self._pairs:
                    return point, left <= max(100 * accuracy, 1e-8) * point.cost
                self._pairs.clear()
                continue
            reached, step = found
            self.run.record(reached, step)
            self._learn(point, reached, moves)
            gains.append(point.cost - reached.cost)
            point, left = reached, np.inf

    def _rescaled(self, moves: Moves) -> Moves:
        """Stretch the diagonal to fit the last step, as the spectral step length does."""
        if not self._pairs:
            return moves
        step, change = self._pairs[-1]
        stretch = np.clip((change * (step != 0)) @ (change / moves.metric), 0.01, 100)
        return dataclasses.replace(moves, metric=stretch * moves.metric)

    def _search(self, point: Point, move: Floats, moves: Moves) -> tuple[Point, float] | None:
        """Bracket a step with the weak Wolfe conditions, which also hold up near a kink."""
        fall = -float(point.gradient @ move)
        low, high, step, found = 0.0, np.inf, 1.0, None
        for _ in range(_TRIALS):
            taken = step * move if step <= 1 else moves.nearest(step * move)[0]
            trial = self._moved(point, taken, moves)
            gain = point.cost - trial.cost
            best_yet = found is None or trial.cost < found[0].cost
            if best_yet and gain >= _SUFFICIENT * min(step, 1) * fall:
                found, low = (trial, step), step
                bend = self._gradient_change(point, trial) @ move
                if bend >= (1 - _FLATTENED) * fall or step >= 16:
                    break
                step = 4 * step if high == np.inf else (low + high) / 2
            elif found and step > 1:
                break
            elif found:
                high, step = step, (low + step) / 2
            else:
                high = step
                parabola = fall * step / (2 * (fall * step - gain))
                step *= min(parabola, 0.5) if parabola > 0.1 else 0.1
                if step * fall < _NOISE * point.cost:
                    break
        return found

    def _gradient_change(self, before: Point, after: Point) -> Floats:
        return self._markup * (after.slope - before.slope) - (after.saving - before.saving)

    def _learn(self, before: Point, after: Point, moves: Moves) -> None:
        step = after.plan - before.plan
        change = self._gradient_change(before, after)
        bend = step @ change
        if bend > 1e-8 * (step @ (moves.metric * step)):
            self._pairs.append((step / np.sqrt(bend), change / np.sqrt(bend)))


class Backtracking(Rule):
    """The paper's rule: projected gradient steps from length 1, shrunk by 0.85 until one gains."""

    def descend(self, point: Point, accuracy: float) -> tuple[Point, bool]:
        while True:
            # The test is scaled although the step is not, so that a short step is no success.
            scaled = self._scaled_moves(point)
            move, self._prices = scaled.nearest(-point.gradient / scaled.metric, self._prices)
            self._publish_prices(point)
            left = -float(point.gradient @ move) / 2
            if left <= max(accuracy, _NOISE) * point.cost:
                return point, True
            moves = dataclasses.replace(scaled, metric=np.ones(len(move)))
            step = 1.0
            while True:
                move = moves.nearest(-step * point.gradient)[0]
                fall = -float(point.gradient @ move)
                if not fall > _NOISE * point.cost:
                    return point, left <= 1e-9 * point.cost
                trial = self._moved(point, move, moves)
                if point.cost - trial.cost >= _SUFFICIENT * fall:
                    break
                step *= 0.85
            point = trial
            self.run.record(point, step)
