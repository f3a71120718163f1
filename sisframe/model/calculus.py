"""Derivatives, inverses and convexity of functions that act on each node's entry separately."""

import itertools
from collections.abc import Callable

import numpy as np

from sisframe.arrays import Floats, Mask

_STEP = 1e-5  # balances truncation and rounding near 1e-10
_MAGNITUDES = np.array([0, 1e-6, 1e-2, 1, 3, 30, 1e3, 1e6, 1e12, 1e30])
_UNIT = 3  # the position of 1 among them
_SAME = 1e-10  # an iteration over all nodes at once may stop a little sooner or later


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


def first_reaching(
    reached: Callable[[Floats], Mask], high: Floats, steps: int = 63, low: Floats | None = None
) -> Floats:
    """Return the least s up to ``high`` from which ``reached`` holds, or else ``high``.

    Bisects the bit patterns, from ``low`` or 0, which are ordered like the numbers. So 63 steps are
    exact at any magnitude, and 12 come within a factor of two.
    """
    upper = np.array(high, dtype=np.float64).view(np.int64)
    lower = np.full_like(upper, -1) if low is None else np.abs(low).view(np.int64) - 1
    with np.errstate(all="ignore"):
        for _ in range(min(steps, int((upper - lower).max(initial=0)).bit_length())):
            middle = upper - (upper - lower) // 2
            done = reached(middle.view(np.float64))
            upper, lower = np.where(done, middle, upper), np.where(done, lower, middle)
    return upper.view(np.float64)


def couples_nodes(function: Callable[[Floats], Floats], scale: Floats) -> bool:
    """Tell whether one node's entry was seen to change with the others' investments.

    Half of the nodes keep their investments while the rest move, at magnitudes far to both sides
    of ``scale``. Any two nodes differ in some bit of their positions, so every pair is tried.
    """
    positions = np.arange(len(scale))
    halves = itertools.product(range((len(scale) - 1).bit_length()), (0, 1))
    plans = _MAGNITUDES[:, None] * scale

    def at(plan: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                return np.broadcast_to(function(plan.copy()), scale.shape).astype(np.float64)
        except Exception:  # a user's formula need not hold so far out
            return np.full(scale.shape, np.nan)

    values = [at(plan) for plan in plans]
    for (bit, side), k in itertools.product(halves, range(len(plans))):
        kept = positions >> bit & 1 == side
        for held in {max(k - 1, 0), _UNIT, len(plans) - 1 - k} - {k}:
            with np.errstate(all="ignore"):
                change = at(np.where(kept, plans[held], plans[k])) - values[held]
            if (np.abs(change) > _SAME * np.abs(values[held]))[kept].any():
                return True
    return False
