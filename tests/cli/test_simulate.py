import pandas as pd
import pytest

import sisframe as sf

FILES = "edges.csv --nodes nodes.csv"


def test_it_reports_what_the_library_finds(run):
    data = run(f"simulate {FILES} --investment 10 --periods 500 --seed 3 --json").json
    found = sf.datasets.company().simulate(10, periods=500, seed=3)
    assert (data["expected_loss"], data["periods"]) == (found.expected_loss, 500)
    assert data["standard_error"] == found.standard_error
    assert data["quantiles"]["0.95"] == found.quantile(0.95)
    assert data["incidents"] == found.incidents.to_dict()
    assert "would soon die out" in data["notes"][0]


def test_the_text_says_how_the_mean_field_differs_and_the_files_are_written(run, tmp_path):
    done = run(f"simulate {FILES} --periods 400 --output s.csv --losses l.csv --plot curve.svg")
    assert "nothing invested" in done.out
    assert "expects 5465, and the process lost" in done.out
    assert "1 period in 20 " in done.out
    assert "1 period in 100" not in done.out
    assert pd.read_csv("s.csv")["loss"].sum() == pytest.approx(pd.read_csv("l.csv")["loss"].mean())
    assert (tmp_path / "curve.svg").stat().st_size > 1000


def test_a_saved_plan_is_simulated_like_the_best(run):
    assert "Taken as clean: legacy" in run(f"solve {FILES} --reservoirs clean --save p.json").out
    saved = run("simulate p.json --periods 200 --json").json
    assert saved == run(f"simulate {FILES} --reservoirs clean --best --periods 200 --json").json
    assert saved["spending"] + saved["mean_field_loss"] == pytest.approx(603.72689)
    infected = run("simulate p.json --periods 200 --reservoirs infected --json").json
    assert infected["mean_field_loss"] > saved["mean_field_loss"] + 100
    assert "holds the whole problem" in run("simulate p.json --loss 5").error


def test_draws_are_simulated_as_an_ensemble(run):
    data = run(f"simulate {FILES} --draws 4 --factor loss=3 --seed 2 --periods 80 --json").json
    ensemble = sf.datasets.company().sample(loss=sf.Factor(3), draws=4, seed=2)
    assert data["expected_loss"] == ensemble.simulate(periods=80, seed=2).expected_loss


def test_the_demo_offers_a_flag_that_it_takes(run):
    assert "--reservoirs clean" in run("demo").out
    assert run("demo --reservoirs clean --json").json["total_cost"] == pytest.approx(603.72689)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--best --investment 1", "Keep one"),
        ("--solver rgm", "Add --best"),
        ("--factor 3", "Add --draws"),
        ("--output a.csv --losses a.csv", "would overwrite"),
        ("--period 0", "above 0"),
    ],
)
def test_flags_that_cannot_apply_are_refused(run, flags, words):
    assert words in run(f"simulate {FILES} {flags}").error
