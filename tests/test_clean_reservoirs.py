"""``Scenario(reservoirs="clean")``, through every layer."""

import itertools

import numpy as np
import pytest

import sisframe as sf
from tests.controlled import random_problem, rewritten
from tests.networks import plain_problem, ring

LEGACY = ["legacy inventory", "legacy terminal"]


@pytest.fixture(scope="module")
def clean():
    return sf.datasets.company().replace(reservoirs="clean")


@pytest.fixture(scope="module")
def without_legacy(clean):
    edges, nodes = clean.network.edges, clean.network.attributes.drop(LEGACY)
    network = sf.Network.from_pandas(edges[~edges["source"].isin(LEGACY)], nodes)
    return sf.datasets.company().replace(network=network).solve()


def loss_from_a_clean_start(problem):
    """Iterate upwards from p = 0, on the network's own edges."""
    instance, matrix = problem.instance, problem.network.infection_matrix.toarray()
    x = instance.recovery_rate / instance.breach.probability(instance.min_investment)
    p = np.zeros(len(x))
    for _ in range(20_000):
        pressure = instance.attack_rate + matrix @ p
        p, before = pressure / (pressure + x), p
        if np.abs(p - before).max() < 1e-13:
            break
    return instance.loss @ p


@pytest.mark.parametrize("solver", ["bracket", "rgm", "ipopt", "relaxation"])
def test_every_solver_treats_unexposed_systems_as_absent(clean, without_legacy, solver):
    solution = clean.solve(solver)
    assert solution.infection[LEGACY].tolist() == [0, 0]
    assert solution.certificate.lower_bound <= without_legacy.total_cost
    close = 0.2 if solver == "relaxation" else 1e-4
    assert solution.total_cost == pytest.approx(without_legacy.total_cost, rel=close)


def test_a_clean_solution_is_checked_saved_and_verified(clean, tmp_path):
    sf.save(clean.solve(), tmp_path / "plan.json")
    loaded = sf.load(tmp_path / "plan.json")
    assert loaded.problem == clean != sf.datasets.company()
    assert loaded.certificate.check().confirmed
    assert loaded.certificate.verify()


def test_a_network_with_no_attack_costs_nothing():
    solution = plain_problem(ring(3), reservoirs="clean").solve()
    assert (solution.total_cost, solution.status) == (0, "optimal")


def test_epsilon_exposes_a_reservoir(clean):
    perturbed = clean.replace(epsilon=1e-6)
    assert perturbed.evaluate().infection[LEGACY].min() > 0.5


def test_the_structure_still_shows_the_reservoir(clean):
    structure = clean.structure()
    assert structure.reservoirs == (tuple(LEGACY),)
    assert structure.nodes["infected"].equals(clean.evaluate().infection > 0)


def test_a_trajectory_starts_clean_unless_told_otherwise(clean):
    end = clean.trajectory(0, [100]).iloc[-1]
    assert end.to_numpy() == pytest.approx(clean.evaluate().infection.to_numpy(), abs=1e-8)
    seeded = clean.trajectory(0, [100], initial={"legacy terminal": 0.1}).iloc[-1]
    endemic = sf.datasets.company().evaluate().infection
    assert seeded.to_numpy() == pytest.approx(endemic.to_numpy(), abs=1e-8)


def test_the_sensitivity_to_a_first_attack_counts_the_edges_that_it_would_use():
    edges = [("a", "b", 0.3), ("b", "a", 0.3), ("in", "a", 0.1), ("b", "c", 1), ("c", "d", 0.2)]
    problem = plain_problem(sf.Network.from_edges(edges), {"d": 0.1}, reservoirs="clean")
    slopes = problem.sensitivity(0).query("input == 'attack_rate'").set_index("node")["derivative"]
    assert np.isinf(slopes[["in", "a", "b"]]).all()
    rise = problem.replace(attack_rate={"c": 1e-8, "d": 0.1}).evaluate().total_cost
    assert slopes["c"] == pytest.approx((rise - problem.evaluate().total_cost) / 1e-8, rel=1e-4)


def test_a_control_that_cuts_a_reservoir_off_makes_it_clean():
    network = sf.Network.from_edges([("web", "a", 0.1), ("a", "b", 1), ("b", "a", 1)])
    cut = sf.Control("Segment", 1, rate={("web", "a"): 0})
    problem = plain_problem(network, {"web": 0.1}, max_investment=0).replace(controls=[cut])
    assert problem.solve().bought == ()
    solution = problem.replace(reservoirs="clean").solve()
    assert (solution.bought, solution.status) == (("Segment",), "optimal")
    assert solution.total_cost == pytest.approx(1.5)


def with_reservoirs_to_cut_off(seed, continuous=False):
    problem, rng = random_problem(seed, 3, continuous), np.random.default_rng(seed)
    size, edges = len(problem.network), problem.network.edges
    attack = np.isin(np.arange(size), rng.choice(size, 2)) * 0.3
    pairs = list(zip(edges["source"], edges["target"], strict=True))
    cuts = [
        sf.Control("block", 5, attack_rate={int(attack.argmax()): 0}),
        sf.Control("cut", 2, rate={pairs[k]: 0 for k in rng.choice(len(pairs), 2)}),
    ]
    return problem.replace(
        network=problem.network.with_attributes(attack_rate=attack, recovery_rate=0.5),
        reservoirs="clean",
        controls=[*problem.controls, *cuts],
    )


def costs_of_all_sets(problem, price):
    names = [control.name for control in problem.controls]
    for flags in itertools.product([False, True], repeat=len(names)):
        if found := rewritten(problem, list(itertools.compress(names, flags))):
            yield found[1] + price(found[0])


@pytest.mark.parametrize("seed", range(12))
def test_the_best_set_is_that_of_brute_force(seed):
    problem = with_reservoirs_to_cut_off(seed)
    best, solution = min(costs_of_all_sets(problem, loss_from_a_clean_start)), problem.solve()
    assert solution.total_cost == pytest.approx(best, rel=2e-6)
    assert best * (1 - 2e-6) <= solution.certificate.lower_bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("objective", ["mean", "worst"])
def test_versions_of_an_ensemble_may_differ_in_the_assumption(objective):
    clean = with_reservoirs_to_cut_off(4)
    versions = [clean.replace(reservoirs="infected", recovery_rate=5), clean]
    costs = [
        list(costs_of_all_sets(p, lambda plain: plain.evaluate().total_cost)) for p in versions
    ]
    best = {"mean": np.mean, "worst": np.max}[objective](costs, axis=0).min()
    solution = sf.Ensemble(versions).solve(objective=objective)
    assert solution.total_cost == pytest.approx(best, rel=2e-6)
    assert best * (1 - 2e-6) <= solution.certificate.lower_bound <= best * (1 + 1e-9)


def test_a_misspelt_assumption_is_refused():
    with pytest.raises(sf.InputError, match="'infected' or 'clean', not 'clear'"):
        sf.Scenario(reservoirs="clear")
