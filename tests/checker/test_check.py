"""What ``certificate.check()`` confirms, and what it says that it cannot cover."""

import math

import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds import driver
from sisframe.bounds.proofs import DualProof
from sisframe.checker.evidence import Split
from tests.cases import NAMES, load_case
from tests.oracle import random_model

COMPANY = sf.datasets.company()


def confirmed(certificate, gap=1e-5):
    checked = certificate.check()
    assert checked.confirmed, checked
    assert checked.gap <= gap
    assert checked.upper_bound == pytest.approx(certificate.upper_bound, rel=1e-9)
    return checked


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"budget-jump"}))
def test_the_reference_cases(name):
    problem, reference = load_case(name)
    checked = confirmed(problem.solve().certificate)
    assert checked.lower_bound <= reference.optimum * (1 + 1e-8)


def test_a_large_network(shared):
    confirmed(load_case("gnutella09", shared / "cases")[0].solve().certificate)


@pytest.mark.parametrize(
    "changes",
    [
        {"breach": sf.GordonLoebI(0.6, "kappa", 2)},
        {"breach": sf.GordonLoebII(0.6, "kappa")},
        {"breach": sf.Exponential(baseline=0.8), "cost": sf.QuadraticCost(price=0, curvature=0.1)},
        {"budget": 0},
        {"budget": 30, "min_investment": 2},
        {"budget": 150, "max_investment": 20},
    ],
    ids=lambda changes: " ".join(changes),
)
def test_every_built_in_model_and_limit(changes):
    confirmed(COMPANY.replace(**changes).solve().certificate)


@pytest.mark.parametrize("seed", [10, 34, 183, 441, *range(20, 26)])
def test_random_problems_against_another_implementation(seed):
    model = random_model(seed)
    certificate = model.problem().solve().certificate
    checked, cost = confirmed(certificate), model.cost(certificate.investment.to_numpy())
    assert checked.lower_bound <= min(cost, model.best_of_starts(1)) * (1 + 1e-11)
    assert checked.upper_bound >= cost * (1 - 1e-11)


def test_splits_on_a_range_of_investment():
    certificate = random_model(106).problem().solve().certificate
    assert isinstance(certificate._proof.evidence.cases[0], Split)
    confirmed(certificate)


@pytest.mark.parametrize("plan", [0, 0.5, 1, 1 + 1e-9, 3])
def test_the_cost_of_a_pair_around_its_threshold(plan):
    # Each infects the other at rate 2 and has x = 1 + s, so p = 1 - x / 2 or else 0.
    network = sf.Network.from_adjacency(np.array([[0, 2.0], [2, 0]]))
    problem = sf.Problem(network, sf.PowerLaw(1), sf.LinearCost(10), sf.Scenario(0, 1))
    checked, cost = problem.certify(plan).check(), 2 * plan + 10 * max(1 - plan, 0)
    assert cost <= checked.upper_bound <= cost * (1 + 1e-8)
    assert 2 * (1 - 1e-5) <= checked.lower_bound <= 2


def test_a_problem_that_costs_nothing():
    checked = COMPANY.replace(cost=sf.LinearCost(0)).solve().certificate.check()
    assert (checked.lower_bound, checked.upper_bound, checked.gap) == (0, 0, 0)
    assert checked.confirmed


@pytest.mark.parametrize("name", ["example1-exact", "example1-inexact", "budget"])
def test_another_solvers_multipliers(name):
    pytest.importorskip("cvxpy")
    problem, reference = load_case(name)
    certificate = problem.solve("relaxation").certificate
    assert isinstance(certificate._proof, DualProof)
    assert confirmed(certificate, gap=0.03).lower_bound <= reference.optimum * (1 + 1e-8)


def test_it_makes_no_search(monkeypatch):
    certificate = COMPANY.replace(budget=150).solve().certificate
    monkeypatch.setattr(driver, "Presolve", None)
    confirmed(certificate)


class Hyperbola(sf.PowerLaw):
    def probability(self, s):
        return 1 / (1 + 2 * self.kappa * s)


class Cubic(sf.CostModel):
    def spending(self, s):
        return s + s**3 / 1e4


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"breach": Hyperbola()}, "your own breach model, Hyperbola"),
        ({"cost": Cubic()}, "your own cost model, Cubic"),
        ({"cost": sf.LinearCost(price=1e-50)}, "parameters beyond"),
    ],
)
def test_it_names_what_it_cannot_cover_and_claims_nothing(changes, named):
    checked = COMPANY.replace(**changes).solve(tolerance=0.1).certificate.check()
    assert (checked.lower_bound, checked.upper_bound, checked.gap) == (0, math.inf, 1)
    assert not checked
    assert named in str(checked)
