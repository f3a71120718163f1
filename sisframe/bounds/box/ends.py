"""The box: two ends, each moved towards the other, with every optimum between them.

At an optimum each node's plan is its best response to its pressure h and its full loss C. That
response is monotone: p rises with h and falls with C, and m = C p (1 - p) / h does the reverse.
So responding to the neighbours' upper ends gives an upper end again, and likewise below. Every
update is rounded outwards.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Indices, Ints
from sisframe.bounds import tuning
from sisframe.bounds.box.response import best_response
from sisframe.bounds.reduced import Reduced, self_sustaining
from sisframe.bounds.rounding import HUGE, TINY, TOTAL
from sisframe.bounds.stopping.effort import Effort
from sisframe.bounds.subproblem import Subproblem
from sisframe.bounds.tuning import FEW_RESTLESS, FILLING_PASSES, RESTLESS, STEP, STILL
from sisframe.compiled import compiled, compiled_in_place, inlined, subroutine
from sisframe.dynamics.equilibrium import settle
from sisframe.dynamics.layout import downstream_of, gather, index, product
from sisframe.settings import clock

UPPER, LOWER = 1.0, -1.0


class Box(NamedTuple):
    """The upper end (p_high, m_low) and the lower end (p_low, m_high)."""

    p_high: Floats
    m_low: Floats
    p_low: Floats
    m_high: Floats

    def copy(self) -> "Box":
        return Box(*(end.copy() for end in self))

    @property
    def empty(self) -> bool:
        """Whether the ends have crossed. Where p may be 0, m has no meaning."""
        crossed = (self.p_low > self.p_high) | ((self.m_low > self.m_high) & (self.p_low > 0))
        return bool(crossed.any())


class Moves(NamedTuple):
    """Each end's largest relative move in its last pass: 0 once it has come to rest."""

    upper: float = 1.0
    lower: float = 1.0


def whole_box(reduced: Reduced, subproblem: Subproblem) -> Box:
    """Return ends that hold for any optimum."""
    size = reduced.size
    p_low = _beyond_clearing(reduced, subproblem)
    _fill_from_below(subproblem, p_low)
    return Box(np.ones(size), np.zeros(size), p_low, np.full(size, np.inf))


def _beyond_clearing(reduced: Reduced, subproblem: Subproblem) -> Floats:
    """Return a lower bound on p from the reservoirs that even their caps do not clear."""
    layout, nothing = reduced.layout, np.zeros(reduced.size)
    unexposed = ~downstream_of(layout, reduced.attack > 0)
    stubborn = self_sustaining(layout, unexposed, subproblem.high)
    if not stubborn.any():
        return nothing
    x = np.where(stubborn, np.minimum(subproblem.x_high, HUGE), HUGE)
    slack = tuning.RESERVOIR_SLACK
    p = np.where(stubborn, settle(layout, nothing, x * (1 + slack)) * (1 - slack), 0)
    for _ in range(tuning.RESERVOIR_CHECKS):
        # Whatever the map does not lower lies under its largest fixed point.
        h = product(layout.sources, p)
        holds = p <= h / (h + subproblem.x_high) * (1 - 4 * subproblem.margin)
        if holds.all():
            break
        p[~holds] = 0  # these have underflowed, and the rest seldom needs them
    return np.where(downstream_of(layout, ~holds), 0, p)


@compiled_in_place
def _fill_from_below(subproblem: Subproblem, p: Floats) -> None:
    """Raise p towards the equilibrium at the caps, until no more nodes leave 0."""
    for turn in range(FILLING_PASSES):
        woken = False
        for k in range(len(p)):
            i = len(p) - 1 - k if turn % 2 else k
            if p[i] == 0:
                h = (subproblem.attack[i] + gather(subproblem.sources, i, p)) * (
                    1 - subproblem.margin
                )
                new = h / (h + subproblem.x_high[i]) * (1 - TOTAL)
                if new > TINY:
                    p[i], woken = new, True
        if not woken:
            return


@subroutine
def _one_pass(
    subproblem: Subproblem,
    side: float,
    p: Floats,
    m: Floats,
    nodes: Ints,
    backwards: bool,
    moved: Floats,
) -> float:
    # Each branch is a copy of the loop, and the closed form's are free of calls and of tests.
    closed = len(subproblem.gain) > 0
    if not closed:
        return _update(subproblem, closed, side, p, m, nodes, backwards, moved)
    if side > 0:
        return _update(subproblem, closed, UPPER, p, m, nodes, backwards, moved)
    return _update(subproblem, closed, LOWER, p, m, nodes, backwards, moved)


@inlined
def _update(
    subproblem: Subproblem,
    closed: bool,
    side: float,
    p: Floats,
    m: Floats,
    nodes: Ints,
    backwards: bool,
    moved: Floats,
) -> float:
    """Update the nodes in turn. Returns the largest relative move, and keeps each in ``moved``."""
    up, down = 1 + side * subproblem.margin, 1 - side * subproblem.margin
    largest = 0.0
    for k in range(len(nodes)):
        i = index(nodes[len(nodes) - 1 - k if backwards else k])
        h = (subproblem.attack[i] + gather(subproblem.sources, i, p)) * up
        loss = (subproblem.loss[i] + gather(subproblem.targets, i, m)) * down
        if side > 0:
            new_p, new_m = best_response(
                subproblem, closed, i, max(h, TINY), min(loss, 1 / TINY), side, p[i]
            )
            new_p = min(max(new_p * up, TINY), p[i])
            new_m = max(min(new_m * down, 1 / TINY), m[i])
            move = max(1 - new_p / p[i], 1 - m[i] / new_m if new_m > 0 else 0.0)
        else:
            if loss * p[i] * p[i] > subproblem.total_loss[i] and p[i] > 0:
                loss = subproblem.total_loss[i] / p[i] / p[i]
            if h > TINY:
                new_p, new_m = best_response(subproblem, closed, i, h, loss, side, p[i])
                if new_m * h > subproblem.steepest[i]:
                    new_m = subproblem.steepest[i] / h
            else:
                new_p, new_m = 0.0, loss / subproblem.x_low[i]
            new_p = max(new_p * up if new_p > TINY else 0.0, p[i])
            new_m = min(new_m * down + TINY, m[i])
            move = max(
                1 - p[i] / new_p if new_p > p[i] else 0.0,
                1 - new_m / m[i] if new_m < m[i] else 0.0,
            )
        if math.isnan(new_p + new_m):  # an update may always be skipped
            new_p, new_m, move = p[i], m[i], 0.0
        p[i], m[i], moved[i] = new_p, new_m, move
        largest = max(largest, move)
    return largest


@compiled
def _tighten_end(
    subproblem: Subproblem,
    side: float,
    p: Floats,
    m: Floats,
    nodes: Indices,
    passes: int,
    still: float,
) -> tuple[int, float]:
    """Make about as many updates as so many passes, dwelling on the nodes that still move.

    Returns the number of updates, and the largest move in the last full pass.
    """
    moved, restless = np.empty(len(p)), np.empty_like(nodes)
    forwards, backwards = len(p) < 0, len(p) >= 0  # as literals, each would be compiled apart
    updates, allowed, largest = 0, passes * len(nodes), 1.0
    while updates < allowed and largest > still:
        largest = _one_pass(subproblem, side, p, m, nodes, forwards, moved)
        largest = max(largest, _one_pass(subproblem, side, p, m, nodes, backwards, moved))
        updates += 2 * len(nodes)
        count, threshold = 0, max(largest / RESTLESS, still)
        for i in nodes:
            if moved[i] > threshold:
                restless[count] = i
                count += 1
        if 0 < count < FEW_RESTLESS * len(nodes):
            until = min(allowed, updates + 8 * len(nodes))
            while updates < until:
                _one_pass(subproblem, side, p, m, restless[:count], forwards, moved)
                updates += 2 * count
                if (
                    _one_pass(subproblem, side, p, m, restless[:count], backwards, moved)
                    < threshold
                ):
                    break
    return updates, largest


def tighten(
    reduced: Reduced,
    problems: tuple[Subproblem, Subproblem],
    box: Box,
    nodes: Ints,
    passes: int,
    effort: Effort,
    moves: Moves = Moves(),  # noqa: B008 - a tuple
    still: float = STILL,
) -> Moves:
    """Tighten a box in place: its upper end for one subproblem, and its lower end for another.

    They run on two threads if that pays. An end rests while it moves much less than the other,
    and stops at a move of ``still``.
    """
    work = max(reduced.pass_work * len(nodes) // reduced.size, 1)
    ends = (problems[0], UPPER, box.p_high, box.m_low), (problems[1], LOWER, box.p_low, box.m_high)
    while passes > 0 and max(moves) > 0 and not effort.should_stop():
        turn = min(passes, 2 * max(tuning.LONGEST_CALL // work // 2, 1))
        awake = [
            k for k in range(2) if moves[k] > tuning.RESTING * min(max(moves), tuning.NEARLY_STILL)
        ]
        started = clock()
        if len(awake) == 1 or turn * work < tuning.WORTH_A_THREAD:
            results = [_tighten_end(*ends[k], nodes, turn, still) for k in awake]
        else:
            with ThreadPoolExecutor(1) as pool:
                other = pool.submit(_tighten_end, *ends[1], nodes, turn, still)
                results = [_tighten_end(*ends[0], nodes, turn, still), other.result()]
        done = [updates * work // len(nodes) for updates, _ in results]
        effort.spend(sum(done) + STEP)
        effort.deadline.calibrate(max(done), clock() - started)
        latest = {k: move * (move > still) for k, (_, move) in zip(awake, results, strict=True)}
        moves = Moves(*(latest.get(k, moves[k]) for k in range(2)))
        passes -= turn
    return moves
