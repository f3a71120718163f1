"""From the z that a search chose under a table, back to investments. No bound rests on this."""

import dataclasses
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Ints, Mask
from sisframe.bounds import rounding, tuning
from sisframe.bounds.curves.curves import Curves
from sisframe.bounds.curves.pieces import curves_at
from sisframe.bounds.curves.tables import Table
from sisframe.model.calculus import first_reaching
from sisframe.model.interface import breach_probability


class Choice(NamedTuple):
    """An investment for each node, and where it lies just past a kink or a jump."""

    s: Floats
    at_break: Mask


class Support(NamedTuple):
    """Why each node's piece at some z is cheaper than its choice, and what would mend that.

    Attributes:
        first, last: The stretch of knots that the piece rests on.
        bridged: The saving that comes from passing under a part of the curve that is not convex.
        loose: The rest of the saving, which more knots around ``focus`` would remove.
    """

    choice: Floats
    first: Ints
    last: Ints
    bridged: Floats
    loose: Floats
    focus: Floats


def cheapest_reaching(table: Table, z: Floats) -> Choice:
    """Return the cheapest investments that reach z, or else those that come nearest."""
    instance, nodes = table.instance, np.arange(len(z))
    log_q, spent = table.known.log_q.knots.high, table.known.spent.knots.high
    wanted = np.maximum(np.log(instance.recovery_rate) - z, log_q.min(axis=0))
    knot = np.where(log_q <= wanted, spent, np.inf).argmin(axis=0)
    cell, enough = np.maximum(knot - 1, 0), spent[knot, nodes]

    def reached(s: Floats) -> Mask:
        secure = np.log(breach_probability(instance, s)) <= wanted
        return secure & (instance.cost.spending(s) <= enough)

    end = table.s[knot, nodes]
    s = first_reaching(reached, end, tuning.INVERSE_STEPS, low=table.s[cell, nodes])
    at_cap = (end == instance.max_investment) & (s >= end * (1 - rounding.LOOSE))
    return Choice(np.where(at_cap, end, s), table.undecided[cell, nodes])


def best_responses(table: Table, choice: Choice, h: Floats, loss: Floats, among: Mask) -> Choice:
    """Move some nodes to the knots that minimise their own spending + loss p, at pressure h."""
    nodes, recovery = np.arange(len(h)), table.instance.recovery_rate
    breaches = h * np.exp(table.known.log_q.knots.high)
    costs = table.known.spent.knots.high + loss * breaches / (breaches + recovery)
    knot = np.where(np.isnan(costs), np.inf, costs).argmin(axis=0)
    at_break = table.undecided[np.maximum(knot - 1, 0), nodes]
    return Choice(
        np.where(among, table.s[knot, nodes], choice.s), np.where(among, at_break, choice.at_break)
    )


def within_limits(table: Table, choice: Choice) -> Floats:
    """Meet the budgets, at the expense of nodes that would not fall back over a jump."""
    instance = table.instance
    floors = np.where(choice.at_break, choice.s, instance.min_investment)
    return instance.repair(dataclasses.replace(instance, min_investment=floors).repair(choice.s))


def attainable(curves: Curves, z: Floats) -> Floats:
    """Return z, or else the most that the knots around its piece reach. A corner may overshoot."""
    table, ends = _vertices_around(curves, z)
    knots = np.arange(len(table.s))[:, None]
    near = (knots >= ends[0] // 2 - 1) & (knots <= ends[1] // 2 + 2)
    log_q = np.where(near, table.known.log_q.knots.high, np.inf).min(axis=0)
    return np.minimum(z, np.log(table.instance.recovery_rate) - log_q)


def _vertices_around(curves: Curves, z: Floats) -> tuple[Table, Ints]:
    """Return the table, and its points at both ends of each piece. At a vertex they are one."""
    assert curves.hull is not None
    table, vertices, nodes = curves.hull.table, curves.hull.vertices, np.arange(len(z))
    reach = np.take_along_axis(table.points.z, vertices, axis=1)
    left = np.maximum(np.sum(reach <= z[:, None] + tuning.AT_LIMIT, axis=1) - 1, 0)
    right = np.minimum(np.sum(reach < z[:, None] - tuning.AT_LIMIT, axis=1), reach.shape[1] - 1)
    return table, np.sort(
        [vertices[nodes, np.minimum(left, right)], vertices[nodes, right]], axis=0
    )


def support_at(curves: Curves, z: Floats, s: Floats) -> Support:
    """Compare the pieces at z with the investments s that were chosen for it."""
    (table, ends), nodes = _vertices_around(curves, z), np.arange(len(z))
    points, (spent, slope) = table.points, curves_at(curves.pieces, z)
    before, after = ends // 2, (ends + 1) // 2

    def height(at: Ints) -> Floats:
        return points.spent[nodes, at] - slope * points.z[nodes, at]

    depth = np.fmax(np.minimum(height(2 * before), height(2 * after)) - height(ends), 0)
    saving = np.maximum(table.instance.cost.spending(s) - spent, 0)
    span = ends[1] - ends[0]
    convex = table.known.faults.held.all(axis=0)
    bridged = np.where((span > 2) & ~convex, np.maximum(saving - depth.max(axis=0), 0), 0)
    # A long piece is too low because of its deeper end, however far that is from the choice.
    low, high = table.s[before, nodes], table.s[after, nodes]
    deeper = ((low + high) / 2)[depth.argmax(axis=0), nodes]
    far = span > 2 * tuning.NEIGHBOURING
    focus = np.where(far, deeper, np.clip(s, low[0], high[1]))
    return Support(s, before[0], after[1], bridged, saving - bridged, focus)
