"""Curves for a user's own breach or cost model: sampled, checked, and tabulated from below.

The search then solves the tabulated problem, which costs no more than the true one. Where the
assumptions hold, the table follows the curve closely. Where one fails, it is the convex hull of a
staircase under the curve, which takes nothing for granted but the samples.
"""

from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds.curves import pieces as piece
from sisframe.bounds.curves.assumptions import BREACH_ASSUMPTIONS, COST_ASSUMPTIONS, Assumption
from sisframe.bounds.curves.fitting import fit_hull, fit_smooth
from sisframe.model.breach import LARGEST_INVESTMENT, LEAST_PROBABILITY
from sisframe.model.calculus import above_chord, first_reaching
from sisframe.model.instance import Instance
from sisframe.model.interface import (
    breach_probability,
    log_slope,
    natural_scale,
    power_form,
    quadratic_form,
)

_FEWEST_PIECES, _MOST_PIECES = 16, 1024
_FIRST_TABLE, _LARGEST_TABLE = 100_000, 2_000_000
_CLOSE_ENOUGH = 2e-8
_NOISE = 1e-14
_BEYOND = 1.1
_HARMLESS, _IMMUNE = 100, 1000.0


class _Samples(NamedTuple):
    """One row a sample and one column a node."""

    s: Floats
    q: Floats
    spent: Floats


def tabulate(
    instance: Instance, at_stake: Floats
) -> tuple[Floats, Floats, Floats, Mask, tuple[Assumption, ...]]:
    """Return the fields of :class:`Curves`."""
    with np.errstate(all="ignore"):
        top, open_ended = _range_in_use(instance, _BEYOND * at_stake)
        count = _power_of_two(np.clip(_FIRST_TABLE // instance.size, _FEWEST_PIECES, _MOST_PIECES))
        most = _power_of_two(np.clip(_LARGEST_TABLE // instance.size, count, _MOST_PIECES))
        samples = _sample(instance, top, 2 * count + 1)
        assumptions, faulty = _check(instance, samples)
        for tried in _table_sizes(count, most, bool(faulty.any())):
            if tried > count:
                samples = _sample(instance, top, 2 * tried + 1)
                assumptions, faulty = _check(instance, samples)
            pieces, high, error = _fit(instance, samples, faulty, tried)
            if error <= _CLOSE_ENOUGH:
                break
        if tried == 1 and not (open_ended & (pieces[:, 0, piece.SHAPE] > 0)).any():
            pieces = pieces[:, :1].copy()  # one piece passes as fast as a built-in family
        # Past the least probability that can be priced, the last piece goes on as a line.
        further = np.minimum(_BEYOND * at_stake / pieces[:, -1, piece.SLOPE], 1e12)
        low, high = pieces[:, 0, piece.Z].copy(), np.where(open_ended, high + further, high)
        if (faulty & open_ended).any() and _log_amplification(instance) > _HARMLESS:
            # That line rests on convexity. Without it the node may become immune, so say it is.
            low, high = (np.where(faulty & open_ended, _IMMUNE, end) for end in (low, high))
    outlay = piece.curves_at(pieces, high)[0] - pieces[:, 0, piece.SPENT]
    return pieces, low, high, ~(outlay > at_stake), assumptions


def _log_amplification(instance: Instance) -> float:
    """Bound the logarithm of the factor by which p can grow along any path."""
    growth = instance.infection_matrix.sum(axis=1) / instance.recovery_rate
    return float(np.log(np.maximum(growth, 1)).sum())


def _power_of_two(count: int) -> int:
    return 1 << int(count).bit_length() - 1


def _table_sizes(sampled: int, most: int, faulty: bool) -> list[int]:
    """Return the numbers of pieces to try in turn: the fewer, the quicker the passes."""
    return [most] if faulty else sorted({1, max(sampled // 8, 1), sampled, most})


def _range_in_use(instance: Instance, at_stake: Floats) -> tuple[Floats, Mask]:
    """Return the largest investment worth sampling, and where q runs out before it."""
    floor, spending = instance.min_investment, instance.cost.spending
    room = np.minimum(instance.max_investment - floor, LARGEST_INVESTMENT)
    ceiling = spending(floor) + at_stake
    reach = first_reaching(lambda extra: spending(floor + extra) > ceiling, room, steps=16)

    def too_small(extra: Floats) -> Mask:
        return breach_probability(instance, floor + extra) <= 1e5 * LEAST_PROBABILITY

    open_ended = too_small(reach)
    if open_ended.any():
        reach = first_reaching(too_small, reach, steps=63)
    return floor + reach, open_ended


def _sample(instance: Instance, top: Floats, count: int) -> _Samples:
    """Sample evenly near the floor, and in proportion further out."""
    floor = instance.min_investment
    near = (floor + natural_scale(instance)) / 200
    growth = np.log1p((top - floor) / near)
    s = np.minimum(floor + near * np.expm1(np.linspace(0, 1, count)[:, None] * growth), top)
    s[-1] = top
    q = np.array([breach_probability(instance, row) for row in s])
    return _Samples(s, q, np.array([instance.cost.spending(row) for row in s], dtype=np.float64))


def _check(instance: Instance, samples: _Samples) -> tuple[tuple[Assumption, ...], Mask]:
    """Return the assumptions, and the nodes where one fails."""
    s, q, spent = samples
    log_q = np.log(q)
    falls, bends_down = _faults(s, spent, np.abs(spent))
    rises, bends_up = _faults(s, log_q, 1 + np.abs(log_q), rising=False)
    outside = ~((q > LEAST_PROBABILITY) & (q <= 1 + 1e-12))
    known = [power_form(instance)] * 3 + [quadratic_form(instance)] * 2
    assumptions, faulty = [], np.zeros(instance.size, dtype=bool)
    for statement, faults, form in zip(
        (*BREACH_ASSUMPTIONS, *COST_ASSUMPTIONS),
        (outside, rises, bends_up, falls, bends_down),
        known,
        strict=True,
    ):
        if form or not faults.any():
            assumptions.append(Assumption(statement, "known" if form else "sampled"))
            continue
        node = int(faults.any(axis=0).argmax())
        where = f"near an investment of {s[faults[:, node].argmax(), node]:.4g}"
        assumptions.append(Assumption(statement, "failed", where, node))
        # A probability above 1 is nonsense, but no obstacle to the bound.
        faulty |= (faults & ~(q > 1) if faults is outside else faults).any(axis=0)
    return tuple(assumptions), faulty


def _faults(s: Floats, values: Floats, size: Floats, rising: bool = True) -> tuple[Mask, Mask]:
    """Return where values run the wrong way, and where they lie above a chord."""
    change, noise = np.diff(values, axis=0), _NOISE * size
    wrong_way = ~((change if rising else -change) >= -noise[1:])
    return wrong_way, above_chord(s, values, 10 * noise)


def _fit(
    instance: Instance, samples: _Samples, faulty: Mask, count: int
) -> tuple[Floats, Floats, float]:
    """Return the pieces, where they end, and by what share they miss the curves."""
    s, q, spent = samples
    z = np.ascontiguousarray(np.log(instance.recovery_rate / q).T)
    spent = np.ascontiguousarray(spent.T)
    knots = s[:: (len(s) - 1) // count]
    pieces = np.zeros((instance.size, len(knots), piece.FIELDS))
    error = np.zeros(instance.size)
    if not faulty.all():
        # One-sided at the top, since a formula need not hold beyond its cap.
        inside = np.minimum(knots, s[-1] - 1e-9 * (s[-1] - s[-2]))
        slope = [instance.cost.derivative(row) / log_slope(instance, row) for row in inside]
        error = fit_smooth(z, spent, np.ascontiguousarray(np.transpose(slope)), ~faulty, pieces)
    fit_hull(z, spent, faulty | ~(error < 0.02), pieces)
    rough = np.where(faulty | ~(error < 1), z[:, -1] != z[:, 0], error)
    return pieces, np.nanmax(z, axis=1), float(rough.max())
