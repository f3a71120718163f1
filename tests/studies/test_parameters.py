"""Each sweep is held against problems that are written out by hand."""

from dataclasses import dataclass

import numpy as np
import pytest

import sisframe as sf
from tests.studies.lone import Hyperbola

pytestmark = pytest.mark.filterwarnings("error::sisframe.SisframeWarning")


def build(kappa=(2, 4), loss=(30, 50), price=1, rate=(0.5, 1), group=9, offer=1, **scenario):
    edges = [(*ends, r) for ends, r in zip(["ab", "ba"], rate, strict=True) if r]
    network = sf.Network.from_edges(edges, ["a", "b"]).with_attributes(k=kappa, c=loss)
    scenario = {"attack_rate": {"a": 1}, "group_budgets": {"it": (["b"], group)}} | scenario
    return sf.Problem(
        network,
        sf.PowerLaw("k"),
        sf.LinearCost("c", price),
        sf.Scenario(recovery_rate=0.5, **scenario),
        [sf.Control("MFA", offer, breach={"a": 0.5})],
    )


@pytest.mark.parametrize(
    ("name", "value", "by_hand"),
    [
        ("price", 3, {"price": 3}),
        ("cost.loss", {"a": 9, "b": 7}, {"loss": (9, 7)}),
        ("kappa", "c", {"kappa": (30, 50)}),
        ("kappa_factor", 2, {"kappa": (4, 8)}),
        ("loss_factor", {"b": 2}, {"loss": (30, 100)}),
        ("attack_rate_factor", 3, {"attack_rate": {"a": 3}}),
        ("rate_factor", 4, {"rate": (2, 4)}),
        ("rate_factor", 0, {"rate": (0, 0)}),
        ("rate", {("b", "a"): 7}, {"rate": (0.5, 7)}),
        ("group_budgets.it", 0.5, {"group": 0.5}),
        ("it_factor", 0.1, {"group": 0.9}),
        ("controls.MFA.cost", 50, {"offer": 50}),
    ],
)
def test_a_row_holds_the_cost_and_plan_of_the_changed_problem(name, value, by_hand):
    problem, expected = build(), build(**by_hand).solve()
    (row,) = sf.sweep(problem, name, [value]).to_dict("records")
    assert row["total_cost"] == pytest.approx(expected.total_cost)
    assert [row["investment[a]"], row["investment[b]"]] == pytest.approx(list(expected.investment))
    assert row["bought"] == "; ".join(expected.bought)
    assert problem == build()


def test_parts_come_first_then_values_and_then_factors():
    grid = {"kappa_factor": [2], "kappa": [[1, 3]], "breach": [sf.Exponential(9)]}
    (solution,) = sf.sweep(build(), **grid, keep_solutions=True)["solution"]
    assert solution.problem.breach == sf.Exponential([2, 6])


def test_a_factor_leaves_a_node_without_a_cap_so():
    table = sf.sweep(build(max_investment={"a": 2}), max_investment_factor=[0])
    assert table.loc[0, "investment[a]"] == 0 < table.loc[0, "investment[b]"]


def test_a_bad_value_fails_its_row_alone():
    table = sf.sweep(
        build(), rate_factor=[-1, 1], breach=[sf.GordonLoebII(0.5, 1), sf.PowerLaw(1)], beta=[1]
    )
    assert table["status"].tolist() == ["failed", "failed", "failed", "optimal"]
    assert table["investment[a]"].isna().tolist() == [True, True, True, False]
    assert "rate_factor must be" in table.loc[1, "error"]
    assert "GordonLoebII of this row has no 'beta'" in table.loc[2, "error"]


@dataclass(frozen=True)
class Floored(sf.BreachModel):
    inner: sf.BreachModel
    price: float = 0.01
    epsilon: float = 0.0

    def probability(self, s):
        return self.price + (1 - self.price) * self.inner.probability(s) + self.epsilon


@pytest.mark.parametrize(
    ("name", "by_hand"),
    [
        ("breach.price", Floored(Hyperbola(kappa=2), 0.25)),
        ("inner.kappa_factor", Floored(Hyperbola(kappa=0.5))),
    ],
)
def test_a_users_own_model_is_swept(name, by_hand):
    problem = build().replace(breach=Floored(Hyperbola(kappa=2)), controls=())
    table = sf.sweep(problem, name, [0.25])
    assert table.loc[0, "total_cost"] == problem.replace(breach=by_hand).solve().total_cost


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"price": [1]}, "'breach.price' or 'cost.price'.*You can sweep"),
        ({"price_factor": [1]}, "'breach.price_factor' or 'cost.price_factor'"),
        ({"los": [1]}, "Did you mean 'loss'.*rate, breach.price.*inner.kappa.* it, "),
        ({"budget": [1], "los": [1]}, "Did you mean 'loss'"),
        ({"loss": [1], "cost.loss": [2]}, "name the same value"),
        ({"loss": 1}, "list of values"),
    ],
)
def test_a_doubtful_name_is_refused(grid, message):
    with pytest.raises(sf.InputError, match=message):
        sf.sweep(build().replace(breach=Floored(Hyperbola(kappa=2))), **grid)


class Derived(sf.BreachModel):
    def __init__(self, half):
        self.half, self._kappa = half, 1 / half

    def probability(self, s):
        return 1 / (1 + self._kappa * s)


@pytest.mark.parametrize(
    ("breach", "name", "message"),
    [
        (sf.PowerLaw("k"), "kappa", "runs from 2 to 4 by node.*sweep kappa_factor"),
        (sf.PowerLaw("k"), "attack_rate", "sweep attack_rate_factor"),
        (sf.PowerLaw("k"), "rate", "0.5 to 1 by edge"),
        (sf.PowerLaw("k"), "budget_factor", "nothing to scale"),
        (Derived(1), "half", "changes nothing in Derived.probability"),
        (Floored(sf.PowerLaw(1)), "epsilon", "If you meant 'breach.epsilon'"),
    ],
)
def test_a_sweep_that_may_surprise_warns(breach, name, message):
    with pytest.warns(sf.SisframeWarning, match=message):
        table = sf.sweep(build().replace(breach=breach, controls=()), name, [2])
    assert table["error"].isna().all()


def test_a_factor_on_a_swept_value_has_something_to_scale():
    table = sf.sweep(build(), budget=[4], budget_factor=[0.5])
    assert table.loc[0, "spending"] == pytest.approx(2)


@dataclass(frozen=True)
class Flat(sf.Solver):
    name = "flat"
    beta: float = 0.0

    def solve(self, instance, settings):
        return np.full(instance.size, self.beta)


def test_a_solver_keeps_an_option_that_is_named_like_a_parameter():
    problem = build().replace(controls=())
    table = sf.sweep(problem, epsilon=[0], solver=Flat, beta=0.25, **{"breach.beta": [2]})
    assert table.loc[0, ["breach.beta", "investment[a]"]].tolist() == [2, 0.25]


def test_a_group_may_be_named_like_a_result():
    table = sf.sweep(build(group_budgets={"spending": (["a", "b"], 9)}), spending=[2])
    assert table.attrs["swept"] == ("group_budgets.spending",)
    assert table.loc[0, "spending"] == pytest.approx(2)


def test_a_large_network_keeps_the_columns_of_the_nodes_that_move_most(monkeypatch):
    monkeypatch.setattr("sisframe.studies.plans.MOST_NODES", 1)
    table = sf.sweep(build().replace(controls=()), it=[0, 0.5], max_investment=[{"a": 0.7}])
    assert table.filter(like="investment[").to_dict("list") == {
        "investment[b]": pytest.approx([0, 0.5])
    }
