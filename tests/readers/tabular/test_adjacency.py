import pytest

from sisframe import InputError

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,0.5,0\nb,0,0,2\nc,0,0,0\n",
        ",c,a,b\nb,2,0,0\nc,0,0,0\na,0,0,0.5\n",
        "Calls\nfrom/to;a;b;c\na;-;0,5;\nb;;-;2\nc;;;-\n",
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
