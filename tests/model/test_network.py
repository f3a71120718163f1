import copy
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sisframe import InputError, Network, SisframeWarning, datasets

pytestmark = pytest.mark.filterwarnings("error")

EDGES = [("web", "db", 0.4), ("db", "backup", 2.0)]
NODES = ["web", "db", "backup"]
A = np.array([[0, 0.4, 0], [0, 0, 2], [0, 0, 0]])
FRAME = pd.DataFrame(EDGES, columns=["source", "target", "rate"])
WAYS = {
    "edges": lambda: Network.from_edges(iter(EDGES)),
    "reversed": lambda: Network.from_edges([(b, a, r) for a, b, r in EDGES], NODES, reverse=True),
    "pandas": lambda: Network.from_pandas(FRAME.rename(columns=str.title)),
    "networkx": lambda: Network.from_networkx(nx.DiGraph((a, b, {"rate": r}) for a, b, r in EDGES)),
    "dense": lambda: Network.from_adjacency(A.tolist(), NODES),
    "sparse": lambda: Network.from_adjacency(sparse.csc_matrix(A), NODES),
    "labelled": lambda: Network.from_adjacency(pd.DataFrame(A, NODES, NODES).iloc[:, ::-1]),
    "reordered": lambda: Network.from_adjacency(pd.DataFrame(A, NODES, NODES).iloc[::-1], NODES),
    "unlabelled frame": lambda: Network.from_adjacency(pd.DataFrame(A), NODES),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_gives_the_same_network(way):
    network = WAYS[way]()
    matrix = network.infection_matrix
    assert network.nodes == tuple(NODES)
    assert np.array_equal(matrix.toarray(), A.T)
    assert (matrix.dtype, matrix.indices.dtype, matrix.indptr.dtype) == ("f8", "i4", "i4")
    assert network.edges.to_numpy().tolist() == list(map(list, EDGES))
    assert network == Network.from_edges(EDGES)
    assert hash(network) == hash(Network.from_edges(EDGES))


def test_any_difference_makes_networks_unequal():
    network = Network.from_edges(EDGES).with_attributes(loss={"web": 1})
    assert network == network.with_attributes(loss=[1, None, None])
    assert network != network.with_attributes(loss={"web": 2})
    assert network != Network.from_edges(EDGES)
    assert Network.from_edges(EDGES) != Network.from_edges(EDGES, rate=1)
    assert Network.from_edges(EDGES) != Network.from_edges(EDGES, NODES[::-1])


@pytest.mark.parametrize(
    "clone", [lambda x: x, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_network_cannot_be_changed(clone):
    matrix, nodes = sparse.coo_array(A), pd.DataFrame({"loss": [1.0, 2, 3]}, NODES)
    network = clone(Network.from_adjacency(matrix, nodes))
    matrix.data[:] = nodes.iloc[0, 0] = 9
    attributes = network.attributes
    attributes.iloc[0, 0] = 9
    network.index.name = "changed"
    network.infection_matrix.data = np.ones(2)
    with pytest.raises(ValueError, match="read-only"):
        network.infection_matrix.data[0] = 9
    with pytest.raises(AttributeError):
        network.nodes = ()
    assert network == Network.from_edges(EDGES).with_attributes(loss=[1, 2, 3])
    assert network.index.name is None
    assert repr(network) == "<Network of 3 nodes and 2 edges, with 'loss'>"


def test_self_loops_and_repeats_are_counted_and_zeros_not_stored():
    edges = [("a", "a", 1), ("b", "b", 1), ("a", "b", 1), ("a", "b", 2), ("b", "c", 0)]
    with pytest.warns(SisframeWarning) as caught:
        network = Network.from_edges(edges)
    assert [str(warning.message).split(":")[0] for warning in caught] == [
        "Dropped 2 self-loops",
        "Summed 1 repeated edge",
    ]
    assert caught[0].filename == __file__
    assert (network.nodes, network.infection_matrix.data.tolist()) == (("a", "b", "c"), [3])


def test_an_undirected_multigraph_keeps_tuple_labels_and_attributes():
    graph = nx.MultiGraph([((0, 0), (0, 1))] * 2)
    graph.add_node((1, 1), loss=3, position=[1, 2])
    with pytest.warns(SisframeWarning, match="1 repeated edge"):
        network = Network.from_networkx(graph, rate=0.5)
    assert network.nodes == ((0, 0), (0, 1), (1, 1))
    assert not isinstance(network.index, pd.MultiIndex)
    assert network.infection_matrix.toarray().tolist() == [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    assert network.attributes["loss"].fillna(0).tolist() == [0, 0, 3]
    assert pickle.loads(pickle.dumps(network)) == network


def test_labels_are_plain_python_objects():
    assert list(map(type, Network.from_adjacency(A).nodes)) == [int] * 3
    assert list(map(type, Network.from_adjacency(A, np.array(NODES)).nodes)) == [str] * 3
    mixed = Network.from_edges([(np.int64(1), 2.5), ("1", 2**70)], rate=1)
    assert list(map(type, mixed.nodes)) == [int, float, str, int]


@pytest.mark.parametrize(
    "nodes",
    [
        pd.DataFrame({"Loss": [1, 2, 3], "Node": NODES}),
        pd.DataFrame({"loss": [1, 2, 3]}, NODES),
    ],
)
def test_a_node_frame_has_its_labels_in_a_column_or_its_index(nodes):
    expected = Network.from_edges(EDGES).with_attributes(loss=[1, 2, 3])
    assert Network.from_pandas(FRAME, nodes) == expected


def test_a_network_needs_no_edges():
    for network in (Network.from_edges([], [0]), Network.from_networkx(nx.empty_graph(1))):
        assert network == Network.from_adjacency([[0]])
        assert (len(network), network.edge_count, len(network.edges)) == (1, 0, 0)


@pytest.mark.parametrize("rate", [np.nan, np.inf, -1, None, "fast", 1j, [1]])
def test_a_bad_rate_names_its_edge(rate):
    with pytest.raises(InputError, match="'b' -> 'c'"):
        Network.from_edges([("a", "b", 1), ("b", "c", rate)])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Network.from_edges([]), "no nodes"),
        (lambda: Network.from_edges([("a", "b")]), "rate="),
        (lambda: Network.from_edges(["ab"], rate=1), "not .source, target"),
        (lambda: Network.from_edges([("a", None, 1)]), "no target"),
        (lambda: Network.from_edges([("a", [1], 1)]), "hashable"),
        (lambda: Network.from_edges([("a", "b", 1e308)] * 2), "infinity"),
        (lambda: Network.from_edges(EDGES, ["web", "db", "backups"]), "Did you mean 'backups'"),
        (lambda: Network.from_edges(EDGES, [*NODES, "db"]), "'db' is listed more than once"),
        (lambda: Network.from_edges([("007", "7", 1)], [7]), "both '007' and '7'"),
        (lambda: Network.from_networkx(nx.path_graph(2)), "no infection rates"),
        (lambda: Network.from_pandas(FRAME.rename(columns={"rate": "weight"})), "'weight'"),
        (lambda: Network.from_pandas(FRAME.assign(rate=[1, -1])), "row 1.*negative"),
        (lambda: Network.from_adjacency(A[:2]), "square"),
        (lambda: Network.from_adjacency(A * 1j), "real numbers"),
        (lambda: Network.from_adjacency(A, NODES[:2]), "2 labels"),
        (lambda: Network.from_adjacency([[0, np.nan], [0, 0]]), "0 -> 1"),
        (lambda: Network.from_adjacency(pd.DataFrame(A, NODES, [*"abc"])), "no such row"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_networkx_graph_keeps_labels_columns_and_the_direction_of_infection():
    labels = [("rack", 1), "alone", 7, "web"]
    edges = pd.DataFrame(
        {"source": ["web", 7], "target": [7, labels[0]], "rate": [0.5, 2], "rate_high": [None, 3]}
    )
    network = Network.from_pandas(edges, labels, reverse=True)
    network = network.with_attributes(loss={"web": 4.5}, team=list("abcd"), blank=np.nan)
    graph = network.to_networkx()
    assert list(graph) == labels
    assert dict(graph.edges) == {
        (7, "web"): {"rate": 0.5},
        (labels[0], 7): {"rate": 2, "rate_high": 3},
    }
    assert graph.nodes["web"]["loss"] == 4.5
    assert graph.nodes["alone"].keys() == {"team", "blank"}
    assert (network.infection_matrix.toarray() == nx.to_numpy_array(graph, weight="rate").T).all()
    back = Network.from_networkx(graph)
    assert back == network
    assert dict(back.to_networkx().edges) == dict(graph.edges)


@pytest.mark.parametrize("network", [datasets.company().network, Network.from_edges([], [0])])
def test_a_network_comes_back_from_networkx(network):
    assert Network.from_networkx(network.to_networkx()) == network


def test_an_unusable_edge_column_is_not_dropped_in_silence():
    edges = pd.DataFrame({"source": ["a"], "target": ["b"], "rate": [1], "rate_low": ["few"]})
    with pytest.warns(SisframeWarning, match="'rate_low' is left out"):
        assert Network.from_pandas(edges).to_networkx()["a"]["b"] == {"rate": 1}
