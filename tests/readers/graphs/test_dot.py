"""The expected edges are those that Graphviz itself finds."""

import networkx as nx
import pytest

from sisframe import InputError, Network, SisframeWarning

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("digraph { a -> b [dir=both]; c -> b [dir=back] }", "ab1 ba1 bc1"),
        ("digraph { edge [dir=none]; a -> b; b -> c [dir=forward] }", "ab1 ba1 bc1"),
        ("graph { a -- b [dir=forward]; b -- c }", "ab1 bc1 cb1"),
        ("strict digraph { a -> b [rate=5]; edge [rate=2]; a -> b [color=red] }", "ab5"),
        ("digraph { a -> b [key=k, rate=5]; a -> b [key=k] }", "ab5"),
        (
            "digraph { subgraph s { edge [rate=7]; a -> b } subgraph s { c -> d } d -> a }",
            "ab7 cd7 da1",
        ),
        ("digraph { subgraph s { a } edge [rate=3]; subgraph s { b } -> c }", "ac3 bc3"),
        ("digraph { subgraph s { edge [rate=7] } { subgraph s { a -> b } } }", "ab1"),
        ("digraph { a, b -> c, d }", "ac1 ad1 bc1 bd1"),
        ('DiGraph { EDGE [rate=2] [color=red]\n<a> -> "" + "\\\nb":p }', "ab2"),
    ],
)
def test_edges_run_as_they_are_drawn(edges_of, text, expected):
    found = edges_of(text.replace("{", "{ edge [rate=1];", 1), "g.dot")
    assert found == {(source, target): int(rate) for source, target, rate in expected.split()}


def test_numerals_are_names(edges_of):
    found = edges_of("digraph { -1 -> 2.5 -> -.5 -> 10.0.0.1 }", "g.dot", rate=1)
    assert list(found) == [("-1", "2.5"), ("2.5", "-.5"), ("-.5", "10.0.0.1")]


def test_what_only_steers_the_layout_is_left_out(save):
    text = 'digraph { gap [style=invis]; a -> b; b -> gap -> c [style="invis,bold"] }'
    with pytest.warns(SisframeWarning, match="2 invisible edges and 1 invisible node"):
        network = Network.read(save(text, "g.dot"), rate=1)
    assert (network.nodes, network.edge_count) == (("a", "b", "c"), 1)


def test_what_pydot_writes_is_read(tmp_path):
    graph = nx.DiGraph([("web shop", "café", {"rate": 1e-5}), ("café", "node", {"rate": 2})])
    nx.nx_pydot.write_dot(graph, tmp_path / "g.dot")
    assert Network.read(tmp_path / "g.dot") == Network.from_networkx(graph)


@pytest.mark.parametrize(
    ("text", "message", "mended"),
    [
        ("digraph { a -- b }", "are written ->", "digraph { a -> b }"),
        ("digraph { a -> b [dir=up] }", "one of forward", "digraph { a -> b [dir=forward] }"),
        ("digraph { a -> b [x=1e5] }", "1e5 must be in", 'digraph { a -> b [x="1e5"] }'),
        ("digraph { a-z -> b }", "double quotes", 'digraph { "a-z" -> b }'),
    ],
)
def test_a_fault_is_refused_with_its_cure(edges_of, text, message, mended):
    with pytest.raises(InputError, match=message):
        edges_of(text, "g.dot", rate=1)
    assert len(edges_of(mended, "g.dot", rate=1)) == 1


def test_too_many_edges_between_groups_are_refused(edges_of):
    one, other = (" ".join(f"{letter}{i}" for i in range(1100)) for letter in "ab")
    with pytest.raises(InputError, match="1,000,000 edges"):
        edges_of(f"digraph {{ {{{one}}} -> {{{other}}} }}", "g.dot", rate=1)
