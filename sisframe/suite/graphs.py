"""Graphs of any size, with the settings of the paper's Example 2."""

from typing import TypeAlias

import numpy as np
from scipy import sparse

from sisframe.arrays import Ints
from sisframe.datasets.paper import paper_example_2
from sisframe.model.network import Network
from sisframe.problem import Problem
from sisframe.suite.streams import Frozen, Stream

Graph: TypeAlias = tuple[int, Ints, Ints]
"""The number of nodes, and each edge's source and target."""


def random_graph(size: int, stream: Stream = np.random.default_rng) -> Graph:
    """Four edges a node: sources drawn with Pareto(2) + 1 weights, and targets uniformly."""
    random = stream(0)
    weights = random.pareto(2, size) + 1
    sources = random.choice(size, 4 * size, p=weights / weights.sum())
    return size, sources, (sources + random.integers(1, size, 4 * size)) % size


def grid(side: int) -> Graph:
    index = np.arange(side * side).reshape(side, side)
    first = np.concatenate([index[:, :-1].ravel(), index[:-1].ravel()])
    second = np.concatenate([index[:, 1:].ravel(), index[1:].ravel()])
    return side * side, np.concatenate([first, second]), np.concatenate([second, first])


def chain(size: int) -> Graph:
    return size, np.arange(size - 1), np.arange(1, size)


def rings(count: int) -> Graph:
    """Rings of five nodes, each of which feeds the ring before it and one further down."""
    nodes, later = np.arange(5 * count), np.arange(1, count)
    lower = (Frozen(0).random(count - 1) * later).astype(int)
    sources = np.concatenate([nodes, 5 * later, 5 * later + 2])
    targets = np.concatenate([nodes // 5 * 5 + (nodes + 1) % 5, 5 * later - 4, 5 * lower + 3])
    return 5 * count, sources, targets


def example_2_on(graph: Graph, nu: float = 0.8, epsilon: float = 1e-5) -> Problem:
    size, sources, targets = graph
    adjacency = sparse.csr_array((np.ones(len(sources)), (sources, targets)), (size, size))
    return paper_example_2(Network.from_adjacency(adjacency), nu=nu, epsilon=epsilon)
