"""The calibrated model against the register's own figures, closed forms and enumeration."""

import itertools
import math
import pickle
import re

import numpy as np
import pytest

import sisframe as sf
from tests.registered import HEADER, LINKS, SYSTEMS, read

pytestmark = pytest.mark.filterwarnings("error")

CURVED = f"{HEADER},Current spend,Spend to halve the risk\n"
CLASHING = f"{LINKS}Mail,Files,1\n"


def incidents(register, result):
    days = register.problem.network.attributes["days_to_recover"]
    return (result.infection * 365 / days).to_numpy()


def today(register):
    return register.problem.evaluate(register.current)


@pytest.mark.parametrize("seed", range(20))
def test_today_has_just_the_incidents_that_are_counted(tmp_path, seed):
    random = np.random.default_rng(seed)
    counts = random.lognormal(-1, 1, 8) * (random.random(8) < 0.8)
    days, cost, spend, halve = random.lognormal([1, 11, 9, 9.5], 0.8, (8, 4)).T
    halve = [value if random.random() < 0.7 else "" for value in halve]
    rows = zip("ABCDEFGH", counts, days, cost, spend, halve, strict=True)
    pairs = [pair for pair in itertools.permutations("ABCDEFGH", 2) if random.random() < 0.25]
    links = "".join(f"{a},{b},{random.uniform(0, 0.4)}\n" for a, b in pairs)
    systems = CURVED + "\n".join(",".join(map(str, row)) for row in rows)
    register = read(tmp_path, systems, LINKS + links, reconcile="lower-spread")
    result = today(register)
    assert incidents(register, result) == pytest.approx(counts, rel=1e-10, abs=0)
    assert result.expected_loss == pytest.approx(counts @ cost, rel=1e-10)
    assert result.spending == pytest.approx(spend.sum(), rel=1e-14)
    assert not result.broken_limits


def test_one_incident_causes_the_stated_share_of_another(tmp_path):
    systems = f"{HEADER}\nMail,4,1e-6,0\nFiles,3,1e-5,1\n"
    controls = "Control,System,Annual price,Risk reduction\nOff,Mail,0,100%"
    problem = read(tmp_path, systems, f"{LINKS}Mail,Files,30%", controls).problem
    assert problem.evaluate(0, ["Off"]).expected_loss == pytest.approx(3 - 0.3 * 4)


def test_the_annual_loss_is_riskquants(tmp_path):
    header = HEADER.replace("incident", "incident (low),Cost per incident (high)")
    register = read(tmp_path, f"{header}\nAlice,0.1,0.01,100000,1000000")
    assert today(register).expected_loss == pytest.approx(40400.128, abs=1e-3)
    losses = [version.evaluate().expected_loss for version in register.ensemble(300).versions]
    assert np.mean(losses) == pytest.approx(40400.128, rel=0.12)
    assert np.quantile(losses, [0.05, 0.95]) == pytest.approx([1e4, 1e5], rel=0.25)


@pytest.mark.parametrize("cuts", [False, True])
def test_the_plan_is_gordon_and_loebs(tmp_path, cuts):
    # Their first class with beta = 1: z = (sqrt(v alpha L) - 1) / alpha, and never above vL / e.
    loss, halve = np.array([9e5, 4e5, 3e4, 6e4]), np.array([1e4, 1e5, 5e4, 2e4])
    current = np.array([0, 2e4, 3e4, 1e4])
    rows = (f"S{i},2,1e-6,{loss[i] / 2},{current[i]},{halve[i]}" for i in range(4))
    solution = read(tmp_path, CURVED + "\n".join(rows), allow_cuts=cuts).problem.solve()
    alpha = 1 / (halve - current)
    unprotected = loss * (1 + alpha * current)
    best = (np.sqrt(alpha * unprotected) - 1) / alpha
    assert best[2] < current[2]
    assert solution.status == "optimal"
    expected = best if cuts else np.maximum(best, current)
    assert solution.investment.to_numpy() == pytest.approx(expected, rel=1e-5)
    assert (best < unprotected / math.e).all()
    assert solution.certificate.check().lower_bound > solution.total_cost * (1 - 1e-5)


@pytest.mark.parametrize("halve", [1e3, 2e4, 99999, 1e5, 100001, 1e7])
def test_the_spend_to_halve_halves_and_a_cut_at_most_doubles(tmp_path, halve):
    register = read(tmp_path, f"{CURVED}A,1,1e-7,1000,1e5,{halve}", allow_cuts=True)
    problem, floor = register.problem, register.problem.instance.min_investment
    assert problem.evaluate(1e5 + halve).expected_loss == pytest.approx(500)
    worst = problem.evaluate(floor).expected_loss
    assert worst == pytest.approx(2000) if floor[0] else worst < 2000


def test_without_a_curve_only_controls_are_chosen(tmp_path):
    systems = f"{HEADER},Current spend\nMail,4,2,1000,700\nFiles,3,5,20000,0\n"
    controls = "Control,System,Annual price,Risk reduction\nA,Mail,900,.5\nB,Files,50k,.5"
    register = read(tmp_path, systems, f"{LINKS}Mail,Files,High", controls, allow_cuts=True)
    solution = register.problem.solve()
    assert (solution.status, solution.bought) == ("optimal", ("A",))
    assert solution.investment.equals(register.current)
    assert "neither raised nor cut" in " ".join(register.assumptions)


def test_faster_recovery_spreads_less_and_costs_the_same(tmp_path):
    systems = f"{HEADER}\nMail,4,1e-6,1000\nFiles,3,1e-6,20000\n"
    controls = (
        "Control,System,Annual price,Recovery time reduction,Cost reduction,Risk reduction,From\n"
        "Fast,Mail,0,75%,,,\nCheap,Files,0,,10%,,\nWall,Files,0,,,50%,Mail"
    )
    problem = read(tmp_path, systems, f"{LINKS}Mail,Files,0.5", controls).problem
    for name, files in (("Fast", 1.5 * 20000), ("Cheap", 3 * 18000), ("Wall", 2 * 20000)):
        losses = problem.evaluate(0, [name]).to_frame()["own_loss"]
        assert losses.tolist() == pytest.approx([4000, files])


def test_a_contradiction_is_named_and_each_cure_works(tmp_path):
    with pytest.warns(sf.SisframeWarning, match=r"1 system.*'Files' counts 3.*'Mail'") as caught:
        register = read(tmp_path, connections=CLASHING)
    assert today(register).expected_loss == pytest.approx(64000)
    assert register.contradictions["from_spread"].to_dict() == {
        "Files": pytest.approx(4 * 350 / 365)
    }
    cures = re.findall(r"reconcile='([a-z-]+)'", str(caught[0].message))
    # A sound system that is attacked at the rate h has h / (1 + h / 73) incidents of 5 days.
    pressures = {"lower-spread": 3 * 73 / 70, "raise-counts": 4, "direct-attacks": 4 + 3 * 73 / 70}
    assert cures == list(pressures) == list(register.readings)
    for cure, pressure in pressures.items():
        cured = read(tmp_path, connections=CLASHING, reconcile=cure)
        assert incidents(cured, today(cured)) == pytest.approx([4, pressure / (1 + pressure / 73)])
    assert read(tmp_path, SYSTEMS.replace("Files,3", "Files,4"), CLASHING).contradictions.empty
    assert read(tmp_path, connections=CLASHING.replace(",1", ",0.7")).contradictions.empty


def test_a_control_outlives_a_connection_that_is_lowered_to_nothing(tmp_path):
    controls = "Control,From system,To system,Annual price,Risk reduction\nWall,Mail,Files,10,0.9"
    systems = SYSTEMS.replace("Files,3", "Files,0")
    register = read(tmp_path, systems, CLASHING, controls, reconcile="lower-spread")
    assert register.problem.solve().bought == ()
    assert register.replace(reconcile="raise-counts").problem.solve().bought == ("Wall",)


def clique(count):
    systems = HEADER + "".join(f"\n{name},{count},2,100" for name in "ABCD")
    return systems, LINKS + "".join(f"{a},{b},High\n" for a, b in itertools.permutations("ABCD", 2))


def test_incidents_that_nothing_could_have_started_are_refused(tmp_path):
    with pytest.raises(sf.InputError, match=r"'A', 'B', 'C', 'D'.*from outside") as caught:
        read(tmp_path, *clique(1))
    (cure,) = re.findall(r"reconcile='([a-z-]+)'", str(caught.value))
    assert today(read(tmp_path, *clique(1), reconcile=cure)).expected_loss > 400
    systems, links = clique(1)
    assert today(
        read(tmp_path, systems, links.replace("High", "Low"))
    ).expected_loss == pytest.approx(400)


def test_systems_without_incidents_do_not_infect_each_other(tmp_path):
    register = read(tmp_path, *clique(0))
    assert today(register).expected_loss == 0
    assert "nothing is gained by protecting 'A', 'B'" in " ".join(register.assumptions)


def test_each_draw_is_calibrated_and_seeded(tmp_path):
    systems = (
        f"{HEADER},Incidents per year (low),Incidents per year (high),Days to recover (low),"
        "Days to recover (high)\nMail,4,2,1000,1,13,1,900\nFiles,3,5,20000,,,,\n"
    )
    register = read(tmp_path, systems, f"{LINKS}Mail,Files,0.7", budget=10)
    ensemble = register.ensemble(100, seed=3)
    losses = np.array([v.evaluate(0).to_frame()["own_loss"] for v in ensemble.versions])
    assert losses[:, 1] == pytest.approx(60000)
    assert losses[:, 0].mean() == pytest.approx(1000 * (1 + 4 * 4 + 13) / 6, rel=0.12)
    assert 1000 < losses[:, 0].min() < losses[:, 0].max() < 13000
    assert ensemble.versions[1] == pickle.loads(pickle.dumps(register)).ensemble(2, 3).versions[1]
    assert ensemble.versions[1] != register.ensemble(2, seed=4).versions[1]
    assert ensemble.versions[1].scenario.budget == 10


def test_budgets_count_todays_spending():
    register = sf.datasets.register()
    with pytest.raises(sf.InputError, match=r"\$625,000 cannot be cut.*allow_cuts=True"):
        register.replace(budget=500_000)
    limited = register.replace(budget=500_000, allow_cuts=True, owner_budgets={"it": 200_000})
    changes = limited.changes(limited.problem.solve(tolerance=1e-3))
    assert changes["spending"].sum() == pytest.approx(500_000, rel=1e-3)
    assert changes.groupby("owner")["spending"].sum()["IT"] <= 200_000 * (1 + 1e-9)
    with pytest.raises(sf.InputError, match="Did you mean 'Sales'"):
        register.replace(owner_budgets={"Sale": 1})


def test_a_register_as_a_manager_keeps_one(shared):
    with pytest.warns(sf.SisframeWarning, match=r"10 systems.*Active Directory.*SIEM"):
        register = sf.read_register(shared / "cases/register/register.xlsx")
    result, problem = today(register), register.problem
    assert (result.expected_loss, result.spending) == pytest.approx(
        (3_747_900, 1_338_000), rel=1e-12
    )
    names = [control.name for control in problem.controls]
    sets = (chosen for size in range(6) for chosen in itertools.combinations(names, size))
    best = min(sets, key=lambda chosen: problem.evaluate(register.current, chosen).total_cost)
    assert problem.solve().bought == best
