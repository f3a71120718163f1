"""Third-party files, against the counts that their publishers give."""

import warnings
from collections import Counter

import pytest
from scipy.sparse.csgraph import connected_components

from sisframe import InputError, Network

# file: nodes, arcs (two for an undirected edge), self-loops, largest strong component
FILES = {
    "networks/p2p-Gnutella09.txt": (8114, 26013, 0, None),
    "networks/p2p-Gnutella31.txt": (62586, 147892, 0, 14149),
    "networks/email-Eu-core.txt": (1005, 25571, 642, 803),
    "networks/soc-sign-bitcoinalpha.csv": (3783, 24186, 0, 3235),
    "networks/as-caida20071105.txt": (26475, 106762, 0, 26475),
    "networks/cora.cites": (2708, 5429, 0, 13),
    "networks/out.opsahl-usairport": (1574, 28236, 0, 1402),
    "networks/out.opsahl-powergrid": (4941, 2 * 6594, 0, None),
    "formats/asoiaf-book1-edges.csv": (187, 2 * 684, 0, None),
    "formats/autoware-dependency_edges.csv": (148, 408, 0, 1),
    "formats/openflights_usa.graphml.gz": (546, 2 * 2781, 0, 539),
    "formats/spinnaker-microservices.graphml": (10, 21, 0, 1),
    "formats/les_miserables.gexf": (77, 254, 0, 1),
    "formats/otel-service_topology.gml": (19, 36, 12, 1),
    "formats/west0067.mtx": (67, 294, 2, 67),
    "formats/chesapeake.mtx": (39, 340, 0, None),
    "formats/petshop-graph.csv": (44, 47, 0, 1),
    "formats/rx-deps.dot": (44, 161, 0, 1),
    "formats/laravel-7.12.0.bom.1.4.json": (63, 113, 0, 1),
    "formats/zeek-conn.log": (249, 264, 0, None),
    "formats/zeek-conn-json.log": (5, 4, 0, None),
    "formats/kiali-workloads.json": (13, 18, 3, None),
    "formats/example11.spdx.json": (4, 3, 0, None),
    "formats/dropwizard.bom.xml": (168, 170, 0, None),
}


@pytest.mark.parametrize("name", FILES)
def test_counts(shared, name):
    nodes, arcs, loops, largest = FILES[name]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        network = Network.read(shared / "data" / name, rate=0.1)
    assert (len(network), network.edge_count) == (nodes, arcs - loops)
    reported = [f"Dropped {loops} self-loops" in str(warning.message) for warning in caught]
    assert reported == [True] * bool(loops)
    if largest:
        components = connected_components(network.infection_matrix, connection="strong")[1].tolist()
        assert Counter(components).most_common(1)[0][1] == largest


@pytest.mark.parametrize(
    ("name", "rate", "message"),
    [
        ("networks/soc-sign-bitcoinalpha.csv", None, "gives no infection rates"),
        ("networks/soc-sign-bitcoinalpha.csv", "Rating", "negative.*1,536 edges"),
        ("networks/as-caida20071105.txt", None, "gives no infection rates"),
        ("networks/as-caida20071105.txt", "column3", "line 9.*negative"),
        ("formats/west0067.mtx", None, "negative.*122 edges"),
    ],
)
def test_refusals(shared, name, rate, message):
    with pytest.raises(InputError, match=message):
        Network.read(shared / "data" / name, rate=rate)


@pytest.mark.parametrize(("name", "total"), [("zeek-conn.log", 360), ("zeek-conn-json.log", 50)])
def test_the_counts_of_a_log_add_up_to_its_connections(shared, name, total):
    assert Network.read(shared / "data/formats" / name, rate="count").edges["rate"].sum() == total


def test_gephi_edges_and_nodes_fit_together(shared):
    edges, nodes = (shared / f"data/formats/asoiaf-book1-{part}.csv" for part in ("edges", "nodes"))
    network = Network.read(edges, nodes, rate="weight")
    assert len(network) == 187
    assert network.attributes.loc["Arya-Stark", "Label"] == "Arya Stark"
