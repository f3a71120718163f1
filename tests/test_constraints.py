"""Problems with linear constraints, from the solvers to the saved file."""

import json
import math

import numpy as np
import pytest

import sisframe as sf
from sisframe import LinearConstraint
from tests.constrained import by_brute_force, by_scip, by_slsqp, drawn

SOLVERS = ("bracket", "rgm", "ipopt", "relaxation")


def pair(*constraints, breach=None, cost=None, **limits):
    """Node a loses 18 / (2 + s). Nothing attacks b, so only a constraint can make it spend."""
    return sf.Problem(
        sf.Network.from_edges([], nodes=["a", "b"]),
        breach or sf.PowerLaw(1),
        cost or sf.LinearCost(18),
        sf.Scenario({"a": 1}, 1, constraints=constraints, **limits),
    )


def matched(least=0.0, **parts):
    return pair(LinearConstraint({"b": 1, "a": -1}, lower=least, name="match"), **parts)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_node_that_cannot_matter_spends_more_than_all_the_loss_if_it_must(solver):
    solution = matched(100).solve(solver)  # 2 s + 100 + 18 / (2 + s) is least at s = 1
    assert solution.total_cost == pytest.approx(108, rel=1e-6)
    assert solution.certificate.lower_bound <= 108
    assert solution.status == "optimal"
    assert solution.constraint_prices == pytest.approx({"match": -1}, rel=1e-4)
    assert solution.certificate.verify()


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_budget_and_a_constraint_are_priced_together(solver):
    solution = matched(budget=1).solve(solver)  # s = 1 / 2, where the loss falls by 18 / 6.25
    eta = 18 / 6.25 / 2 - 1
    assert solution.total_cost == pytest.approx(1 + 18 / 2.5, rel=1e-6)
    assert solution.budget_prices == pytest.approx({"total": eta}, rel=1e-4)
    assert solution.constraint_prices == pytest.approx({"match": -1 - eta}, rel=1e-4)


def test_a_price_is_what_raising_that_limit_alone_would_save():
    def prices(*rows):
        solution = pair(*(LinearConstraint(*row) for row in rows)).solve()
        return list(solution.constraint_prices.values())

    assert prices(({"a": 1}, None, 1), ({"b": 1}, None, 5)) == pytest.approx([1, 0], abs=1e-4)
    assert prices(({"a": 1}, None, 1), ({"a": 2}, None, 2)) == [0, 0]
    assert prices(({"a": 1}, 1, None), ({"a": 1}, None, 1)) == pytest.approx([-math.inf, 1])
    assert prices(({"a": 1}, None, 50)) == [0]


@pytest.mark.parametrize("least", [1, 5])
def test_a_faint_coefficient_never_gives_a_wrong_price(least):
    """With a at its cap, one more unit takes 1e12 of b. That is dear, but it is possible."""
    row = LinearConstraint({"a": 1, "b": 1e-12}, lower=least)
    (price,) = pair(row, max_investment={"a": 1}).solve().constraint_prices.values()
    assert math.isnan(price) or price == pytest.approx(-1e12, rel=1e-3)


@pytest.mark.parametrize("seed", range(10, 24))
def test_the_optimum_is_that_of_other_methods(seed):
    case = drawn(seed)
    solution = case.problem.solve()
    plan = solution.investment.to_numpy()
    rival = min(by_slsqp(case, 2), by_brute_force(case, 2000))
    assert case.excess(plan)[0] <= 1e-10
    assert solution.total_cost == pytest.approx(case.cost(plan)[0], rel=1e-6)
    assert solution.certificate.lower_bound <= rival * (1 + 1e-10)
    assert solution.status == "optimal"


@pytest.mark.parametrize("seed", [1])
def test_the_optimum_is_that_of_scip(seed):
    pytest.importorskip("pyscipopt")
    case = drawn(seed, size=3)
    case.attack += 0.1
    assert case.problem.solve().total_cost == pytest.approx(by_scip(case)[1], rel=1e-5)


def test_the_relaxation_is_exact_under_a_quadratic_cost():
    problem = matched(0.5, cost=sf.QuadraticCost(18, 0.1, 1))
    a = np.linspace(0, 4, 200_001)
    least = (0.1 * (2 * a + 0.5) + a**2 + (a + 0.5) ** 2 + 18 / (2 + a)).min()
    solution = problem.solve("relaxation")
    found = solution.details["relaxation_value"], solution.solver_bound, solution.total_cost
    assert found == pytest.approx([least] * 3, rel=1e-5)


def test_branching_closes_a_duality_gap():
    """Both nodes start nearly always infected, so it is best to give all to one of them."""
    problem = sf.Problem(
        sf.Network.from_edges([], nodes=["a", "b"]),
        sf.Exponential(1),
        sf.LinearCost({"a": 40, "b": 41}),
        sf.Scenario(50, 1, constraints=LinearConstraint(1, 7, 7)),
    )
    a = np.linspace(0, 7, 100_001)
    least = (7 + 40 / (1 + np.exp(a) / 50) + 41 / (1 + np.exp(7 - a) / 50)).min()
    solution = problem.solve()
    assert solution.total_cost == pytest.approx(least, rel=1e-6)
    assert least * (1 - 2e-6) <= solution.certificate.lower_bound <= least
    assert solution.certificate.verify()


def test_a_reservoir_at_its_threshold_is_cleared_and_the_prices_allow_for_it():
    def solved(limit):
        group = dict.fromkeys(["legacy terminal", "file server", "vpn gateway"], 1)
        constraint = LinearConstraint(group, lower=limit, name="group")
        return sf.datasets.company().replace(budget=200, constraints=constraint).solve()

    solution = solved(60)
    assert solution.reservoirs["cleared"].all()
    slope = (solved(59.9).total_cost - solved(60.1).total_cost) / 0.2
    assert solution.constraint_prices["group"] == pytest.approx(slope, rel=2e-3)


class Cubic(sf.CostModel):
    def spending(self, s):
        return s + s**3


class Looped(sf.CostModel):
    def spending(self, s):
        return s + math.pow(s, 3)


class Pooled(sf.CostModel):
    def spending(self, s):
        return s.sum() + (s**3).sum()


class Mixed(sf.BreachModel):
    def probability(self, s):
        return (np.exp(-s) + 1 / (1 + s)) / 2


@pytest.mark.parametrize(
    ("breach", "cost", "proven"),
    [(Mixed(), None, True), (None, Cubic, True), (None, Looped, False), (None, Pooled, False)],
)
def test_own_models_get_a_true_bound(breach, cost, proven):
    solution = matched(0.5, breach=breach, cost=cost and cost(18)).solve()
    a = np.linspace(0, 4, 200_001)
    q, spent = breach.probability(a) if breach else 1 / (1 + a), 2 * a + 0.5
    least = (spent + bool(cost) * (a**3 + (a + 0.5) ** 3) + 18 * q / (1 + q)).min()
    assert solution.total_cost == pytest.approx(least, rel=1e-6)
    assert solution.certificate.lower_bound <= least
    assert solution.status == "optimal" or not proven
    assert solution.certificate.conditional is not proven
    assert solution.certificate.verify()


def interrupt(_):
    raise KeyboardInterrupt


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("stop", [{"time_limit": 0}, {"progress": interrupt}])
@pytest.mark.parametrize("start", [None, {"a": 50}])
def test_a_solve_that_is_cut_short_still_meets_the_constraints(solver, stop, start):
    solution = matched(3, budget=20).solve(solver, warm_start=start, **stop)
    a, b = solution.investment
    assert b - a >= 3 - 1e-10
    assert a + b <= 20 + 1e-10
    assert solution.certificate.lower_bound <= 11


def test_a_solver_must_declare_constraints_and_then_keep_them():
    class Floors(sf.Solver):
        name = "floors"

        def solve(self, instance, settings):
            return sf.SolverResult(instance.min_investment)

    with pytest.raises(sf.SolverError, match=r"'floors'.*no problem with constraints"):
        matched(3).solve(Floors)
    Floors.problem_kinds = ("investment", "constraints")
    with pytest.raises(sf.SolverError, match="'match' is 0, below its lower limit of 3"):
        matched(3).solve(Floors)


def test_a_plan_of_your_own_is_bounded_under_the_constraints():
    certificate = matched(3).certify({"b": 3})
    assert (certificate.lower_bound, certificate.upper_bound) == pytest.approx((11, 12), rel=1e-6)
    assert not certificate.exactness
    assert certificate.check().notes == ("The checker does not cover problems with constraints.",)


def test_sensitivity_is_the_derivative_of_the_constrained_optimum():
    def solved(price):
        return matched(budget=1, cost=sf.LinearCost(18, {"a": 1, "b": price})).solve()

    table = solved(1).problem.sensitivity(solved(1)).set_index(["input", "node"])
    slope = (solved(1.001).total_cost - solved(0.999).total_cost) / 0.002
    assert table.loc[("price", "b"), "derivative"] == pytest.approx(slope, rel=1e-3)


def test_a_sweep_reports_a_budget_that_the_constraints_rule_out():
    table = sf.sweep(matched(3), budget=[2, 3, 9])
    assert "'match' together with the total budget" in table["error"][0]
    assert table["total_cost"][1:].tolist() == pytest.approx([12, 11])


def test_a_sweep_varies_one_limit_of_a_named_constraint():
    table = sf.sweep(matched(), "constraints.match.lower", [1, 5])
    assert table["total_cost"].tolist() == pytest.approx([9, 13])


def test_the_pyomo_model_has_the_constraints():
    row = sf.pyomo_model(matched(3)).linear["match"]
    assert (row.lb, row.ub, str(row.body)) == (3, None, "- investment[0] + investment[1]")


@pytest.mark.parametrize("solver", ["bracket", "relaxation"])
def test_a_saved_solution_keeps_its_constraints_prices_and_proof(solver, tmp_path):
    solution = drawn(18).problem.solve(solver)
    sf.save(solution, tmp_path / "saved.json")
    loaded = sf.load(tmp_path / "saved.json")
    assert loaded.problem.scenario == solution.problem.scenario
    assert repr(loaded) == repr(solution)
    assert loaded.certificate.verify()
    assert json.loads((tmp_path / "saved.json").read_text())["version"] > 1  # older ones refuse it


def test_the_report_states_the_constraints(tmp_path):
    sf.write_report(matched(3).solve(), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "the sum is 3, and must be at least 3. A limit higher by one unit would cost 1." in page
