"""The random process as EoN, an independent simulator, runs it."""

import EoN
import networkx as nx
import numpy as np


def eon_task(problem, investment, periods, seed=0, **options):
    """Return a function that simulates from a clean start, and does nothing else."""
    instance = problem.instance
    q, edges = instance.breach.probability(investment), instance.infection_matrix.tocoo()
    graph = nx.DiGraph()
    for node in range(instance.size):
        attack = q[node] * instance.attack_rate[node]
        graph.add_node(node, attack=attack, recovery=instance.recovery_rate[node])
    graph.add_weighted_edges_from(
        zip(edges.col.tolist(), edges.row.tolist(), q[edges.row] * edges.data, strict=True)
    )
    alone, induced = nx.DiGraph(), nx.DiGraph()
    alone.add_edge("S", "I", rate=1, weight_label="attack")
    alone.add_edge("I", "S", rate=1, weight_label="recovery")
    induced.add_edge(("I", "S"), ("I", "I"), rate=1, weight_label="weight")
    arguments = graph, alone, induced, dict.fromkeys(graph, "S"), ("S", "I")
    rng = np.random.default_rng(seed)
    return lambda: EoN.fast_simple_contagion(*arguments, tmax=periods, rng=rng, **options)


def eon_losses(problem, investment, periods, seed=0):
    """Return each period's loss, and the number of events."""
    found = eon_task(problem, investment, periods, seed, return_full_data=True)()
    losses, events = np.zeros(periods), 0
    for node, loss in enumerate(problem.instance.loss):
        times, states = found.node_history(node)
        times = np.append(times, periods)
        infected = np.cumsum([0, *np.diff(times) * (np.array(states) == "I")])
        losses += loss * np.diff(np.interp(np.arange(periods + 1), times, infected))
        events += len(states) - 1
    return losses, events
