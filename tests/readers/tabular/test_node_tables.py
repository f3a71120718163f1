import pytest

from sisframe import InputError, Network, SisframeWarning
from sisframe.model.values import resolve
from sisframe.readers import read_plan

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(save):
    edges = save("source,target,rate\nweb,007,1\n")
    return lambda nodes, **options: Network.read(edges, save(nodes, "nodes.csv"), **options)


@pytest.mark.parametrize(
    "text",
    [
        "node,attack_rate,loss\n007,0.5,12500\n7,0,1\nweb,0.25,2\n",
        "Assets\n\n Loss ,AttackRate,ID\n12500,0.5,007\n1,0,7\n2,0.25,web\n",
        "Server;Attack Rate;LOSS\r007;0,5;12.500 €\r7;0;1 €\rweb;0,25;2 €",
        'Id,Label,attack-rate,loss\n007,x,50%,"$12,500"\n7,y,0,$1\nweb,z,0.25,$2\n',
        ",attack_rate,loss\n007,0.5,12500\n7,0,1\nweb,0.25,2\n",
        "# node attack_rate loss\n007 0.5 12500\n7 0 1\nweb 0.25 2\n",
    ],
)
def test_order_and_parameters_follow_the_table(read, text):
    network = read(text)
    assert network.nodes == ("007", "7", "web")
    assert network.attributes["attack_rate"].tolist() == [0.5, 0, 0.25]
    assert network.attributes["loss"].tolist() == [12500, 1, 2]


def test_other_columns_keep_their_names_and_their_text(read):
    network = read("node,Site,Asset Value,note\nweb,01,5,NA\n007,02,6,\n")
    assert network.attributes["Site"].tolist() == ["01", "02"]
    assert network.attributes["note"].isna().tolist() == [False, True]
    assert resolve(network, "asset value", "loss").tolist() == [5, 6]


@pytest.mark.parametrize("text", ["node\nweb\nmail server\n007\n", "web\nmail server\n007\n"])
def test_a_list_of_labels_adds_isolated_nodes(read, text):
    assert read(text).nodes == ("web", "mail server", "007")


def test_the_label_column_can_be_named(read):
    text = "id,name\n1,web\n2,007\n"
    with pytest.raises(InputError, match="--label"):
        read(text)
    assert read(text, label="name").nodes == ("web", "007")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,loss\nweb,1\n7,2\n", r"edges.csv, line 2: Node '007' is missing from .*nodes.csv"),
        ("node,loss\nweb,1\n007,2\nweb,3\n", "line 4: Node 'web' is listed more than once.*line 2"),
        ("node,loss\nweb,1\n,2\n", "line 3: The node has no label"),
        ("node,loss\nweb,1\n007,2,5\n", "line 3 has 3 fields"),
        ("node,loss,Loss\nweb,1,1\n007,2,2\n", "more than one column"),
        ("node,loss\nweb,1\n007,2\nTotal,3\n", "line 4 holds the sums"),
        ("web,1\n007,2\n", "where the header should be"),
        ("", "empty"),
    ],
)
def test_a_bad_table_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("cell", ["n/a", "nan", "", "-1", "inf", "€2"])
def test_a_bad_cell_is_refused_with_file_line_and_node_once_it_is_used(read, cell):
    network = read(f"node,loss\nweb,$1\n\n007,{cell}\n")
    with pytest.raises(InputError, match=r"nodes.csv, line 4: loss of node '007'"):
        resolve(network, "loss", "loss", lower=0)


@pytest.mark.parametrize("heading", ["max_investmnet", "Max investment (EUR)"])
def test_a_column_that_nearly_names_a_parameter_is_reported(read, heading):
    with pytest.warns(SisframeWarning, match="not picked up as max_investment"):
        read(f"node,{heading}\nweb,1\n007,2\n")


@pytest.mark.parametrize(
    "text",
    [
        "node,infection,investment\nweb,0.1,1.5\n007,0.2,0\n",
        "Our plan\nSystem;Spend\nweb;1,5\n007;0\n".encode("utf-16"),
        "web,1.5\n007,0\n",
    ],
)
def test_a_plan_is_read_as_people_save_it(save, text):
    assert read_plan(save(text)).to_dict() == {"web": 1.5, "007": 0}


def test_a_plan_loses_only_the_apostrophes_that_guard_a_formula(save):
    text = "node,investment\n'=a,1\n'-1,1\n''@b,1\n't Hart,1\n\"'\rc\",1\n'\td,1\n"
    assert list(read_plan(save(text)).index) == ["=a", "-1", "'@b", "'t Hart", "\rc", "\td"]


@pytest.mark.parametrize("row", ["b,-1", "b,", "b,lots", "a,2"])
def test_a_bad_plan_is_refused_with_its_line(save, row):
    with pytest.raises(InputError, match="line 3"):
        read_plan(save(f"node,investment\na,1\n{row}\n"))


def test_another_column_is_not_taken_for_the_plan(save):
    with pytest.raises(InputError, match=r"no column named 'investment'.*'loss'"):
        read_plan(save("node,loss\na,1\n"))


def test_a_cell_does_not_pass_for_a_header_in_another_delimiter(read):
    assert read("node,tags\nweb,linux|host\n007,linux|host\n").nodes == ("web", "007")


def test_a_plan_may_fund_a_node_named_total(save):
    assert read_plan(save("node,investment\na,1\nTotal,1\n")).to_dict() == {"a": 1, "Total": 1}


@pytest.mark.parametrize(("opening", "closing"), [("```csv\n", "```\n"), ("\n```\r\n", " ```")])
def test_tables_copied_from_markdown_lose_their_fences(tmp_path, opening, closing):
    edges, nodes = tmp_path / "edges.csv", tmp_path / "nodes.csv"
    edges.write_text(f"{opening}source,target,rate\na,b,1\nb,a,2\n{closing}")
    nodes.write_text(f"{opening}node,loss\na,1\nb,2\n{closing}")
    network = Network.read(edges, nodes=nodes)
    assert network.attributes["loss"].to_dict() == {"a": 1, "b": 2}
    assert network.edges["rate"].tolist() == [1, 2]
