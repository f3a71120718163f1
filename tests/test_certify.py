"""The framework believes nothing that a solver returns."""

import dataclasses
import math
import sys

import numpy as np
import pytest

import sisframe as sf

# Two like nodes without edges: each has s* = (sqrt(c lambda delta kappa) - 0.2) / (delta kappa).
BEST = math.sqrt(5 * 0.1 * 0.1 * 10) - 0.2
INFECTION = 0.1 / (0.2 + BEST)
OPTIMUM = 2 * (BEST + 5 * INFECTION)


class Canned(sf.Solver):
    name = "canned"

    def __init__(self, answer):
        self.answer = answer

    def solve(self, instance, settings):
        return self.answer() if callable(self.answer) else self.answer


@pytest.fixture(scope="module")
def problem():
    network = sf.Network.from_edges([], nodes=["a", "b"])
    return sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(5), sf.Scenario(0.1, 0.1))


def solve(problem, plan=(BEST, BEST), **fields):
    return problem.solve(Canned(sf.SolverResult(plan, **fields)))


def test_a_bare_plan_is_priced_and_certified(problem):
    good, poor = problem.solve(Canned([BEST, BEST])), problem.solve(Canned([0, 0]))
    assert (good.status, poor.status) == ("optimal", "feasible")
    assert (good.total_cost, poor.total_cost) == pytest.approx((OPTIMUM, 5))
    assert OPTIMUM * (1 - 1e-6) <= poor.certificate.lower_bound <= OPTIMUM
    assert poor.certificate.verify()


@pytest.mark.parametrize("infection", [[0, 0], [1e-300, 7], [np.nan, -1]])
def test_the_solvers_own_infection_does_not_set_the_price(problem, infection):
    assert solve(problem, infection=infection).total_cost == pytest.approx(OPTIMUM)


@pytest.mark.parametrize(
    "plan", [None, "plan", 0.5, [1], [[1, 1]], [1, np.nan], [1, np.inf], {"a": 1}, [1j, 1]]
)
def test_a_malformed_plan_is_refused(problem, plan):
    with pytest.raises(sf.SolverError, match="'canned' returned"):
        problem.solve(Canned(plan))


@pytest.mark.parametrize(
    ("limits", "plan", "message"),
    [
        ({}, [-1, 0], "node 'a'.*below its floor"),
        ({"max_investment": {"b": 0.1}}, [1, 1], "node 'b'.*above its cap"),
        ({"budget": 1}, [1, 1], "total budget"),
        ({"group_budgets": {"back": (["b"], 0.5)}}, [0, 1], "'back'"),
    ],
)
def test_an_infeasible_plan_is_refused(problem, limits, plan, message):
    with pytest.raises(sf.SolverError, match=message):
        solve(problem.replace(**limits), plan)


def test_a_miss_by_rounding_is_mended(problem):
    solution = solve(problem.replace(budget=1), [-1e-9, 1 + 1e-7])
    assert solution.spending <= 1
    assert solution.investment.tolist() == pytest.approx([0, 1])


def test_the_plan_is_copied(problem):
    plan = np.array([1.0, 1.0])
    solution = solve(problem, plan)
    plan[:] = 9
    assert solution.investment.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: sys.exit(2), "SystemExit"),
        (sf.SolverResult([1, 1], "finished"), "finished"),
        (sf.SolverResult([1, 1], multipliers=[1]), "multipliers"),
        (sf.SolverResult([1, 1], budget_prices=[1]), "budget_prices"),
        (sf.SolverResult([1, 1], details=3), "canned"),
        (sf.SolverResult([1, 1], notes=3), "canned"),
    ],
)
def test_a_failure_is_a_solver_error(problem, answer, message):
    with pytest.raises(sf.SolverError, match=message):
        problem.solve(Canned(answer))


def test_ctrl_c_in_a_solver_returns_its_start(problem):
    def interrupted():
        raise KeyboardInterrupt

    solution = problem.solve(Canned(interrupted), warm_start=0.3)
    assert (solution.termination, solution.investment.tolist()) == ("interrupted", [0.3, 0.3])
    assert solution.certificate.lower_bound <= OPTIMUM


def test_a_claim_is_marked_and_never_enters_the_gap(problem):
    plain, claimed = solve(problem, [0, 0]), solve(problem, [0, 0], lower_bound=OPTIMUM)
    assert claimed.certificate.claimed_bound == pytest.approx(OPTIMUM, rel=1e-14)
    assert claimed.certificate.lower_bound == plain.certificate.lower_bound
    assert claimed.certificate.lower_bound < claimed.certificate.claimed_bound
    assert "only the solver vouches" in repr(claimed.certificate)


@pytest.mark.parametrize("claim", [6, OPTIMUM * 1.001, np.inf, np.nan, "high"])
def test_a_claim_above_any_feasible_plan_is_rejected(problem, claim):
    with pytest.warns(sf.SisframeWarning, match="rejected"):
        solution = solve(problem, [0, 0], lower_bound=claim)
    assert solution.certificate.claimed_bound is solution.solver_bound is None
    assert solution.certificate.lower_bound <= OPTIMUM


def test_the_right_multipliers_prove_the_optimum(problem):
    solution = solve(problem, multipliers=[1.0, 1.0])  # sigma = 1 / (delta kappa)
    assert "multipliers" in solution.certificate.lower_bound_source
    assert OPTIMUM * (1 - 1e-6) <= solution.solver_bound <= OPTIMUM * (1 + 1e-14)
    assert solution.certificate.verify()


@pytest.mark.parametrize("seed", range(30))
def test_wild_multipliers_never_give_a_false_bound(problem, seed):
    network = sf.Network.from_edges([("a", "b", 0.6), ("b", "a", 0.3)])
    problem = problem.replace(network=network, budget=1.0)
    grid = np.linspace(0, 1, 41)
    feasible = min(problem.evaluate([share, 1 - share]).total_cost for share in grid)
    wild = [0, -1, 1e-300, 1e-3, 0.5, 1, 2, 30, 1e9, 1e300, np.inf, np.nan]
    sigma, p, prices = np.random.default_rng(seed).choice(wild, (3, 2))
    solution = solve(problem, [0.1, 0.1], multipliers=sigma, infection=p, budget_prices=prices[:1])
    assert 0 <= solution.solver_bound <= solution.certificate.lower_bound <= feasible
    assert solution.certificate.verify()
    assert not solution.budget_prices["total"] < 0


def test_no_node_borrows_a_tolerance_from_another(problem):
    breach, cost = sf.PowerLaw([1e-9, 10]), sf.LinearCost(100, [1e-9, 1])
    uneven = problem.replace(breach=breach, cost=cost)
    for limits, complaint in [
        ({"max_investment": {"b": 0}}, "above its cap"),
        ({"min_investment": {"b": 4}}, "below its floor"),
        ({"cost": sf.LinearCost(100), "min_investment": {"a": 8e9}, "budget": 8e9}, "total budget"),
    ]:
        limited = uneven.replace(**limits)
        assert complaint in limited.evaluate([8e9, 3]).broken_limits[0]
        with pytest.raises(sf.InputError, match=complaint):
            limited.certify([8e9, 3])
        honest = limited.certify(limited.instance.min_investment)
        with pytest.raises(sf.CertificateError, match=complaint):
            dataclasses.replace(honest, _plan=np.array([8e9, 3])).verify()


def test_limits_that_are_met_but_for_rounding_are_met(problem):
    assert not problem.replace(budget=0.3).evaluate([0.1, 0.2]).broken_limits
    assert problem.replace(budget=0.3, min_investment=[0.1, 0.2]).solve().status == "optimal"
    assert not problem.replace(max_investment=0).evaluate([1e-17, 0]).broken_limits


def test_a_budget_that_the_floors_nearly_use_up_is_still_spent(problem):
    models = {"breach": sf.PowerLaw([1, 1e7]), "cost": sf.LinearCost([1, 1e7])}
    limits = {"min_investment": [1e6, 0], "budget": 1e6 + 5e-7}
    problem = problem.replace(**models, **limits, attack_rate=1, recovery_rate=1)
    rival, solution = problem.evaluate([1e6, 4e-7]), problem.solve(time_limit=1)
    assert not rival.broken_limits
    assert solution.certificate.lower_bound <= solution.total_cost <= rival.total_cost < 2.67e6
