"""Linear constraints as input: their checks, their conflicts, and plans that meet them."""

import numpy as np
import pandas as pd
import pytest
import scipy.optimize

import sisframe as sf
from sisframe import LinearConstraint
from tests.constrained import drawn

NETWORK = sf.Network.from_edges([("web", "app", 2), ("app", "db", 1)])


def problem(*constraints, cost=None, **limits):
    scenario = sf.Scenario({"web": 1}, 1, constraints=constraints, **limits)
    return sf.Problem(NETWORK, sf.PowerLaw(2), cost or sf.LinearCost(5), scenario)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "limits nothing"),
        ({"lower": 2, "upper": 1}, "above upper"),
        ({"lower": np.nan}, "one finite number"),
        ({"lower": np.inf}, "one finite number"),
        ({"upper": [1, 2]}, "one finite number"),
        ({"upper": 1, "name": 3}, "must be text"),
        ({"upper": 1, "coefficients": {"wbe": 1}}, "'constraint 1'.*'wbe'.*not a node"),
        ({"upper": 1, "coefficients": {"web": np.nan}}, "'web' must be a number"),
        ({"upper": 1, "coefficients": {"web": np.inf}}, "must be finite"),
        ({"upper": 1, "coefficients": {"web": 0}}, "Every coefficient"),
        ({"upper": 1, "coefficients": [[1, 0, 0], [0, 1, 0]]}, "has 2 values"),
        ({"upper": 1e300}, "leave that side out"),
    ],
)
def test_a_faulty_constraint_is_refused(arguments, message):
    with pytest.raises(sf.InputError, match=message):
        problem(LinearConstraint(**{"coefficients": {"web": 1}} | arguments))


def test_what_cannot_go_with_constraints_is_refused():
    one = LinearConstraint({"web": 1}, lower=1, name="one")
    with pytest.raises(sf.InputError, match="Two constraints are named 'one'"):
        problem(one, one)
    with pytest.raises(sf.InputError, match="sisframe's LinearConstraint"):
        problem(scipy.optimize.LinearConstraint([1, 0, 0], 1))
    with pytest.raises(sf.InputError, match="both controls and linear constraints"):
        problem(one).replace(controls=[sf.Control("MFA", 1, breach={"web": 0.5})])
    with pytest.raises(sf.InputError, match="an ensemble cannot take"):
        sf.Ensemble([problem(), problem(one)])
    with pytest.raises(sf.InputError, match="an ensemble cannot take"):
        problem(one).sample(loss=sf.Factor(2), draws=2)


def test_coefficients_are_matched_by_label_and_kept_from_later_changes():
    given = pd.Series({"db": -2.0, "web": 1.0})
    constraint = LinearConstraint(given, lower=0)
    given["web"] = 7
    bound = problem().replace(constraints=constraint)
    assert bound.instance.constraints.matrix.toarray().tolist() == [[1, 0, -2]]
    assert bound == problem(LinearConstraint({"db": -2, "web": 1}, lower=0))
    assert "LinearConstraint({'db': -2.0, 'web': 1.0}, lower=0.0)" in repr(bound)


@pytest.mark.parametrize(
    ("rows", "limits", "message"),
    [
        ([({"web": 1}, None, -1)], {}, "meets the constraint 'c0'. Loosen or drop it"),
        (
            [({"db": 1}, 1, 9), ({"web": 1, "app": -1}, 1, None), ({"app": 1, "web": -1}, 0, None)],
            {},
            "meets the constraints 'c1', 'c2'. ",
        ),
        ([({"web": 1}, 2, 2), ({"db": 1}, 0, 1)], {"budget": 1}, "'c0' together with the total"),
        ([(1, 4, None)], {"max_investment": 1}, "'c0' together with the caps"),
        ([(1, None, 2)], {"min_investment": 1}, "'c0' together with the floors"),
        (
            [({"web": 1, "app": 1}, 2.01, None)],
            {"cost": sf.QuadraticCost(5, 0, 1), "group_budgets": {"g": (["web", "app"], 2)}},
            "'c0' together with the budget of 'g'",
        ),
    ],
)
def test_a_conflict_is_named_and_nothing_else(rows, limits, message):
    with pytest.raises(sf.InputError, match=message):
        problem(*(LinearConstraint(*row, f"c{k}") for k, row in enumerate(rows)), **limits)


def test_a_feasible_plan_is_found_behind_a_discount():
    class Discount(sf.CostModel):
        def spending(self, s):
            return np.where(s > 1, s / 2, s)

    instance = problem(LinearConstraint(1, lower=2), cost=Discount(5), budget=1.05).instance
    plan = instance.constraints.feasible_plan
    assert plan.sum() >= 2 - 1e-10
    assert instance.spending(plan) <= 1.05 + 1e-10


def test_a_plan_that_breaks_a_constraint_is_priced_but_not_certified():
    equal = problem(LinearConstraint({"web": 1, "db": -1}, 0, 0, "equal"))
    assert equal.evaluate({"web": 0.1 + 0.2, "db": 0.3}).broken_limits == ()
    assert equal.evaluate({"db": 1}).broken_limits == (
        "the constraint 'equal' is -1, below its lower limit of 0",
    )
    with pytest.raises(sf.InputError, match="'equal' is 2, above its upper"):
        equal.certify({"web": 2})


def test_a_large_coefficient_on_no_investment_excuses_nothing():
    linked = problem(LinearConstraint({"web": 1, "db": -1e13}, upper=0), max_investment={"db": 0})
    assert "is 2, above its upper limit" in linked.evaluate({"web": 2}).broken_limits[0]
    with pytest.raises(sf.InputError, match="is 2, above its upper limit"):
        linked.certify({"web": 2})
    assert linked.evaluate({"web": 1e-17, "app": 1}).broken_limits == ()


def test_a_solver_cannot_write_to_the_rows_that_it_is_held_to():
    constraints = problem(LinearConstraint({"web": 1, "db": -1}, 0, 1)).instance.constraints
    matrix, *arrays = constraints.inequalities
    arrays += [constraints.lower, constraints.upper, constraints.feasible_plan]
    for rows in (matrix, constraints.matrix, constraints.magnitudes):
        arrays += [rows.data, rows.indices, rows.indptr]
    assert not any(array.flags.writeable for array in arrays)


@pytest.mark.parametrize("seed", range(25))
def test_any_plan_is_repaired_to_a_feasible_one_and_a_feasible_one_stays(seed):
    case, random = drawn(seed), np.random.default_rng(seed)
    instance = case.problem.instance
    for size in (0, 1e-9, 1, 1e4):
        plan = instance.repair(case.inside + size * random.normal(size=instance.size))
        assert case.excess(plan)[0] <= 1e-10
        assert np.abs(plan - case.inside).max() <= 100 * size
