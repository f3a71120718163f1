"""The table of derivatives, against finite differences and closed forms."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest

import sisframe as sf
from tests.oracle import random_model

FIELDS = {"attack_rate": "attack", "recovery_rate": "recovery", "rate": "rates"}
EDGES = [("a", "b", 2), ("b", "c", 3), ("c", "a", 1), ("a", "c", 1), ("c", "d", 2), ("e", "d", 1)]


def small(breach=None, cost=None, attack=None, controls=(), **scenario):
    """A reservoir a, b, c that feeds d. Only e is attacked, unless ``attack`` says otherwise."""
    return sf.Problem(
        sf.Network.from_edges(EDGES),
        breach or sf.PowerLaw([2, 3, 4, 2, 1]),
        cost or sf.LinearCost([50, 30, 40, 20, 10]),
        sf.Scenario(attack or {"e": 1}, [1, 0.5, 0.8, 1, 2], **scenario),
        controls,
    )


def moved(problem, row, factor):
    """The problem with one row's value changed."""
    place = (row.source, row.target) if row.input == "rate" else row.node
    value = row.value * factor if pd.isna(place) else {place: row.value * factor}
    return problem.sample(draws=1, **{row.input: sf.Range(value, value)}).versions[0]


def differences(problem, table, cost, step):
    return [
        (cost(moved(problem, row, 1 + step)) - cost(moved(problem, row, 1 - step))) / (2 * step)
        for row in table.itertuples()
    ]


def least_cost(problem):
    return problem.solve(tolerance=1e-10).total_cost


@pytest.mark.parametrize("seed", range(4))
def test_a_fixed_plan_agrees_with_differences_of_the_oracle(seed):
    model = random_model(seed, size=4, limits=False, decades=0)
    plan = np.random.default_rng(seed).random(4) / model.kappa
    table = model.problem().sensitivity(plan)
    assert table.effect.abs().is_monotonic_decreasing
    assert table.elasticity.to_numpy() == pytest.approx(table.effect / model.cost(plan))
    assert (table.input == "rate").sum() == np.count_nonzero(model.rates)
    for row in table.itertuples():
        name = FIELDS.get(row.input, row.input)
        at = (row.target, row.source) if row.input == "rate" else row.node
        assert row.value == getattr(model, name)[at]
        step, costs = 1e-5 * (row.value or 1e-2), []
        for k in range(3):
            values = getattr(model, name).astype(float)
            values[at] += k * step
            costs.append(dataclasses.replace(model, **{name: values}).cost(plan))
        expected = (4 * costs[1] - 3 * costs[0] - costs[2]) / (2 * step)
        assert row.derivative == pytest.approx(expected, rel=1e-5, abs=1e-6), row


@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"min_investment": {"e": 4}, "max_investment": {"a": 0.5}},
        {"budget": 5, "group_budgets": {"front": (["a", "b"], 2)}},
    ],
    ids=["free", "floor and cap", "budgets"],
)
@pytest.mark.parametrize("attack", [{"e": 1}, {"a": 0.3, "e": 1}], ids=["reservoir", "exposed"])
def test_a_solution_agrees_with_differences_of_the_least_cost(attack, limits):
    problem = small(attack=attack, **limits)
    table = problem.sensitivity(problem.solve()).query("input in ('rate', 'kappa', 'price')")
    table = table.groupby(["input", "kink"]).head(1)
    expected = differences(problem, table, least_cost, 1e-3)
    assert table.effect.tolist() == pytest.approx(expected, rel=2e-3, abs=1e-5)
    assert table.kink.any() == ("a" not in attack)


def test_a_cleared_reservoir_costs_what_it_takes_to_keep_it_clear():
    # R = sqrt(8 * 2) / (1 + 2 s), so each node needs s = 1.5, and the least cost is R0 - 1.
    network = sf.Network.from_edges([("a", "b", 8), ("b", "a", 2), ("c", "a", 1)])
    problem = sf.Problem(network, sf.PowerLaw(2), sf.LinearCost(100), sf.Scenario(0, 1))
    solution = problem.solve()
    table = problem.sensitivity(solution)
    rates = table.query("input == 'rate'").set_index("source").sort_index()
    assert rates.effect.tolist() == pytest.approx([2, 2, 0], rel=1e-4)
    assert rates.kink.tolist() == [True, True, False]
    assert table.query("input == 'attack_rate'").derivative.tolist() == [math.inf] * 3
    assert table.effect.notna().all()
    fixed = problem.sensitivity({"a": 1.5, "b": 1.5}).query("input == 'rate'")
    assert (fixed.effect == 0).all()
    assert fixed.kink.sum() == 2


def test_an_unproven_solution_says_that_its_plan_is_held_fixed():
    problem = small(budget=3)
    solution = problem.solve(time_limit=0)
    with pytest.warns(sf.SisframeWarning, match="no finite price for the budget 'total'"):
        table = problem.sensitivity(solution)
    assert table.equals(problem.sensitivity(solution.investment))


def test_the_solution_of_another_problem_is_only_a_plan():
    solution = small(budget=3).solve()
    problem = small(attack={"a": 1})
    drawn = problem.sample(loss=sf.Factor(2), draws=2).solve(tolerance=0.1, fresh_draws=0)
    for other in (solution, drawn):
        assert problem.sensitivity(other).equals(problem.sensitivity(other.investment))


class OneAtATime(sf.BreachModel):
    def probability(self, s):
        return math.exp(-self.rate * s) * self.inner.baseline


class Relative(sf.BreachModel):
    def probability(self, s):
        return 1 / (1 + self.skill / np.mean(self.skill) * s)


class Pooled(sf.CostModel):
    def spending(self, s):
        return self.wage @ s + self.strain * s.sum() ** 2


@pytest.mark.parametrize(
    ("parts", "names"),
    [
        (
            {"breach": OneAtATime(rate=2, inner=sf.PowerLaw(1, 1, 0.5))},
            ["breach.rate", "inner.baseline"],
        ),
        ({"breach": Relative(skill=[1, 2, 3, 4, 5])}, ["skill"]),
        ({"cost": Pooled(9, wage=[1, 2, 3, 4, 5], strain=2)}, ["wage", "strain", "loss"]),
    ],
)
def test_the_parameters_of_your_own_models(parts, names):
    problem, plan = small(**parts), [0.1, 0.2, 0.1, 0.4, 0.5]
    table = problem.sensitivity(plan)
    table = table[table.input.isin(names)]
    assert set(table.input[table.effect != 0]) == set(names)
    expected = differences(problem, table, lambda p: p.evaluate(plan).total_cost, 1e-5)
    assert table.effect.tolist() == pytest.approx(expected, rel=1e-5, abs=1e-8)


class Levelling(sf.BreachModel):
    steps = 2

    def probability(self, s):
        return np.maximum(np.exp(-self.kappa * s), 0.5) ** len(range(self.steps))


def test_a_kink_in_your_formula_is_marked_and_a_count_has_no_derivative():
    with pytest.warns(sf.SisframeWarning, match="steps has no derivative"):
        table = small(Levelling(kappa=1)).sensitivity({"d": math.log(2), "e": 0.1})
    assert table[table.kink][["input", "node"]].to_numpy().tolist() == [["kappa", "d"]]
    assert table.query("input == 'steps'").derivative.isna().all()


@pytest.mark.parametrize("attack", [{"e": 1}, {"a": 0.3, "e": 1}], ids=["reservoir", "exposed"])
def test_with_controls_bought(attack):
    controls = [
        sf.Control("all", 0.1, breach={"a": 0.5, "d": 0.4}, attack_rate=0.7, recovery_rate=1.2),
        sf.Control("cut", 0.1, rate={("a", "c"): 0, ("b", "c"): 0.9}, loss={"d": 0.5}),
        sf.Control("dear", 1000, breach=0.1),
    ]
    problem = small(attack=attack, controls=controls)
    plan, bought = [0.1, 0.2, 0.1, 0.4, 0.5], ["all", "cut"]
    table = problem.sensitivity(plan, bought).query("value > 0 and input != 'baseline'")
    expected = differences(problem, table, lambda p: p.evaluate(plan, bought).total_cost, 1e-5)
    assert table.effect.tolist() == pytest.approx(expected, rel=1e-5, abs=1e-8)
    solution = problem.solve()
    assert solution.bought == tuple(bought)
    table = problem.sensitivity(solution).query("input == 'rate'").head(1)
    expected = differences(problem, table, least_cost, 1e-3)
    assert table.effect.tolist() == pytest.approx(expected, rel=2e-3)


def test_a_lone_node_has_the_closed_form():
    network = sf.Network.from_edges([], nodes=[("rack", 1)])
    problem = sf.Problem(network, sf.Exponential(1), sf.LinearCost(8), sf.Scenario(1, 3))
    table = problem.sensitivity(0).set_index("input")
    expected = {"loss": 2, "attack_rate": 1.5, "recovery_rate": -1.5, "baseline": 1.5}
    assert table.effect.to_dict() == pytest.approx(expected | {"kappa": 0, "price": 0})
    assert set(table.node) == {("rack", 1)}
