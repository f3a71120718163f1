import pytest

from sisframe import InputError

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,0.5,0\nb,0,0,2\nc,0,0,0\n",
        ",c,a,b\nb,2,0,0\nc,0,0,0\na,0,0,0.5\n",
        "Calls\nfrom/to;a;b;c\na;-;0,5;\nb;;-;2\nc;;;-\n",
        "Caller,Callee,,\n,a,b,c\na,0,0.5,0\nb,0,0,2\nc,0,0,0\n",
        '"a" "b" "c"\n"a" 0 0.5 0\n"b" 0 0 2\n"c" 0 0 0\n',
    ],
)
def test_an_adjacency_table_is_matched_by_label(edges_of, text):
    assert edges_of(text) == {("a", "b"): 0.5, ("b", "c"): 2}
    assert edges_of(text, rate=3, reverse=True) == {("b", "a"): 3, ("c", "b"): 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b\na,0,1\nc,1,0\n", "column 'b' but no such row"),
        (",a,b\na,0,1\nb,1,0\nc,1,1\n", "row 'c'"),
        (",a,a\na,0,1\nb,1,0\n", "more than once"),
        (",a,b\na,0,1\nb,-1,0\n", "line 3.*'b' -> 'a' is negative"),
        (",a,b,c\na,0,1,0\nb,,0,1\nc,0,0,0\n", "line 3.*'b' -> 'a' is missing"),
        ("0,1,0\n0,0,1\n1,0,0\n", "without labels"),
    ],
)
def test_a_bad_adjacency_table_is_refused(edges_of, text, message):
    with pytest.raises(InputError, match=message):
        edges_of(text)


def test_a_symmetric_table_is_not_doubled_by_calling_it_undirected(edges_of):
    found = edges_of(",a,b,c\na,0,2,1\nb,2,0,0\nc,0,0,0\n", undirected=True)
    assert found == {("a", "b"): 2, ("b", "a"): 2, ("a", "c"): 1, ("c", "a"): 1}


def test_a_square_list_of_edges_is_read_once_it_is_called_one(edges_of, offered):
    text = "0,1,5\n2,0,5\n1,2,0\n"
    found = edges_of(text, rate=1, **offered(text, match="without labels", rate=1))
    assert set(found) == {("0", "1"), ("2", "0"), ("1", "2")}


def test_one_rate_is_offered_only_where_it_would_help(edges_of):
    with pytest.raises(InputError, match=r"negative.*--rate"):
        edges_of(",a,b\na,0,-1\nb,0,0\n")
    assert edges_of(",a,b\na,0,-1\nb,0,0\n", rate=2) == {("a", "b"): 2}
    with pytest.raises(InputError, match=r"is missing(?!.*--rate)"):
        edges_of(",a,b,c\na,0,,0\nb,0,0,1\nc,0,0,0\n")
