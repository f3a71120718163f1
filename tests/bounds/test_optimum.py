"""The optimum against reference cases and closed forms."""

import numpy as np
import pytest
from scipy.linalg import block_diag

import sisframe as sf
from sisframe.bounds.search import search
from tests.cases import NAMES, load_case
from tests.networks import chain, expander, plain_problem, ring


def assert_proven(solution, optimum, rounding=1e-9):
    assert solution.status == "optimal"
    assert solution.certificate.lower_bound <= optimum * (1 + rounding)
    assert solution.total_cost == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"budget-jump"}))
def test_every_reference_case_is_proven(name):
    problem, reference = load_case(name)
    solution = problem.solve()
    assert_proven(solution, reference.optimum)
    assert solution.termination == "converged"
    assert solution.certificate.verify()


def test_gnutella_is_proven(shared):
    problem, reference = load_case("gnutella09", shared / "cases")
    solution = problem.solve()
    assert_proven(solution, reference.optimum)
    assert f"{solution.total_cost:.4f}" == "3400.2706"


def test_a_budget_that_spending_jumps_across():
    problem, reference = load_case("budget-jump")
    solution = problem.solve(tolerance=2e-4)
    assert solution.total_cost <= reference.optimum * (1 + 1e-6)
    assert solution.spending <= reference.budget
    assert reference.lower_bound <= solution.certificate.lower_bound <= reference.optimum


@pytest.mark.parametrize("loss", [0, 0.01, 5, 1e6])
@pytest.mark.parametrize("attack", [0, 1e-6, 0.3, 100])
def test_one_node_has_its_closed_form(loss, attack):
    problem = plain_problem(sf.Network.from_edges([], nodes=["only"]), attack, loss)
    best = max(0, np.sqrt(loss * attack) - attack - 0.1)
    solution = problem.solve()
    assert_proven(solution, best + loss * attack / (attack + 0.1 + best))
    assert solution.investment["only"] == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize(("floor", "cap", "best"), [(3, None, 3), (0, 0.2, 0.2), (1, 1, 1)])
def test_floors_and_caps_are_met_exactly(floor, cap, best):
    network = sf.Network.from_edges([], nodes=["only"])
    solution = plain_problem(network, 0.3, 5, min_investment=floor, max_investment=cap).solve()
    assert solution.investment["only"] == best
    assert_proven(solution, best + 1.5 / (0.4 + best))


@pytest.mark.parametrize("network", [ring(2), ring(30), expander(300)], ids=len)
def test_a_regular_reservoir_is_held_at_its_threshold(network):
    solution = plain_problem(network).solve()
    assert_proven(solution, 0.4 * len(network))
    assert solution.investment.to_numpy() == pytest.approx(0.4, rel=1e-6)
    assert not solution.infection.any()


@pytest.mark.parametrize(
    ("name", "cleared"), [("reservoir-inexact", True), ("reservoir-endemic", False)]
)
def test_the_result_says_whether_a_reservoir_is_cleared(name, cleared):
    reservoirs = load_case(name)[0].solve().reservoirs
    assert reservoirs[["size", "cleared"]].to_numpy().tolist() == [[50, cleared]]


def test_a_cap_that_cannot_clear_a_reservoir():
    assert_proven(plain_problem(ring(4), max_investment=0.1).solve(), 4 * (0.1 + 0.6))


def test_a_faint_perturbation_lies_between_its_neighbours():
    stated, reference = load_case("reservoir-inexact")
    solution = stated.replace(epsilon=1e-9, perturbed=["0"]).solve()
    assert solution.status == "optimal"
    assert reference.optimum < solution.total_cost < load_case("example1-inexact")[1].optimum


@pytest.mark.parametrize("name", ["two-minima", "middle-minimum", "reservoir-endemic"])
def test_separate_copies_cost_their_sum(name):
    problem, reference = load_case(name)
    copies = 12 if len(problem.network) < 100 else 3
    single = problem.network.infection_matrix.T.toarray()
    columns = {name: np.tile(values, copies) for name, values in problem.network.attributes.items()}
    network = sf.Network.from_adjacency(block_diag(*[single] * copies)).with_attributes(**columns)
    assert_proven(problem.replace(network=network).solve(), copies * reference.optimum)


@pytest.mark.parametrize("breach", [sf.PowerLaw(10), sf.Exponential(10)], ids=repr)
def test_the_bound_survives_a_chain_that_underflows(breach):
    problem = plain_problem(chain(600), {0: 0.01}, breach=breach)
    rivals = [0, 0.161, 0.4, 0.41, {0: 22.0}, np.where(np.arange(600) < 590, 0.4, 0)]
    bound = problem.solve(time_limit=1).certificate.lower_bound
    assert 0 <= bound <= min(problem.evaluate(plan).total_cost for plan in rivals)


@pytest.mark.parametrize("budget", [0, 1, 2.5, 50])
def test_the_price_of_a_budget_has_its_closed_form(budget):
    network = sf.Network.from_edges([], nodes=["only"])
    solution = plain_problem(network, 1, 50, budget=budget).solve()
    assert solution.budget_prices["total"] == pytest.approx(max(50 / (1.1 + budget) ** 2 - 1, 0))


def test_each_price_is_what_more_of_that_budget_saves():
    def solve(total, group):
        groups = {"first": ([str(node) for node in range(50)], group)}
        return problem.replace(budget=total, group_budgets=groups).solve(tolerance=1e-8)

    problem = load_case("example1-exact")[0].replace(epsilon=0.3)
    solution = solve(60, 3)
    assert solution.status == "optimal"
    savings = {
        "total": (solve(59.9, 3).total_cost - solve(60.1, 3).total_cost) / 0.2,
        "first": (solve(60, 2.95).total_cost - solve(60, 3.05).total_cost) / 0.1,
    }
    assert min(savings.values()) > 0.01
    assert solution.budget_prices == pytest.approx(savings, rel=5e-3)


@pytest.mark.parametrize("floor", [30, 60, 100])
def test_a_floor_beyond_the_range_of_the_arithmetic(floor):
    breach, floors = sf.Exponential(10), {2: floor}
    solution = plain_problem(ring(4), 0.1, breach=breach, min_investment=floors).solve()
    # Node 2 is immune, which leaves the chain 3, 0, 1.
    assert_proven(solution, floor + plain_problem(chain(3), 0.1, breach=breach).solve().total_cost)


def test_a_lower_end_that_underflows_is_lifted():
    problem = load_case("example1-inexact")[0].replace(breach=sf.Exponential())
    assert_proven(problem.solve(), problem.solve("ipopt").total_cost, rounding=0)


@pytest.mark.parametrize("loss", [0.3, 1])
def test_a_chain_gets_a_close_bound_although_its_lower_end_underflows(loss):
    problem = plain_problem(chain(1500), {0: 0.1}, loss)
    certificate = problem.solve(tolerance=1e-2).certificate
    assert certificate.gap < 1e-2
    assert certificate.lower_bound <= problem.solve("ipopt", time_limit=2).total_cost


def test_a_reservoir_that_is_too_dear_to_clear_is_branched_on():
    company = sf.datasets.company()
    price = {"legacy inventory": 30, "legacy terminal": 30}
    instance = company.replace(cost=sf.LinearCost(price=price)).instance
    outcome = search(instance, sf.Settings(), work=2e8)
    assert outcome.infection[-2:].all()
    assert outcome.gap < 1e-6
