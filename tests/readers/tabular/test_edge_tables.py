import csv
import gzip
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sisframe import InputError, Network, SisframeWarning
from sisframe.readers.tabular import delimited, fast_csv

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "source,target,rate\nweb,db#2,0.4\ndb#2,café,1.25\nNA,null,2\n007,7,1500.5\n"
EDGES = {("web", "db#2"): 0.4, ("db#2", "café"): 1.25, ("NA", "null"): 2, ("007", "7"): 1500.5}
SAVED = {
    "clean": CLEAN,
    "no final line end": CLEAN.strip(),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1500", "1.500"),
    "thousands": CLEAN.replace("1500.5", '"1,500.5"'),
    "percent": CLEAN.replace("0.4", "40%"),
    "pipes": CLEAN.replace(",", "|"),
    "blanks": CLEAN.replace(",", " \t "),
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "header case": CLEAN.replace("source,target,rate", " Source ,TARGET, Rate"),
    "other names": CLEAN.replace("source,target", "from,to"),
    "commented header": "# " + CLEAN,
    "titles": "Links from source to target\nExported,2024\n,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "comments": CLEAN.replace("\nNA", '\n# an "odd, note,,,\nNA'),
    "padding": CLEAN.replace(",", " , "),
    "padded quotes": CLEAN.replace("web,db#2", '"web" , "db#2" '),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "index column": "".join(f"{i or ''},{row}\n" for i, row in enumerate(CLEAN.split())),
    "column order": "\n".join(",".join(row.split(",")[::-1]) for row in CLEAN.split()),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(edges_of, way):
    assert edges_of(SAVED[way]) == EDGES


def test_a_western_code_page_is_read_with_a_warning_and_any_other_must_be_named(edges_of):
    with pytest.warns(SisframeWarning, match="Windows-1252.*café"):
        assert edges_of(CLEAN.encode("cp1252")) == EDGES
    cyrillic = "\n".join(["source,target,rate", "шлюз,web,1"]).encode("cp1251")
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        edges_of(cyrillic)
    assert edges_of(cyrillic, encoding="cp1251") == {("шлюз", "web"): 1}


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("source;target;rate\na;b;1.234", 1.234, 1234),
        ('source,target,rate\na,b,"1,234"', 1234, 1.234),
    ],
)
def test_an_ambiguous_number_needs_the_decimal_mark(edges_of, text, point, comma):
    with pytest.raises(InputError, match=r"line 2.*--decimal"):
        edges_of(text)
    assert edges_of(text, decimal=".") == {("a", "b"): point}
    assert edges_of(text, decimal=",") == {("a", "b"): comma}


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("c,d,-1", "negative"),
        ("c,d,", "missing"),
        ("c,d", "missing"),
        ("c,d,nan", "not a finite"),
        ("c,d,inf", "not a finite"),
        ("c,d,True", "not a finite"),
        ("c,d,1_0", "not a finite"),
        ("c,d,0,5", "4 fields"),
        (",d,1", "no source"),
        ("c,,1", "no target"),
        ('"c,d,1\n"e,f,1', "quoted cell"),
        ("source,target,rate", "repeats the header"),
    ],
)
@pytest.mark.parametrize(
    "above", ["a,b,1\n\nb,c,1\n", '"a\na",b,1\n# note\n', "a,b,1\r\r\nb,c,1\r"]
)
def test_a_bad_row_is_refused_with_its_line(edges_of, above, row, fault):
    with pytest.raises(InputError, match=f"line 5.*{fault}"):
        edges_of(f"source,target,rate\n{above}{row}\nx,y,1\n")


def test_a_further_column_is_a_rate_only_when_asked(edges_of):
    text = "source,target,weight\na,b,3\n"
    with pytest.raises(InputError, match=r"'weight'.*rate= \(--rate\)"):
        edges_of(text)
    with pytest.raises(InputError, match="Did you mean 'weight'"):
        edges_of(text, rate="wieght")
    assert edges_of(text, rate="Weight") == {("a", "b"): 3}
    assert edges_of(text, rate="0.5") == edges_of(text, rate=0.5) == {("a", "b"): 0.5}
    with pytest.raises(InputError, match="'column3'"):
        edges_of("1 2 3\n", "list.txt")
    assert edges_of("1 2 3\n", "list.txt", rate="column3") == {("1", "2"): 3}


@pytest.mark.parametrize("rate", [-1, np.nan, np.inf, True, [1], "target"])
def test_a_bad_rate_option_is_refused(edges_of, rate):
    with pytest.raises(InputError, match="rate"):
        edges_of(CLEAN, rate=rate)


def test_unknown_headings_are_not_taken_for_a_direction(edges_of):
    text = "victim,attacker,rate\na,b,1\n"
    with pytest.raises(InputError, match=r"--source.*--target"):
        edges_of(text)
    assert edges_of(text, source="attacker", target="victim") == {("b", "a"): 1}


def test_a_first_row_that_may_be_a_header_is_asked_about(edges_of):
    text = "client,server\na,b\n"
    with pytest.raises(InputError, match=r"--header.*--no-header"):
        edges_of(text, rate=1)
    assert edges_of(text, rate=1, header=True) == {("a", "b"): 1}
    assert edges_of(text, rate=1, header=False) == {("client", "server"): 1, ("a", "b"): 1}
    assert edges_of("a,b\nb,c\n", rate=1) == {("a", "b"): 1, ("b", "c"): 1}


def test_data_above_the_header_is_not_skipped_as_a_title(edges_of):
    with pytest.raises(InputError, match="line 1 looks like data"):
        edges_of("a,b,1\nsource,target,rate\nb,c,1\n")


@pytest.mark.parametrize("text", ["web server db\ndb web\n", "db web\nweb server db\n"])
def test_a_label_with_a_space_does_not_split_unnoticed(edges_of, text):
    with pytest.raises(InputError, match="line 2"):
        edges_of(text, "list.txt", rate=1)


def test_a_label_that_starts_with_a_hash_is_kept_or_reported(edges_of):
    assert edges_of("source,target,rate\n#ops,a,1\n") == {("#ops", "a"): 1}
    with pytest.warns(SisframeWarning, match="line 2: Skipped 1 line"):
        assert edges_of("1 2\n#ops 2\n", "list.txt", rate=1) == {("1", "2"): 1}


@pytest.mark.parametrize("twins", [("7", "7.0"), ("\u00e9", "e\u0301"), ("a b", "a\u00a0b")])
def test_labels_that_look_like_one_node_are_reported(edges_of, twins):
    with pytest.warns(SisframeWarning, match="two nodes"):
        assert edges_of("source,target,rate\n{},{},1".format(*twins)) == {twins: 1}


@pytest.mark.parametrize(
    "text",
    [
        "% sym unweighted\n% 1 2 2\n1 2 1\t99\n",
        "# Undirected graph: x\n# FromNodeId\tToNodeId\n1\t2\n",
        "Source,Target,Type\n1,2,Undirected\n",
    ],
)
def test_an_undirected_list_gives_both_directions(edges_of, text):
    assert edges_of(text, "list.txt", rate=1) == {("1", "2"): 1, ("2", "1"): 1}
    with pytest.raises(InputError, match="declares undirected"):
        edges_of(text, "list.txt", rate=1, undirected=False)


def test_gephi_types_may_be_mixed_but_not_mistyped(edges_of):
    text = "Source,Target,Type\na,b,Directed\nb,c,Undirected\n"
    assert set(edges_of(text, rate=1)) == {("a", "b"), ("b", "c"), ("c", "b")}
    assert set(edges_of("source,target,type\na,b,ssh\n", rate=1)) == {("a", "b")}
    with pytest.raises(InputError, match=r"line 4.*Undirceted"):
        edges_of(text + "c,d,Undirceted\n", rate=1)


def test_the_direction_used_is_stated(save):
    path = save("source,target,rate\na,b,1\n")
    assert "from source to target" in Network.read(path).direction
    assert "both ways" in Network.read(path, undirected=True).direction
    against = Network.read(path, reverse=True)
    assert "from target to source" in against.direction
    assert against.edges.to_numpy().tolist() == [["b", "a", 1]]


LABELS = st.text('ab07 ,;"\n\ré#', min_size=1, max_size=20).filter(
    lambda label: label == label.strip() and label[0] != "#"
)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    edges=st.dictionaries(
        st.tuples(LABELS, LABELS).filter(lambda ends: ends[0] != ends[1]),
        st.floats(1e-300, 1e300),
        min_size=1,
        max_size=6,
    ),
    delimiter=st.sampled_from(",\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_is_read_exactly(tmp_path_factory, edges, delimiter, quoting):
    text = io.StringIO()
    rows = [(*ends, rate) for ends, rate in edges.items()]
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(
        [("source", "target", "rate"), *rows]
    )
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_bytes(text.getvalue().encode())
    assert Network.read(path) == Network.from_edges(rows)


@pytest.mark.parametrize("colliding", [False, True])
def test_the_fast_path_agrees_with_the_csv_module_across_blocks(save, monkeypatch, colliding):
    rows = [(f"n{i % 37}" + "é" * (i // 40), f"m{i % 41}", i / 7 + 1) for i in range(600)]
    text = "source,target,rate\r\n" + "".join(f'{a},"{b}",{rate}\r\n\r\n' for a, b, rate in rows)
    monkeypatch.setattr(fast_csv, "_BLOCK_BYTES", 500)
    monkeypatch.setattr(fast_csv, "_SAMPLE_BYTES", 5)
    monkeypatch.setattr(delimited.Grid, "body", None)  # so the row-by-row reader cannot step in
    if colliding:
        monkeypatch.setattr(fast_csv, "_hash", lambda cells: np.zeros(len(cells), np.uint64))
    assert Network.read(save(text)) == Network.from_edges(rows)
    with pytest.raises(InputError, match="line 1202"):
        Network.read(save(text + "a,b,-1"))


def test_a_row_that_is_commented_out_is_reported(edges_of):
    with pytest.warns(SisframeWarning, match="line 2: Skipped 1 line"):
        assert edges_of("source,target,rate\n# 1 server,a,1\na,b,1\n") == {("a", "b"): 1}


def test_a_column_headed_by_a_hash_is_no_comment(edges_of):
    assert edges_of("#\tsource\ttarget\n1\ta\tb\n", "list.txt", rate=1) == {("a", "b"): 1}
