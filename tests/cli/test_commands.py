import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sisframe as sf
from sisframe.checker.evidence import Evidence

FILES = "edges.csv --nodes nodes.csv"


def test_version_and_help(run):
    assert run("--version").out == f"sisframe {sf.__version__}\n"
    for command in ("solve", "demo", "inspect", "evaluate", "compare", "sweep", "verify"):
        assert command in run("--help").out
        assert run(f"{command} --help").code == 0


def test_the_demo_is_the_main_job_on_files_that_can_be_copied(run):
    assert "invented" in run("demo").out
    demo = run("demo --copy mine --json")
    assert "invented" in demo.err
    again = run("solve mine/edges.csv --nodes mine/nodes.csv --json")
    assert again.json["investment"] == demo.json["investment"]
    assert demo.json["status"] == "optimal"


def test_the_demo_does_not_copy_over_edited_files(run):
    Path("nodes.csv").write_text("mine")
    assert "already exists" in run("demo --copy .").error
    assert Path("nodes.csv").read_text() == "mine"


def test_inspect_gives_what_it_can(run):
    Path("bare.txt").write_text("a b\nb a\nb c\nx y\n")
    facts = run("inspect bare.txt --json").json
    sizes = ("nodes", "edges", "weak_components", "components", "largest_component", "levels")
    assert [facts[name] for name in sizes] == [5, 4, 2, 4, 2, 2]
    assert facts["exposed"] is facts["reservoirs"] is facts["exactness"] is None
    assert "unknown without --rate, --attack-rate, --recovery-rate\n" in run("inspect bare.txt").out

    facts = run("inspect bare.txt --rate 3 --attack-rate 0 --recovery-rate 2 --json").json
    assert facts["reservoirs"] == [{"nodes": ["a", "b"], "reproduction_number": pytest.approx(1.5)}]
    assert facts["needs"] == {"cost_of_doing_nothing": ["loss"], "exactness": ["loss", "kappa"]}


def test_inspect_with_every_value(run):
    out = run(f"inspect {FILES}").out
    for words in ("13 of 15 systems", "legacy inventory, legacy terminal", "does not hold"):
        assert words in out


def test_inspect_does_not_excuse_bad_rates(run):
    Path("bad.csv").write_text("source,target,rate\na,b,-1\n")
    assert "line 2" in run("inspect bad.csv").error


def test_evaluate_says_what_to_move(run):
    # Unconnected systems: the optimum is 0.8 each, at a cost of 1.8.
    Path("none.csv").write_text("source,target,rate\n")
    Path("two.csv").write_text("node,investment\na,0\nb,1.8\n")
    line = (
        "evaluate none.csv --nodes two.csv --attack-rate .1 --recovery-rate .1 --loss 10 --kappa 10"
    )
    answer = run(f"{line} --json").json
    assert answer["total_cost"] == pytest.approx(5 + 2.3)
    assert answer["excess"] == pytest.approx(3.7, rel=1e-5)
    assert answer["gap"] == pytest.approx(3.7 / 7.3, rel=1e-5)
    assert answer["moves"] == pytest.approx({"b": -1, "a": 0.8}, rel=1e-2)
    assert "Moving to the optimum saves 3.7, 50.7%" in run(line).out
    run(f"{line} --report plan.html --title Ours")
    page = Path("plan.html").read_text("utf-8")
    for words in ("<h1>Ours</h1>", "against your plan", "<h3>Cut</h3>", "the plan saves 3.7 in"):
        assert words in page


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_written_plan_is_found_optimal(run, name):
    run(f"solve {FILES} --output {name}")
    out = run(f"evaluate {FILES} --plan {name}").out
    assert "Your plan is optimal" in out
    assert "to move" not in out


def test_evaluate_prices_a_plan_that_breaks_limits(run):
    line = f"evaluate {FILES} --investment 30 --budget 100"
    answer = run(f"{line} --json").json
    assert (answer["spending"], answer["gap"]) == (450, None)
    assert "against the total budget of 100" in answer["broken_limits"][0]
    assert "Keeping to the limits costs" in run(line).out


def test_evaluate_rounds_the_limits_that_are_broken(run):
    shown = run(f"evaluate {FILES} --investment 1234.5678 --max-investment 1000 --budget 15000").out
    assert "gets 1235, above its cap of 1000 (and 14 more)." in shown
    assert "It spends 18,519 against the total budget of 15,000." in shown


@pytest.mark.parametrize("line", ["compare --solver bracket,rgm", "sweep --over budget=200:400:3"])
def test_a_note_that_rows_share_is_printed_once(run, line):
    notes = [row["notes"] for row in run(f"{line} {FILES} --json").json["rows"]]
    shown = " ".join(run(f"{line} {FILES}").out.split())
    assert len(set(notes)) > 1
    for words in ("would soon die out", "give it an attack rate"):
        assert all(words in note for note in notes)
        assert shown.count(words) == 1


def test_evaluate_points_out_a_missing_or_partial_plan(run):
    assert "--plan FILE" in run(f"evaluate {FILES}").error
    Path("part.csv").write_text("node,investment\nwiki,3\n")
    assert "leaves out 14 systems" in run(f"evaluate {FILES} --plan part.csv").err


def test_compare_keeps_the_rows_that_worked(run, register):
    register(lambda *_: 1 / 0)
    line = f"compare {FILES} --solver bracket,mine --solver rgm"
    rows = run(f"{line} --json --output table.csv").json["rows"]
    assert [row["solver"] for row in rows] == ["bracket", "mine", "rgm"]
    assert (rows[1]["status"], rows[1]["total_cost"]) == ("failed", None)
    assert rows[2]["total_cost"] == pytest.approx(rows[0]["total_cost"], rel=1e-5)
    assert pd.read_csv("table.csv")["status"].tolist() == [row["status"] for row in rows]
    assert "ZeroDivisionError" in run(line).out
    assert run(f"compare {FILES} --solver mine").code == 1


def test_sweep_over_a_budget(run):
    pytest.importorskip("matplotlib")
    line = f"sweep {FILES} --over budget=0:300:2,inf"
    rows = run(f"{line} --json --plot curve.png --output table.xlsx").json["rows"]
    assert [row["budget"] for row in rows] == [0, 300, None]
    assert rows[0]["total_cost"] == pytest.approx(sf.datasets.company().evaluate(0).total_cost)
    assert rows[0]["total_cost"] > rows[1]["total_cost"] > rows[2]["total_cost"]
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")
    assert len(pd.read_excel("table.xlsx")) == 3


def test_sweep_shows_how_the_plan_moves(run):
    pytest.importorskip("matplotlib")
    Path("offers.csv").write_text("control,cost,effect,factor,node\nMFA,40,breach,0.3,laptops\n")
    line = f"sweep {FILES} --controls offers.csv --over loss-factor=0,2"
    company = sf.datasets.company()
    doubled = company.replace(
        cost=sf.LinearCost(2 * company.instance.loss),
        controls=[sf.Control("MFA", 40, breach={"laptops": 0.3})],
    ).solve()
    shop = doubled.investment["web shop"]
    assert run(f"{line} --json").json["rows"][1]["investment[web shop]"] == pytest.approx(shop)
    words = " ".join(run(f"{line} --plot-plans plans.png").out.split())
    assert f"web shop 0 {shop:.4g}" in words
    assert "MFA - bought" in words
    assert Path("plans.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("over", "flags", "warns"),
    [
        ("kappa=0.1", "--kappa 0.1", True),
        ("attack_rate=kappa", "--attack-rate kappa", False),
        ("curvature=0.01", "--curvature 0.01", False),
        ("rate=3", "--rate 3", True),
        ("reservoirs=clean", "--reservoirs clean", False),
        ("attack-rate:0=5 --group-budget attack_rate:0=9", "--group-budget attack_rate:0=5", False),
    ],
)
def test_a_swept_value_does_what_its_flag_does(run, over, flags, warns):
    swept = run(f"sweep {FILES} --json --over {over}")
    expected = run(f"solve {FILES} --json {flags}").json["total_cost"]
    assert swept.json["rows"][0]["total_cost"] == pytest.approx(expected)
    assert ("_factor" in swept.err) is warns


def test_sweep_over_a_grid_on_processes(run):
    line = (
        "sweep edges.csv --loss 9 --kappa 1 --over attack-rate=.01:1:3:log --over recovery_rate=5,9"
    )
    here, there = (run(f"{line} --json --workers {count}").json["rows"] for count in (1, 2))
    assert [row["attack_rate"] for row in there] == [0.01, 0.01, 0.1, 0.1, 1, 1]
    assert [row["total_cost"] for row in there] == pytest.approx([r["total_cost"] for r in here])


@pytest.mark.parametrize(
    ("over", "words"),
    [
        ("budgte=1", "Did you mean 'budget'"),
        ("alpha=1", "one of attack_rate, recovery_rate"),
        ("reservoirs=dirty", "takes infected,clean"),
        ("budget", "takes numbers"),
        ("budget=1:2", "FIRST:LAST:COUNT"),
        ("epsilon=0:1:3:log", "above 0"),
        ("budget=1 --plot curve.doc", ".png"),
    ],
)
def test_a_bad_sweep_is_explained(run, over, words):
    assert words in run(f"sweep {FILES} --over {over}").error


def test_solvers_lists_the_remedy_as_text(run, monkeypatch):
    state = sf.Availability("missing", "it is not installed", remedy="pip install dask[array]")
    monkeypatch.setattr(
        "sisframe.cli.commands.examine.available_solvers", lambda probe: {"ipopt": state}
    )
    assert "To mend it: pip install dask[array]" in run("solvers").out
    assert run("solvers --json").json["ipopt"]["state"] == "missing"


def test_solvers_shows_the_kinds_that_each_takes(run, monkeypatch):
    class Wider(sf.Solver):
        problem_kinds = ("investment", "weather")
        solve = None

    states = dict.fromkeys(("wider", "lost"), sf.Availability())
    monkeypatch.setattr("sisframe.cli.commands.examine.available_solvers", lambda probe: states)
    monkeypatch.setattr("sisframe.solvers.registry._registered", {})
    sf.register_solver(Wider, name="wider")
    sf.register_solver("no_such_module:Lost", name="lost")
    assert "investment, weather" in run("solvers").out
    listed = run("solvers --json").json
    assert listed["wider"]["problem_kinds"] == ["investment", "weather"]
    assert listed["lost"]["problem_kinds"] is None


def test_verify_passes_a_saved_file_and_fails_a_changed_one(run):
    answer = run(f"solve {FILES} --save plan.json --json").json
    assert run("verify plan.json").out.startswith("Verified")
    assert run("verify plan.json --json").json["lower_bound"] == answer["lower_bound"]
    document = json.loads(Path("plan.json").read_text())
    document["solution"]["investment"][0] += 1
    Path("plan.json").write_text(json.dumps(document))
    assert "total cost" in run("verify plan.json").error


def test_verify_says_which_check_was_made(run):
    solution = sf.datasets.company().solve()
    sf.save(solution, "plan.json")
    answer = run("verify plan.json --json").json
    assert answer["check"] == "independent"
    assert answer["independent"]["lower_bound"] == pytest.approx(solution.total_cost, rel=1e-6)
    assert "independent, by a checker" in run("verify plan.json").out

    vars(solution.certificate._proof)["evidence"] = Evidence(np.arange(1), ())
    sf.save(solution, "damaged.json")
    assert run("verify damaged.json --json").json["check"] == "replay"
    said = run("verify damaged.json").out
    assert "a replay of the search" in said
    assert "a case is missing" in said


def test_verify_replays_the_proof(run):
    solution = sf.datasets.company().solve("rgm", max_iterations=1)
    vars(solution.certificate)["lower_bound"] = solution.total_cost
    sf.save(solution, "forged.json")
    assert "does not verify" in run("verify forged.json").error
    sf.save(solution.problem, "problem.json")
    assert "no solution" in run("verify problem.json").error
