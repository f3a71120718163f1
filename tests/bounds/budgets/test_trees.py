"""Duality gaps, where spending jumps across a budget. Each tree is tried without the other."""

import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds.budgets.multiplier_tree import MultiplierTree
from sisframe.bounds.budgets.range_tree import RangeTree
from sisframe.bounds.search import search
from sisframe.solvers.rgm import ReducedGradient
from sisframe.suite.companies import company
from tests.bounds.parts import isolated


@pytest.mark.parametrize("left_out", [RangeTree, MultiplierTree])
@pytest.mark.parametrize("budget", [2.0, 4.6, 5.5, 7.0])
def test_either_tree_alone_proves_the_optimum_of_a_grid(monkeypatch, left_out, budget):
    loss, attack = np.array([60, 50]), np.array([30, 20])
    scenario = sf.Scenario(attack, 1, budget=budget)
    problem = sf.Problem(isolated(2), sf.Exponential(1), sf.LinearCost(loss), scenario)
    first = np.linspace(0, budget, 200_001)
    plans = np.c_[first, budget - first]
    least = budget + (loss * attack / (attack + np.exp(plans))).sum(axis=1).min()
    monkeypatch.setattr(left_out, "branch", lambda self, work: False)
    outcome = search(problem.instance, sf.Settings())
    assert least * (1 - 1e-6) <= outcome.proof.bound <= least
    assert outcome.cost <= least * (1 + 1e-6)


@pytest.mark.parametrize("seed", [4, 9, 17, 30, 60, 121, 173, 196, 257])
def test_companies_with_an_exponential_family_are_proven(seed):
    problem = company(seed)
    solution = problem.solve()
    assert solution.status == "optimal"
    assert solution.certificate.lower_bound <= problem.solve("rgm", tolerance=0.5).total_cost


@pytest.mark.parametrize("budget", [50, 175, 190, 250, 350])
def test_the_search_leaves_a_descent_nothing_to_gain(budget):
    problem = sf.datasets.company().replace(budget=budget)
    outcome = search(problem.instance, sf.Settings())
    descent = ReducedGradient().solve(problem.instance, sf.Settings(warm_start=outcome.plan))
    assert outcome.polished
    assert outcome.cost <= problem.evaluate(descent.investment).total_cost * (1 + 1e-9)
    assert outcome.proof.work < 5e7


@pytest.mark.parametrize("seed", [30, 121])
def test_a_plan_within_a_jump_is_still_polished(seed):
    problem = company(seed)
    solution = problem.solve(tolerance=1e-4)
    descent = problem.solve("rgm", warm_start=solution.investment, tolerance=0.5)
    assert solution.total_cost <= descent.total_cost * (1 + 2e-7)


def test_a_budget_of_nothing_holds_spending_that_starts_flat():
    cost = sf.QuadraticCost([50, 50], price=0, curvature=1)
    scenario = sf.Scenario(1, 1, group_budgets={"none": ([0], 0)})
    solution = sf.Problem(isolated(2), sf.PowerLaw(1), cost, scenario).solve()
    s = np.linspace(0, 5, 500_001)
    assert solution.status == "optimal"
    assert solution.total_cost == pytest.approx(25 + (s**2 + 50 / (2 + s)).min(), rel=1e-6)
