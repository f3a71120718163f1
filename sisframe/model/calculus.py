"""Derivatives, inverses and convexity of functions that act on each node's entry separately."""

from collections.abc import Callable

import numpy as np

from sisframe.arrays import Floats, Mask

_STEP = 1e-5  # balances truncation and rounding near 1e-10


def differentiate(function: Callable[[Floats], Floats], s: Floats, scale: Floats) -> Floats:
    """Return second-order differences of ``function``, never calling it below zero.

    ``scale`` is the distance over which the function changes, so the unit of s does not matter.
    """
    step = _STEP * (s + scale)
    room_below = s >= step
    start = np.where(room_below, s - step, s)
    first, last = function(start), function(start + 2 * step)
    if room_below.all():
        return (last - first) / (2 * step)
    forward = 4 * (function(start + step) - first) - (last - first)
    return np.where(room_below, last - first, forward) / (2 * step)


def above_chord(s: Floats, values: Floats, noise: Floats) -> Mask:
    """Mark the inner samples, one a row, that break convexity by more than their ``noise``."""
    share = (s[1:-1] - s[:-2]) / (s[2:] - s[:-2])
    chord = values[:-2] + share * (values[2:] - values[:-2])
    return values[1:-1] - chord > noise[1:-1]


def first_reaching(reached: Callable[[Floats], Mask], high: Floats, steps: int = 63) -> Floats:
    """Return the least s in [0, high] from which ``reached`` holds, or ``high`` if it never does.

    Bisects the bit patterns, which are ordered like the numbers. So 63 steps are exact at any
    magnitude, and 12 come within a factor of two.
    """
    upper = np.array(high, dtype=np.float64).view(np.int64)
    lower = np.full_like(upper, -1)
    with np.errstate(all="ignore"):
        for _ in range(steps):
            middle = upper - (upper - lower) // 2
            done = reached(middle.view(np.float64))
            upper, lower = np.where(done, middle, upper), np.where(done, lower, middle)
    return upper.view(np.float64)
