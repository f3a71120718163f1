"""Tables whose ends no heading names: each is read rightly, or refused with a cure that works."""

import numpy as np
import pytest

from sisframe import InputError, SisframeWarning

pytestmark = pytest.mark.filterwarnings("error")

CHAIN = [("kiosk", "ledger"), ("ledger", "vault"), ("vault", "archive")]
NUMBERED = [("10", "20"), ("20", "30"), ("30", "40")]


def rows(form, pairs=CHAIN):
    return "".join(form.format(s=s, t=t, i=i) + "\n" for i, (s, t) in enumerate(pairs, start=1))


IN_DOUBT = {
    "arrows": rows("{s} -> {t}"),
    "arrows to the left": rows("{t} <- {s}"),
    "arrows and weights": rows("{s} => {t} 0.5"),
    "a sign between": rows("{s} : {t}"),
    "row numbers": rows("{i},{s},{t}"),
    "row keys": rows("e{i},{s},{t}"),
    "a verb between": rows("{s},calls,{t}"),
    "epoch times": rows("170000000{i}.5 {s} {t}"),
    "dates and times": rows("2024-01-0{i} 10:00:0{i} {s} {t}"),
    "ports": rows("{s}\t5000{i}\t{t}\t443"),
    "two numbers first": rows("2 111122223333 {s} {t} 6"),
    "a header": "parent,type,child\n" + rows('"{s}","Runs on::Runs","{t}"'),
    "a header with a key": "id,attacker,victim,weight\n" + rows("{i},{s},{t},2"),
    "a rival heading": "source,src,dest\n" + rows("/var/log/fw.log,{s},{t}"),
    "metadata": "<NUMBER OF NODES> 4\t\t\n<END OF METADATA>\n\n~\tInit node\tTerm node\tcap\t;\n"
    + rows("\t{s}\t{t}\t50\t;"),
}


@pytest.mark.parametrize("way", IN_DOUBT)
def test_the_columns_that_a_refusal_offers_are_the_right_ones(edges_of, offered, way):
    text = IN_DOUBT[way]
    cure = offered(text, "list.txt", match="The first row is '", rate=1)
    assert cure.keys() == {"source", "target"}
    assert list(edges_of(text, "list.txt", rate=1, **cure)) == CHAIN


@pytest.mark.parametrize("form", ["{i},{s},{t}", "170000000{i} {s} {t}"])
def test_a_key_is_told_from_numbered_nodes(edges_of, offered, form):
    text = rows(form, NUMBERED)
    assert list(edges_of(text, rate=1, **offered(text, rate=1))) == NUMBERED


@pytest.mark.parametrize(
    ("way", "option"),
    [
        ("a header", {"header": True}),
        ("row numbers", {"header": False}),
        ("arrows", {"format": "edgelist"}),
    ],
)
def test_no_option_about_the_first_row_hides_a_grave_doubt(offered, way, option):
    assert "source" in offered(IN_DOUBT[way], rate=1, **option)


@pytest.mark.parametrize("text", [rows("{s}->{t}"), "web shop -> db\ndb -> backup\n"])
def test_arrows_that_no_column_could_separate_are_to_be_replaced(edges_of, text):
    with pytest.raises(InputError, match="a comma for the arrow"):
        edges_of(text, "list.txt", rate=1)
    expected = [tuple(map(str.strip, line.split("->"))) for line in text.splitlines()]
    assert list(edges_of(text.replace("->", ","), "list.txt", rate=1)) == expected


@pytest.mark.parametrize(
    "form",
    ["{s}: {t}", "{s} {t};", "({s}, {t})", "src={s} dst={t}", "10.0.0.{i}:5000 10.0.1.{i}:443"],
)
def test_labels_that_come_wrapped_are_read_only_if_they_are_meant_so(edges_of, offered, form):
    cure = offered(rows(form), "list.txt", match="keys, signs or ports", rate=1)
    assert len(edges_of(rows(form), "list.txt", rate=1, **cure)) == 3


@pytest.mark.parametrize("text", ["1,kiosk\n2,ledger\n", "10.0.0.1 443\n10.0.0.2 22\n"])
def test_two_columns_of_different_kinds_are_read_only_when_named(edges_of, offered, text):
    assert len(edges_of(text, rate=1, **offered(text, match="kinds", rate=1))) == 2


@pytest.mark.parametrize(
    "form",
    [
        "{s} {t}",
        "{s},{t},ssh",
        "{s},{t},dmz,dmz",
        "{s}\t{t}\t0.5\t1700000000",
        "{s},{t},2024-01-0{i}",
        "{s},{t},moved -> later",
        "{s} {t} {{}}",
        "{s} {t} {{'weight': {i}}}",
    ],
)
@pytest.mark.parametrize("pairs", [CHAIN, NUMBERED])
def test_a_plain_list_is_read_unasked(edges_of, form, pairs):
    assert list(edges_of(rows(form, pairs), "list.txt", rate=1)) == pairs


@pytest.mark.parametrize("shape", ["sorted", "tree", "star", "path"])
@pytest.mark.parametrize("size", [3, 10, 300])
def test_small_integer_weights_are_not_taken_for_nodes(edges_of, shape, size):
    random = np.random.default_rng(size)
    pairs = {
        "sorted": [(i // 3, size + i) if i % 2 else (i // 3, i + 1) for i in range(size)],
        "tree": [(i, random.integers(i)) for i in range(1, size + 1)],
        "star": [(i, 0) for i in range(1, size + 1)],
        "path": [(i, i + 1) for i in range(size)],
    }[shape]
    text = "# list\n" + "".join(f"{s} {t} {random.integers(1, 6)}\n" for s, t in pairs)
    assert set(edges_of(text, "list.txt", rate=1)) == {(str(s), str(t)) for s, t in pairs}


@pytest.mark.parametrize("note", ["   (a note that lost its mark)", "Links"])
@pytest.mark.parametrize("gap", "\t ")
def test_a_note_above_the_rows_is_to_be_marked(edges_of, note, gap):
    text = "# toy\n{}\n# FromNodeId ToNodeId Kind\n" + rows(
        gap.join(["{s}", "{t}", "-1"]), NUMBERED
    )
    with pytest.raises(InputError, match=r"line 2.*start it with #"):
        edges_of(text.format(note), "list.txt", rate=1)
    assert list(edges_of(text.format(f"#{note}"), "list.txt", rate=1)) == NUMBERED


def test_a_short_header_is_told_from_an_unquoted_comma(edges_of):
    with pytest.raises(InputError, match=r"^(?!.*quotes).*add a heading"):
        edges_of("source,target,rate\n" + rows("{s},{t},3,1700000000"))
    found = edges_of("source,target,rate,time\n" + rows("{s},{t},3,1700000000"))
    assert found == dict.fromkeys(CHAIN, 3)
    with pytest.raises(InputError, match="double quotes"):
        edges_of("source,target,rate\n" + rows("{s},{t},0,5"))
    assert edges_of("source,target,rate\n" + rows('{s},{t},"0,5"')) == dict.fromkeys(CHAIN, 0.5)


@pytest.mark.parametrize("row", ["#N/A,b,1", "a,#REF!,1"])
def test_a_spreadsheet_error_in_text_is_no_system(edges_of, row):
    with pytest.raises(InputError, match=r"line 3.*error value"):
        edges_of(f"source,target,rate\na,b,1\n{row}\n")


@pytest.mark.parametrize(
    ("row", "message"),
    [("b,c,Denied", "line 3: Read 1 row marked"), ("-,c,allow", "line 3: Read '-'")],
)
def test_rows_of_a_firewall_export_that_may_be_no_edges_are_reported(edges_of, row, message):
    with pytest.warns(SisframeWarning, match=message):
        edges_of(f"src,dst,result\na,b,allow\n{row}\n", rate=1)
