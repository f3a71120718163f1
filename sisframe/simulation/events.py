"""Gillespie's direct method for the SIS process, with the nodes' rates in a tree of sums.

An edge is followed in one of two exact ways, whichever is cheaper. A *strong* edge adds its rate to
the pressure on its target for as long as its source is infected, which takes work whenever the
source changes. A *weak* edge, one that most incidents never use, is a move of its infected source:
that makes a contact, and nothing happens if the target is already infected. So an incident costs at
most a few steps for each edge out of its node, and a hub with many weak edges costs little.
"""

from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Indices, Ints, Ints32, Mask
from sisframe.compiled import compiled, inlined
from sisframe.dynamics.layout import downstream_of, index, layout_of
from sisframe.model.instance import Instance
from sisframe.model.interface import breach_probability

_STRONG = 0.25
"""An edge is strong if it makes more contacts than this in an incident, on average."""


class Process(NamedTuple):
    """The rates, with the breach probabilities in them. A recovery is a weak edge to oneself.

    Attributes:
        first: Node j's strong edges start at ``first[2j]``, and its weak ones at ``first[2j + 1]``.
        running: The sum of the rates of a node's weak edges, up to and including each.
    """

    first: Indices
    source: Indices
    target: Indices
    rate: Floats
    running: Floats
    attack_rate: Floats
    recovery_rate: Floats
    loss: Floats


def exposed_nodes(instance: Instance) -> Mask:
    """Return the nodes that an attack can reach. All others are sound in the long run."""
    layout = layout_of(instance)
    return downstream_of(layout, instance.attack_rate[layout.order] > 0)[layout.position]


def process_of(instance: Instance, plan: Floats, period: float = 1.0) -> Process:
    """Return the process under a plan, with time in periods."""
    matrix, own = instance.infection_matrix, np.arange(instance.size)
    q, recovery = period * breach_probability(instance, plan), period * instance.recovery_rate
    target = np.repeat(own, np.diff(matrix.indptr))
    edges = np.r_[own, matrix.indices], np.r_[own, target], np.r_[recovery, q[target] * matrix.data]
    return _sorted(*edges, q * instance.attack_rate, recovery, period * instance.loss)


def copies_of(process: Process, among: Mask, count: int) -> Process:
    """Return so many unconnected copies of some nodes."""
    kept = among[process.source] & among[process.target]
    place, shift = np.cumsum(among) - 1, among.sum() * np.arange(count)[:, None]
    ends = ((place[end[kept]] + shift).ravel() for end in (process.source, process.target))
    by_node = (each[among] for each in (process.attack_rate, process.recovery_rate, process.loss))
    return _sorted(*ends, *(np.tile(each, count) for each in (process.rate[kept], *by_node)))


def _sorted(
    source: Ints, target: Ints, rate: Floats, attack: Floats, recovery: Floats, loss: Floats
) -> Process:
    group = 2 * source + ((source == target) | (rate <= _STRONG * recovery[source]))
    order = np.argsort(group, kind="stable")
    first = np.searchsorted(group[order], np.arange(2 * len(loss) + 1)).astype(np.uint32)
    source, target = (end[order].astype(np.uint32) for end in (source, target))
    running = _running_sums(first, rate[order])
    return Process(first, source, target, rate[order], running, attack, recovery, loss)


@compiled
def _running_sums(first: Indices, rate: Floats) -> Floats:
    sums = rate.copy()
    for group in range(len(first) - 1):
        for edge in range(first[group] + 1, first[group + 1]):
            sums[edge] += sums[edge - 1]
    return sums


class State(NamedTuple):
    """Where a path is.

    Attributes:
        tree: The sums of the nodes' rates: place k holds places 2k and 2k + 1, and the nodes are
            the second half. A sound node's rate is that of its infection, and an infected node's
            that of its weak edges.
        pressure, pressing: The rate and the number of the strong edges from infected nodes into
            each node. One more entry has the loss and the number of infected nodes that have one.
        since: When each node was last infected or recovered.
        time_infected: Each node's total over the incidents that have ended.
    """

    infected: Mask
    tree: Floats
    pressure: Floats
    pressing: Ints32
    since: Floats
    time_infected: Floats
    incidents: Ints

    @property
    def over(self) -> bool:
        """Whether nothing can ever happen again."""
        return bool(self.tree[1] == 0)


def start(process: Process, infected: Mask) -> State:
    """Return the state in which some nodes are infected."""
    size = len(infected)
    state = State(
        infected=infected.copy(),
        tree=np.zeros(2 * size),
        pressure=np.zeros(size + 1),
        pressing=np.zeros(size + 1, dtype=np.int32),
        since=np.zeros(size),
        time_infected=np.zeros(size),
        incidents=np.zeros(size, dtype=np.int64),
    )
    _fill(process, state)
    return state


@compiled
def _fill(process: Process, state: State) -> None:
    size, tree = len(state.infected), state.tree
    for node in range(size):
        if state.infected[node]:
            for edge in range(process.first[2 * node], process.first[2 * node + 1]):
                _press(state, index(process.target[edge]), 1, process.rate[edge])
            if process.loss[node] > 0:
                _press(state, size, 1, process.loss[node])
    for node in range(size):
        tree[size + node] = _rate_of(process, state, node)
    for place in range(size - 1, 0, -1):
        tree[place] = tree[2 * place] + tree[2 * place + 1]


@compiled
def advance(
    process: Process,
    state: State,
    random: np.random.Generator,
    time: float,
    end: float,
    work: int,
    losses: Floats,
) -> tuple[float, int]:
    """Change the state until ``end``, and add each period's loss to ``losses``.

    Times before 0 belong to no period. Returns the time reached and the number of events. It stops
    early after ``work`` moves and visits of strong edges, or if nothing can ever happen again.
    """
    events, size = 0, len(state.infected)
    while work > 0 and state.tree[1] > 0:
        wait = random.standard_exponential() / state.tree[1]
        if time >= 0:
            _charge(losses, time, wait, state.pressure[size])
        time += wait
        if time >= end:
            return end, events
        work -= 1
        node = mover = _pick(state.tree, random.random())
        first, last = index(process.first[2 * mover + 1]), process.first[2 * mover + 2] - 1
        if state.infected[mover] and first < last:
            share = random.random() * process.running[last]
            node = index(process.target[_bisect(process.running, first, last, share)])
        if node == mover or not state.infected[node]:
            work -= _flip(process, state, node, time)
            events += 1
    return time, events


@inlined
def _charge(losses: Floats, time: float, wait: float, rate: float) -> None:
    period = int(time)
    while period < len(losses) and wait > 0:
        spell = min(wait, period + 1 - time)
        losses[period] += rate * spell
        wait -= spell
        period += 1
        time = float(period)


@inlined
def _flip(process: Process, state: State, node: int, time: float) -> int:
    """Infect a sound node, or let an infected one recover. Returns the edges visited."""
    was_infected = state.infected[node]
    state.infected[node], sign = not was_infected, 1 - 2 * was_infected
    state.incidents[node] += not was_infected
    state.time_infected[node] += was_infected * (time - state.since[node])
    state.since[node] = time
    if process.loss[node] > 0:
        _press(state, len(state.infected), sign, process.loss[node])
    _set(state.tree, node, _rate_of(process, state, node))
    first, stop = process.first[2 * node], process.first[2 * node + 1]
    for edge in range(first, stop):
        target = index(process.target[edge])
        _press(state, target, sign, process.rate[edge])
        if not state.infected[target]:
            _set(state.tree, target, process.attack_rate[target] + state.pressure[target])
    return index(stop - first)


@inlined
def _press(state: State, place: int, sign: int, rate: float) -> None:
    """Add a rate or take it away. Rounding leaves nothing behind when the last one goes."""
    state.pressing[place] += sign
    total = max(state.pressure[place] + sign * rate, 0.0)
    state.pressure[place] = total * (state.pressing[place] > 0)


@inlined
def _rate_of(process: Process, state: State, node: int) -> float:
    moving = process.running[process.first[2 * node + 2] - 1]
    return moving if state.infected[node] else process.attack_rate[node] + state.pressure[node]


@inlined
def _set(tree: Floats, node: int, rate: float) -> None:
    """Each sum is taken afresh from its two parts, so rounding errors never build up."""
    place = len(tree) // 2 + node
    tree[np.uint64(place)] = rate
    while place > 1:
        rate += tree[np.uint64(place ^ 1)]
        place >>= 1
        tree[np.uint64(place)] = rate


@inlined
def _pick(tree: Floats, uniform: float) -> int:
    """Pick a node in proportion to its rate, and even under rounding never one without."""
    place, size, rest = 1, len(tree) // 2, uniform * tree[1]
    while place < size:
        left = tree[np.uint64(2 * place)]
        right = (rest >= left) & (tree[np.uint64(2 * place + 1)] > 0)
        rest -= left * right
        place = 2 * place + right
    return place - size


@inlined
def _bisect(sums: Floats, first: int, last: int, value: float) -> int:
    """Return the first place whose sum is above a value, or else the last."""
    while first < last:
        middle = (first + last) >> 1
        first, last = (first, middle) if value < sums[middle] else (middle + 1, last)
    return first
