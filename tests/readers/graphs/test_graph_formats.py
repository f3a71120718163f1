import json

import networkx as nx
import pytest

from sisframe import InputError, Network, SisframeWarning

pytestmark = pytest.mark.filterwarnings("error")

WRITERS = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "json": lambda graph, path: path.write_text(
        json.dumps(nx.node_link_data(graph, edges="links"))
    ),
}
MIXED = {("a", "b"): 1, ("b", "c"): 2, ("c", "b"): 2}


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_what_networkx_writes_is_read_with_or_without_its_suffix(tmp_path, suffix, kind):
    graph = kind()
    graph.add_nodes_from(["alone", "007", "7", "café", "NA"], loss=2.5)
    graph.add_weighted_edges_from([("7", "007", 1e-5), ("NA", "café", 1.234)], weight="rate")
    path = tmp_path / f"graph.{suffix}"
    WRITERS[suffix](graph, path)
    for network in (Network.read(path), Network.read(path.rename(tmp_path / "export"))):
        assert network.nodes == tuple(graph)
        assert (nx.to_numpy_array(graph, weight="rate") == network.infection_matrix.T).all()
        assert network.attributes["loss"].tolist() == [2.5] * 5


def test_graphml_with_defaults_nesting_mixed_edges_and_no_namespace(edges_of):
    text = """<graphml><key id="r" for="edge" attr.name="Rate"><default>1</default></key>
      <graph edgedefault="directed"><node id="a"><graph edgedefault="undirected">
        <node id="b"/><node id="c"/><edge source="b" target="c"><data key="r">2</data></edge>
      </graph></node><edge source="a" target="b"/></graph></graphml>"""
    assert edges_of(text, "g.graphml") == MIXED


def test_gexf_with_mixed_edges_and_labels(edges_of):
    text = """<gexf xmlns="http://gexf.net/1.3"><graph><nodes><node id="0" label="a"/>
      <node id="1" label="b"/><node id="2" label="c"/></nodes><edges>
      <edge source="0" target="1" type="directed" weight="1"/>
      <edge source="1" target="2" weight="2"/>
      </edges></graph></gexf>"""
    assert edges_of(text, "g.gexf", rate="weight", label="label") == MIXED


@pytest.mark.parametrize(
    "text",
    [
        '<graphml><graph edgedefault="directed"><node id="0"/><node id="1"/>'
        + '<edge id="e" source="0" target="1"/>' * 2
        + "</graph></graphml>",
        "graph [ directed 1 node [ id 0 ] node [ id 1 ]" + " edge [ source 0 target 1 ]" * 2 + "]",
        json.dumps(
            {"directed": True, "nodes": [{}, {}], "edges": [{"source": 0, "target": 1}] * 2}
        ),
        "digraph { 0 -> 1; 0 -> 1 }",
    ],
)
def test_a_repeated_edge_is_summed_not_lost(edges_of, text):
    with pytest.warns(SisframeWarning, match="1 repeated edge"):
        assert edges_of(text, "graph", rate=1) == {("0", "1"): 2}


def test_a_gml_exponent_is_not_cut_off(edges_of):
    text = "graph [ directed 1 node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 rate 1e-5 ] ]"
    assert edges_of(text, "g.gml") == {("0", "1"): 1e-5}


def test_a_file_that_states_no_direction_is_asked_about(edges_of):
    text = json.dumps({"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 2}]})
    with pytest.raises(InputError, match=r"--directed.*--undirected"):
        edges_of(text, "g.json", rate=1)
    assert edges_of(text, "g.json", rate=1, undirected=False) == {("1", "2"): 1}


def test_dot_with_groups_ports_defaults_and_comments(edges_of, save):
    text = r"""// made by a tool
      digraph "G {" { rankdir=LR; edge [rate=1]; node [loss=5, label=<<b>}</b>>]
        a:out:n -> { b "c:d" } -> "node" [color="#fff"; rate="2e0"] /* x -> y */
        subgraph cluster_0 { edge [rate=3]; node [loss=6]; e -> "say \"hi\"" }
        b -> e
      }"""
    assert edges_of(text, "g.dot") == {
        **dict.fromkeys([("a", "b"), ("a", "c:d"), ("b", "node"), ("c:d", "node")], 2),
        ("e", 'say "hi"'): 3,
        ("b", "e"): 1,
    }
    assert Network.read(save(text, "g.gv")).attributes["loss"].tolist() == [5, 5, 5, 5, 6, 6]


def test_strict_undirected_and_deeply_nested_dot(edges_of):
    text = "strict graph " + "{" * 60 + "a -- b; b -- a [rate=2]" + "}" * 60
    assert edges_of(text, "g.dot") == {("a", "b"): 2, ("b", "a"): 2}


@pytest.mark.parametrize("reverse", [False, True])
def test_cyclonedx_infects_from_a_dependency_to_what_needs_it(edges_of, reverse):
    bom = {
        "bomFormat": "CycloneDX",
        "metadata": {"component": {"bom-ref": "app"}},
        "components": [{"bom-ref": "lib", "components": [{"bom-ref": "inner"}]}],
        "dependencies": [
            {"ref": "app", "dependsOn": ["lib"]},
            {"ref": "lib", "dependsOn": ["inner"]},
        ],
    }
    found = edges_of(json.dumps(bom), "bom.json", rate=1, reverse=reverse)
    assert set(found) == {("lib", "app"), ("inner", "lib")}


def test_a_node_table_adds_to_the_attributes_of_a_graph_file(save):
    graph = save("digraph { a [loss=1, Kappa=3]; b [loss=2, Kappa=4]; a -> b [rate=1] }", "g.dot")
    network = Network.read(graph, save("node,loss\nb,20\nc,30\na,10\n"))
    assert network.attributes.fillna(0).to_dict("list") == {
        "loss": [20, 30, 10],
        "kappa": [4, 0, 3],
    }


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.dot", "digraph {\n{a\nb}\n{\nc -> -> d }}", "line 5"),
        ("g.dot", "digraph { a -> b", "never closed"),
        ("g.dot", "digraph { a -> b } digraph { c }", "exactly one"),
        ("g.dot", "digraph { a -> b [rate=1e-3] }", "1e-3 must be in double quotes"),
        ("g.dot", "digraph { a -> b [rate=1]; b -> c }", "'b' -> 'c' is missing"),
        ("g.dot", "digraph { a -> b [rate=-1] }", "'a' -> 'b' is negative"),
        ("g.graphml", "<graphml>\n<graph>", "not valid GraphML.*line 2"),
        ("g.graphml", "<graphml><graph/><graph/></graphml>", "2 graphs"),
        ("g.graphml", '<graphml><graph><edge source="a" target="b"/></graph></graphml>', "'a'"),
        ("g.gml", "graph [ node [ id ] ]", "not valid GML"),
        ("g.json", '{"nodes": [], "nodes": []}', "twice"),
        ("g.json", '{"nodes": [{"id": 7}, {"id": "7"}], "links": []}', "more than once"),
        ("g.json", '{"bomFormat": "CycloneDX", "components": []}', "no 'dependencies'"),
    ],
)
def test_a_bad_graph_file_is_refused(edges_of, name, text, message):
    with pytest.raises(InputError, match=message):
        edges_of(text, name)
