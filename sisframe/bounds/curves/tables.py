"""Points whose lower convex hull lies under the curve of a user's own model.

*Knots* cut a node's range of investment into *cells*. Each cell has a *corner*, such that the curve
over the cell lies on or above the hull of that corner and the cell's two knots.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Ints, Mask
from sisframe.bounds import rounding, tuning
from sisframe.bounds.curves import knots
from sisframe.bounds.curves.arithmetic import Interval
from sisframe.bounds.curves.assumptions import Assumption, Faults
from sisframe.bounds.curves.enclosures import Enclosure
from sisframe.bounds.curves.formulas import Enclosures, Formulas
from sisframe.model.breach import LEAST_PROBABILITY
from sisframe.model.formula import Term
from sisframe.model.instance import Instance
from sisframe.model.interface import power_form, quadratic_form

_DEEPER = 1.25
"""An apex is put this much deeper than it need be, so that the knots stay clear of the hull."""


class Points(NamedTuple):
    """Knots and corners in turn, a row a node, and the order of their z."""

    z: Floats
    spent: Floats
    order: Ints


@dataclass(frozen=True, eq=False)
class Table:
    """Knots ``s``, a row each with a column a node, and what is certain between them."""

    formulas: Formulas
    s: Floats
    known: Enclosures

    @classmethod
    def of(cls, formulas: Formulas, at_stake: Floats, plan: Floats | None) -> "Table":
        """Tabulate up to what is at stake, and most closely around a plan if one is known."""
        s = knots.first_knots(formulas, at_stake)
        s = s if plan is None else knots.merged(s, knots.around(s, plan))
        return cls(formulas, s, formulas.enclose(s, Faults.none(s.shape[1])))._sharpened()

    def refined(self, focus: Floats) -> "Table":
        """Return a table with more knots around one investment of each node."""
        return self._with(knots.around(self.s, focus))._sharpened()

    @property
    def instance(self) -> Instance:
        return self.formulas.instance

    @cached_property
    def assumptions(self) -> tuple[Assumption, ...]:
        built_in = bool(power_form(self.instance)), bool(quadratic_form(self.instance))
        opaque = self.formulas.log_q is None, self.formulas.spent is None
        return self.known.faults.assumptions(built_in, opaque)

    @cached_property
    def points(self) -> Points:
        log_q, spent = self._corners
        z = np.log(self.instance.recovery_rate) - _in_turn(self.known.log_q.knots.low, log_q)
        z += rounding.EXP_LOG * (2 + np.abs(z) + np.abs(np.log(self.instance.recovery_rate)))
        spent = _in_turn(self.known.spent.knots.low, spent) * (1 - rounding.FORMULA)
        if _log_amplification(self.instance) < rounding.HARMLESS_AMPLIFICATION:
            z = np.where(z < np.inf, z, np.log(self.instance.recovery_rate / LEAST_PROBABILITY))
        z, spent = np.ascontiguousarray(z.T), np.ascontiguousarray(spent.T)
        return Points(z, spent, np.argsort(z, axis=1, kind="stable"))

    @cached_property
    def _corners(self) -> tuple[Floats, Floats]:
        """Return log q and the spending at each corner.

        That is the apex under the middle of the cell, whose error is of second order in its width.
        Where that is the worse, as at a jump, it is the least value of each.
        """
        log_q, spent = self.known.log_q, self.known.spent
        width = np.diff(self.s, axis=0)
        apexes = _apex(log_q, width), _apex(spent, width)
        better = (apexes[0] > log_q.least) & (apexes[1] > spent.least)
        return np.where(better, apexes[0], log_q.least), np.where(better, apexes[1], spent.least)

    @property
    def undecided(self) -> Mask:
        """The cells that may hold a kink or a jump."""
        return self.known.log_q.undecided | self.known.spent.undecided

    @property
    def _recorded(self) -> list[tuple[Term, Enclosure]]:
        pairs = (self.formulas.log_q, self.known.log_q), (self.formulas.spent, self.known.spent)
        return [(term, known) for term, known in pairs if term]

    def _with(self, more: Floats) -> "Table":
        s = knots.merged(self.s, more)
        return Table(self.formulas, s, self.formulas.enclose(s, self.known.faults))

    def _sharpened(self) -> "Table":
        """Close in on kinks and jumps, and divide the cells that may hide a notch."""
        table = self
        for _ in range(tuning.SHARPENINGS):
            s, wide, more = table.s, knots.is_wide(table.s), []
            if (breaks := table.undecided & wide).any():
                terms = [term for term, known in table._recorded if (known.undecided & wide).any()]
                more.append(knots.at_breaks(terms, *knots.worst_cells(s, breaks.astype(float))))
            if (depth := table._hidden_depth() * (wide & ~breaks)).any():
                more += list(knots.divided(*knots.worst_cells(s, depth), tuning.NOTCH_PARTS))
            if not more or s.size > tuning.LARGEST_TABLE:
                break
            table = table._with(np.vstack(more))
        return table

    def _hidden_depth(self) -> Floats:
        """Return how far a cell may dip below both its knots, where that is far: at most 1."""
        log_q, spent = self.known.log_q, self.known.spent
        depth = np.zeros(log_q.least.shape)
        for term, known, unit in (
            (self.formulas.log_q, log_q, 1 + np.abs(log_q.knots.low[1:] - log_q.knots.low[0])),
            (self.formulas.spent, spent, np.maximum(spent.knots.high[:-1], spent.knots.high[1:])),
        ):
            if term:
                lower = np.minimum(known.knots.low[:-1], known.knots.low[1:])
                depth = np.fmax(depth, np.minimum((lower - known.least) / unit, 1))
        return np.where(depth > tuning.NOTCH_DEPTH, depth, 0)


def _apex(known: Enclosure, width: Floats) -> Floats:
    """Return the tip of a triangle that holds the function's graph from below, on each cell.

    With t from 0 to 1 across the cell, the function lies at most ``sag`` min(t, 1 - t) under
    the chord between its values at the knots.
    """
    start, end, slope = known.knots.low[:-1], known.knots.low[1:], known.slope
    change = Interval(slope.low * width, slope.high * width)
    sag = np.maximum(np.maximum(end - start - change.low, change.high - (end - start)), 0)
    error = rounding.FORMULA * (np.abs(start) + np.abs(end) + sag)
    return (start + end - _DEEPER * sag) / 2 - error


def _in_turn(at_knots: Floats, at_corners: Floats) -> Floats:
    values = np.empty((2 * len(at_knots) - 1, at_knots.shape[1]))
    values[::2], values[1::2] = at_knots, at_corners
    return values


def _log_amplification(instance: Instance) -> float:
    """Bound the logarithm of the factor by which p can grow along any path."""
    growth = instance.infection_matrix.sum(axis=1) / instance.recovery_rate
    return float(np.log(np.maximum(growth, 1)).sum())
