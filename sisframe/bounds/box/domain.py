"""The range of log p over which the Lagrangian is minimised.

It comes from the box, except in a component that may be *cleared*, at p = 0. Such a component is
bounded alone, with every edge in or out cut, which only lowers the cost. Its p may have any scale,
but not any shape: across an edge, p falls by a bounded factor.
"""

import math
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Indices, Ints, Mask
from sisframe.bounds import tuning
from sisframe.bounds.box.ends import Box
from sisframe.bounds.reduced import Reduced
from sisframe.bounds.rounding import FORMULA, LOOSE
from sisframe.bounds.subproblem import Subproblem
from sisframe.bounds.tuning import INFECTED
from sisframe.compiled import compiled
from sisframe.dynamics.layout import Rows

_ABOVE_LOG_2 = 0.7


class Domain(NamedTuple):
    """A subproblem over one box.

    Attributes:
        subproblem: The problem without the edges, attacks and losses of the cleared components.
        cleared: The positions in components where nothing is known to keep p above 0.
        log_low: A finite lower bound on log p. In a cleared component, on log(p / max p).
    """

    subproblem: Subproblem
    box: Box
    cleared: Mask
    log_low: Floats

    @property
    def point_high(self) -> Floats:
        """The highest p of a point. In a cleared component only its shape matters."""
        return (
            np.where(self.cleared, 1.0, self.box.p_high) if self.cleared.any() else self.box.p_high
        )


def domain_of(reduced: Reduced, subproblem: Subproblem, box: Box) -> Domain:
    zero = box.p_low == 0
    if not zero.any():
        return Domain(subproblem, box, zero, np.log(box.p_low))
    layout = reduced.layout
    largest = np.maximum.reduceat(box.p_low, layout.first[:-1])[layout.component]
    fall = _steepest_fall(layout.sources, layout.component, subproblem.high, zero)
    fall = np.add.reduceat(fall, layout.first[:-1])[layout.component] * (1 + LOOSE)
    # A path from a node where the lower end is positive need pass only nodes where it is not.
    smallest = np.minimum.reduceat(np.where(zero, 1, box.p_low), layout.first[:-1])
    log_low = np.log(np.where(zero, smallest[layout.component], box.p_low)) - zero * fall
    cleared = _follow_attacks(layout.sources, layout.first, subproblem, largest == 0, log_low)
    if cleared.any():
        subproblem = subproblem._replace(
            sources=_cut(layout.sources, layout.component, cleared),
            targets=_cut(layout.targets, layout.component, cleared),
            attack=np.where(cleared, 0, subproblem.attack),
            loss=np.where(cleared, 0, subproblem.loss),
        )
    return Domain(subproblem, box, cleared, log_low)


def domain_at(reduced: Reduced, subproblem: Subproblem, box: Box, p: Floats) -> Domain:
    """Return a domain for finding plans only, which cuts just the components that p clears."""
    layout = reduced.layout
    infected = np.maximum.reduceat(p, layout.first[:-1])[layout.component] > INFECTED
    box = box._replace(
        p_low=np.where(
            infected & (box.p_low == 0), np.minimum(tuning.SEED_INFECTION, box.p_high), box.p_low
        )
    )
    return domain_of(reduced, subproblem, box)


@compiled
def _follow_attacks(
    sources: Rows, first: Ints, subproblem: Subproblem, zero: Mask, log_low: Floats
) -> Mask:
    """Return which of the components at ``zero`` no attack is known to reach.

    In the others the lower end has only underflowed, so lower ``log_low`` by the way in.
    """
    cleared = zero.copy()
    for k in range(len(first) - 1):
        if not zero[first[k]]:
            continue
        entry = -np.inf
        for i in range(first[k], first[k + 1]):
            log_h = math.log(subproblem.attack[i])
            for e in range(sources.start[i], sources.start[i + 1]):
                j = sources.node[e]
                if j < first[k] and not cleared[j]:
                    log_h = max(log_h, math.log(sources.rate[e]) + log_low[j])
            entry = max(entry, min(log_h - subproblem.high[i], 0.0) - _ABOVE_LOG_2)
        if entry > -np.inf:
            for i in range(first[k], first[k + 1]):
                cleared[i] = False
                log_low[i] += entry * (1 + FORMULA)
    return cleared


@compiled
def _steepest_fall(sources: Rows, component: Indices, high: Floats, wanted: Mask) -> Floats:
    """Return the most that log p can fall along an edge into each node: log(1 + x / rate)."""
    fall = np.zeros(len(high))
    for i in range(len(high)):
        weakest = np.inf
        for e in range(sources.start[i], sources.start[i + 1] if wanted[i] else 0):
            if component[sources.node[e]] == component[i]:
                weakest = min(weakest, sources.rate[e])
        if weakest < np.inf:
            fall[i] = max(high[i] - math.log(weakest), 0.0) + math.log(2)
    return fall


@compiled
def _cut(rows: Rows, component: Indices, cleared: Mask) -> Rows:
    rate = rows.rate.copy()
    for i in range(len(cleared)):
        for e in range(rows.start[i], rows.start[i + 1]):
            j = rows.node[e]
            if (cleared[i] or cleared[j]) and component[i] != component[j]:
                rate[e] = 0.0
    return Rows(rows.start, rows.node, rate)
