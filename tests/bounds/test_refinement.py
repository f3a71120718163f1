"""Notches, steps and kinks on isolated systems, whose optimum is a minimum in one variable."""

import math

import numpy as np
import pytest

import sisframe as sf
from tests.bounds.parts import Cost, Curve, isolated, opaque


def kink(s):
    return np.exp(-0.2 * np.minimum(s, 26) - 0.004 * np.maximum(s - 26, 0))


def notch(s):
    return (1 - 0.9 * (abs(s - 2) < 2e-4)) / (1 + s)


def hyperbola(s):
    return 1 / (1 + s)


def discount(start, share):
    return lambda s: np.where(s >= start, share * s, s)


# The probability, the spending, the loss, and the best investment.
SHAPES = {
    "kink": (kink, np.positive, 1e4, 26),
    "notch": (notch, np.positive, 100, 2 + 2e-4 - 1e-13),
    "smooth notch": (
        lambda s: hyperbola(s) * (1 - 0.9 * np.exp(-(((s - 2) / 1e-7) ** 2))),
        np.positive,
        100,
        2,
    ),
    "step": (lambda s: np.where(s < 30, 0.9, 0.01), np.positive, 100, 30),
    "discount": (hyperbola, discount(50, 0.2), 100, 50),
    "far discount": (hyperbola, discount(1e5, 1e-5), 100, 1e5),
    "fixed charge": (hyperbola, lambda s: s + 33 * (s > 0), 100, 0),
    "table": (lambda s: np.interp(s, [0, 5, 9, 50], [1, 0.9, 0.1, 0.05]), np.positive, 100, 9),
}


def alone(name, size=1, hide=lambda formula: formula, **limits):
    """Return a problem, and the least cost at one of its nodes."""
    probability, spending, loss, best = SHAPES[name]
    models = Curve(formula=hide(probability)), Cost(loss, formula=hide(spending))
    q = probability(np.float64(best))
    least = float(spending(np.float64(best)) + loss * q / (q + 1))
    return sf.Problem(isolated(size), *models, sf.Scenario(1, 1, **limits)), least


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("name", SHAPES)
def test_the_optimum_is_found_and_proven_without_conditions(name, size):
    problem, least = alone(name, size)
    solution = problem.solve()
    assert solution.certificate.lower_bound <= size * least
    assert solution.total_cost == pytest.approx(size * least, rel=1e-6)
    assert (solution.status, solution.certificate.conditional) == ("optimal", False)
    assert solution.certificate.verify()


@pytest.mark.parametrize("solver", ["rgm", "relaxation"])
@pytest.mark.parametrize("name", ["notch", "discount", "far discount"])
def test_no_other_route_gives_a_false_bound(name, solver):
    problem, least = alone(name)
    assert problem.solve(solver).certificate.lower_bound <= least


def test_a_budget_buys_whole_steps():
    solution = alone("step", 3, budget=60)[0].solve()
    assert sorted(solution.investment) == [0, 30, 30]
    assert solution.status == "optimal"


def test_a_steep_node_that_spends_nothing_does_not_blur_a_small_budget():
    cost = Cost([100, 1], formula=lambda s: np.array([1e-7, 1e7]) * np.maximum(s, 4 * s - 9))
    problem = sf.Problem(isolated(2), sf.PowerLaw(1), cost, sf.Scenario(1, 1, budget=1e-7))
    solution = problem.solve()
    assert solution.status == "optimal"
    assert solution.certificate.lower_bound <= 1e-7 + 100 / 3 + 1 / 2


def test_a_repair_that_loses_a_discount_still_meets_every_budget():
    cost = Cost(100, formula=lambda s: np.where(s >= 2, s / 4, s))
    scenario = sf.Scenario(1, 1, group_budgets={"a": ([0, 1], 1.5), "b": ([1, 2], 8.5)})
    instance = sf.Problem(isolated(3), sf.PowerLaw(1), cost, scenario).instance
    spent = cost.formula(instance.repair(np.array([1.0, 2, 40])))
    assert spent[:2].sum() <= 1.5
    assert spent[1:].sum() <= 8.5


def test_an_opaque_kink_is_bounded_by_its_convexity():
    problem, least = alone("kink", hide=opaque)
    for certificate in (problem.certify([29]), problem.solve(tolerance=1e-9).certificate):
        assert least * (1 - 1e-6) <= certificate.lower_bound <= least
        assert certificate.conditional


@pytest.mark.parametrize(
    ("name", "start"), [("notch", [2]), ("discount", None), ("far discount", None)]
)
def test_an_opaque_model_that_is_seen_to_turn_back_is_not_trusted(name, start):
    problem, least = alone(name, hide=opaque)
    solution = problem.solve(warm_start=start)
    assert solution.certificate.lower_bound <= least
    assert solution.total_cost <= least * 1.1


def test_an_assumption_that_fails_at_one_node_is_still_a_condition_at_the_others():
    def spending(s):
        return np.where([True, False], s, 1e-12 * s * (2 + np.sin(5 * s)))

    cost, scenario = (
        Cost([100, 1e-9], formula=opaque(spending)),
        sf.Scenario(1, 1, max_investment=20),
    )
    solution = sf.Problem(isolated(2), sf.PowerLaw(1), cost, scenario).solve()
    assert sum(item.status == "failed" for item in solution.certificate.assumptions) == 2
    assert (solution.status, solution.certificate.conditional) == ("optimal", True)
    assert solution.certificate.verify()


def test_an_opaque_exponential_is_bounded_past_its_underflow():
    breach = Curve(formula=lambda s: math.exp(-s))
    solution = sf.Problem(isolated(1), breach, sf.LinearCost(1e5), sf.Scenario(1, 1)).solve()
    built_in = solution.problem.replace(breach=sf.Exponential(1)).solve()
    assert solution.status == "optimal"
    assert solution.certificate.lower_bound <= built_in.total_cost


@pytest.mark.parametrize("hide", [opaque, lambda formula: formula])
@pytest.mark.parametrize("price", [0, 1])
def test_budgets_of_nothing_are_proven(hide, price):
    problem = sf.datasets.company().replace(
        cost=Cost(formula=hide(lambda s: price * s + s**3)), budget=0
    )
    solution = problem.solve()
    assert (solution.status, solution.spending) == ("optimal", 0)


def test_spending_that_turns_negative_is_refused_until_it_is_capped():
    problem = alone("kink")[0].replace(cost=Cost(100, formula=lambda s: s - 1e-3 * s**2))
    with pytest.raises(sf.InputError, match=r"spending is negative.*max_investment"):
        problem.solve()
    assert problem.replace(max_investment=400).solve().status == "optimal"


@pytest.mark.parametrize("solver", ["bracket", "rgm", "relaxation"])
def test_a_probability_that_couples_nodes_is_evaluated_but_never_bounded(solver):
    breach = Curve(formula=lambda s: 1 / (1 + s + 0.5 * s[0]))
    problem = sf.Problem(isolated(5), breach, sf.LinearCost(100), sf.Scenario(1, 1))
    assert problem.evaluate([25, 0, 0, 0, 0]).total_cost == pytest.approx(55.118, abs=1e-3)
    with pytest.raises(sf.InputError, match="depend on the investments in others"):
        problem.solve(solver)


@pytest.mark.parametrize("hide", [opaque, lambda formula: formula])
def test_a_cost_that_couples_nodes_far_out_is_bounded_at_its_kink(hide):
    cost = Cost([1e6, 1e4, 1e4], formula=hide(lambda s: s * (1 + max_excess(s) / 100)))
    problem = sf.Problem(isolated(3), sf.PowerLaw(1), cost, sf.Scenario(1, 1))
    best = [2500 / 3 + 3, 245.5 / 3, 245.5 / 3]  # it spends 1000, where overtime starts
    least = problem.evaluate(best).total_cost
    for certificate in (problem.solve().certificate, problem.certify(best)):
        assert certificate.lower_bound <= least
    assert problem.certify([800, 80, 80]).conditional


def max_excess(s):
    return np.maximum(s.sum() - 1000, 0)
