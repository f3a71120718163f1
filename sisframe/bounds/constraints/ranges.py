"""Ranges of investment that hold every feasible plan of a case. All rounding is outwards."""

from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Ints
from sisframe.bounds import rounding
from sisframe.checker.evidence import Split
from sisframe.model.constraints import Inequalities
from sisframe.model.cost import QuadraticForm


class Ranges(NamedTuple):
    """The least and the most that each node invests."""

    low: Floats
    high: Floats

    @property
    def empty(self) -> bool:
        return bool((self.low > self.high).any())

    def halves(self, split: Split) -> tuple["Ranges", "Ranges"]:
        """Return the plans that invest at most so much at one node, and those that invest more."""
        node, low, high = split.node, self.low.copy(), self.high.copy()
        low[node], high[node] = max(low[node], split.at), min(high[node], split.at)
        return Ranges(self.low, high), Ranges(low, self.high)


def within_budget(ranges: Ranges, cost: QuadraticForm, members: Ints, limit: float) -> Ranges:
    """Cap each member at what a budget leaves after the others' least spending."""
    price, curvature, low = cost.price[members], cost.curvature[members], ranges.low[members]
    left = limit * (1 + rounding.BUDGET) - np.sum((price + curvature * low) * low)
    high = ranges.high.copy()
    if left < 0:
        return Ranges(ranges.low, ranges.low - np.inf)
    slope = price + 2 * curvature * low
    root = slope + np.hypot(slope, 2 * np.sqrt(curvature) * np.sqrt(left))
    reach = (low + 2 * left / np.where(root > 0, root, 1)) * (1 + rounding.FORMULA)
    high[members] = np.minimum(high[members], reach)
    return Ranges(ranges.low, high)


def within_inequalities(ranges: Ranges, rows: Inequalities) -> Ranges:
    """Limit each term of a row to what the least values of the others leave. Ranges are finite."""
    entries = rows.matrix.tocoo()
    row, node, coefficient = entries.row, entries.col, entries.data
    rising, count = coefficient > 0, len(rows.limit)
    least = coefficient * np.where(rising, ranges.low[node], ranges.high[node])
    size = np.abs(rows.limit) + np.bincount(row, np.abs(least), count)
    margin = rounding.BUDGET + rounding.PER_TERM * np.bincount(row, minlength=count)
    left = rows.limit - np.bincount(row, least, count) + 4 * margin * size
    reach = left[row] / np.abs(coefficient)
    low, high = ranges.low.copy(), ranges.high.copy()
    np.minimum.at(high, node[rising], (ranges.low[node] + reach)[rising])
    np.maximum.at(low, node[~rising], (ranges.high[node] - reach)[~rising])
    return Ranges(low, high)
