import sys

import pytest

import sisframe as sf
from tests.studies.lone import Idle, least_cost, lone_problem


def test_each_solver_gets_a_row_with_its_cost_and_certified_gap():
    problem = lone_problem()
    table = sf.compare(problem, ["bracket", Idle()], keep_solutions=True)
    nothing = 50 / 1.5
    assert table.index.tolist() == ["bracket", "idle"]
    assert table["total_cost"].tolist() == pytest.approx([least_cost(), nothing])
    assert table["lower_bound"].tolist() == pytest.approx([least_cost()] * 2, rel=1e-5)
    assert table.loc["idle", "gap"] == pytest.approx(1 - least_cost() / nothing, rel=1e-5)
    assert table["status"].tolist() == ["optimal", "feasible"]
    assert table["solver_bound"].isna().tolist() == [False, True]
    assert table["error"].isna().all()
    assert table.loc["idle", "solve_time"] == table.loc["idle", "solution"].solve_time


def test_by_default_every_listed_solver_of_the_problems_kind_has_a_row():
    expected = [name for name in sf.available_solvers() if name != "by-return"]  # controls only
    assert sf.compare(lone_problem()).index.tolist() == expected


@pytest.mark.parametrize("fault", [ZeroDivisionError, SystemExit])
def test_a_failing_solver_loses_no_other_row(fault):
    table = sf.compare(lone_problem(), [Idle(1.0, fault), "bracket"])
    assert table.loc["idle", "status"] == "failed"
    assert "on purpose" in table.loc["idle", "error"]
    assert table.loc["bracket", "total_cost"] == pytest.approx(least_cost())
    assert table["total_cost"].dtype == float


def test_a_missing_solver_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    table = sf.compare(lone_problem(), ["relaxation", Idle()])
    assert table["status"].tolist() == ["failed", "feasible"]
    assert "pip install" in table.loc["relaxation", "error"]


def test_rows_of_one_name_stay_apart():
    problem = lone_problem()
    assert sf.compare(problem, [Idle()] * 3).index.tolist() == ["idle", "idle (2)", "idle (3)"]
    assert sf.compare(problem, {"today": Idle()}).index.tolist() == ["today"]
    assert sf.compare(problem, "bracket").index.tolist() == ["bracket"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solvers": [Idle(), "brakcet"]}, "Did you mean 'bracket'"),
        ({"solvers": [3]}, "a name or a Solver"),
        ({"tolerance": -1}, "tolerance"),
        ({"warm_start": {"b": 1}}, "'b'"),
    ],
)
def test_a_mistake_in_the_call_is_raised_before_anything_runs(arguments, message):
    calls = []
    with pytest.raises(sf.InputError, match=message):
        sf.compare(lone_problem(), progress=lambda *counts: calls.append(counts), **arguments)
    assert not calls


def test_ctrl_c_in_one_solver_stops_the_rest():
    with pytest.warns(sf.SisframeWarning, match="1 of 3"):
        table = sf.compare(lone_problem(), [Idle(), Idle(1.0, KeyboardInterrupt), "bracket"])
    assert table["status"].tolist() == ["feasible", "feasible", "skipped"]
