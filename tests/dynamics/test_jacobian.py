import math

import networkx as nx
import numpy as np
import pytest

import sisframe as sf


def problem_on(graph, **scenario):
    """Return a problem with random values, and its nodes out of the order of infection."""
    rng, size = np.random.default_rng(0), len(graph)
    edges = [(*edge, rng.uniform(0.1, 1)) for edge in graph.edges]
    network = sf.Network.from_edges(edges, rng.permutation(size).tolist())
    attack, recovery = 0.1 * (rng.random(size) < 0.3), rng.uniform(0.2, 2, size)
    breach = sf.PowerLaw(rng.uniform(1, 3, size))
    return sf.Problem(network, breach, sf.LinearCost(1), sf.Scenario(attack, recovery, **scenario))


def ring(size, **scenario):
    """An investment of 0.4 in every node holds it exactly at its threshold."""
    network = sf.Network.from_networkx(nx.cycle_graph(size, nx.DiGraph), rate=0.5)
    return sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(1), sf.Scenario(0, 0.1, **scenario))


@pytest.mark.parametrize(
    "problem",
    [problem_on(nx.gnm_random_graph(12, 25, 1, True), epsilon=0.01), ring(3, reservoirs="clean")],
)
def test_the_jacobian_is_the_derivative_of_the_papers_equation(problem):
    instance, matrix = problem.instance, problem.network.infection_matrix.toarray()
    plan = np.linspace(0, 0.3, instance.size)
    p = problem.evaluate(plan).infection.to_numpy()

    def g(p):
        x = instance.recovery_rate * (1 + problem.breach.kappa * plan)
        return (1 - p) * (instance.attack_rate + matrix @ p) - x * p

    differences = np.array([(g(p + h) - g(p - h)) / 2e-4 for h in 1e-4 * np.eye(len(p))]).T
    assert g(p) == pytest.approx(0, abs=1e-10)
    assert problem.jacobian(plan).toarray() == pytest.approx(differences, abs=1e-9)
    assert problem.condition_number(plan) == pytest.approx(np.linalg.cond(differences))


def test_the_controls_of_a_result_count():
    problem = ring(3, epsilon=0.1)
    offered = problem.replace(controls=[sf.Control("backups", 1, recovery_rate=2)])
    found = offered.jacobian(offered.evaluate(0.1, ["backups"]))
    assert found.toarray() == pytest.approx(
        problem.replace(recovery_rate=0.2).jacobian(0.1).toarray()
    )


@pytest.mark.parametrize("krylov", [False, True])
@pytest.mark.parametrize(
    "graph", [nx.gnm_random_graph(520, 2000, 1, True), nx.path_graph(520, nx.DiGraph)]
)
def test_the_estimate_for_a_large_network_is_that_of_dense_algebra(graph, krylov, monkeypatch):
    if krylov:
        monkeypatch.setattr("sisframe.dynamics.linear._KRYLOV_SIZE", 0)
    problem = problem_on(graph)
    expected = np.linalg.cond(problem.jacobian(0.5).toarray())
    assert problem.condition_number(0.5) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("size", [4, 2000])
def test_at_a_threshold_it_grows_as_epsilon_falls_and_ends_infinite(size):
    for epsilon in (1e-2, 1e-6, 1e-10):
        # The Jacobian is circulant, with the eigenvalues 0.5 (1 - p) z - total for z^size = 1.
        p = math.sqrt(epsilon**2 + 2 * epsilon) - epsilon
        total, passed = 0.5 + epsilon + 0.5 * p, 0.5 * (1 - p)
        expected = (total + passed) / (total - passed)
        assert ring(size, epsilon=epsilon).condition_number(0.4) == pytest.approx(expected, 2e-3)
    assert ring(size).condition_number(0.4) == math.inf
