import math

import networkx as nx
import numpy as np
import pytest

import sisframe as sf
from sisframe import datasets
from tests.cases import load_case


def graph_of(problem):
    return nx.from_pandas_edgelist(problem.network.edges, edge_attr="rate", create_using=nx.DiGraph)


def outgoing(problem):
    rates = dict(graph_of(problem).out_degree(weight="rate"))
    return np.array([rates[node] for node in problem.network.nodes])


def test_the_company_is_read_from_its_files_and_marked_as_invented():
    edges, nodes = datasets.company_files()
    assert datasets.company().network == sf.Network.read(edges, nodes=nodes)
    assert "invented" in (edges.parent / "README.md").read_text()


def test_the_company_has_a_reservoir_and_systems_not_worth_funding():
    problem = datasets.company()
    assert [set(nodes) for nodes in problem.structure().reservoirs] == [
        {"legacy inventory", "legacy terminal"}
    ]
    plan = problem.solve().investment
    assert plan[["wiki", "printers"]].max() == 0
    assert plan[["laptops", "directory"]].min() > 10


@pytest.mark.parametrize("seed", range(3))
def test_example_1_follows_the_recipe(seed):
    problem = datasets.paper_example_1(nu=0.9, epsilon=1e-4, seed=seed)
    graph = graph_of(problem)
    parts = sorted(nx.strongly_connected_components(graph), key=len)
    assert parts == [set(range(50)), set(range(50, 200))]
    assert len(list(nx.edge_boundary(graph, *parts))) == 10
    for part in map(graph.subgraph, parts):
        degrees = [degree for _, degree in part.out_degree]
        assert nx.reciprocity(part) == 1
        assert min(degrees) >= 2
        assert max(degrees) <= math.ceil(3 * math.log(len(part)))
    assert problem.network.edges["rate"].between(0.01, 1).all()
    assert problem.instance.attack_rate[:50].tolist() == [1e-4] + [0] * 49
    assert sorted(problem.instance.attack_rate[50:]) == [0] * 140 + [0.1] * 10
    assert problem.instance.loss / outgoing(problem) == pytest.approx(1.0, abs=0.1)


def test_example_1_depends_on_its_seed_alone_and_is_exact_from_nu_1():
    low, high = (datasets.paper_example_1(nu=nu, epsilon=nu) for nu in (0.9, 1.0))
    assert low.network.edges.equals(high.network.edges)
    assert not low.network.edges.equals(datasets.paper_example_1(seed=1).network.edges)
    assert high.exactness().holds
    assert not low.exactness().holds


def test_example_2_sorts_numeric_labels_whatever_the_order_of_the_file(tmp_path):
    lines = ["10 2", "2 1", "1 10", "9 10", "1 9"]
    (tmp_path / "a.txt").write_text("\n".join(lines))
    (tmp_path / "b.txt").write_text("\n".join(reversed(lines)))
    problem = datasets.paper_example_2(tmp_path / "a.txt", nu=0.5, epsilon=1e-3)
    assert problem.network == datasets.paper_example_2(str(tmp_path / "b.txt"), nu=0.5).network
    assert problem.network.nodes == ("1", "2", "9", "10")
    assert set(graph_of(problem).edges) == {tuple(line.split()) for line in lines}
    assert problem.instance.attack_rate.tolist() == [0.01, 0.01, 1e-3, 1e-3]
    assert problem.instance.loss == pytest.approx(0.5 * outgoing(problem))
    assert problem.replace(epsilon=0).instance.attack_rate.tolist() == [0.01, 0.01, 0, 0]


def test_example_2_keeps_the_order_of_named_nodes():
    network = datasets.company().network
    assert datasets.paper_example_2(network).network.nodes == network.nodes


def test_example_2_on_gnutella_is_the_reference_case(shared):
    problem = datasets.paper_example_2(shared / "data/networks/p2p-Gnutella09.txt")
    reference, _ = load_case("gnutella09", shared / "cases")
    assert problem.network.nodes == reference.network.nodes
    ours, theirs = problem.instance, reference.instance
    assert abs(ours.infection_matrix - theirs.infection_matrix).max() < 1e-6
    np.testing.assert_array_equal(ours.attack_rate, theirs.attack_rate)
    np.testing.assert_allclose(ours.loss, theirs.loss, rtol=1e-5)


@pytest.mark.parametrize("bad", [{"nu": -1}, {"nu": "high"}, {"seed": -1}, {"epsilon": -1}])
def test_bad_settings_are_named(bad):
    with pytest.raises(sf.InputError, match=next(iter(bad))):
        datasets.paper_example_1(**bad)
