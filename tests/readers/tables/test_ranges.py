"""Columns of low and high rates, from a file to the draws."""

import pickle

import networkx as nx
import pandas as pd
import pytest

import sisframe as sf
from sisframe.readers.tables.ranges import range_heading

pytestmark = pytest.mark.filterwarnings("ignore:.*(Summed|Dropped)")

TABLE = "source,target,rate,Rate (low)\nb,a,2,1\na,c,4,\nb,a,20,10\nb,a,200,\nc,c,5,3\na,b,8,7\n"


def problem_on(network):
    return sf.Problem(network, sf.PowerLaw(1), sf.LinearCost(1), sf.Scenario(1, 1))


def lows(network, column="Rate (low)"):
    (version,) = problem_on(network).sample(rate=sf.Range(column, column), draws=1).versions
    return {source + target: rate for source, target, rate in version.network.edges.to_numpy()}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "edges.csv").write_text(TABLE)
    return tmp_path / "edges.csv"


@pytest.mark.parametrize(
    ("heading", "parts"),
    [
        ("attack_rate_low", ("attackrate", "low")),
        ("Rate (High)", ("rate", "high")),
        ("rateLikely", ("rate", "likely")),
        ("LOW", ("", "low")),
        ("tcp_flow", None),
        ("allow", None),
        (3, None),
    ],
)
def test_a_heading_must_end_in_the_whole_word(heading, parts):
    assert range_heading(heading) == parts


def test_ranges_follow_their_edges(path, tmp_path):
    expected = {"ba": 211, "ac": 4, "ab": 7}
    assert lows(sf.Network.read(path)) == expected
    (tmp_path / "nodes.csv").write_text("node,x\nc,1\nd,1\na,1\nb,1\n")
    assert lows(sf.Network.read(path, tmp_path / "nodes.csv")) == expected
    assert lows(sf.Network.read(path, reverse=True)) == {"ab": 211, "ca": 4, "ba": 7}
    assert lows(sf.Network.read(path, undirected=True)) == {"ab": 218, "ba": 218, "ac": 4, "ca": 4}
    frame = pd.read_csv(path)
    frame.to_excel(tmp_path / "edges.xlsx", index=False)
    graph = nx.from_pandas_edgelist(frame, edge_attr=True, create_using=nx.MultiDiGraph)
    assert lows(sf.Network.read(tmp_path / "edges.xlsx")) == expected
    assert lows(sf.Network.from_pandas(frame)) == expected
    assert lows(sf.Network.from_networkx(graph)) == expected


def test_ranges_outlast_copying_and_saving(path, tmp_path):
    network = pickle.loads(pickle.dumps(sf.Network.read(path).with_attributes(x=1)))
    sf.save(problem_on(network), tmp_path / "problem.json")
    assert lows(sf.load(tmp_path / "problem.json").network) == {"ba": 211, "ac": 4, "ab": 7}


def test_ranges_are_read_in_the_notation_of_their_file(path):
    path.write_text("source;target;rate;rate_low\na;b;2;1,5\nb;a;2;0,250\n")
    assert lows(sf.Network.read(path), "Rate Low") == {"ab": 1.5, "ba": 0.25}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("c,a,1,some", "edges.csv, line 8: The edge 'c' -> 'a' has 'some' for 'Rate .low.'"),
        ("c,a,1,-1", "line 8.* zero or more"),
        ("c,a,0,1", "line 8.* Its rate is 0"),
    ],
)
def test_a_faulty_cell_is_refused_only_when_its_column_is_used(path, row, message):
    path.write_text(f"{TABLE}{row}\n")
    network = sf.Network.read(path)
    with pytest.raises(sf.InputError, match=message):
        lows(network)


def test_a_table_without_rows_may_have_ranges(path, tmp_path):
    path.write_text("source,target,rate,rate_low\n")
    (tmp_path / "nodes.csv").write_text("node,x\na,1\n")
    assert lows(sf.Network.read(path, tmp_path / "nodes.csv"), "rate_low") == {}
