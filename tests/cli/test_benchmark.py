import pandas as pd
import pytest

import sisframe as sf
from sisframe.benchmarking.children import Crew


def test_the_suite_is_listed(run):
    assert "1.2142136" in run("benchmark --list tiny-single").out
    listed = run("benchmark --list minima,paper --json").json["problems"]
    assert [row["problem"] for row in listed] == list(sf.suite.table("minima", "paper").index)
    assert "Did you mean 'minima'" in run("benchmark minimum").error


def test_solvers_run_on_the_suite_and_on_a_saved_problem(run, monkeypatch, tmp_path):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(Crew, "run", lambda self, job, owner: job(lambda stage: None))
    sf.save(sf.suite.get("tiny-worst").solve(), "mine.json")
    line = "benchmark two-minima mine.json --solver bracket,rgm"
    shown = run(f"{line} --output rows.csv --plot profile.svg --profile shares.csv")
    assert shown.code == 0
    assert "2 of 2" in shown.out
    rows = pd.read_csv("rows.csv")
    assert rows.loc[2, "total_cost"] == pytest.approx(sf.suite.get("tiny-worst").optimum.upper)
    assert pd.read_csv("shares.csv").iloc[-1][["bracket", "rgm"]].tolist() == [1, 0.5]
    assert (tmp_path / "profile.svg").stat().st_size > 5000
    summary = run("benchmark two-minima --solver rgm --within 0.04 --json").json["solvers"]
    assert (summary[0]["solved"], summary[0]["fastest"]) == (1, 1)
    assert "would overwrite" in run("benchmark rows.csv --output rows.csv").error
