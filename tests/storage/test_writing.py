import csv
import os
import stat
import subprocess
import sys

import openpyxl
import pytest

import sisframe as sf
from sisframe.readers import read_plan
from sisframe.storage.atomic import check_writable, write_atomically
from sisframe.storage.tables import table_format

FORMULAS = ["=1+1", "+x", "-2", "@sum", "'=x"]
LABELS = [*FORMULAS, "007", "7", "NA", "#N/A", 'a,"b"', "a;=b", "two\nlines", " wide ", "é", "'q"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and pipes")


def priced(labels):
    network = sf.Network.from_edges([], nodes=labels)
    problem = sf.Problem(network, sf.PowerLaw(1), sf.LinearCost(1), sf.Scenario(1, 1))
    return problem.evaluate([k / 8 for k in range(len(labels))])


@pytest.mark.parametrize("name", ["plan.csv", "plan.XLSX"])
def test_a_written_plan_reads_back(tmp_path, name):
    result = priced(LABELS)
    sf.write_plan(result, tmp_path / name)
    assert result.problem.evaluate(read_plan(tmp_path / name)).investment.equals(result.investment)


def test_no_csv_cell_starts_a_formula(tmp_path):
    sf.write_plan(priced([*FORMULAS, "\tx", "plain"]), tmp_path / "plan.csv")
    with open(tmp_path / "plan.csv", newline="", encoding="ascii") as stream:
        labels = [row["node"] for row in csv.DictReader(stream)]
    assert labels == ["'=1+1", "'+x", "'-2", "'@sum", "''=x", "'\tx", "plain"]


def test_workbook_labels_are_text_and_amounts_are_numbers(tmp_path):
    sf.write_plan(priced([*LABELS, "bell\a", 12]), tmp_path / "plan.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["plan"].iter_rows(min_row=2))
    assert [row[0].value for row in rows] == [*LABELS, "bell_x0007_", "12"]
    assert {(row[0].data_type, row[1].data_type) for row in rows} == {("s", "n")}


def test_what_a_workbook_cannot_hold_is_refused(tmp_path):
    with pytest.raises(sf.InputError, match="longer than"):
        sf.write_plan(priced(["x" * 40_000]), tmp_path / "plan.xlsx")
    with pytest.raises(sf.InputError, match="more than a worksheet holds"):
        table_format("plan.xlsx", 2_000_000)


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize(
    ("write", "name"),
    [
        (sf.save, "a.json"),
        (sf.write_plan, "a.csv"),
        (sf.write_plan, "a.xlsx"),
        (sf.write_report, "a.html"),
    ],
)
def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, write, name, fault):
    def fail(_):
        raise fault

    solution = priced(["a"]).problem.solve()
    (tmp_path / name).write_text("old")
    monkeypatch.setattr("sisframe.report.page._body", lambda *_: [])
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(sf.InputError if isinstance(fault, OSError) else KeyboardInterrupt):
        write(solution, tmp_path / name)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]


@posix
def test_a_link_and_the_mode_of_its_file_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (real.read_bytes(), stat.S_IMODE(real.stat().st_mode)) == (b"new", 0o600)


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(tmp_path / "pipe", b"data")
    assert os.read(reader, 10) == b"data"
    os.close(reader)


@posix
@pytest.mark.parametrize("mode", ["a", "w"])
def test_a_file_behind_a_descriptor_is_added_to_in_its_turn(tmp_path, monkeypatch, mode):
    with open(tmp_path / "log", mode) as log:
        (tmp_path / "stdout").symlink_to(f"/dev/fd/{log.fileno()}")  # as /dev/stdout is
        monkeypatch.setattr(sys, "stdout", log)
        print("before")
        check_writable(tmp_path / "stdout")
        write_atomically(tmp_path / "stdout", b"data\n")
        print("after")
    assert (tmp_path / "log").read_text() == "before\ndata\nafter\n"


@posix
def test_a_file_that_is_open_for_reading_is_refused(tmp_path):
    (tmp_path / "input").write_text("old")
    with open(tmp_path / "input") as stream:
        with pytest.raises(sf.InputError, match="cannot be written"):
            check_writable(f"/dev/fd/{stream.fileno()}")
        with pytest.raises(sf.InputError, match="cannot be written"):
            write_atomically(f"/dev/fd/{stream.fileno()}", b"new")
    assert (tmp_path / "input").read_text() == "old"


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_the_log_of_another_process_is_added_to(tmp_path):
    (tmp_path / "log").write_text("old ")
    with (
        open(tmp_path / "log", "a") as log,
        subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=log) as other,
    ):
        write_atomically(f"/proc/{other.pid}/fd/1", b"new")
    assert (tmp_path / "log").read_text() == "old new"


@pytest.mark.parametrize(
    ("name", "message"),
    [(".", "is a folder"), ("no/such.csv", "no folder"), ("x" * 300, "cannot be written")],
    ids=["folder", "no folder", "long"],
)
def test_a_bad_path_is_refused_without_a_trace(tmp_path, name, message):
    with pytest.raises(sf.InputError, match=message):
        check_writable(tmp_path / name)
    check_writable(tmp_path / "fine.csv")
    assert not list(tmp_path.iterdir())
