import math

import numpy as np
import pytest

import sisframe as sf
from sisframe.testing import parametrize_with_checks


def assert_proves(problem, optimum):
    solution = problem.solve("scip")
    assert solution.termination == "converged"
    assert solution.total_cost == pytest.approx(optimum, rel=2e-6)
    assert optimum * (1 - 1e-5) <= solution.certificate.claimed_bound <= optimum


@parametrize_with_checks("scip", optimal_within=1e-5)
def test_conforms(check):
    check()


def test_controls_with_a_factor_of_0_clear_a_reservoir():
    network = sf.Network.from_edges([("a", "b", 2), ("b", "a", 2)])
    controls = [
        sf.Control("half", 3, breach={"a": 0.5}),
        sf.Control("cut", 8, rate={("a", "b"): 0}),
    ]
    scenario = sf.Scenario(0, 1, max_investment=0)
    assert_proves(sf.Problem(network, sf.PowerLaw(1), sf.LinearCost(50), scenario, controls), 8)


def test_controls_are_left_alone_where_the_infection_dies_out():
    network = sf.Network.from_edges([("a", "b", 0.5), ("b", "a", 0.5)])
    scenario, controls = sf.Scenario(0, 1, budget=5), [sf.Control("half", 3, breach=0.5)]
    problem = sf.Problem(network, sf.PowerLaw(1), sf.LinearCost(50), scenario, controls)
    assert problem.solve("scip").total_cost == 0


@pytest.fixture
def middle_minimum():
    return sf.suite.get("middle-minimum").build()


def test_finds_a_minimum_that_descent_misses(middle_minimum):
    assert_proves(middle_minimum, 4.277049644)


@pytest.mark.parametrize(
    ("limit", "termination"),
    [
        ({"time_limit": 0}, "time_limit"),
        *(
            ({"parameters": {f"limits/{name}": 1}}, "iteration_limit")
            for name in ("nodes", "stallnodes", "solutions", "bestsol")
        ),
    ],
)
def test_cut_short_it_keeps_its_start_and_a_true_bound(middle_minimum, limit, termination):
    start = middle_minimum.solve()
    solution = middle_minimum.solve("scip", warm_start=start, **limit)
    assert solution.termination == termination
    assert solution.total_cost <= start.total_cost * (1 + 1e-6)
    assert solution.solver_bound <= 4.277049644


def test_a_budgets_price_is_what_one_more_unit_saves():
    problem = sf.datasets.company().replace(budget=200)
    less, more = (
        problem.replace(budget=b).solve(tolerance=1e-9).total_cost for b in (199.9, 200.1)
    )
    solution = problem.solve("scip", parameters={"limits/nodes": 1})
    assert solution.budget_prices["total"] == pytest.approx((less - more) / 0.2, rel=1e-3)


def test_it_prints_nothing_on_a_problem_with_troubled_lps(capfd):
    sf.datasets.company().solve("scip", parameters={"limits/nodes": 150})
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("money", "time"), [(1, 1), (1e9, 1e-4), (1e-7, 1e5)])
def test_one_node_in_any_unit(money, time):
    network = sf.Network.from_edges([], nodes=["a"])
    scenario = sf.Scenario(0.1 * time, 0.1 * time)
    problem = sf.Problem(network, sf.PowerLaw(10 / money), sf.LinearCost(5 * money), scenario)
    best = math.sqrt(0.5) - 0.2
    assert_proves(problem, money * (best + 0.5 / (0.2 + best)))


@pytest.mark.parametrize(
    ("loss", "cap", "optimum"),
    [(1, None, 0.8), (0.3, None, 0.48), (1, 0.1, 1.4)],
    ids=["cleared", "not-worth-clearing", "cannot-be-cleared"],
)
def test_a_reservoir_is_never_clean_for_free(loss, cap, optimum):
    # With equal spending p = max(0, 0.8 - 2 s), and the threshold lies at s = 0.4.
    ring = sf.Network.from_edges([("a", "b", 0.5), ("b", "a", 0.5)])
    scenario = sf.Scenario(0, 0.1, max_investment=cap)
    assert_proves(sf.Problem(ring, sf.PowerLaw(10), sf.LinearCost(loss), scenario), optimum)


def test_a_reservoir_below_another_must_be_cleared_too():
    edges = [("a", "b", 0.5), ("b", "a", 0.5), ("b", "c", 0.1), ("c", "d", 0.5), ("d", "c", 0.5)]
    network = sf.Network.from_edges(edges)
    problem = sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(2), sf.Scenario(0, 0.1))
    solution = problem.solve("scip", parameters={"limits/nodes": 50})
    assert solution.total_cost == pytest.approx(1.6, rel=1e-2)
    assert 0 < solution.certificate.claimed_bound <= 1.6


def test_a_formula_of_ones_own_is_refused_even_in_a_subclass(middle_minimum):
    class Floored(sf.Exponential):
        def probability(self, s):
            return 0.5 + 0.5 * np.exp(-self.kappa * s)

    with pytest.raises(sf.SolverError, match="built-in families only, not Floored"):
        middle_minimum.replace(breach=Floored()).solve("scip")


def test_bad_options_are_explained(middle_minimum):
    with pytest.raises(sf.InputError, match="limits/nodez"):
        middle_minimum.solve("scip", parameters={"limits/nodez": 1})
    with pytest.raises(sf.SolverError, match="max_edges"):
        middle_minimum.solve("scip", max_edges=3)


def test_clean_reservoirs_are_solved_unless_a_control_could_cut_off_more():
    network = sf.Network.from_edges([("a", "b", 1), ("b", "a", 1), ("b", "web", 1)])
    scenario = sf.Scenario({"web": 1}, 0.1, reservoirs="clean")
    problem = sf.Problem(network, sf.PowerLaw(1), sf.LinearCost(20), scenario)
    solution = problem.solve("scip")
    assert solution.total_cost == pytest.approx(problem.solve().total_cost, rel=1e-5)
    assert solution.infection["a"] == 0
    with pytest.raises(sf.SolverError, match="a factor of 0"):
        problem.replace(controls=[sf.Control("Retire", 5, breach={"web": 0})]).solve("scip")
