import pytest

from sisframe import InputError, Network, SisframeWarning

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def attributes(save):
    edges = save("source,target,rate\na,b,1\n")
    return lambda text: Network.read(edges, save(text, "nodes.csv")).attributes.to_dict("list")


@pytest.mark.parametrize(
    "header",
    [
        "System,Likelihood,,Money\n,attack_rate,recovery_rate,loss",
        "System,Likelihood,,Money\nName,attack_rate,recovery_rate,loss",
        "Asset,Likelihood,,Money\nnode,attack_rate,recovery_rate,loss",
        "System,Rate,,Loss\n,attack,recovery,",
        "System,Attack,Recovery,Loss\n,rate,rate,(USD)",
        "node,attack_rate,recovery_rate,loss\n,per year,per year,USD",
        "Register\nSystem,Likelihood,Likelihood,Money\nSystem,attack_rate,recovery_rate,loss",
    ],
)
def test_a_header_of_two_rows_names_the_columns(attributes, header):
    expected = {"attack_rate": [1, 0], "recovery_rate": [12, 6], "loss": [900, 800]}
    assert attributes(f"{header}\na,1,12,900\nb,0,6,800\n") == expected


def test_a_word_that_means_nothing_alone_keeps_its_group(attributes):
    with pytest.warns(SisframeWarning, match="not picked up as loss"):
        found = attributes("System,Loss,,Cost,\n,low,high,low,high\na,1,2,3,4\nb,1,2,3,4\n")
    assert list(found) == ["Loss (low)", "Loss (high)", "Cost (low)", "Cost (high)"]


def test_a_row_of_data_is_not_taken_into_the_header(attributes, edges_of):
    assert attributes("node,tier,loss\na,low,\nb,high,2\n")["tier"] == ["low", "high"]
    assert attributes("node,note\na,loss\nb,2\n")["note"] == ["loss", "2"]
    assert attributes("loss,Server\n,a\n5,7\n1,b\n")["loss"][1:] == [5, 1]
    assert edges_of("note,source,target\n,a,b\nx,1,2\n", rate=1).keys() == {("a", "b"), ("1", "2")}
    with pytest.raises(InputError, match=r"line 2.*no source"):
        edges_of("source,target,rate\n,b,\nb,c,1\n")
