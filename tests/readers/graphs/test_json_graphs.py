import json

import networkx as nx
import pytest

from sisframe import Network

pytestmark = pytest.mark.filterwarnings("error")

NODES = [{"data": {"id": "box"}}, {"data": {"id": "a", "parent": "box"}}, {"data": {"id": "b"}}]
EDGES = [{"data": {"id": "e", "source": "a", "target": "b", "rate": 2}}]


@pytest.mark.parametrize(
    "document",
    [
        {"elements": {"nodes": NODES, "edges": EDGES}},
        {"elements": EDGES + NODES},
        {"nodes": NODES, "edges": EDGES},
        NODES + EDGES,
    ],
)
def test_cytoscape_in_each_of_its_shapes(save, document):
    network = Network.read(save(json.dumps(document), "graph.cyjs"))
    assert network.nodes == ("a", "b")
    assert network.edges.to_numpy().tolist() == [["a", "b", 2]]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_cytoscape_as_networkx_writes_it(save, kind):
    graph = nx.path_graph(3, kind)
    network = Network.read(save(json.dumps(nx.cytoscape_data(graph)), "g.json"), rate=1)
    assert (nx.to_numpy_array(graph) == network.infection_matrix.T).all()


def test_node_link_with_an_attribute_named_data_is_not_cytoscape(edges_of):
    nodes = [{"id": label, "data": {"id": 7}} for label in "ab"]
    edges = [{"source": "a", "target": "b", "data": {}}]
    text = json.dumps({"directed": True, "nodes": nodes, "edges": edges})
    assert edges_of(text, "g.json", rate=1) == {("a", "b"): 1}


def test_kiali_is_named_by_its_fields_and_has_one_edge_a_pair(edges_of):
    nodes = [
        {"id": "1f", "nodeType": "workload", "namespace": "shop", "workload": "web", "app": "x"},
        {"id": "2e", "nodeType": "service", "namespace": "shop", "service": "db", "app": "x"},
        {"id": "3d", "nodeType": "service", "namespace": "bank", "service": "db"},
    ]
    edges = [
        {"source": "1f", "target": target, "traffic": {"rates": {protocol: rate}}}
        for target, protocol, rate in [
            ("2e", "http", "20.5"),
            ("2e", "tcp", "9"),
            ("3d", "tcp", "1"),
        ]
    ]
    elements = {"nodes": [{"data": n} for n in nodes], "edges": [{"data": e} for e in edges]}
    text = json.dumps({"elements": elements})
    assert edges_of(text, rate=1) == {("web", "db (shop)"): 1, ("web", "db (bank)"): 1}
    assert edges_of(text, rate="http", label="id") == {("1f", "2e"): 20.5}


def test_jaeger_gives_its_call_counts(edges_of):
    text = json.dumps({"data": [{"parent": "kiosk", "child": "ledger", "callCount": 4}]})
    assert edges_of(text, "a.json", rate="callCount") == {("kiosk", "ledger"): 4}
