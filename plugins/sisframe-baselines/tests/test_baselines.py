import numpy as np
import pytest
from sisframe_baselines import ByReturn

import sisframe as sf
from sisframe.testing import parametrize_with_checks

NAMES = ["even", "by-loss", "by-degree", "by-centrality", "selfish"]
LOSS = np.array([1, 2, 3, 4])


@parametrize_with_checks(*NAMES, ByReturn)
def test_conforms(check):
    check()


@pytest.fixture
def star():
    network = sf.Network.from_edges([("hub", leaf, 0.5) for leaf in "abc"])
    return sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(LOSS), sf.Scenario(0.1, 0.1))


@pytest.mark.parametrize(
    ("name", "weights"),
    [
        ("even", [1, 1, 1, 1]),
        ("by-loss", LOSS),
        ("by-degree", [3, 1, 1, 1]),
        ("by-centrality", [3**0.5, 1, 1, 1]),
    ],
)
def test_money_is_split_by_weight_whatever_the_prices(star, name, weights):
    priced = star.replace(cost=sf.QuadraticCost(LOSS, price=[1, 2, 3, 4], curvature=1))
    spent = priced.solve(name, spending=2).to_frame()["spending"]
    assert spent.tolist() == pytest.approx(2 * np.array(weights) / np.sum(weights))


@pytest.mark.parametrize("limits", [{}, {"budget": 0.4}, {"max_investment": {"hub": 0.01}}])
def test_a_rule_gets_the_amount_that_suits_it_best(star, limits):
    star = star.replace(**limits)
    plans = (star.instance.repair(np.full(4, s)) for s in np.linspace(0, 2, 201))
    scanned = min(star.evaluate(plan).total_cost for plan in plans)
    assert star.solve("even").total_cost <= scanned * (1 + 1e-8)


def test_selfish_systems_follow_the_one_node_formula(star):
    alone = np.maximum(np.sqrt(LOSS * 0.1 * 0.1 * 10) - 0.2, 0)
    assert star.solve("selfish").investment.tolist() == pytest.approx(alone, rel=1e-6)
    assert star.replace(attack_rate={"hub": 0.1}).solve("selfish").investment["a"] == 0


def test_the_best_return_can_crowd_out_the_best_control(star):
    controls = [
        sf.Control("cheap", 0.1, loss={"hub": 0}),
        sf.Control("dear", 1, loss=0.5, requires=["free"]),
        sf.Control("free", 0),
    ]
    star = star.replace(controls=controls, max_investment=0)
    assert star.solve(ByReturn).bought == ("cheap", "dear", "free")
    table = sf.compare(star.replace(budget=1), ["bracket", ByReturn()])
    assert table["bought"].tolist() == ["dear; free", "cheap"]
    assert table["status"].tolist() == ["optimal", "feasible"]


def test_compare_shows_what_optimising_is_worth(star):
    table = sf.compare(star, ["bracket", *NAMES])
    assert (table["total_cost"].iloc[1:] > 1.001 * table["total_cost"].iloc[0]).all()
