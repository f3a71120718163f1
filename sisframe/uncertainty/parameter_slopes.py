"""Derivatives of a model's formula by its parameters. Differences serve for any user's model."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.model.inputs import Input

_STEP = 1e-5  # balances truncation and rounding near 1e-10
_KINK = 1e-2
"""Slopes on the two sides that differ by more than this share show a kink."""
_NOISE = 1e-13


class Slopes(NamedTuple):
    """A derivative for each value of an input, and where it has another on either side."""

    derivative: Floats
    kink: Mask


def parameter_slopes(terms: Callable[[Floats], Floats], item: Input, *, built_in: bool) -> Slopes:
    """Differentiate the sum of ``terms(values)``, which has one term a node or one in all.

    In a built-in model each value is known to move its own node's term alone.
    """
    values = item.values
    step = _STEP * np.where(values == 0, 1, np.abs(values))
    # At 0 or at a limit, the three points lie to one side.
    shift = np.select([values == 0, values + step > item.limits.upper], [1, -1], 0)
    points = [values + (shift + k) * step for k in (-1, 0, 1)]
    if built_in or _acts_node_by_node(terms, values, np.where(shift < 0, points[0], points[2])):
        low, middle, high = map(terms, points)
    else:
        low, middle, high = (_one_at_a_time(terms, values, point) for point in points)
    bend = high - 2 * middle + low
    derivative = ((high - low) / 2 - shift * bend) / step
    kink = np.abs(bend) > _KINK * np.abs(high - low) + _NOISE * np.abs(middle)
    return Slopes(np.atleast_1d(derivative), np.atleast_1d(kink))


def _acts_node_by_node(terms: Callable[[Floats], Floats], values: Floats, moved: Floats) -> bool:
    """Tell whether each value moves its own term alone. Any two positions differ in some bit."""
    before = terms(values)
    if not values.ndim or np.shape(before) != values.shape:
        return False
    positions = np.arange(len(values))
    halves = (
        positions >> bit & 1 == side
        for bit in range((len(values) - 1).bit_length())
        for side in (0, 1)
    )
    return all(
        np.array_equal(terms(np.where(kept, values, moved))[kept], before[kept], equal_nan=True)
        for kept in halves
    )


def _one_at_a_time(terms: Callable[[Floats], Floats], values: Floats, moved: Floats) -> Floats:
    positions = np.arange(values.size).reshape(values.shape)
    return np.array(
        [np.sum(terms(np.where(positions == k, moved, values))) for k in range(values.size)]
    )
