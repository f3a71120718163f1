"""Duality gaps, where spending jumps across a budget. Each tree is tried without the other."""

import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds.budgets.multiplier_tree import MultiplierTree
from sisframe.bounds.budgets.range_tree import RangeTree
from sisframe.bounds.search import search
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


def test_a_budget_of_nothing_holds_spending_that_starts_flat():
    cost = sf.QuadraticCost([50, 50], price=0, curvature=1)
    scenario = sf.Scenario(1, 1, group_budgets={"none": ([0], 0)})
    solution = sf.Problem(isolated(2), sf.PowerLaw(1), cost, scenario).solve()
    s = np.linspace(0, 5, 500_001)
    assert solution.status == "optimal"
    assert solution.total_cost == pytest.approx(25 + (s**2 + 50 / (2 + s)).min(), rel=1e-6)
