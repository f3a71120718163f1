"""Draws of a whole problem."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sisframe as sf

pytestmark = pytest.mark.filterwarnings("error::sisframe.SisframeWarning")

EDGES = [("b", "a", 1.0), ("a", "c", 2.0), ("c", "b", 3.0), ("a", "b", 4.0)]


@pytest.fixture
def problem():
    network = sf.Network.from_edges(EDGES, nodes=["a", "b", "c"]).with_attributes(
        loss=[10, 20, 30], loss_low=[5, None, 30], loss_high=[20, None, 30]
    )
    return sf.Problem(network, sf.PowerLaw(2), sf.LinearCost(), sf.Scenario({"a": 1}, 3, budget=4))


def drawn(ensemble, read):
    return np.array([read(version.instance) for version in ensemble.versions])


def losses(ensemble):
    return drawn(ensemble, lambda instance: instance.loss)


def rates(ensemble):
    return pd.DataFrame(
        [
            version.network.edges.set_index(["source", "target"]).rate
            for version in ensemble.versions
        ]
    )


def test_each_value_reaches_its_own_input(problem):
    def exactly(values):
        return sf.Range(values, values)

    (version,) = problem.sample(
        draws=1,
        attack_rate=exactly({"c": 5}),
        recovery_rate=exactly([6, 7, 8]),
        loss=exactly(9),
        kappa=exactly(pd.Series({"c": 3, "a": 1})),
        beta=exactly(2),
        price=exactly({"b": 4}),
        rate=exactly({("c", "b"): 7, ("b", "a"): 0}),
    ).versions
    expected = sf.Problem(
        sf.Network.from_edges([("a", "c", 2), ("c", "b", 7), ("a", "b", 4)], ["a", "b", "c"]),
        sf.PowerLaw([1, 2, 3], 2),
        sf.LinearCost(9, [1, 4, 1]),
        sf.Scenario([1, 0, 5], [6, 7, 8], budget=4),
    )
    assert version.network.edges.equals(expected.network.edges)
    assert version.scenario.budget == 4
    plan = [0.1, 0.2, 0.3]
    assert version.evaluate(plan).total_cost == expected.evaluate(plan).total_cost


def test_columns_give_ranges_and_an_empty_cell_keeps_the_estimate(problem):
    found = losses(problem.sample(loss=sf.Range("loss_low", "loss_high"), draws=300))
    assert np.mean((found[:, 0] > 5) & (found[:, 0] < 20)) == pytest.approx(0.9, abs=0.05)
    assert (found[:, 1:] == [20, 30]).all()


def test_a_list_of_edge_values_follows_the_frame_of_edges(problem):
    found = rates(problem.sample(rate=sf.Factor([1, 1, 3, 1]), draws=3))
    assert (found.nunique() > 1).tolist() == [False, False, True, False]
    assert found.iloc[0, [0, 1, 3]].tolist() == problem.network.edges.rate[[0, 1, 3]].tolist()


def test_a_series_in_a_scipy_distribution_is_matched_by_label(problem):
    start = pd.Series({"c": 300, "a": 100, "b": 200})
    found = losses(problem.sample(loss=stats.uniform(start, scale=1), draws=2))
    assert (np.floor(found) == [100, 200, 300]).all()


def test_draws_depend_on_the_seed_and_on_nothing_else(problem):
    first = losses(problem.sample(loss=sf.Factor(3), draws=5, seed=4))
    more = problem.sample(kappa=sf.Factor(3), loss=sf.Factor(3), rate=sf.Factor(2), draws=9, seed=4)
    assert (losses(more)[:5] == first).all()
    assert (losses(problem.sample(loss=sf.Factor(3), draws=5, seed=5)) != first).all()
    errors = drawn(more, lambda instance: instance.breach.kappa / 2)
    assert not np.isclose(errors, losses(more) / [10, 20, 30]).any()


def test_fresh_draws_are_other_draws_and_can_be_sent_to_a_worker(problem):
    ensemble = problem.sample(loss=sf.Pert(1, None, 40), rate=stats.gamma(2), draws=4)
    assert ensemble.point_estimate is problem
    fresh, again = (
        losses(sf.Ensemble(e._fresh_draws(4)))
        for e in (ensemble, pickle.loads(pickle.dumps(ensemble)))
    )
    assert (fresh == again).all()
    assert not np.isin(fresh, losses(ensemble)).any()


@pytest.mark.parametrize(
    ("common", "expected"), [(False, []), (True, ["loss", "rate"]), (["rate"], ["rate"])]
)
def test_a_common_error_is_one_factor_for_all(problem, common, expected):
    ensemble = problem.sample(loss=sf.Factor(3), rate=sf.Factor(3), common=common, draws=4)
    errors = {
        "loss": losses(ensemble) / [10, 20, 30],
        "rate": rates(ensemble).to_numpy() / problem.network.edges.rate.to_numpy(),
    }
    assert [name for name, e in errors.items() if np.allclose(e, e[:, :1])] == expected


def test_epsilon_is_added_once_and_is_not_drawn(problem):
    ensemble = problem.replace(epsilon=0.5).sample(attack_rate=sf.Factor(3), draws=3)
    assert (drawn(ensemble, lambda instance: instance.attack_rate)[:, 1:] == 0.5).all()


def test_a_vulnerability_stays_below_one(problem):
    problem = problem.replace(breach=sf.GordonLoebII([0.01, 0.9, 0.5], 1))
    with pytest.warns(sf.SisframeWarning, match=r"vulnerability .* 44% of it at node 'b' \(and 1"):
        ensemble = problem.sample(vulnerability=sf.Factor(3), draws=50)
    assert drawn(ensemble, lambda instance: instance.breach.vulnerability).max() < 0.9999


class Decay(sf.BreachModel):
    def probability(self, s):
        return math.exp(-self.rate * s)  # takes one number at a time


class Floored(sf.BreachModel):
    floor = 0.1

    def probability(self, s):
        return self.floor + (1 - self.floor) * self.inner.probability(s)


class Pooled(sf.CostModel):
    def spending(self, s):
        return s.sum() + self.strain * s.sum() ** 2


def test_the_parameters_of_your_own_models_are_drawn(problem):
    def only(problem, **values):
        ranges = {name: sf.Range(value, value) for name, value in values.items()}
        return problem.sample(draws=1, **ranges).versions[0].instance

    s = np.ones(3)
    instance = only(problem.replace(breach=Decay(rate=1)), **{"breach.rate": [1, 2, 3]})
    assert instance.breach.probability(s) == pytest.approx(np.exp([-1, -2, -3]))
    nested = problem.replace(breach=Floored(inner=sf.PowerLaw(1)), cost=Pooled(strain=1))
    instance = only(nested, floor={"b": 0.2}, strain=2, **{"inner.kappa": 3})
    assert instance.breach.probability(s) == pytest.approx([0.325, 0.4, 0.325])
    assert instance.spending(s) == 21
    assert nested.instance.breach.probability(s) == pytest.approx(0.55)


class Derived(sf.BreachModel):
    def __init__(self, half, start):
        self.half, self.kappa, self.start = half, 1 / half, start

    def probability(self, s):
        return self.start / (1 + self.kappa * s)


def test_your_own_family_is_not_silently_misdrawn(problem):
    problem = problem.replace(breach=Derived(2, [0.01, 0.9, 0.01]))
    with pytest.warns(sf.SisframeWarning, match="Drawing half changed nothing in Derived.prob"):
        problem.sample(half=sf.Factor(2), draws=1)
    with pytest.warns(sf.SisframeWarning, match=r"above 1 in \d draws, most often at node 'b'"):
        problem.sample(start=sf.Factor(2), draws=9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Say what is uncertain.*'attack_rate', 'recovery_rate', 'rate', 'loss', 'kappa'"),
        ({"los": sf.Factor(2)}, "no input 'los'.*Did you mean 'loss'"),
        ({"budget": sf.Factor(2)}, "no input 'budget'"),
        ({"loss": sf.Factor(2), "cost.loss": sf.Factor(2)}, "name the same input"),
        ({"loss": sf.Range("loss_lo", "loss_high")}, "low of loss .*'loss_lo'.*'loss_low'"),
        ({"loss": sf.Range("loss_high", "loss_low")}, "loss of node 'a' has a low of 20 above"),
        ({"loss": sf.Factor({"d": 2})}, "names 'd', which is not a node"),
        ({"baseline": sf.Range(0.5, 2)}, "baseline of node 'a' .* at most 1, so it cannot"),
        ({"recovery_rate": sf.Pert(0, 3, 4)}, "must be above 0"),
        ({"rate": sf.Range(3, [4, 4, 2, 4])}, "rate of the edge 'b' -> 'a' has a low of 3 above"),
        ({"rate": sf.Range("rate_low", 2)}, "edge column 'rate_low'"),
        ({"rate": sf.Factor({("b", "c"): 2})}, r"\('b', 'c'\), which is not an edge"),
        ({"rate": sf.Factor({"a": 2})}, r"as \(source, target\), not 'a'"),
        ({"rate": sf.Factor([2, 2, 2])}, "3 values, but the network has 4 edges"),
        ({"rate": sf.Factor([2, 2, "x", 2])}, "edge 'b' -> 'a' must be a finite number, not 'x'"),
        ({"loss": sf.Range(1e70, 1e71)}, "Draw 0 of 'loss' cannot be used"),
        ({"loss": sf.Factor(2), "common": "rate"}, "common names 'rate', which is not drawn"),
        ({"loss": sf.Factor(2), "common": 0.5}, "common must be"),
        ({"loss": sf.Factor(2), "draws": 0}, "draws must be a whole number of at least 1"),
        ({"loss": sf.Factor(2), "seed": None}, "seed must be a whole number"),
    ],
)
def test_an_error_names_its_cause(problem, arguments, message):
    with pytest.raises(sf.InputError, match=message):
        problem.sample(**arguments)
