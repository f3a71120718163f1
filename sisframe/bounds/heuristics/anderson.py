"""Anderson's acceleration, which carries a local search through the crawl near a threshold."""

import math

import numpy as np

from sisframe.arrays import Floats, Ints
from sisframe.bounds.rounding import TINY

_MEMORY = 8
_LONGEST_JUMP = 2.0
_RIDGE = 1e-13


class Anderson:
    """Extrapolates blocks of passes in (log p, log m).

    Near a threshold a few modes crawl while the rest settle. Fitting the recent steps takes a
    secant step along those few, with no linear solve in the graph.
    """

    def __init__(self, nodes: Ints, block: int) -> None:
        self.block, self._nodes = block, nodes
        self._input: Floats | None = None
        self._outputs: list[Floats] = []
        self._residuals: list[Floats] = []
        self._least = math.inf

    def extrapolate(self, p: Floats, m: Floats, p_low: Floats, p_high: Floats) -> None:
        """Move the result of a block of passes to where the next block should start."""
        nodes = self._nodes
        output = np.log(np.maximum(np.concatenate([p[nodes], m[nodes]]), TINY))
        start, self._input = self._input, output
        if start is None:
            return
        residual = np.clip(output - start, -_LONGEST_JUMP, _LONGEST_JUMP)
        size = float(residual @ residual)
        if size > 1e4 * self._least:
            self._outputs, self._residuals, self._least = [], [], math.inf
        self._least = min(self._least, size)
        self._outputs = [*self._outputs[-_MEMORY:], output]
        self._residuals = [*self._residuals[-_MEMORY:], residual]
        if len(self._outputs) < 2:
            return
        changes = residual - np.array(self._residuals[:-1])
        gram = changes @ changes.T
        scale = np.sqrt(gram.diagonal()) + TINY**0.5
        gram = gram / scale / scale[:, None] + _RIDGE * np.eye(len(gram))
        shares = np.linalg.solve(gram, changes @ residual / scale) / scale
        jump = shares @ (np.array(self._outputs[:-1]) - output)
        # A jump against the drift leads to a saddle, or to nowhere.
        if not np.isfinite(jump).all() or (jump + residual) @ residual < 0:
            return
        jump *= min(1.0, _LONGEST_JUMP / max(np.abs(jump).max(), TINY))
        new_p, new_m = np.split(np.exp(output + jump), 2)
        p[nodes] = np.clip(new_p, np.maximum(p_low[nodes], TINY), p_high[nodes])
        m[nodes] = np.where(m[nodes] > 0, new_m, 0)
        self._input = np.log(np.maximum(np.concatenate([p[nodes], m[nodes]]), TINY))
