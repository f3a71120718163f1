import json

import numpy as np
import pytest
from scipy.optimize import linprog, minimize_scalar

import sisframe as sf
from sisframe.solvers.rgm import ReducedGradient
from sisframe.solvers.rgm.projection import Limits
from tests.cases import load_case


def run(problem, **options):
    result = ReducedGradient(**options).solve(problem.instance, sf.Settings())
    return result, problem.evaluate(result.investment).total_cost


def pair(loss):
    network = sf.Network.from_edges([(0, 1, 0.5), (1, 0, 0.2)])
    return sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(loss), sf.Scenario([0.1, 0.02], 0.1))


def test_gnutella_takes_few_evaluations(shared):
    problem, reference = load_case("gnutella09", shared / "cases")
    result, cost = run(problem)
    assert cost == pytest.approx(reference.optimum, rel=1e-8)
    assert result.details["evaluations"] < 150


def test_the_history_is_plain_data_that_descends_from_doing_nothing():
    problem, _ = load_case("example1-inexact")
    result, cost = run(problem)
    history = result.details["history"]
    assert json.loads(json.dumps(history, allow_nan=False)) == history
    assert [entry["iteration"] for entry in history] == list(
        range(result.details["iterations"] + 1)
    )
    assert history[0]["cost"] == pytest.approx(problem.evaluate(0).total_cost)
    assert history[-1]["cost"] == pytest.approx(cost)
    assert (np.diff([entry["cost"] for entry in history]) < 0).all()


def test_the_papers_rule_takes_gradient_steps_that_shrink_by_085():
    problem = pair(loss=1.5)
    result, _ = run(problem, step_rule="paper", max_iterations=4)
    plan = np.zeros(2)
    steps = [entry["step"] for entry in result.details["history"][1:]]
    for step in steps:
        plan = np.maximum(plan - step * problem.evaluate(plan).gradient.to_numpy(), 0)
    powers = np.log(steps) / np.log(0.85)
    assert result.termination == "iteration_limit"
    assert powers == pytest.approx(np.round(powers))
    assert powers.max() >= 1
    assert result.investment == pytest.approx(plan, abs=1e-7)


def test_the_papers_rule_converges_under_a_budget():
    problem = pair(loss=20).replace(budget=1.5)
    result, cost = run(problem, step_rule="paper")
    line = minimize_scalar(lambda s: problem.evaluate([s, 1.5 - s]).total_cost, bounds=(0, 1.5))
    assert result.termination == "converged"
    assert cost == pytest.approx(line.fun, rel=1e-8)


def test_many_reservoirs_reach_their_thresholds_together():
    rates = np.linspace(0.3, 0.9, 12)
    edges = [(3 * k + j, 3 * k + (j + 1) % 3, b) for k, b in enumerate(rates) for j in range(3)]
    network = sf.Network.from_edges(edges)
    problem = sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(2), sf.Scenario(0, 0.1))
    assert run(problem)[1] == pytest.approx(3 * np.sum(rates - 0.1), rel=1e-7)


@pytest.mark.parametrize("seed", range(40))
def test_the_projection_is_the_nearest_feasible_move(seed):
    random, size = np.random.default_rng(seed), 10
    groups = {
        f"group {k}": (np.flatnonzero(random.random(size) < 0.6).tolist() or [0], random.random())
        for k in range(random.choice([1, 3, 12]))
    }
    scenario = sf.Scenario(1, 1, budget=1, group_budgets=groups, max_investment=random.random(size))
    network = sf.Network.from_edges([], nodes=range(size))
    instance = sf.Problem(network, sf.PowerLaw(1), sf.LinearCost(1), scenario).instance
    slope, metric = random.uniform(0.5, 2, size), 10 ** random.uniform(-2, 2, size)
    target = random.normal(1, 1, size)
    move, prices = Limits(instance).moves(np.zeros(size), slope, metric).nearest(target)

    rows = np.array([slope * np.isin(range(size), b.members) for b in instance.budgets])
    limits = np.array([budget.limit for budget in instance.budgets])
    assert (rows @ move <= limits + 1e-10).all()
    assert (prices >= 0).all()
    assert prices @ (limits - rows @ move) == pytest.approx(0, abs=1e-8)
    pull = metric * (move - target)  # no feasible point may lie further along it
    best = linprog(pull, rows, limits, bounds=[(0, cap) for cap in instance.max_investment])
    assert pull @ move == pytest.approx(best.fun, abs=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step_rule": "papper"}, "Did you mean 'paper'"),
        ({"step_rule": ["paper"]}, "step_rule must be"),
        ({"max_iterations": -1}, "whole number"),
        ({"max_iterations": 2.5}, "whole number"),
    ],
)
def test_a_bad_option_is_refused(options, message):
    with pytest.raises(sf.InputError, match=message):
        ReducedGradient(**options)
