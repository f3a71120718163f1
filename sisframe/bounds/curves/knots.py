"""Where a table puts its knots. Any knots give a true bound, if they span the range in use.

Arrays have a row for each knot or cell, and a column a node.
"""

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds import tuning
from sisframe.bounds.curves.enclosures import enclose
from sisframe.bounds.curves.formulas import Formulas
from sisframe.model.breach import LARGEST_INVESTMENT
from sisframe.model.calculus import first_reaching
from sisframe.model.formula import Term
from sisframe.model.interface import natural_scale


def first_knots(formulas: Formulas, at_stake: Floats) -> Floats:
    """Span the range in use: evenly near the floor, and in proportion further out."""
    instance = formulas.instance
    floor, top = instance.min_investment, _top_of_range(formulas, at_stake)
    room = max(2 * tuning.LARGEST_TABLE // instance.size, tuning.FEWEST_CELLS)
    cells = min(_count(tuning.FIRST_CELLS, instance.size), room)
    s = _spread(floor, top, tuning.EVEN_RANGE * natural_scale(instance), cells)
    if formulas.log_q and formulas.spent:
        return s
    # A cell at an end has a secant on one side only, so it must be narrow.
    shares = np.array(tuning.END_CELLS)[:, None]
    return merged(s, np.vstack([floor + shares * (s[1] - floor), top - shares * (top - s[-2])]))


def _top_of_range(formulas: Formulas, at_stake: Floats) -> Floats:
    """Return an investment beyond which a node always spends more than is at stake."""
    instance = formulas.instance
    floor, spending = instance.min_investment, instance.cost.spending
    limit = np.maximum(np.minimum(instance.max_investment, LARGEST_INVESTMENT), floor)
    ceiling = spending(floor) + at_stake
    generous = ceiling + tuning.BEYOND_STAKE * at_stake
    top = first_reaching(lambda s: ~(spending(s) <= generous), limit, low=floor)
    # A discount may bring the spending down again. One cell shows that most formulas have none.
    cells = _count(tuning.TAIL_CELLS, instance.size)
    for count in (1, cells) if formulas.spent else (cells,):
        s = _spread(top, limit, np.maximum(top, 1 / LARGEST_INVESTMENT), count)
        affordable = (formulas.least_spending(s) <= ceiling) & (s[1:] > s[:-1])
        if not affordable.any():
            break
    return np.where(affordable, s[1:], top).max(axis=0)


def _spread(low: Floats, high: Floats, near: Floats, cells: int) -> Floats:
    growth = np.linspace(0, 1, cells + 1)[:, None] * np.log1p((high - low) / near)
    s = np.minimum(low + near * np.expm1(growth), high)
    s[-1] = high
    return s


def _count(limits: tuple[int, int], size: int) -> int:
    """On a small network more knots take no more time."""
    return int(np.clip(tuning.SMALL_TABLE // size, *limits))


def around(s: Floats, focus: Floats) -> Floats:
    """Return new knots that grow closer towards a focus, from the width of the cells there."""
    cell = np.sum(s[1:-1] <= focus, axis=0)
    nearby = np.clip(cell + np.arange(-1, 2)[:, None], 0, len(s) - 2)
    width = np.take_along_axis(np.diff(s, axis=0), nearby, axis=0).max(axis=0)
    width = np.maximum(width, focus - np.where(s < focus, s, s[0]).max(axis=0))
    levels = _count(tuning.ZOOM_LEVELS, s.shape[1])
    offsets = np.sinh(tuning.ZOOM_RATE * np.arange(-levels, levels + 1))[:, None]
    return focus + tuning.ZOOM_REACH * width * offsets / offsets[-1]


def worst_cells(s: Floats, badness: Floats) -> tuple[Floats, Floats]:
    """Return both ends of each node's worst cells. One with too few gets cells of no width."""
    count = min(np.sum(badness > 0, axis=0).max(), _count(tuning.WORST_CELLS, s.shape[1]))
    cells = np.argsort(-badness, axis=0, kind="stable")[:count]
    low, high = (np.take_along_axis(ends, cells, axis=0) for ends in (s[:-1], s[1:]))
    return low, np.where(np.take_along_axis(badness, cells, axis=0) > 0, high, low)


def divided(low: Floats, high: Floats, parts: int) -> Floats:
    """Return even knots across some cells, along a new first axis."""
    s = np.minimum(low + np.linspace(0, 1, parts + 1)[:, None, None] * (high - low), high)
    s[-1] = high
    return s


def at_breaks(terms: list[Term], low: Floats, high: Floats) -> Floats:
    """Return knots just before and after the first kink or jump in each of some cells."""
    for _ in range(tuning.BREAK_STEPS):
        s = divided(low, high, tuning.BREAK_PARTS)
        undecided = np.any([enclose(term, s).undecided for term in terms], axis=0)
        part, found = undecided.argmax(axis=0)[None], undecided.any(axis=0)
        low, high = (
            np.where(found, np.take_along_axis(ends, part, axis=0)[0], old)
            for ends, old in ((s[:-1], low), (s[1:], high))
        )
    # Rounding blurs a break, and would leave the wide cells on either side undecided.
    blur = tuning.NARROWEST_CELL / 4 * high * (high > low)
    return np.vstack([low - blur, high + blur])


def is_wide(s: Floats) -> Mask:
    """Return the cells that are worth dividing."""
    return np.diff(s, axis=0) > tuning.NARROWEST_CELL * (s[1:] + (s[-1] - s[0]) * (s[:-1] == 0))


def merged(s: Floats, more: Floats) -> Floats:
    """Return all the distinct knots in order. A node with fewer repeats its last."""
    s = np.sort(np.vstack([s, np.fmin(np.fmax(more, s[0]), s[-1])]), axis=0)
    repeated = s[1:] == s[:-1]
    s[1:] = np.where(repeated, s[-1], s[1:])
    return np.sort(s, axis=0)[: max(len(s) - repeated.sum(axis=0).min(), 2)]
