"""Prices against closed forms, and against differences of the optimum."""

import dataclasses

import numpy as np
import pytest

import sisframe as sf
from sisframe.prices.prices import budget_prices
from sisframe.report.decision import Decision
from sisframe.solvers.bracket import Bracket
from tests.networks import plain_problem, ring
from tests.oracle import random_model


def apart(losses, breach=None, cost=sf.LinearCost, **limits):
    """Nodes without edges. By default each has p = 1 / (2 + s), and so a return of c p^2."""
    network = sf.Network.from_adjacency(np.zeros((len(losses), len(losses))))
    return sf.Problem(network, breach or sf.PowerLaw(1), cost(losses), sf.Scenario(1, 1, **limits))


def net(loss, spent):
    return loss / (2 + spent) ** 2 - 1


def group(nodes, limit, **others):
    return {"group_budgets": {"g": (nodes, limit), **others}}


class NearlySquare(sf.CostModel):
    def spending(self, s):
        return 1e-9 * s + s**2


class Square(sf.CostModel):
    def spending(self, s):
        return s * s


class Kinked(sf.CostModel):
    def spending(self, s):
        return np.maximum(s, 10 * s - 9)


class Charged(sf.CostModel):
    def spending(self, s):
        return s + 3 * (s > self.beyond)


def charged(losses, beyond, **limits):
    return apart(losses, cost=lambda loss: Charged(loss, beyond=beyond), **limits)


CASES = {
    "a slack total": (apart([200, 1], budget=5, **group([0], 1)), [0, net(200, 1)]),
    "beside a cap": (apart([300, 30], budget=3, max_investment={0: 0.3}), [net(30, 2.7)]),
    "all at their caps": (apart([300, 30], budget=2, max_investment=1), [0]),
    "caps that use it up": (apart([300, 8], budget=1, max_investment={0: 1}), [net(8, 0)]),
    "nested": (
        apart([300, 30], budget=3, **group([0], 1)),
        [net(30, 2), net(300, 1) - net(30, 2)],
    ),
    "twins": (apart([300, 30], budget=3, **group([0, 1], 3)), [0, 0]),
    "a group with all the money": (apart([300, 8], budget=1, **group([0], 1)), [net(8, 0), 0]),
    "groups that add up": (
        apart([300, 30], budget=2, **group([0], 1, h=([1], 1))),
        [0, 300 / 9 - 30 / 9, 0],
    ),
    "used up by floors": (apart([300, 30], budget=1, min_investment={0: 1}), [net(300, 1)]),
    "used up twice": (apart([300, 30], budget=0, **group([0], 0)), [net(30, 0), 0]),
    "used up within another": (
        apart([300, 30], budget=2, **group([0], 0)),
        [net(30, 2), net(300, 0) - net(30, 2)],
    ),
    "a tiny share of the cost": (
        apart([1e16, 30], **group([1], 1)),
        [net(30, 1)],
    ),
    "spending that starts flat": (
        apart([30], cost=lambda loss: sf.QuadraticCost(loss, 0, 1), budget=0),
        [np.inf],
    ),
    "the same, as a user's own": (apart([30], cost=Square, budget=0), [np.inf]),
    "at a kink": (apart([300], cost=Kinked, budget=1), [(net(300, 1) + 1) / 10 - 1]),
    # On this ring the cost is n (s + c (0.8 - 2 s)) up to the threshold at s = 0.4.
    "short of clearing": (plain_problem(ring(3), loss=5, budget=1), [9]),
    "just enough to clear": (plain_problem(ring(3), loss=5, budget=1.2 * (1 + 2e-9)), [0]),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("solver", ["bracket", "rgm"])
def test_a_price_is_the_derivative_from_the_right(case, solver):
    problem, prices = CASES[case]
    solution = problem.solve(solver)
    assert list(solution.budget_prices.values()) == pytest.approx(prices, rel=1e-5)


def test_spending_that_only_nearly_starts_flat_has_a_finite_price():
    price = apart([30], cost=NearlySquare, budget=0).solve().budget_prices["total"]
    assert price == pytest.approx((net(30, 0) + 1) / 1e-9 - 1, rel=1e-4)


@pytest.mark.parametrize(
    ("problem", "price"),
    [
        (charged([300, 200], 0, budget=0), 0),
        (charged([300, 200], 0, budget=5), net(300, 2)),
        (charged([300, 200], 1, budget=2), 0),
        (charged([300, 200], [1, 9], budget=3), net(200, 2)),
    ],
)
def test_a_little_more_money_does_not_pay_a_fixed_charge(problem, price):
    assert problem.solve().budget_prices["total"] == pytest.approx(price, rel=1e-4)


@pytest.mark.parametrize("size", [2, 200])
def test_a_cleared_reservoir_leaves_the_price_to_the_others(size):
    edges = [(k, (k + 1) % size, 0.5) for k in range(size)]
    network = sf.Network.from_edges(edges, nodes=[*range(size), "apart"])
    solution = plain_problem(network, {"apart": 1}, 5, budget=0.4 * size + 0.5).solve()
    assert solution.reservoirs["cleared"].all()
    assert solution.budget_prices["total"] == pytest.approx(5 / 1.6**2 - 1, rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_prices_agree_with_differences_on_random_networks(seed):
    model = random_model(seed, size=4, family="hyperbola", limits=False, decades=0)
    spent = model.spending(model.problem().solve().investment.to_numpy()).sum()

    def solve(share, **options):
        return dataclasses.replace(model, budget=share * spent).problem().solve(**options)

    if spent > 0:
        here, there = (solve(share, tolerance=1e-10).total_cost for share in (0.6, 0.6 + 1e-5))
        difference = (here - there) / (1e-5 * spent)
        assert solve(0.6).budget_prices["total"] == pytest.approx(difference, rel=2e-3, abs=1e-3)


class Mistaken(sf.Solver):
    name = "mistaken"

    def __init__(self, proven):
        self.proven = proven

    def solve(self, instance, settings):
        result = Bracket().solve(instance, settings)
        if self.proven:
            return dataclasses.replace(result, budget_prices=[99])
        sigma = [1.0 + net(300, 3), 0.0]  # these prove the optimum, so that no search is run
        return sf.SolverResult(
            result.investment, multipliers=sigma, budget_prices=[net(300, 3) * (1 + 1e-4)]
        )


@pytest.mark.parametrize("proven", [True, False])
def test_a_solvers_own_price_is_not_passed_on(proven):
    solution = apart([300, 0], budget=3).solve(Mistaken(proven))
    assert solution.budget_prices["total"] == pytest.approx(net(300, 3), rel=1e-6)


def test_an_unproven_plan_has_no_price_and_every_view_says_so(tmp_path):
    problem = sf.datasets.company().replace(budget=200)
    solution = problem.solve(time_limit=0)
    assert np.isnan(solution.budget_prices["total"])
    assert "No price is given for 'total': the plan is proven only to" in solution.notes[-1]
    assert "not known" in repr(solution)
    assert "What more would save is not known" in Decision(solution).budgets_in_words()[0]
    assert sf.compare(problem, ["bracket"], time_limit=0)["budget_price"].isna().all()
    sf.save(solution, tmp_path / "saved.json")
    loaded = sf.load(tmp_path / "saved.json")
    assert np.isnan(loaded.budget_prices["total"])
    assert loaded.notes == solution.notes


@pytest.mark.parametrize("shortfall", [0, 1e-9, 1e-7, 1e-5])
def test_a_reservoir_left_a_hair_short_of_cleared_does_not_move_the_price(shortfall):
    # The ring is cleared at 0.4 a node, which leaves 0.3 for c. Its loss is 0.5 / (0.2 + s).
    network = sf.Network.from_edges([("a", "b", 0.5), ("b", "a", 0.5)], nodes=["a", "b", "c"])
    instance = plain_problem(network, {"c": 0.1}, 5, budget=1.1).instance
    plan = np.array([0.4, 0.4, 0.3]) + shortfall * np.array([-1, -1, 2])
    prices = budget_prices(instance, plan, sf.equilibrium(instance, plan), 0, sf.Settings())
    assert prices.values == pytest.approx([0.5 / 0.5**2 - 1], rel=1e-5)
