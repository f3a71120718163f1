"""Gillespie's direct method for the SIS process, at logarithmic cost for each step.

Each infected node is a *source* with *channels*: its own recovery, and a contact along each edge
out of it. The outside is one more source, which never recovers. A step picks a source and then a
channel from trees of summed rates, so no event visits the neighbours of its node.

A contact with a node that is already infected changes nothing. A channel that is fast enough to
repeat that is *parked* until its target recovers. So an incident wastes at most one step for each
edge into its node, on average, however large the rates are.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Ints, Mask
from sisframe.compiled import compiled, inlined
from sisframe.model.instance import Instance
from sisframe.model.interface import breach_probability

_NONE = -1


class Process(NamedTuple):
    """Source j has the channels from ``first[j]`` up to ``first[j + 1]``. The outside is last.

    A channel whose target is its source is a recovery.
    """

    first: Ints
    source: Ints
    target: Ints
    rate: Floats
    recovery_rate: Floats
    loss: Floats


def process_of(
    instance: Instance, plan: Floats, period: float = 1.0, nodes: Ints | None = None
) -> Process:
    """Return the process under a plan, with time in periods: of all nodes, or of some alone."""
    kept = slice(None) if nodes is None else nodes
    q = period * breach_probability(instance, plan)[kept]
    recovery = period * instance.recovery_rate[kept]
    edges = sparse.coo_array(instance.infection_matrix[kept][:, kept])
    size, own = len(q), np.arange(len(q))
    source = np.concatenate([own, edges.col, np.full(size, size)])
    target = np.concatenate([own, edges.row, own])
    rate = np.concatenate([recovery, q[edges.row] * edges.data, q * instance.attack_rate[kept]])
    order = np.flatnonzero(rate)
    order = order[np.argsort(source[order], kind="stable")]
    source, target = source[order].astype(np.int64), target[order].astype(np.int64)
    first = np.searchsorted(source, np.arange(size + 2)).astype(np.int64)
    return Process(first, source, target, rate[order], recovery, period * instance.loss[kept])


class State(NamedTuple):
    """Where a path is. A tree of k leaves takes 2k places: its root is at 1, and its leaves last.

    Attributes:
        sources: The tree of the sources' rates, which are 0 for sound nodes.
        channels: The trees of the sources' channels, one after another.
        parked: For each node, one channel that waits for it to recover.
        next_parked: For such a channel, the next that waits for the same node.
        since: When each infected node was infected.
        time_infected: Each node's total over the incidents that have ended.
        loss_rate: One number: the loss of the infected nodes, per period.
        losing: One number: how many of them have a loss.
    """

    infected: Mask
    sources: Floats
    channels: Floats
    parked: Ints
    next_parked: Ints
    since: Floats
    time_infected: Floats
    incidents: Ints
    loss_rate: Floats
    losing: Ints

    @property
    def over(self) -> bool:
        """Whether nothing can ever happen again."""
        return bool(self.sources[1] == 0)


def start(process: Process, infected: Mask) -> State:
    """Return the state in which some nodes are infected."""
    size, count = len(infected), len(process.rate)
    state = State(
        infected=infected.copy(),
        sources=np.zeros(2 * size + 2),
        channels=np.zeros(2 * count + 2),
        parked=np.full(size, _NONE, dtype=np.int64),
        next_parked=np.full(count, _NONE, dtype=np.int64),
        since=np.zeros(size),
        time_infected=np.zeros(size),
        incidents=np.zeros(size, dtype=np.int64),
        loss_rate=np.array([process.loss[infected].sum()]),
        losing=np.array([np.count_nonzero(process.loss[infected])], dtype=np.int64),
    )
    _fill_trees(process, state)
    return state


@compiled
def _fill_trees(process: Process, state: State) -> None:
    for channel in range(len(process.rate)):
        _set_channel(process, state, channel, process.rate[channel])
    _set_source(process, state, len(state.infected))


@compiled
def advance(
    process: Process,
    state: State,
    random: np.random.Generator,
    time: float,
    end: float,
    steps: int,
    losses: Floats,
) -> tuple[float, int]:
    """Change the state by at most so many steps, and add each period's loss to ``losses``.

    Times before 0 belong to no period. Returns the time reached and the number of events. That
    time is before ``end`` if the steps ran out, or if nothing can ever happen again.
    """
    events, size = 0, len(state.infected)
    for _ in range(steps):
        total = state.sources[1]
        if total == 0:
            break
        wait = random.standard_exponential() / total
        if time >= 0:
            _charge(losses, time, wait, state.loss_rate[0])
        time += wait
        if time >= end:
            return end, events
        source = _pick(state.sources, 0, size + 1, random.random())
        first = process.first[source]
        count = process.first[source + 1] - first
        channel = first + _pick(state.channels, 2 * first, count, random.random())
        node = process.target[channel]
        if node == source or not state.infected[node]:
            _flip(process, state, node, time)
            events += 1
        elif process.rate[channel] > process.recovery_rate[node]:
            state.next_parked[channel], state.parked[node] = state.parked[node], channel
            _set_channel(process, state, channel, 0.0)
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
def _flip(process: Process, state: State, node: int, time: float) -> None:
    """Infect a sound node, or let an infected one recover."""
    state.infected[node] = not state.infected[node]
    _set_source(process, state, node)
    sign = 1 if state.infected[node] else -1
    state.losing[0] += sign * (process.loss[node] > 0)
    # Rounding must leave no loss behind when the last incident ends.
    rate = max(state.loss_rate[0] + sign * process.loss[node], 0.0)
    state.loss_rate[0] = rate if state.losing[0] else 0.0
    if state.infected[node]:
        state.since[node] = time
        state.incidents[node] += 1
        return
    state.time_infected[node] += time - state.since[node]
    while state.parked[node] != _NONE:
        channel = state.parked[node]
        state.parked[node] = state.next_parked[channel]
        _set_channel(process, state, channel, process.rate[channel])


@inlined
def _set_channel(process: Process, state: State, channel: int, rate: float) -> None:
    source = process.source[channel]
    first = process.first[source]
    _set_leaf(state.channels, 2 * first, process.first[source + 1] - first, channel - first, rate)
    _set_source(process, state, source)


@inlined
def _set_source(process: Process, state: State, source: int) -> None:
    size = len(state.infected)
    active = source == size or state.infected[source]
    rate = state.channels[2 * process.first[source] + 1] if active else 0.0
    _set_leaf(state.sources, 0, size + 1, source, rate)


@inlined
def _set_leaf(tree: Floats, offset: int, leaves: int, leaf: int, value: float) -> None:
    """Each sum is taken afresh from its two parts, so rounding errors never build up."""
    place = leaves + leaf
    tree[offset + place] = value
    while place > 1:
        value += tree[np.uint64(offset + (place ^ 1))]
        place >>= 1
        tree[np.uint64(offset + place)] = value


@inlined
def _pick(tree: Floats, offset: int, leaves: int, uniform: float) -> int:
    """Pick a leaf in proportion to its value, and even under rounding never one of 0."""
    place, rest = 1, uniform * tree[offset + 1]
    while place < leaves:
        left = tree[np.uint64(offset + 2 * place)]
        right = (rest >= left) & (tree[np.uint64(offset + 2 * place + 1)] > 0)
        rest -= left * right
        place = 2 * place + right
    return place - leaves
