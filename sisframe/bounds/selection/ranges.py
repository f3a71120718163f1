"""The range of every term, and of every p, over the sets of a case.

The ends of p are those of ``box/ends.py``. The upper responds to the greatest pressures and the
least losses, and the lower to the reverse. The lower is kept as u = log p, which cannot underflow.
"""

import math
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Ints
from sisframe.bounds import tuning
from sisframe.bounds.box.ends import Box, Moves, tighten
from sisframe.bounds.plans import ContradictionError
from sisframe.bounds.rounding import FORMULA, LOOSE, TINY, TOTAL
from sisframe.bounds.selection.rules import Case
from sisframe.bounds.selection.terms import Spending, Terms
from sisframe.bounds.stopping.effort import Effort
from sisframe.bounds.subproblem import Subproblem
from sisframe.bounds.tuning import CASE_PASSES, CASE_STILL, RESERVOIR_SHORTFALL
from sisframe.compiled import compiled_in_place, subroutine
from sisframe.dynamics.layout import index
from sisframe.model.exposure import reached


class Ends(NamedTuple):
    """Bounds that hold at the optimum of each set of a case, and so serve its parts too."""

    p_high: Floats
    m_low: Floats
    u_low: Floats
    m_high: Floats

    @classmethod
    def widest(cls, size: int) -> "Ends":
        return cls(np.ones(size), np.zeros(size), np.full(size, -np.inf), np.full(size, np.inf))


class Ranges(NamedTuple):
    """The least and greatest log of each term, and the ends of p."""

    best: Floats
    worst: Floats
    ends: Ends


def ranges_of(terms: Terms, spending: Spending, case: Case, known: Ends, effort: Effort) -> Ranges:
    """Return the ranges of a case, given the ends of one that contains it."""
    bought, allowed = case.bought.astype(float), case.allowed.astype(float)
    best = terms.log_low + terms.raising @ bought + terms.lowering @ allowed
    worst = terms.log_high + terms.raising @ allowed + terms.lowering @ bought
    best[terms.zeros @ allowed > 0] = worst[terms.zeros @ bought > 0] = -np.inf
    if any(version.clean_when_cut_off for version in terms.versions):
        best, worst = (_without_cut_off(terms, logs) for logs in (best, worst))
    least, most = np.exp(best), np.maximum(np.exp(worst), TINY * (worst > -np.inf))
    least[least < TINY] = 0

    ends, base, reduced = Ends(*map(np.copy, known)), spending.subproblem, spending.reduced

    def under(pressures: Floats, losses: Floats) -> Subproblem:
        return base._replace(
            sources=base.sources._replace(rate=pressures[terms.edges]),
            targets=base.targets._replace(rate=losses[terms.transposed]),
            attack=pressures[terms.attacks],
            loss=losses[terms.losses],
        )

    upper, lower = under(most, least), under(best, best)
    box = Box(ends.p_high, ends.m_low, np.zeros(reduced.size), ends.m_high)
    tighten(reduced, (upper, upper), box, reduced.everyone, CASE_PASSES, effort, Moves(lower=0))
    passes = _raise(lower, ends.u_low)
    doubtful = np.flatnonzero(np.isinf(ends.u_low) & (ends.p_high > tuning.ENDEMIC))
    if len(doubtful):
        ends.u_low[doubtful] = np.log(ends.p_high[doubtful])
        _keep_endemic(lower, ends.u_low, doubtful)
        passes += _raise(lower, ends.u_low) + CASE_PASSES * len(doubtful) // reduced.size
    if (base.low < base.high).any():  # no optimum invests up to the caps, as was assumed so far
        box.p_low[:] = np.where(ends.u_low > np.log(TINY), np.exp(ends.u_low) * (1 - TOTAL), 0)
        both = upper, under(least, most)
        tighten(reduced, both, box, reduced.everyone, CASE_PASSES, effort, Moves(upper=0))
        np.maximum(ends.u_low, np.log(box.p_low) * (1 + FORMULA), out=ends.u_low)
    if (ends.u_low > np.log(ends.p_high) + LOOSE).any():
        raise ContradictionError
    effort.spend(3 * terms.work + passes * tuning.LOG_WORK * len(terms.node))
    return Ranges(best, worst, ends)


def _without_cut_off(terms: Terms, logs: Floats) -> Floats:
    """Drop the edges out of nodes that count as clean, as no attack reaches them under these terms.

    Fewer terms reach fewer nodes, so the best and the worst of a case still enclose all its sets.
    """
    clean = np.array([version.clean_when_cut_off for version in terms.versions])[terms.version]
    edges, kept = np.flatnonzero(logs[terms.edges] > -np.inf), logs.copy()
    clean &= ~reached(terms.source[edges], terms.node[edges], logs[terms.attacks] > -np.inf)
    kept[edges[clean[terms.source[edges]]]] = -np.inf
    return kept


@subroutine
def _image(logs: Subproblem, i: int, u: Floats) -> float:
    """Return the log of h / (h + x) at the cap, rounded down. The rates are given as logs."""
    rows, top = logs.sources, logs.attack[i]
    for e in range(rows.start[i], rows.start[i + 1]):
        top = max(top, rows.rate[e] + u[rows.node[e]])
    if top == -np.inf:
        return top
    total = math.exp(logs.attack[i] - top)
    for e in range(rows.start[i], rows.start[i + 1]):
        total += math.exp(rows.rate[e] + u[rows.node[e]] - top)
    odds = logs.high[i] - top - math.log(total)
    # 700 is more than the log of any rate, against which a p's log may have cancelled.
    odds += logs.margin * (700 + abs(top) + abs(logs.high[i]))
    return -(max(odds, 0.0) + math.log1p(math.exp(-abs(odds))))


@compiled_in_place
def _raise(logs: Subproblem, u: Floats) -> int:
    """Raise a lower end, which the map keeps below the equilibrium. Returns the passes made."""
    for passes in range(1, CASE_PASSES + 1):
        move = 0.0
        for i in range(len(u)):
            new = _image(logs, index(i), u)
            if new > u[i]:
                move, u[i] = max(move, new - u[i]), new
        if move <= CASE_STILL:
            return passes
    return CASE_PASSES


@compiled_in_place
def _keep_endemic(logs: Subproblem, u: Floats, nodes: Ints) -> None:
    """Lower the guesses at some nodes to a point that the map does not lower, or else to -inf.

    No ascent leaves p = 0 in a reservoir, but such a point lies under the largest fixed point.
    """
    for _ in range(CASE_PASSES):
        for i in nodes:
            u[i] = _image(logs, index(i), u) - RESERVOIR_SHORTFALL
    dropped = True
    while dropped:
        dropped = False
        for i in nodes:
            if not u[i] <= _image(logs, index(i), u):
                u[i], dropped = -np.inf, True
