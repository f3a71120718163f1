"""Straight lines under each node's spending, as a function of its resistance x = delta / q."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from sisframe.arrays import Floats, Ints
from sisframe.model.instance import Instance
from sisframe.model.interface import natural_scale

_FIRST_SAMPLES = 32
_FURTHER_SAMPLES = 8
_SLIVER = 1e-5


class Cuts(NamedTuple):
    """Each line says that ``node`` spends at least ``intercept + slope x``."""

    node: Ints
    slope: Floats
    intercept: Floats

    def at(self, x: Floats) -> Floats:
        """Return the highest line of each node, or 0 if it has none."""
        highest = np.zeros(len(x))
        np.maximum.at(highest, self.node, self.intercept + self.slope * x[self.node])
        return highest


def chords(instance: Instance, nodes: Ints, top: Floats) -> Cuts:
    """Return the lines from floor to ``top``: the convex envelope where spending is concave."""
    floor = instance.min_investment
    x, spent = instance.resistance(floor), instance.cost.spending(floor)
    run = instance.resistance(top) - x
    slope = (instance.cost.spending(top) - spent) / np.where(run > 0, run, np.inf)
    return Cuts(nodes, slope[nodes], (spent - slope * x)[nodes])


class Samples:
    """Investments from each node's floor to ``top``, spaced evenly on a logarithmic scale."""

    def __init__(self, instance: Instance, nodes: Ints, top: Floats) -> None:
        self._instance, self._nodes, self._top = instance, nodes, top
        self._scale = natural_scale(instance)
        self._length = np.log1p((top - instance.min_investment) / self._scale)
        # A sliver at either end stands in for the tangent there.
        shares = np.sort([*np.linspace(0, 1, _FIRST_SAMPLES + 1), _SLIVER, 1 - _SLIVER])
        self._shares = np.tile(shares[:, None], instance.size)
        self._step = 1 / _FIRST_SAMPLES

    def refine(self, plan: Floats) -> None:
        """Add samples around a plan, four times as close as before."""
        position = np.log1p(np.maximum(plan - self._instance.min_investment, 0) / self._scale)
        self._step /= 4
        # On the lattice of the new step, so that no two samples nearly coincide.
        centre = np.round(position / np.where(self._length > 0, self._length, 1) / self._step)
        offsets = np.arange(-_FURTHER_SAMPLES, _FURTHER_SAMPLES + 1)[:, None]
        added = np.clip((centre + offsets) * self._step, 0, 1)
        self._shares = np.sort(np.vstack([self._shares, added]), axis=0)

    def cuts(self) -> Cuts:
        """Return the edges of a convex function that lies under each sampled curve."""
        instance = self._instance
        floor = instance.min_investment
        plans = np.minimum(floor + self._scale * np.expm1(self._shares * self._length), self._top)
        # If a formula is not monotone, the most resistance for the least money still bounds it.
        x = np.maximum.accumulate([instance.resistance(s) for s in plans])
        spent = np.minimum.accumulate([instance.cost.spending(s) for s in plans[::-1]])[::-1]
        lines = [_lines_under(x[:, node], spent[:, node]) for node in self._nodes]
        slopes, intercepts = zip(*lines, strict=True)
        node = np.repeat(self._nodes, [len(slope) for slope in slopes])
        return Cuts(node, np.concatenate(slopes), np.concatenate(intercepts))


def _lines_under(x: Floats, spent: Floats) -> tuple[Floats, Floats]:
    """Return the slopes and intercepts of the lower hull of a rising curve, given samples of it."""
    if x[-1] <= x[0]:
        return np.zeros(1), spent[:1]
    x, spent = _with_sag(x, spent)
    distinct = np.diff(x, prepend=0) > 0  # of equal x, the first spends least
    x, spent = x[distinct], spent[distinct]
    # The slopes of the lower hull are the isotonic regression of the curve's own.
    fit = isotonic_regression(np.diff(spent) / np.diff(x), weights=np.diff(x))
    slope = np.maximum(fit.x[fit.blocks[:-1]], 0)
    slope = slope[np.diff(slope, prepend=-np.inf) > 1e-8 * slope]
    # Where q levels off, a line is so steep that the last digit of x matters.
    return slope, np.min(spent - slope[:, None] * x * (1 + 1e-14), axis=1)


def _with_sag(x: Floats, spent: Floats) -> tuple[Floats, Floats]:
    """Add, between each two samples, the lowest point that the curve could pass through.

    Its slope there is taken to differ from the chord's by no more than the next chords' do. That
    is certain where the curve is convex, and beside a jump it gives the corner of the step.
    """
    moved = np.append(True, (np.diff(x) > 0) | (np.diff(spent) > 0))
    x, spent = x[moved], spent[moved]
    run, rise = np.diff(x), np.diff(spent)
    with np.errstate(all="ignore"):
        slope = rise / run
        turn = np.pad(np.nan_to_num(np.abs(np.diff(slope)), nan=0, posinf=np.inf), 1)
        leeway = np.maximum(turn[:-1], turn[1:])
        fall = np.minimum(leeway, slope)
        share = np.nan_to_num(1 / (1 + fall / leeway), nan=0)
        corner_x = np.minimum(x[:-1] + share * run, x[1:])
        corner_spent = spent[:-1] + np.nan_to_num((slope - fall) * share * run, nan=0)
    between = np.arange(1, len(x))
    return np.insert(x, between, corner_x), np.insert(spent, between, corner_spent)
