"""The examples of Mai, La and Battou (arXiv:2204.06035), section VI.

The paper gives its recipes but not its random draws, so figures agree in shape, not in digits.
"""

import math
import numbers
import os

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sisframe.arrays import Floats, Ints
from sisframe.errors import InputError
from sisframe.model.cost import LinearCost
from sisframe.model.families import PowerLaw
from sisframe.model.network import Network
from sisframe.model.scenario import Scenario
from sisframe.problem import Problem

_RECOVERY_RATE = 0.1
_RATE_RANGE = (0.01, 1.0)


def paper_example_1(*, nu: float = 0.9, epsilon: float = 1e-5, seed: int = 0) -> Problem:
    """Return Example 1: a reservoir of 50 nodes that feeds an attacked component of 150.

    Both are scale-free, with edges in both directions. The nodes are labelled 0 to 199.

    Args:
        nu: Each node's loss is ``nu`` plus a random 0 to 0.2, times the sum of its outgoing
            rates. The relaxation is exact from 1 on; the paper uses 0.9 and 1.1.
        epsilon: The perturbation, which falls on node 0 alone.
        seed: Fixes everything that is random, whatever ``nu`` and ``epsilon`` are.
    """
    rng = _generator(nu, seed)
    upstream, downstream = 50, 150
    size = upstream + downstream
    edges = sparse.block_diag([_scale_free(upstream, rng), _scale_free(downstream, rng)]).toarray()
    sources, targets = np.divmod(rng.choice(upstream * downstream, 10, replace=False), downstream)
    edges[sources, upstream + targets] = True
    rates = _with_random_rates(sparse.csr_array(edges), rng)
    attack_rate = np.zeros(size)
    attack_rate[upstream + rng.choice(downstream, 10, replace=False)] = 0.1
    loss = (nu + 0.2 * rng.random(size)) * rates.sum(axis=1)
    scenario = Scenario(epsilon=epsilon, perturbed=[0])
    return _problem(Network.from_adjacency(rates), attack_rate, loss, scenario)


def paper_example_2(
    network: Network | str | os.PathLike[str],
    *,
    nu: float = 0.8,
    epsilon: float = 1e-5,
    seed: int = 0,
) -> Problem:
    """Return Example 2's settings on any graph. The paper's is SNAP's ``p2p-Gnutella09.txt``.

    Every edge gets a random rate, and the first half of the nodes are attacked. If all labels are
    numbers, the nodes are first sorted by them.

    Args:
        network: A network or the path of one. Only its nodes and edges are used.
        nu: Each node's loss is ``nu`` times the sum of its outgoing rates.
        epsilon: The perturbation, which falls on the nodes that are not attacked.
        seed: Fixes the rates.
    """
    rng = _generator(nu, seed)
    if not isinstance(network, Network):
        network = Network.read(network, rate=1.0)
    order = _numeric_order(network.index)
    rates = _with_random_rates(network.infection_matrix[order].T.tocsr()[order], rng)
    attack_rate = np.where(np.arange(len(order)) < max(len(order) // 2, 1), 0.01, 0.0)
    return _problem(
        Network.from_adjacency(rates, network.index[order]),
        attack_rate,
        nu * rates.sum(axis=1),
        Scenario(epsilon=epsilon, perturbed="unattacked"),
    )


def _generator(nu: float, seed: int) -> np.random.Generator:
    if not (isinstance(nu, numbers.Real) and 0 <= nu < math.inf):
        raise InputError(f"nu must be a finite number of at least 0, not {nu!r}.")
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number of at least 0, not {seed!r}.") from None


def _scale_free(size: int, rng: np.random.Generator) -> sparse.csr_array:
    """Draw a connected simple graph whose degrees follow k^-1.5, from 2 to 3 log(size)."""
    import networkx as nx

    choices = np.arange(2, math.ceil(3 * math.log(size)) + 1)
    weights = choices**-1.5
    while True:
        degrees = rng.choice(choices, size, p=weights / weights.sum()).tolist()
        if not nx.is_graphical(degrees):
            continue
        # Swapping the ends of edges shuffles the graph and keeps every degree.
        graph = nx.havel_hakimi_graph(degrees)
        swaps = 10 * graph.number_of_edges()
        nx.double_edge_swap(graph, swaps, 100 * swaps, seed=int(rng.integers(2**32)))
        edges = nx.to_scipy_sparse_array(graph, range(size))
        if connected_components(edges)[0] == 1:
            return edges


def _numeric_order(labels: pd.Index) -> Ints:
    values = pd.to_numeric(pd.Series(labels), errors="coerce")
    return (
        np.arange(len(labels))
        if values.isna().any()
        else np.argsort(values.to_numpy(), kind="stable")
    )


def _with_random_rates(edges: sparse.csr_array, rng: np.random.Generator) -> sparse.csr_array:
    """Draw the rates in order of source and target, so that a file's row order does not matter."""
    edges.sort_indices()
    rates = rng.uniform(*_RATE_RANGE, edges.nnz)
    return sparse.csr_array((rates, edges.indices, edges.indptr), edges.shape)


def _problem(network: Network, attack_rate: Floats, loss: Floats, scenario: Scenario) -> Problem:
    network = network.with_attributes(
        attack_rate=attack_rate, recovery_rate=_RECOVERY_RATE, loss=loss, kappa=1 / _RECOVERY_RATE
    )
    return Problem(network, PowerLaw(), LinearCost(), scenario)
