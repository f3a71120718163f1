"""An epsilon by node is the same problem as attack rates that are raised by hand."""

import numpy as np
import pandas as pd
import pytest

import sisframe as sf

BY_LABEL = {"c": 0.03, "a": 0.01}
FORMS = [BY_LABEL, pd.Series(BY_LABEL), [0.01, 0, 0.03], np.array([0.01, 0, 0.03]), "extra"]


def build(attack_rate=None, order="abc", **scenario):
    edges = [("a", "b", 0.5), ("b", "a", 0.4), ("b", "c", 0.8)]
    network = sf.Network.from_edges(edges, list(order)).with_attributes(extra=BY_LABEL)
    scenario = sf.Scenario(attack_rate or {"c": 0.1}, 0.2, **scenario)
    return sf.Problem(network, sf.PowerLaw(10), sf.LinearCost({"a": 3, "b": 5, "c": 9}), scenario)


@pytest.mark.parametrize("epsilon", FORMS)
def test_every_form_adds_to_the_attack_rates_and_is_saved(epsilon, tmp_path):
    problem = build(epsilon=epsilon)
    assert problem.instance.attack_rate == pytest.approx([0.01, 0, 0.13])
    sf.save(problem, tmp_path / "saved.json")
    loaded = sf.load(tmp_path / "saved.json")
    assert loaded == problem != build()
    assert hash(loaded.scenario) == hash(problem.scenario)
    assert "epsilon=" in repr(loaded)


@pytest.mark.parametrize("epsilon", [1, np.float32(1), np.array(1.0)])
def test_one_number_stays_a_float(epsilon):
    assert repr(sf.Scenario(epsilon=epsilon).epsilon) == "1.0"


@pytest.mark.parametrize(
    ("epsilon", "message"),
    [
        ({"a": -1}, "epsilon of node 'a' must be at least 0"),
        ({"d": 1}, "epsilon names 'd'"),
        ([1, 2], "epsilon has 2 values"),
        ("exra", "Did you mean 'extra'"),
        (None, "epsilon must be"),
    ],
)
def test_a_bad_epsilon_is_named(epsilon, message):
    with pytest.raises(sf.InputError, match=message):
        build(epsilon=epsilon)


def test_only_perturbed_nodes_get_theirs_and_a_list_that_drops_some_is_pointed_out():
    unattacked = build(epsilon=BY_LABEL, perturbed="unattacked")
    assert unattacked.instance.attack_rate.tolist() == [0.01, 0, 0.1]
    with pytest.warns(sf.SisframeWarning, match="no effect at 'c'"):
        assert build(epsilon=BY_LABEL, perturbed=["a"]).instance.attack_rate[2] == 0.1


def test_solving_controls_and_simulation_see_the_raised_rates():
    controls = [sf.Control("filter", 0.01, attack_rate={"a": 0.1})]
    problem = build(epsilon=BY_LABEL).replace(controls=controls)
    by_hand = build({"a": 0.01, "c": 0.1 + 0.03}).replace(controls=controls)
    solution = problem.solve()
    assert solution.total_cost == by_hand.solve().total_cost
    assert solution.certificate.verify()
    assert build(epsilon=BY_LABEL).solve().certificate.check()
    ours, theirs = (p.simulate(solution, periods=2000).losses for p in (problem, by_hand))
    assert ours.tolist() == theirs.tolist()


def test_it_follows_its_nodes_into_an_ensemble_and_into_draws():
    other = build(order="cab", epsilon=[0.03, 0.01, 0])
    draws = build(epsilon="extra").sample(loss=sf.Factor(2), draws=2)
    for version in (*sf.Ensemble([build(), other]).versions[1:], *draws.versions):
        assert version.instance.attack_rate == pytest.approx([0.01, 0, 0.13])


def test_a_report_gives_its_range(tmp_path):
    pytest.importorskip("matplotlib")
    sf.write_report(build(epsilon=BY_LABEL).solve(), tmp_path / "page.html")
    assert "epsilon of 0.01 to 0.03 at 2 systems" in (tmp_path / "page.html").read_text("utf-8")
