"""The search over sets of controls, against enumeration."""

import signal

import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds import search
from sisframe.bounds.selection.decided import Decided
from sisframe.bounds.selection.relaxation import Relaxation
from tests.controlled import enumerated, office, random_problem, reference_case


def assert_agrees(problem):
    solution, (least, most) = problem.solve(), enumerated(problem)
    assert solution.status == "optimal"
    assert not solution.broken_limits
    assert solution.certificate.lower_bound <= most * (1 + 1e-10) + 1e-12
    assert least * (1 - 1e-9) - 1e-12 <= solution.total_cost <= most * (1 + 1e-6) + 1e-12
    return solution


@pytest.mark.parametrize(("count", "continuous", "seeds"), [(5, False, 16), (3, True, 8)])
def test_random_problems_agree_with_enumeration(count, continuous, seeds):
    for seed in range(seeds):
        assert assert_agrees(random_problem(seed, count, continuous)).certificate.verify()


@pytest.mark.parametrize("name", ["controls-14", "controls-50"])
def test_reference_cases_are_proven(shared, name):
    problem, reference = reference_case(shared / "cases" / name)
    solution = problem.solve()
    assert solution.status == "optimal"
    assert solution.total_cost == pytest.approx(reference["optimum"], rel=1e-9)
    assert solution.certificate.lower_bound <= reference["optimum"]


def test_a_family_of_ones_own_works_beside_controls():
    class Floored(sf.BreachModel):
        def probability(self, s):
            return 0.1 + 0.9 * np.exp(-0.2 * s)

    problem = office(max_investment=None)
    assert_agrees(problem.replace(breach=Floored(), controls=problem.controls[:3]))


def test_a_reservoir_is_cleared_by_the_cheapest_set_that_does():
    network = sf.Network.from_edges([("a", "b", 2), ("b", "a", 2)])
    controls = [
        sf.Control("half a", 3, breach={"a": 0.5}),
        sf.Control("half b", 4, recovery_rate={"b": 2}),
        sf.Control("cut", 8, rate={("a", "b"): 0}),
    ]
    scenario = sf.Scenario(0, 1, max_investment=0)
    solution = sf.Problem(network, sf.PowerLaw(1), sf.LinearCost(50), scenario, controls).solve()
    assert (solution.bought, solution.total_cost) == (("half a", "half b"), 7)
    assert solution.status == "optimal"
    assert solution.reservoirs["cleared"].all()


def test_ones_own_set_is_certified():
    problem = office()
    certificate = problem.certify(bought=["Backups"])
    assert certificate.bought == ("Backups",)
    assert certificate.upper_bound == problem.evaluate(bought=["Backups"]).total_cost
    assert certificate.lower_bound == pytest.approx(enumerated(problem)[0])
    assert certificate.verify()
    assert "controls" in certificate.check().notes[0]
    with pytest.raises(sf.InputError, match="'Segment' requires 'MFA'"):
        problem.certify(bought=["Segment"])


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("stop", ["time_limit", "interrupted"])
def test_a_stop_leaves_a_plan_and_a_true_bound(stop, continuous):
    problem = office(max_investment=None if continuous else 0)
    if stop == "time_limit":
        solution = problem.solve(time_limit=0)
    else:
        solution = problem.solve(progress=lambda _: signal.raise_signal(signal.SIGINT))
    assert (solution.termination, solution.status) == (stop, "feasible")
    assert solution.certificate.lower_bound <= problem.solve().total_cost
    assert solution.certificate.verify()


def test_a_warm_start_keeps_its_controls_where_they_fit():
    best = office().solve()
    assert office().solve(warm_start=best, time_limit=0).bought == best.bought
    assert office(budget=20).solve(warm_start=best, time_limit=0).bought == ()


@pytest.mark.parametrize("seed", range(8))
def test_noisy_guesses_leave_the_bound_true(seed, monkeypatch):
    rng, honest = np.random.default_rng(seed), search.relaxed_optimum

    def noisy(*arguments):
        guess, noise = honest(*arguments), rng.choice([1e-3, 0.1, 3])
        return guess._make(part * rng.normal(1, noise, len(part)) for part in guess)

    monkeypatch.setattr(search, "relaxed_optimum", noisy)
    assert_agrees(random_problem(100 + seed, 3 if seed % 2 else 5, continuous=seed % 2))


def test_a_bound_above_a_plan_is_dropped(monkeypatch):
    honest = Relaxation.cut

    def inflated(*arguments):
        cut = honest(*arguments)
        return cut._replace(constant=cut.constant + 60)

    monkeypatch.setattr(Relaxation, "cut", inflated)
    with pytest.warns(sf.SisframeWarning, match="contradicted itself"):
        solution = office().solve()
    assert (solution.certificate.lower_bound, solution.status) == (0, "feasible")


@pytest.mark.parametrize("most_weight", [[0.5, 0.3, 0.2], [1, 1, 1], [0.6, 0.6, 0.3]])
def test_versions_share_one_set(most_weight):
    rng, first = np.random.default_rng(0), office(budget=90)
    versions = [first.replace(attack_rate=rng.lognormal(0, 1.5, 4)).instance for _ in range(3)]

    def decide(bought, *_):
        costs = np.array([sf.total_cost(v.with_bought(bought), np.zeros(4)) for v in versions])
        order = np.argsort(-costs)
        weights = np.diff(np.minimum(np.cumsum(np.take(most_weight, order)), 1), prepend=0)
        return Decided(np.zeros(4), weights @ costs[order], 0.0, 0)

    found = search.select(versions, np.array(most_weight, dtype=float), decide, sf.Settings())
    controls = first.instance.controls
    sets = [np.array(flags, dtype=bool) for flags in np.ndindex(*[2] * 5)]
    feasible = [y for y in sets if controls.cost @ y <= 90 and not controls.broken_rules(y)]
    least = min(controls.cost @ y + decide(y).cost for y in feasible)
    assert found.cost == pytest.approx(least)
    assert least * (1 - 1e-6) <= found.bound <= least


class Buyer(sf.Solver):
    name, problem_kinds = "buyer", ("investment", "controls")

    def __init__(self, bought):
        self.bought = bought

    def solve(self, instance, settings):
        return sf.SolverResult(instance.min_investment, bought=self.bought, multipliers=np.ones(4))


def test_another_solvers_set_is_checked_and_certified():
    solution = office().solve(Buyer([0, 0, 1, 0, 0]))
    assert (solution.bought, solution.status) == (("Backups",), "feasible")
    assert solution.certificate.lower_bound == pytest.approx(enumerated(office())[0])
    with pytest.raises(sf.SolverError, match="'Segment' requires 'MFA'"):
        office().solve(Buyer([0, 1, 0, 0, 0]))
    with pytest.raises(sf.SolverError, match="a part of a control"):
        office().solve(Buyer([0.5, 0, 0, 0, 0]))
    with pytest.raises(sf.SolverError, match="takes no problem with controls"):
        office().solve("rgm")
