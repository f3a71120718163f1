import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import sisframe as sf

NETWORK = sf.Network.from_edges([("web", "db", 0.4)], nodes=["web", "db", "<b>backup</b>"])


def build(breach=None, cost=None, **scenario):
    scenario = sf.Scenario(**{"attack_rate": {"web": 0.1}, "recovery_rate": 0.1} | scenario)
    return sf.Problem(NETWORK, breach or sf.PowerLaw(10), cost or sf.LinearCost(5), scenario)


class Hyperbola(sf.BreachModel):
    kappa = 10

    def probability(self, s):
        return 1 / (1 + self.kappa * s)


class TooShort(sf.BreachModel):
    def probability(self, s):
        return s[:2]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: build(attack_rate={"web": np.nan}), "attack_rate of node 'web'"),
        (lambda: build(attack_rate=[0, -1, 0]), "attack_rate of node 'db'"),
        (lambda: build(attack_rate={"wbe": 1}), "'wbe'.*Did you mean 'web'"),
        (lambda: build(recovery_rate=[1, 0, 1]), "recovery_rate of node 'db' must be above 0"),
        (lambda: build(recovery_rate=[1, np.inf, 1]), "node 'db' must be finite"),
        (lambda: build(recovery_rate=[1, 1]), "2 values.*3 nodes"),
        (lambda: build(recovery_rate={"web": 1}), "node 'db' is missing"),
        (lambda: build(min_investment={"db": 2}, max_investment=1), "node 'db' is 2, above"),
        (lambda: build(min_investment={"db": 2}, budget=1), "floors alone cost 2.*'db'"),
        (lambda: build(min_investment=1, group_budgets={"x": (["db"], 0.5)}), "budget of 'x'"),
        (lambda: build(group_budgets={"x": (["bd"], 1)}), "'x' names 'bd'"),
        (lambda: build(group_budgets={"x": 1}), "group_budgets must be"),
        (lambda: build(group_budgets={"total": (["db"], 1)}), "other than 'total'"),
        (lambda: build(cost=sf.LinearCost(1e160)), "another unit"),
        (lambda: build(budget=-1), "budget must be"),
        (lambda: build(epsilon=np.nan), "epsilon must be"),
        (lambda: build(perturbed="unatacked"), "Did you mean 'unattacked'"),
        (lambda: build(sf.PowerLaw(0)), "kappa must be above 0"),
        (lambda: build(sf.PowerLaw(1, baseline=2)), "baseline must be at most 1"),
        (lambda: build(sf.PowerLaw(1, bta=2)), "Did you mean 'beta'"),
        (lambda: build(sf.PowerLaw), "not the class PowerLaw"),
        (lambda: build(Hyperbola(kapa=3)), "Did you mean 'kappa'"),
        (lambda: build(Hyperbola(3)), "by keyword"),
        (lambda: build(Hyperbola(kappa={"web": 3})), "kappa of node 'db' is missing"),
        (lambda: build(TooShort()), "one number a node"),
        (lambda: build(cost=sf.LinearCost()), "node attribute 'loss'"),
        (lambda: build(cost=sf.QuadraticCost(1, 0, [1, 0, 1])), "node 'db' are both 0"),
        (lambda: build().replace(budgt=1), "Did you mean 'budget'"),
        (lambda: build().evaluate({"db": -1}), "investment of node 'db'"),
        (lambda: build().solve(tolerance=2), "tolerance"),
        (lambda: build().solve(time_limit=-1), "time_limit"),
    ],
)
def test_bad_input_names_its_cause(attempt, message):
    with pytest.raises(sf.InputError, match=message):
        attempt()


@pytest.mark.parametrize(
    ("perturbed", "expected"),
    [("all", [1.1, 1, 1]), ("unattacked", [0.1, 1, 1]), (["db"], [0.1, 1, 0])],
)
def test_epsilon_falls_on_the_perturbed_nodes(perturbed, expected):
    assert build(epsilon=1, perturbed=perturbed).instance.attack_rate.tolist() == expected


@pytest.mark.parametrize(
    ("breach", "expected"),
    [
        (sf.PowerLaw(3, 2, 0.5), 0.5 / 49),
        (sf.Exponential(3, 0.5), 0.5 * np.exp(-6)),
        (sf.GordonLoebI(0.5, 3, 2), 0.5 / 49),
        (sf.GordonLoebII(0.5, 3), 0.5**7),
        (Hyperbola(kappa=3), 1 / 7),
    ],
)
def test_a_family_with_its_derivative_and_inverse(breach, expected):
    s = np.array([2.0])
    slope = (breach.probability(s + 1e-6) - breach.probability(s - 1e-6)) / 2e-6
    assert breach.probability(s) == pytest.approx(expected)
    assert breach.derivative(s) == pytest.approx(slope, rel=1e-6)
    assert breach.inverse(np.array([expected])) == pytest.approx(2)


def test_a_budget_counts_prices():
    solution = build(cost=sf.LinearCost(500, price=[1, 4, 1]), budget=2).solve()
    assert solution.investment @ [1, 4, 1] == pytest.approx(2)
    assert solution.investment["db"] > 0


def test_later_changes_to_the_callers_values_have_no_effect():
    attack, kappa = pd.Series({"web": 0.1}), [10, 4, 7]
    problem = build(Hyperbola(kappa=kappa), attack_rate=attack)
    before = problem.evaluate(1).total_cost
    attack["web"] = kappa[0] = 99
    assert problem.replace(budget=100).evaluate(1).total_cost == before


def test_models_and_results_are_immutable():
    problem = build()
    solution = problem.solve()
    for target, name in [
        (problem, "breach"),
        (problem.breach, "kappa"),
        (problem.cost, "loss"),
        (problem.scenario, "budget"),
        (solution, "total_cost"),
        (solution.certificate, "lower_bound"),
    ]:
        with pytest.raises(AttributeError):
            setattr(target, name, 0)
    plan = solution.investment
    plan[:] = 0
    solution.details.clear()
    assert solution.investment.any()
    assert solution.details


def test_results_survive_pickling():
    solution = build(Hyperbola(), budget=1).solve()
    again = pickle.loads(pickle.dumps(solution))
    assert again.to_frame().equals(solution.to_frame())
    assert again.certificate.verify()
    assert pickle.loads(pickle.dumps(build(budget=1))) == build(budget=1) != build(budget=2)


def test_labels_stay_text_in_a_notebook():
    page = build(attack_rate={"<b>backup</b>": 1})._repr_html_()
    assert "&lt;b&gt;backup" in page
    assert "<b>" not in page


def test_own_and_knock_on_loss_add_up_to_what_an_infection_costs():
    frame = build().evaluate(0).to_frame()
    # web: p = 1/2. db: h = 0.2 and p = 2/3, so dp/dh = 0.1 / 0.09.
    assert frame["own_loss"].tolist() == pytest.approx([2.5, 10 / 3, 0])
    assert frame["knock_on_loss"].tolist() == pytest.approx([0.5 * 0.4 * 5 / 0.9, 0, 0])


def test_a_formula_that_changes_its_argument_does_no_harm():
    class InPlace(sf.BreachModel):
        def probability(self, s):
            s *= 10
            return 1 / (1 + s)

    assert build(InPlace()).solve().total_cost == pytest.approx(build().solve().total_cost)


def test_a_model_that_is_bound_again_uses_its_new_parameters():
    class ForNumbers(sf.BreachModel):
        def probability(self, s):
            return 1 / (1 + self.kappa * float(s))

    network = sf.Network.from_edges([], nodes=["a", "b"])
    first = sf.Problem(network, ForNumbers(kappa=1), sf.LinearCost(1), sf.Scenario(1, 1))
    changed = copy.copy(first.instance.breach)
    changed.kappa = 8
    assert first.replace(breach=changed).evaluate(1).expected_loss == pytest.approx(0.2)
