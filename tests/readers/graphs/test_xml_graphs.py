import pytest

from sisframe import InputError, Network

pytestmark = pytest.mark.filterwarnings("error")

GEXF = """<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="directed">{}<nodes>
  <node id="a"/><node id="b"/><node id="c"/></nodes><edges><edge source="a" target="b" {}</edge>
  <edge source="b" target="c"/></edges></graph></gexf>"""
YED = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns"
  xmlns:y="http://www.yworks.com/xml/graphml"><key for="node" id="n" yfiles.type="nodegraphics"/>
  <key for="edge" id="e" yfiles.type="edgegraphics"/><graph edgedefault="directed">
  <node id="n0" yfiles.foldertype="group"><data key="n"><y:ProxyAutoBoundsNode>
    <y:Realizers active="1"><y:GroupNode><y:NodeLabel>Folder 1</y:NodeLabel></y:GroupNode>
    <y:GroupNode><y:NodeLabel>Back office</y:NodeLabel></y:GroupNode></y:Realizers>
    </y:ProxyAutoBoundsNode></data><graph edgedefault="directed"><node id="n0::n0"><data key="n">
    <y:UMLClassNode><y:NodeLabel hasText="false"/><y:NodeLabel>ledger</y:NodeLabel></y:UMLClassNode>
    </data></node></graph></node>
  <node id="n1"><data key="n"><y:ShapeNode><y:NodeLabel>kiosk</y:NodeLabel></y:ShapeNode></data>
  </node><edge source="n1" target="n0::n0"><data key="e"><y:PolyLineEdge>
    <y:Arrows source="{}" target="{}"/></y:PolyLineEdge></data></edge></graph></graphml>"""
PLAIN = YED.format("none", "standard")


def test_a_missing_gexf_weight_is_one_unless_an_attribute_has_that_name(edges_of):
    found = edges_of(GEXF.format("", 'weight="2.5">'), rate="weight")
    assert found == {("a", "b"): 2.5, ("b", "c"): 1}
    declared = '<attributes class="edge"><attribute id="0" title="Weight"/></attributes>'
    text = GEXF.format(declared, '><attvalues><attvalue for="0" value="3"/></attvalues>')
    with pytest.raises(InputError, match="'b' -> 'c' is missing"):
        edges_of(text, rate="weight")


def test_yed_nodes_of_any_shape_have_their_captions(save):
    network = Network.read(save(PLAIN), rate=1, label="label")
    assert network.nodes == ("Back office", "ledger", "kiosk")


@pytest.mark.parametrize(
    ("arrows", "expected"),
    [
        (("none", "standard"), {("kiosk", "ledger")}),
        (("diamond", "none"), {("kiosk", "ledger")}),
        (("standard", "none"), {("ledger", "kiosk")}),
        (("delta", "delta"), {("kiosk", "ledger"), ("ledger", "kiosk")}),
    ],
)
def test_yed_edges_run_as_they_are_drawn(edges_of, arrows, expected):
    assert edges_of(YED.format(*arrows), rate=1, label="label").keys() == expected


@pytest.mark.parametrize("heading", ["node", "label"])
def test_a_node_table_may_know_the_nodes_by_their_captions(save, heading):
    graph = save(PLAIN, "g.graphml")
    nodes = save(f"{heading},loss\nkiosk,1\nledger,2\nBack office,0\n")
    with pytest.raises(InputError, match="--label"):
        Network.read(graph, nodes, rate=1)
    network = Network.read(graph, nodes, rate=1, label="label")
    assert network.edges.to_numpy().tolist() == [["kiosk", "ledger", 1]]
    assert network.attributes["loss"].tolist() == [1, 2, 0]
