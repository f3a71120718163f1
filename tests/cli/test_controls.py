from pathlib import Path

import pytest

import sisframe as sf

FILES = "e.csv --nodes n.csv --controls c.csv"


@pytest.fixture(autouse=True)
def files(run):
    Path("e.csv").write_text("source,target,rate\nlaptops,vpn,4\nvpn,orders,3\nlegacy,orders,6\n")
    Path("n.csv").write_text(
        "node,attack_rate,recovery_rate,loss,team\n"
        "laptops,2,4,100,IT\nvpn,0.5,4,200,IT\norders,0,4,900,Sales\nlegacy,1,4,50,Sales\n"
    )
    Path("c.csv").write_text(
        "control,cost,effect,factor,node,source,requires\n"
        "=MFA; <b>,$40,breach,0.25,team:IT\n"
        "Segment,$15,rate,0,orders,legacy,Licence\n"
        "Backups,$250,recovery,2,*\n"
        "Licence,$1\n"
    )


BEST = ["=MFA; <b>", "Segment", "Licence"]


def test_solve_says_what_to_buy(run):
    done = run(f"solve {FILES} --budget 100 --save plan.json")
    assert "Only controls are bought" in done.err
    assert "Dropping it would save 1, but 'Segment' requires 'Licence'" in done.out
    assert "total: 56 of 100 used" in done.out
    assert run("verify plan.json --json").json["check"] == "replay"
    data = run(f"solve {FILES} --max-investment 0 --json").json
    assert (data["bought"], data["spending"], data["status"]) == (BEST, 56, "optimal")
    assert data["controls"]["Backups"]["change"] > 0


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_written_plan_is_read_back_with_its_controls(run, name):
    best = run(f"solve {FILES} --kappa 0.1 --output {name} --json").json
    again = run(f"evaluate {FILES} --kappa 0.1 --plan {name} --json").json
    assert again["bought"] == best["bought"] != []
    assert again["total_cost"] == pytest.approx(best["total_cost"], rel=1e-12)
    assert "pass --controls" in run(f"evaluate e.csv --nodes n.csv --kappa 1 --plan {name}").err


def test_evaluate_says_which_controls_to_change(run):
    done = run(f"evaluate {FILES} --bought Backups,Licence")
    assert "Add =MFA; <b>.\nAdd Segment.\nDrop Backups." in done.out
    assert run(f"evaluate {FILES} --bought none --json").json["controls_to_change"]["add"] == BEST
    assert "Did you mean 'Backups'" in run(f"evaluate {FILES} --kappa 1 --bought Backup").error


def test_the_other_commands_take_controls(run):
    rows = run(f"sweep {FILES} --over budget=0,20 --json").json["rows"]
    assert [row["bought"] for row in rows] == ["", "Segment; Licence"]
    assert "Segment, Licence" in run(f"compare {FILES} --solver bracket").out
    assert len(run(f"inspect {FILES} --json").json["controls"]) == 4
    assert run(f"sensitivity {FILES} --json").json["total_cost"] < rows[1]["total_cost"]


def test_mistakes_are_refused(run):
    assert "would overwrite the input c.csv" in run(f"solve {FILES} --output c.csv").error
    assert "$ in the controls" in run(f"solve {FILES} --kappa 1 --budget €50").error
    assert "No value was given for kappa" in run(f"solve {FILES} --max-investment 5").error


def test_the_report_lists_the_controls_and_a_plot_shows_them(run):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    run(f"solve {FILES} --report plan.html --save plan.json")
    page = Path("plan.html").read_text("utf-8")
    assert "Spend 56 on 3 of 4 controls." in page
    bought = page.partition("<h3>Buy</h3>")[2].partition("<h3>Do not buy</h3>")[0]
    assert '<th>=MFA; &lt;b&gt;</th><td data-label="Price">40</td>' in bought
    assert "Backups" not in bought
    solution = sf.load("plan.json")
    bars = sf.plot.controls(solution, ax=figure.add_subplot()).patches
    assert bars[-1].get_width() == -solution.controls.loc["Backups", "change"]
