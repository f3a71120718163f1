"""A limited-memory BFGS model of the cost, and its minimum within the limits."""

from collections import deque

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.model.moves import Moves

_FACES = 6


class QuadraticModel:
    """g'd + d'Bd / 2, with B = D - W' M^-1 W in the compact form of Byrd, Nocedal and Schnabel.

    D is the metric of ``moves``. Each pair is a step and the change of gradient along it.
    """

    def __init__(self, gradient: Floats, moves: Moves, pairs: deque[tuple[Floats, Floats]]) -> None:
        self.gradient, self.moves = gradient, moves
        count = len(pairs)
        self._w = np.empty((2 * count, len(gradient)))
        for k, (step, change) in enumerate(pairs):
            self._w[k], self._w[count + k] = step, change
        products = self._w[:count] @ self._w.T
        self._w[:count] *= moves.metric
        steps = np.array([step for step, _ in pairs]).reshape(count, len(gradient))
        below = np.tril(products[:, count:], -1)
        self._middle = np.block([[steps @ self._w[:count].T, below], [below.T, -np.eye(count)]])
        self._inverse = np.linalg.inv(self._middle)

    def minimise(self, prices: Floats) -> tuple[Floats, Floats, float]:
        """Return a move, the rows' multipliers there, and the decrease that is expected.

        A projected gradient step guesses which limits bind, the model is minimised on that face,
        and so on until the guess repeats.
        """
        moves = self.moves
        move, prices = moves.nearest(-self.gradient / moves.metric, prices)
        fall, bend = -self.gradient @ move, move @ (moves.metric * move + self._correction(move))
        cautious = move * (fall / bend if bend > fall > 0 else 1.0)
        best = cautious, prices, self._decrease(cautious)
        face = None
        for _ in range(_FACES if len(self._w) else 0):
            free, binding = (move > moves.low) & (move < moves.high), prices > 0
            guess = (free.tobytes(), binding.tobytes(), (move == moves.low).tobytes())
            if guess == face:
                break
            face, ideal = guess, self._on_face(move, free, binding, prices)
            target = -(self.gradient + self._correction(ideal)) / moves.metric
            move, prices = moves.nearest(target, prices)
            feasible = moves.nearest(ideal)[0]
            if (decrease := self._decrease(feasible)) > best[2]:
                best = feasible, prices, decrease
        return best

    def _correction(self, move: Floats) -> Floats:
        """Return (B - D) d."""
        return -(self._inverse @ (self._w @ move)) @ self._w

    def _decrease(self, move: Floats) -> float:
        bent = self.moves.metric * move + self._correction(move)
        return float(-move @ (self.gradient + bent / 2))

    def _on_face(self, move: Floats, free: Mask, binding: Mask, prices: Floats) -> Floats:
        """Return the minimum with the other nodes held, and the binding rows at their limits."""
        moves = self.moves
        held = np.where(free, 0, move)
        weight = free / moves.metric
        scaled = self._w * weight
        inner = self._middle - scaled @ self._w.T

        def solve(force: Floats) -> Floats:  # Woodbury's identity on the free nodes
            return weight * force + np.linalg.solve(inner, scaled @ force) @ scaled

        ideal = held - solve(self.gradient + moves.charge(prices) + self._correction(held))
        if binding.any():
            across = (moves.rows @ scaled.T)[binding]
            coupling = moves.coupling(free)[binding][:, binding]
            coupling += across @ np.linalg.solve(inner, across.T)
            change = np.zeros(len(binding))
            change[binding] = np.linalg.solve(coupling, (moves.rows @ ideal - moves.room)[binding])
            ideal -= solve(moves.charge(change))
        return ideal
