import math
import pickle

import numpy as np
import pytest

import sisframe as sf
from tests.cases import load_case
from tests.oracle import random_model

pytest.importorskip("cvxpy")

from sisframe.solvers.relaxation import Relaxation


class Power(sf.BreachModel):
    def probability(self, s):
        return (1 + self.kappa * s) ** -self.beta


class Square(sf.CostModel):
    def spending(self, s):
        return s + 0.3 * s**2


def relax(problem, **options):
    return problem.solve("relaxation", **{"backend": "clarabel", **options})


def triangle(breach=None, cost=None, money=1.0, time=1.0, **limits):
    edges = [("a", "b", 0.5 * time), ("b", "c", 0.8 * time), ("c", "a", 0.3 * time)]
    return sf.Problem(
        sf.Network.from_edges(edges),
        breach or sf.PowerLaw(10 / money),
        cost or sf.LinearCost(np.array([6, 8, 7]) * money),
        sf.Scenario({"a": 0.1 * time}, 0.1 * time, **limits),
    )


@pytest.mark.parametrize(("backend", "accuracy"), [("clarabel", 1e-6), ("scs", 1e-3)])
@pytest.mark.parametrize("name", ["example1-exact", "example1-inexact"])
def test_it_reproduces_the_reference_values(name, backend, accuracy):
    problem, reference = load_case(name)
    solution = relax(problem, backend=backend, tolerance=max(accuracy / 100, 1e-6))
    details = solution.details
    assert details["relaxation_value"] == pytest.approx(reference.relaxation_value, rel=accuracy)
    assert details["recovered_cost"] == pytest.approx(reference.recovered_cost, rel=accuracy)
    assert solution.total_cost == pytest.approx(details["recovered_cost"])
    assert not details["repaired"]
    assert reference.relaxation_value * (1 - 10 * accuracy) <= solution.solver_bound
    assert solution.certificate.lower_bound <= reference.optimum * (1 + 1e-9)
    assert solution.certificate.verify()
    if backend == "clarabel":
        assert (solution.status == "optimal") == (name == "example1-exact")


def test_a_recovered_point_over_the_budget_is_reported_and_repaired():
    problem, reference = load_case("budget")
    solution = relax(problem)
    for name in ("relaxation_value", "recovered_cost", "recovered_spend"):
        assert solution.details[name] == pytest.approx(getattr(reference, name), rel=1e-5)
    assert solution.details["repaired"]
    assert solution.spending == pytest.approx(300)
    assert solution.solver_bound >= reference.relaxation_value * (1 - 1e-5)
    assert solution.status == "feasible"


def test_one_node_under_a_budget_has_the_closed_form_cost_and_price():
    network = sf.Network.from_edges([], nodes=["a"])
    problem = sf.Problem(network, sf.PowerLaw(4), sf.LinearCost(50), sf.Scenario(1, 0.5, budget=1))
    solution = relax(problem)
    assert solution.total_cost == pytest.approx(1 + 50 / 3.5)
    assert solution.budget_prices["total"] == pytest.approx(100 / 3.5**2 - 1, rel=1e-4)
    assert solution.status == "optimal"


@pytest.mark.parametrize("seed", range(24))
def test_value_and_bound_stay_under_independent_local_search(seed):
    model = random_model(seed)
    solution = relax(model.problem())
    best = min(model.best_of_starts(2), solution.total_cost)
    assert solution.termination == "converged"
    assert model.feasible(solution.investment.to_numpy())
    assert solution.details["relaxation_value"] <= best * (1 + 1e-5)
    assert solution.solver_bound <= best * (1 + 1e-9)


@pytest.mark.parametrize(
    ("breach", "cost"),
    [
        (sf.PowerLaw(10, [1, 0.5, 0.8], [0.9, 1, 0.7]), None),
        (sf.GordonLoebI(0.8, 10, 0.7), sf.QuadraticCost(20, [1, 0, 2], [0, 0.5, 0.1])),
        (Power(kappa=10, beta=0.6), Square(20)),
    ],
)
def test_it_is_exact_where_losses_are_large_and_spending_is_convex(breach, cost):
    problem = triangle(breach, cost, min_investment={"c": 2})
    solution, best = relax(problem), problem.solve("rgm").total_cost
    assert solution.details["relaxation_value"] == pytest.approx(best, rel=1e-5)
    assert solution.total_cost == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("beta", [0.5, 1, 2])
def test_a_users_copy_of_the_power_law_comes_close_to_the_built_in_from_below(beta):
    ours, theirs = (
        relax(triangle(family(kappa=10, beta=beta), budget=1.5)) for family in (sf.PowerLaw, Power)
    )
    ratio = theirs.details["relaxation_value"] / ours.details["relaxation_value"]
    assert 1 - 1e-5 < ratio < 1 + 1e-7
    assert "under-estimator" in theirs.notes[0]


def test_a_formula_that_overflows_far_out_is_sampled_only_where_it_works():
    class Logistic(sf.BreachModel):
        def probability(self, s):
            return 1 / (1 + math.exp(100 * s - 3))

    problem = triangle(Logistic())
    solution = relax(problem)
    assert solution.termination == "converged"
    assert solution.details["relaxation_value"] <= problem.evaluate(0.08).total_cost < 1


@pytest.mark.parametrize(("money", "time"), [(1e9, 1e-7), (1e-6, 1e6)])
def test_units_do_not_matter(money, time):
    plain, scaled = (
        relax(triangle(budget=1)),
        relax(triangle(None, None, money, time, budget=money)),
    )
    assert scaled.investment.tolist() == pytest.approx(
        (money * plain.investment).tolist(), rel=1e-4
    )
    assert scaled.solver_bound == pytest.approx(money * plain.solver_bound, rel=1e-6)


def test_it_perturbs_unexposed_nodes_and_answers_for_the_problem_as_stated():
    problem, reference = load_case("reservoir-exact")
    solution = relax(problem)
    assert "perturbed the 50 unexposed nodes" in solution.notes[0]
    assert solution.total_cost == pytest.approx(reference.optimum, rel=1e-6)
    assert solution.certificate.lower_bound <= reference.optimum * (1 + 1e-8)
    assert not relax(triangle()).notes


def test_with_nothing_at_stake_it_spends_nothing():
    solution = relax(triangle(cost=sf.LinearCost(0)))
    assert solution.total_cost == solution.details["relaxation_value"] == 0
    assert solution.status == "optimal"


def test_it_never_returns_a_plan_worse_than_its_warm_start():
    problem, _ = load_case("two-minima-steep")
    best = problem.solve()
    assert relax(problem).total_cost > best.total_cost * (1 + 1e-6)
    assert relax(problem, warm_start=best).total_cost <= best.total_cost * (1 + 1e-12)


def test_without_time_it_has_a_plan_and_no_value():
    solution = relax(triangle(min_investment=0.1), time_limit=0)
    assert solution.termination == "time_limit"
    assert not solution.broken_limits
    assert math.isnan(solution.details["relaxation_value"])


def test_a_cost_that_is_not_separable_is_refused():
    class Pooled(sf.CostModel):
        def spending(self, s):
            return s.sum() ** 2

    with pytest.raises(sf.SolverError, match="Pooled is not separable"):
        relax(triangle(cost=Pooled(5)))


def test_the_solver_keeps_its_own_copy_of_the_options():
    options = {"max_iter": 5}
    solver = Relaxation(backend="Clarabel", options=options)
    options["max_iter"] = 1
    assert pickle.loads(pickle.dumps(solver)) == Relaxation(
        backend="clarabel", options={"max_iter": 5}
    )


@pytest.mark.parametrize(("loss", "exact"), [([6, 8, 7], True), ([0.2, 9, 0.3], False)])
def test_its_own_point_meets_the_papers_equations(loss, exact, tmp_path):
    # The nodes are listed against the order of infection, which the dynamics sort them into.
    edges = [("a", "b", 0.5), ("b", "a", 0.3), ("b", "c", 0.8)]
    network = sf.Network.from_edges(edges, nodes=["c", "a", "b"])
    delta, kappa, baseline = np.array([[0.1, 0.2, 0.3], [10, 5, 4], [1, 0.8, 0.9]])
    scenario = sf.Scenario({"c": 0.1}, delta, epsilon={"a": 0.01, "b": 0.02})
    problem = sf.Problem(network, sf.PowerLaw(kappa, 1, baseline), sf.LinearCost(loss), scenario)
    sf.save(relax(problem, tolerance=1e-8), tmp_path / "saved.json")
    solution = sf.load(tmp_path / "saved.json")
    d, p, y = (solution.details[name] for name in ("d_plus", "p_plus", "y_plus"))
    attack, matrix = np.array([0.1, 0.01, 0.02]), np.array([[0, 0, 0.8], [0, 0, 0.3], [0, 0.5, 0]])

    def plan(d):
        return (d * baseline - 1) / kappa

    steady = np.exp(y) * (attack + matrix @ np.exp(-y))
    assert steady == pytest.approx(attack + matrix @ p + d * delta, rel=1e-4)
    assert plan(d).sum() + p @ loss == pytest.approx(solution.details["relaxation_value"], rel=1e-6)
    assert (p == pytest.approx(np.exp(-y), rel=1e-3)) is exact
    recovered = problem.evaluate(np.maximum(plan(d + matrix @ (p - np.exp(-y)) / delta), 0))
    assert recovered.infection.to_numpy() == pytest.approx(np.exp(-y), rel=1e-4)
    assert recovered.total_cost == pytest.approx(solution.details["recovered_cost"])


def test_its_own_point_costs_nothing_where_nothing_is_at_stake():
    details = relax(triangle(sf.PowerLaw(1, baseline=0.1)).replace(attack_rate=0)).details
    assert details["d_plus"] == pytest.approx([10] * 3)
    assert details["p_plus"] == pytest.approx([0] * 3)
