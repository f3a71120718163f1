import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import sisframe as sf
from tests.registered import HEADER, LINKS, SYSTEMS, write

CONTROLS = "Control,System,Annual price,Risk reduction\nFilter,Mail,36k,50%\nLock,Files,70k,90%\n"


def test_the_template_explains_each_column_and_holds_the_bundled_register(run):
    assert run("template").code == 0
    book = openpyxl.load_workbook("register.xlsx")
    explained = {(sheet, column) for sheet, column, meaning in book["Guide"].values if meaning}
    for sheet in book.worksheets[1:]:
        assert {(sheet.title, cell.value.split(" (")[0]) for cell in sheet[1]} <= explained
    planned = run("plan register.xlsx --json")
    assert planned.err == ""
    assert planned.json["currency"] == "$"
    assert planned.json["today"]["expected_loss"] == pytest.approx(2_068_000, rel=1e-12)
    assert sf.read_register("register.xlsx").problem == sf.datasets.register().problem
    assert "already exists" in run("template").error
    assert "must end in .xlsx" in run("template register.csv").error


def test_the_demo_offers_a_register_whose_copy_can_be_planned(run):
    assert "sisframe demo --register" in run("demo").out
    shown = run("demo --register --copy mine --budget 700k").out
    assert re.search(r"Spending +\$625,000 +\$700,000 +\+\$75,000", shown)
    command = re.search("then run: sisframe (.*)", shown)[1]
    assert run(f"{command} --extra-budget 75k --json").json["spending"] == pytest.approx(700_000)


def test_a_control_beyond_the_budget_is_explained_in_the_registers_money(run, tmp_path):
    write(tmp_path, SYSTEMS, None, CONTROLS.replace("70k", "$12345.67").replace("36k", "$36k"))
    shown = run("plan systems.csv --controls controls.csv --budget 10k").out
    assert "it spends $12,346 against the total budget of $10,000" in shown


def test_the_files_hold_the_plan(run, tmp_path):
    write(tmp_path, SYSTEMS, f"{LINKS}Mail,Files,High", CONTROLS.replace("36k", "9k"))
    data = run(
        "plan systems.csv connections.csv --controls controls.csv --json --output plan.csv "
        "--save plan.json --report plan.html --title 'Our <plan>'"
    ).json
    table = pd.read_csv("plan.csv", index_col="system")
    assert table["loss_today"].tolist() == pytest.approx([4000, 60000])
    assert table["spending"].sum() + table["loss"].sum() == pytest.approx(data["total_cost"])
    assert data["bought"] == table["controls"].dropna().tolist() == ["Filter"]
    assert run("verify plan.json").code == 0
    assert "Our &lt;plan&gt;" in Path("plan.html").read_text("utf-8")
    assert "would overwrite" in run("plan . --output systems.csv").error


def test_each_cure_for_a_contradiction_gives_what_was_foretold(run, tmp_path):
    write(tmp_path, SYSTEMS, f"{LINKS}Mail,Files,1", CONTROLS)
    first = run("plan . --json")
    assert list(first.json["contradictions"]) == ["Files"]
    cures = re.findall(r"--reconcile ([a-z-]+)", first.err)
    assert cures == list(first.json["readings"])
    for cure, foretold in first.json["readings"].items():
        cured = run(f"plan . --json --reconcile {cure}")
        assert cured.err == ""
        assert cured.json["today"]["expected_loss"] == pytest.approx(foretold["loss_today"])
        assert cured.json["bought"] == foretold["best_bought"]
    assert re.search(r"direct-attacks reads.*it adds 'Lock'", run("plan .").out)


def test_draws_plan_for_the_mean_loss(run, tmp_path):
    # Halving saves 2,000 on the likely cost, and on the PERT mean of 4,000 it saves 8,000.
    systems = f"{HEADER},Cost per incident (low),Cost per incident (high)\nMail,4,2,1000,0,20000"
    write(tmp_path, systems, controls=CONTROLS.split("Lock")[0].replace("36k", "4k"))
    assert run("plan . --json").json["bought"] == []
    drawn = run("plan . --json --draws 40 --fresh-draws 0 --output plan.csv").json
    assert (drawn["bought"], drawn["draws"]) == (["Filter"], 40)
    assert drawn["today"]["expected_loss"] == pytest.approx(16000, rel=0.3)
    assert pd.read_csv("plan.csv")["loss"].sum() == pytest.approx(drawn["expected_loss"])
    write(tmp_path)
    assert "needs something uncertain" in run("plan . --draws 5").error


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--budget 100k", "today's spending too, of which $625,000 cannot be cut"),
        ("--budget +100k", "takes an amount"),
        ("--budget €1M", "mix currencies"),
        ("--budget 1M --extra-budget 5", "Keep one"),
        ("--owner-budget IT", "as in IT=600k"),
        ("--levels High=40", "from 0 to 1"),
        ("--reconcile direct-attack", "Did you mean 'direct-attacks'"),
    ],
)
def test_flags_that_are_refused(run, flags, message):
    assert message in run(f"plan {sf.datasets.register_files()[0].parent} {flags}").error


def test_the_other_commands_question_a_registers_columns(run, tmp_path):
    write(tmp_path, SYSTEMS, f"{LINKS}Mail,Files,0.5")
    files = (
        "connections.csv --source 'From system' --target 'To system' --rate 1 --nodes systems.csv"
    )
    assert "sisframe plan" in run(f"solve {files}").error
    flags = (
        "--attack-rate 'Incidents per year' --loss 'Cost per incident' --kappa 1 --recovery-rate"
    )
    warnings = run(f"solve {files} {flags} 'Days to recover'").err.splitlines()
    assert [re.search("used as (\\w+)", line)[1] for line in warnings] == ["loss", "recovery_rate"]
    assert "Did you mean" not in run(f"solve {files} {flags} recovery").error
