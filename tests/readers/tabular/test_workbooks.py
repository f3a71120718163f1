import openpyxl
import pytest

from sisframe import InputError, Network
from sisframe.readers import read_plan

pytestmark = pytest.mark.filterwarnings("error")

HEADER = ["Source", "Target", "Rate"]


@pytest.fixture
def book(tmp_path):
    def write(**sheets):
        workbook = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


def test_one_workbook_holds_edges_nodes_and_a_plan(book):
    path = book(
        About=[["Made by the security team"]],
        Links=[["Our links"], [], [None, *HEADER], [None, 7, "007", 0.1], [], [None, "NA", 7.0, 2]],
        Nodes=[["Node", "Loss"], ["NA", 1], [7, 2.5], ["007", 3]],
        Plan=[["node", "investment"], [7, 1.125]],
    )
    expected = Network.from_edges([("7", "007", 0.1), ("NA", "7", 2)], nodes=["NA", "7", "007"])
    assert (
        Network.read(path) == Network.read(path, path) == expected.with_attributes(loss=[1, 2.5, 3])
    )
    assert read_plan(path).to_dict() == {"7": 1.125}


def test_several_fitting_sheets_need_a_name(book):
    path = book(Old=[HEADER, ["a", "b", 1]], New=[HEADER, ["c", "d", 1]])
    with pytest.raises(InputError, match=r"'Old', 'New'.*--sheet"):
        Network.read(path)
    with pytest.raises(InputError, match="Did you mean 'New'"):
        Network.read(path, sheet="Neww")
    assert Network.read(path, sheet="new").nodes == ("c", "d")


def test_the_decimal_mark_concerns_only_numbers_typed_as_text(book):
    path = book(Edges=[HEADER, [1.234, "b", 1.234], ["b", "c", "1.234"]])
    with pytest.raises(InputError, match=r"row 3.*--decimal"):
        Network.read(path)
    edges = Network.read(path, decimal=",").edges
    assert edges.to_numpy().tolist() == [["1.234", "b", 1.234], ["b", "c", 1234]]


@pytest.mark.parametrize(
    ("row", "fault"),
    [(["a", "b", -1], "negative"), (["a", "b", 1, 2], "4 fields"), (["a", "b", "=1+1"], "C2")],
)
def test_a_bad_row_is_refused_with_its_sheet_and_number(book, row, fault):
    with pytest.raises(InputError, match=f"sheet 'Edges', row 2.*{fault}"):
        Network.read(book(Edges=[HEADER, row]))


def test_an_escaped_control_character_is_restored(book):
    assert Network.read(book(Edges=[HEADER, ["a_x000D_b", "c", 1]])).nodes == ("a\rb", "c")
