import pickle

import numpy as np
import pytest

import sisframe as sf
from tests.controlled import loss_by_iteration, office, random_problem, rewritten


def test_one_node_has_a_closed_form():
    network = sf.Network.from_edges([], ["a"])
    controls = [
        sf.Control("x", 3, breach=0.5, loss={"a": 0.9}),
        sf.Control("y", 4, breach={"a": 0.4}, attack_rate=[1.5], recovery_rate={"a": 2}),
    ]
    scenario = sf.Scenario(2, 3)
    problem = sf.Problem(network, sf.PowerLaw(1), sf.LinearCost(100), scenario, controls=controls)
    result = problem.evaluate(1, bought=["y", controls[0]])
    q = 0.5 * 0.5 * 0.4
    assert result.bought == ("x", "y")
    assert result.spending == 8
    assert result.total_cost == pytest.approx(8 + 90 * 3 * q / (3 * q + 6))
    assert result.to_frame().loc["a", ["spending", "breach_probability"]].tolist() == [8, q]


@pytest.mark.parametrize("seed", range(12))
def test_a_set_costs_what_the_rewritten_problem_does(seed):
    problem = random_problem(seed, 6)
    bought = [f"c{k}" for k in np.flatnonzero(np.random.default_rng(seed).random(6) < 0.4)]
    result, expected = problem.evaluate(0, bought), rewritten(problem, bought)
    assert bool(result.broken_limits) == (expected is None)
    if expected:
        assert result.total_cost == pytest.approx(expected[1] + loss_by_iteration(expected[0]))


def test_each_control_says_what_adding_or_dropping_it_would_do():
    problem = office(budget=100)
    result = problem.evaluate(bought=["MFA", "Segment"])
    table = result.controls
    dearer = problem.evaluate(bought="MFA").total_cost - result.total_cost
    assert table.loc["Segment"].tolist() == [15, True, pytest.approx(dearer), ""]
    assert table.loc["MFA", "breaks"] == "'Segment' requires 'MFA'"
    assert table.loc["Retire", "breaks"] == (
        "it spends 125 against the total budget of 100; 'Retire' excludes 'Segment'"
    )


def test_a_group_pays_for_its_share_of_the_systems_that_a_control_changes():
    problem = office(group_budgets={"remote": (["vpn"], 19)})
    assert problem.evaluate(bought=["MFA"]).broken_limits == (
        "it spends 20 against the budget of 'remote' of 19",
    )
    central = problem.replace(controls=[problem.controls[0].replace(paid_by=["laptops"])])
    assert not central.evaluate(bought=["MFA"]).broken_limits


def test_costs_that_add_up_to_a_budget_are_within_it():
    problem = office(budget=0.3).replace(controls=[sf.Control("a", 0.1), sf.Control("b", 0.2)])
    assert not problem.evaluate(bought=["a", "b"]).broken_limits


def test_a_result_carries_its_controls_along():
    problem = pickle.loads(pickle.dumps(office()))
    result = problem.evaluate(bought=["Retire"])
    assert problem == office()
    assert problem.replace(budget=1).evaluate(result).total_cost == result.total_cost
    assert problem.evaluate(result, bought=[]).total_cost == problem.evaluate().total_cost
    assert "legacy" in problem.structure(result).accessible
    np.testing.assert_allclose(problem.trajectory(result, [50]).iloc[0], result.infection, 0, 1e-6)


@pytest.mark.parametrize(
    ("controls", "message"),
    [
        ([{"breach": {"lapotps": 0.5}}], "breach of the control 'c0' names 'lapotps'"),
        ([{"loss": {"vpn": 1}}, {"loss": {"x": 0.5}}], "loss of the control 'c1' names 'x'"),
        ([{"rate": {("vpn", "laptops"): 0}}], r"\('vpn', 'laptops'\), which is not an edge"),
        ([{"rate": {"vpn": 0}}], r"each edge as \(source, target\)"),
        ([{"breach": {"vpn": -0.5}}], "'c0' has the factor -0.5 on breach at 'vpn'"),
        ([{"loss": [1, 1, -1, 1]}], "loss of the control 'c0' of node 'orders' must be at least 0"),
        ([{"rate": float("nan")}], "the factor nan on rate"),
        ([{"recovery_rate": 0}], "above 0"),
        ([{"loss": 1e40}, {"loss": 1e40}], "by a factor above 1e60"),
        ([{"requires": ["C1"]}, {}], "Did you mean 'c1'"),
        ([{"excludes": "c0"}], "'c0' can never be bought"),
        (
            [{"requires": ["c1"]}, {"requires": ["c2"]}, {"excludes": ["c0"]}],
            "'c0' can never be bought: it requires 'c2', directly or through others, and 'c2' exc",
        ),
        ([{"paid_by": ["x"]}], "paid_by of the control 'c0' names 'x'"),
    ],
)
def test_a_faulty_control_is_named(controls, message):
    with pytest.raises(sf.InputError, match=message):
        office().replace(controls=[sf.Control(f"c{k}", 1, **c) for k, c in enumerate(controls)])


def test_other_mistakes_are_named():
    with pytest.raises(sf.InputError, match="cost of the control 'a'"):
        sf.Control("a", -1)
    with pytest.raises(sf.InputError, match="Two controls are named 'a'"):
        office().replace(controls=[sf.Control("a", 1)] * 2)
    with pytest.raises(sf.InputError, match=r"bought names 'mfa'.* Did you mean 'MFA'"):
        office().evaluate(bought=["mfa"])
