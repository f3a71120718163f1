"""Worksheets as people format them."""

import zipfile

import openpyxl
import pytest

from sisframe import InputError, Network, SisframeWarning
from sisframe.model.values import resolve

pytestmark = pytest.mark.filterwarnings("error")

EDGES = [["source", "target", "rate"], ["a", "b", 1], ["b", "c", 2]]
NODES = [["node", "attack_rate", "loss"], ["a", 1, 10], ["b", 2, 20], ["c", 3, 30]]


@pytest.fixture
def book(tmp_path):
    """Write a workbook. Merges and formats are for its last sheet, and edits for its XML."""

    def write(merge=(), formats=(), edits=(), **sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
        for cells in merge:
            sheet.merge_cells(cells)
        for cell, form in formats:
            sheet[cell].number_format = form
        workbook.save(path := tmp_path / "book.xlsx")
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in parts.items():
                for old, new in edits:
                    text = text.replace(old, new)
                archive.writestr(name, text)
        return path

    return write


def columns(path, **options):
    return Network.read(path, **options).attributes.to_dict("list")


@pytest.mark.parametrize(
    ("merge", "expected"),
    [
        ("B2:B4", {"attack_rate": [1, 1, 1], "loss": [10, 20, 30]}),
        ("B3:C4", {"attack_rate": [1, 2, 2], "loss": [10, 2, 2]}),
        ("C3:C9", {"attack_rate": [1, 2, 3], "loss": [10, 20, 20]}),
        ("C2:F2", {"attack_rate": [1, 2, 3], "loss": [10, 20, 30]}),
    ],
)
def test_a_merged_value_counts_for_every_cell_that_it_covers(book, merge, expected):
    assert columns(book(edges=EDGES, nodes=NODES, merge=[merge])) == expected
    # LibreOffice keeps the values that the merge hides.
    kept = ("</sheetData>", f'</sheetData><mergeCells><mergeCell ref="{merge}"/></mergeCells>')
    nodes = book(nodes=NODES, edits=[kept])
    (edges := nodes.with_name("edges.csv")).write_text("source,target,rate\na,b,1\n")
    assert columns(edges, nodes=nodes) == expected


def test_a_merged_source_has_each_target_beside_it_in_a_table_set_off_from_the_edge(book):
    rows = [["Our links"], *([None, *row] for row in [EDGES[0], ["a", "b", 1], [None, "c", 2]])]
    rows[0].insert(0, None)
    edges = Network.read(book(links=rows, merge=["B1:D1", "B3:B4"])).edges
    assert edges.to_numpy().tolist() == [["a", "b", 1], ["a", "c", 2]]


def test_a_row_that_is_only_tall_is_one_edge(book):
    path = book(edges=[EDGES[0], EDGES[1], [], EDGES[2]], merge=["A2:A3", "B2:B3", "C2:C3"])
    assert Network.read(path).edges["rate"].tolist() == [1, 2]


def test_a_heading_across_the_rows_is_no_system(book):
    path = book(edges=EDGES, nodes=[*NODES[:2], ["Finance"], *NODES[2:]], merge=["A3:C3"])
    with pytest.warns(SisframeWarning, match="row 3: Skipped 'Finance'"):
        assert Network.read(path).nodes == ("a", "b", "c")


def test_a_header_of_two_rows_may_be_merged_both_ways(book):
    nodes = [["System", "Risk"], [None, "attack_rate", "loss"], *NODES[1:]]
    path = book(edges=EDGES, nodes=nodes, merge=["A1:A2", "B1:C1"])
    assert columns(path) == {"attack_rate": [1, 2, 3], "loss": [10, 20, 30]}
    edges = [["Link", None, "Rate"], ["From", "To"], *EDGES[1:]]
    assert Network.read(book(edges=edges, merge=["A1:B1", "C1:C2"])).edge_count == 2


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([*EDGES, ["a", "#N/A", 1]], "B4"),
        ([*EDGES, ["#REF!", "a", 1]], "A4"),
        ([*EDGES, ["a", "c", "#DIV/0!"]], "C4"),
        ([["source", "#REF!", "rate"], *EDGES[1:]], "B1"),
    ],
)
def test_an_error_cell_is_refused_by_its_address(book, rows, cell):
    with pytest.raises(InputError, match=f"Cell {cell} holds the error"):
        Network.read(book(edges=rows))


def test_an_error_among_notes_is_reported_and_never_a_number(book):
    path = book(edges=EDGES, nodes=[["node", "value"], ["a", 1], ["b", "#N/A"], ["c", 2]])
    with pytest.warns(SisframeWarning, match="Cell B3"):
        network = Network.read(path)
    with pytest.raises(InputError, match=r"row 3.*must be a number"):
        resolve(network, "value", "loss")


def test_a_formula_counts_only_once_it_has_been_computed(book):
    def with_result(result, *edits):
        stored = [(f"<v{end}", f"<v>{result}</v>") for end in (" />", "/>", "></v>")]
        nodes = [*NODES[:3], ["c", "=1-1", 30]]
        return book(edges=EDGES, nodes=nodes, edits=[*stored, *edits], about=[["=2*2"]])

    with pytest.raises(InputError, match=r"B4 was never computed.*recalculate"):
        Network.read(with_result(0))
    assert columns(with_result(0, ('fullCalcOnLoad="1"', "")))["attack_rate"] == [1, 2, 0]
    assert columns(with_result(7))["attack_rate"] == [1, 2, 7]


def test_currencies_that_only_the_formats_show_may_not_be_mixed(book):
    dollars = [("C2", '"$"#,##0'), ("C3", "[$USD] #,##0"), ("C4", "[$-409]0")]
    assert columns(book(edges=EDGES, nodes=NODES, formats=dollars))["loss"] == [10, 20, 30]
    path = book(edges=EDGES, nodes=NODES, formats=[*dollars, ("C4", "#,##0 [$€-407]")])
    with pytest.raises(InputError, match=r"row 4.*mixes currencies"):
        resolve(Network.read(path), "loss", "loss")


def test_a_sheet_of_parameters_is_used_if_it_lists_the_same_nodes(book):
    path = book(Links=EDGES, Assets=[NODES[0], ["c", 3, -1], *NODES[1:3]])
    network = Network.read(path)
    assert network.attributes["attack_rate"].to_dict() == {"a": 1, "b": 2, "c": 3}
    assert network.nodes == ("a", "b", "c")
    with pytest.raises(InputError, match=r"'Assets', row 2: loss of node 'c'"):
        resolve(network, "loss", "loss", lower=0)
    path = book(Links=EDGES, Assets=[*NODES, ["d", 0, 0]])
    with pytest.warns(SisframeWarning, match=r"node_sheet='Assets' \(--node-sheet Assets\)"):
        assert columns(path) == {}
    assert columns(path, node_sheet="Assets")["loss"] == [10, 20, 30, 0]


@pytest.mark.parametrize(
    "beyond",
    [
        '<row r="60000000"><c r="A60000000"><v>1</v></c></row></sheetData>',
        "".join(f'<row r="{i}"><c r="XFD{i}" s="0"/></row>' for i in range(4, 3200))
        + "</sheetData>",
        '</sheetData><mergeCells><mergeCell ref="D4:XFD1048576"/></mergeCells>',
    ],
    ids=["far row", "wide rows", "huge merge"],
)
def test_a_sheet_that_reaches_past_a_limit_is_refused(book, beyond):
    with pytest.raises(InputError, match=r"the limit\. Delete the rows and columns"):
        Network.read(book(edges=EDGES, edits=[("</sheetData>", beyond)]))
