import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import sisframe as sf
from tests.cases import files_of, load_case

SOLVE = "solve edges.csv --nodes nodes.csv"


def add_columns(**columns):
    pd.read_csv("nodes.csv").assign(**columns).to_csv("nodes.csv", index=False)


@pytest.mark.parametrize(
    ("name", "flags"),
    [("example1-exact", ""), ("budget", "--budget 300")],
)
def test_the_reference_optimum_is_printed_as_json(run, name, flags):
    problem, reference = load_case(name)
    files = "'{}' --nodes '{}'".format(*files_of(name))
    answer = run(f"solve {files} --family {reference.family} {flags} --json").json
    assert answer["status"] == "optimal"
    assert answer["total_cost"] == pytest.approx(reference.optimum, rel=1e-6)
    assert answer["lower_bound"] <= reference.optimum * (1 + 1e-9)
    assert problem.evaluate(answer["investment"]).total_cost == pytest.approx(answer["total_cost"])


def test_gnutella(run, shared):
    case = shared / "cases" / "gnutella09"
    out = run(f"solve '{case}/edges.csv' --nodes '{case}/nodes.csv'").out
    assert "Total cost     3400.2706" in out
    assert "Status         optimal" in out


def test_the_text_states_the_decision(run):
    result = run(f"{SOLVE} --budget 300 --top 3")
    assert (result.code, result.err) == (0, "")
    for words in (
        "from source to target",
        "Doing nothing  5465.28",
        "less than doing nothing",
        "Proven gap",
        "Systems to fund first",
        "total: 300 of 300 used. One more unit would save",
        "Cleared: legacy inventory, legacy terminal",
    ):
        assert words in result.out
    assert result.out.index("laptops") < result.out.index("web shop")
    assert "file server" not in result.out


def test_flags_alone_give_the_closed_form(run):
    Path("ring.txt").write_text("a b\nb c\nc a\n")
    flags = "--rate 0.5 --attack_rate 0 --recovery-rate=0.1 --loss 1 --kappa 10"
    answer = run(f"solve ring.txt {flags} --json").json
    assert answer["investment"] == pytest.approx(dict.fromkeys("abc", 0.4), rel=1e-3)
    assert answer["reservoirs"][0]["nodes"] == ["a", "b", "c"]


def test_columns_are_picked_up_and_flags_win(run):
    add_columns(beta=0.5, price=2, baseline=0.9, min_investment=1, max_investment=40, other=0.3)
    run(f"{SOLVE} --price 3 --kappa other --epsilon 0.01 --perturbed unattacked --save a.json")
    problem = sf.load("a.json").problem
    assert problem.breach == sf.PowerLaw("other", "beta", "baseline")
    assert problem.cost == sf.LinearCost("loss", 3)
    limits = {"min_investment": "min_investment", "max_investment": "max_investment"}
    assert problem.scenario == sf.Scenario(epsilon=0.01, perturbed="unattacked", **limits)


def test_epsilon_comes_from_a_column_only_when_asked(run):
    add_columns(epsilon=0.25)
    for flag, expected in (("", 0), ("--epsilon Epsilon", "epsilon")):
        run(f"{SOLVE} {flag} --save a.json")
        assert sf.load("a.json").problem.scenario.epsilon == expected


def test_other_families_and_costs(run):
    flags = "--family gordon-loeb-2 --vulnerability 0.5 --alpha kappa --curvature 0.01"
    run(f"{SOLVE} {flags} --tolerance 0.1 --reverse --save a.json")
    problem = sf.load("a.json").problem
    assert problem.breach == sf.GordonLoebII(0.5, "kappa")
    assert problem.cost == sf.QuadraticCost(curvature=0.01)
    assert "against" in problem.network.direction


def test_group_budgets_select_by_column(run):
    add_columns(group=["front"] * 2 + [None] * 13, floor=[1] * 3 + [2] + [3] * 11)
    answer = run(f"{SOLVE} --group-budget front=20 --group-budget floor:2=30 --json").json
    spent = answer["investment"]
    assert spent["web shop"] + spent["mail server"] == pytest.approx(20, rel=1e-4)
    assert spent["laptops"] == pytest.approx(30, rel=1e-4)
    assert list(answer["budget_prices"]) == ["front", "floor:2"]


def test_solver_options_arrive_typed(run):
    answer = run(f"{SOLVE} --solver rgm --option max_iterations=2 --json").json
    assert (answer["status"], answer["termination"]) == ("feasible", "iteration_limit")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve edges.csv --kappa 1 --attack-rate 1", "--recovery-rate NUMBER --loss NUMBER"),
        ("solve edges.csv --kappa 1 --loss 1 --recovery-rate 1", "column 'attack_rate'"),
        ("solve edge.csv", "Did you mean 'edges.csv'"),
        (f"{SOLVE} --loss los", "Did you mean 'loss'"),
        (f"{SOLVE} --loss nan", "--loss must be a number"),
        (f"{SOLVE} --recovery-rate 0", "must be above 0"),
        (f"{SOLVE} --budget -1", "budget must be"),
        (f"{SOLVE} --family exponential --beta 2", "--beta is not a parameter"),
        (f"{SOLVE} --solver rmg", "Did you mean"),
        (f"{SOLVE} --backend scs", "--solver relaxation"),
        (f"{SOLVE} --option tolerance=1", "not a solver's own option"),
        (f"{SOLVE} --group-budget team", "COLUMN:GROUP=AMOUNT"),
        (f"{SOLVE} --group-budget team:a=1", "needs the node column 'team'"),
        (f"{SOLVE} --group-budget loss:3=1", "no system has '3'"),
    ],
)
def test_bad_input_is_one_line_on_stderr(run, line, words):
    assert words in run(line).error


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--output nodes.csv", "overwrite the input nodes.csv"),
        ("--output ./alias.csv", "overwrite the input edges.csv"),
        ("--output a.csv --warm-start a.csv", "overwrite the input a.csv"),
        ("--save out --report out", "the file of --report"),
        ("--output no/plan.csv", "no folder"),
        ("--output plan.pdf", ".csv or .xlsx"),
        ("--report plan.pdf", "must end in .html"),
        ("--save .", "is a folder"),
    ],
)
def test_a_bad_output_is_refused_before_solving(run, register, flags, words):
    register(lambda *_: pytest.fail("solved"))
    os.link("edges.csv", "alias.csv")
    assert words in run(f"{SOLVE} --solver mine {flags}").error


def test_one_failed_output_costs_neither_the_others_nor_the_answer(run, register):
    Path("gone").mkdir()

    def solve(instance, settings):
        Path("gone").rmdir()
        return instance.min_investment

    register(solve)
    result = run(f"{SOLVE} --solver mine --output gone/plan.csv --save plan.json")
    assert result.code == 1
    assert "Total cost" in result.out
    assert sf.load("plan.json").solver == "mine"


def test_warnings_and_chatter_stay_off_stdout(run, register):
    def solve(instance, settings):
        print("from Python")
        os.write(1, b"from C\n")
        return instance.min_investment

    register(solve)
    Path("edges.csv").write_text(Path("edges.csv").read_text() + "wiki,wiki,1\n")
    result = run(f"{SOLVE} --solver mine --json")
    assert result.json["spending"] == 0
    assert sorted(result.err.splitlines()) == [
        "Warning: edges.csv: Dropped 1 self-loop: no system infects itself.",
        "from C",
        "from Python",
    ]


def test_labels_stay_text_in_the_terminal(run):
    labels = ["[bold]a[/x]", ":smile:", "b\x1b[2Jc", "d\u202ee"]
    Path("odd.csv").write_text(
        "source,target,rate\n" + "".join(f"z,{label},1\n" for label in labels), "utf-8"
    )
    line = "solve odd.csv --attack-rate 1 --recovery-rate 1 --loss 99 --kappa 1"
    out = run(line).out
    for shown in ("[bold]a[/x]", ":smile:", "b\\x1b[2Jc", "d\\u202ee"):
        assert shown in out
    assert set(labels) < set(run(f"{line} --json").json["investment"])


SLOW = """
import time, sisframe as sf
from sisframe.cli import main

@sf.register_solver
class Slow(sf.Solver):
    name = "slow"
    def solve(self, instance, settings):
        try:
            settings.report(1000, 750)
            time.sleep(120)
        except KeyboardInterrupt:
            return sf.SolverResult(instance.min_investment + 1, sf.Termination.INTERRUPTED)

main()
"""


def test_a_terminal_sees_the_gap_and_ctrl_c_prints_the_plan(run):
    reader, terminal = pytest.importorskip("pty").openpty()
    with subprocess.Popen(
        [sys.executable, "-c", SLOW, *SOLVE.split(), "--solver", "slow"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        seen = b""
        while b"gap 0.25" not in seen:
            seen += (piece := os.read(reader, 4096))
            assert piece
        process.send_signal(signal.SIGINT)
        out = process.communicate(timeout=300)[0]
    os.close(reader)
    assert process.returncode == 0
    assert "spending 15," in out
    assert "best plan so far" in out


def test_the_main_job_loads_no_optional_library(run):
    command = [sys.executable, "-X", "importtime", "-m", "sisframe", *SOLVE.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"matplotlib", "networkx", "openpyxl", "cvxpy", "pyomo", "casadi"}
