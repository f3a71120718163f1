import pandas as pd
import pytest

import sisframe as sf

COMMAND = "sensitivity edges.csv --nodes nodes.csv"


def test_the_rows_are_the_librarys(run):
    problem = sf.datasets.company().replace(budget=100)
    expected = problem.sensitivity(problem.solve())
    rows = pd.DataFrame(run(f"{COMMAND} --budget 100 --json --output all.xlsx").json["rows"])
    for found in (rows, pd.read_excel("all.xlsx")):
        assert found.input.tolist() == expected.input.tolist()
        assert found.effect.tolist() == pytest.approx(expected.effect.tolist())


def test_the_text_names_edges_and_warns_of_a_threshold(run, tmp_path):
    pytest.importorskip("matplotlib")
    result = run(f"{COMMAND} --top 30 --plot tornado.svg")
    assert "web shop -> order service" in result.out.partition("Connections that cost most")[2]
    assert "baseline" not in result.out
    assert "* The plan holds a reservoir" in result.out
    assert (tmp_path / "tornado.svg").stat().st_size


def test_a_plan_of_your_own_is_held_fixed_and_never_overwritten(run, tmp_path):
    (tmp_path / "plan.csv").write_text("node,investment\nlaptops,20\n")
    expected = sf.datasets.company().sensitivity({"laptops": 20}).effect[0]
    assert run(f"{COMMAND} --plan plan.csv --json").json["rows"][0]["effect"] == expected
    assert "would overwrite" in run(f"{COMMAND} --plan plan.csv --output plan.csv").error
