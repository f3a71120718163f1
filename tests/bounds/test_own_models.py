"""Users' families and costs, against a grid search that uses their formulas alone."""

import itertools
import math

import numpy as np
import pytest

import sisframe as sf
from tests.bounds.parts import Cost, Curve, opaque
from tests.cases import load_case
from tests.networks import chain, plain_problem, ring
from tests.oracle import random_model

CURVES = {
    "mixture": (lambda s: 0.5 / (1 + 3 * s) + 0.5 * np.exp(-s), None),
    "residual risk": (lambda s: 0.02 + 0.98 * np.exp(-2 * s), None),
    "plateau": (lambda s: np.maximum(1 / (1 + 3 * s), 0.2), None),
    "logistic": (lambda s: 1 / (1 + np.exp(4 * s - 5)), "log-convex"),
    "step": (lambda s: np.where(s < 0.7, 0.9, 0.1), "log-convex"),
    "wavy": (lambda s: np.exp(-s) * (0.6 + 0.35 * np.cos(5 * s)), "decreasing"),
    "above one": (lambda s: 2 / (1 + 3 * s), "(0, 1]"),
    "reaches zero": (lambda s: np.maximum(1 - s / 2, 0), "(0, 1]"),
}
COSTS = {
    "cubic": (lambda s: s + s**3, None),
    "steep at zero": (lambda s: s + 0.3 * s**1.5, None),
    "concave": (lambda s: np.sqrt(1 + 9 * s) - 1, "convex"),
    "fixed charge": (lambda s: s + 0.3 * (s > 0), "convex"),
}


def small_model(seed):
    return random_model(seed, size=2 + seed % 2, family="hyperbola", limits=False, decades=0)


def grid_optimum(model, probability, spending, budget):
    axis = np.r_[np.linspace(0, 4, 150 if len(model.loss) == 2 else 27), 0.7, 2]
    plans = np.array(list(itertools.product(axis, repeat=len(model.loss))))
    q, p = probability(plans), np.ones(plans.shape)
    for _ in range(150):  # from above, so every cost is that of a plan or more
        pressure = q * (model.attack + p @ model.rates.T)
        p = pressure / (pressure + model.recovery)
    spent = spending(plans).reshape(len(plans), -1).sum(axis=1)
    return (spent + p @ model.loss)[spent <= (budget or np.inf)].min()


def check(solution, least, failing):
    failed = [a.statement for a in solution.certificate.assumptions if a.status == "failed"]
    assert solution.certificate.lower_bound <= least
    if failing:
        assert any(failing in statement for statement in failed)
        assert failing in " ".join(solution.notes)
    else:
        assert not failed
        assert solution.total_cost <= least * (1 + 1e-6)
        assert solution.certificate.gap < 1e-2


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize(("seed", "budget"), [(0, None), (1, None), (3, 1.0), (6, 0.5)])
def test_no_family_gets_a_false_bound(name, seed, budget):
    formula, failing = CURVES[name]
    model = small_model(seed)
    model.loss += 2
    problem = model.problem(Curve(formula=formula), sf.LinearCost(model.loss))
    least = grid_optimum(model, formula, lambda s: s, budget)
    solution = problem.replace(budget=budget).solve()
    check(solution, least, failing)
    assert solution.status == "optimal"


@pytest.mark.parametrize("name", CURVES)
def test_no_opaque_family_gets_a_false_bound(name):
    formula, failing = CURVES[name]
    model = small_model(0)
    model.loss += 2
    problem = model.problem(Curve(formula=opaque(formula)), sf.LinearCost(model.loss))
    solution = problem.solve(tolerance=1e-2 if failing else 1e-6)
    check(solution, grid_optimum(model, formula, lambda s: s, None), failing)


@pytest.mark.parametrize("name", COSTS)
@pytest.mark.parametrize(("seed", "budget"), [(0, None), (3, 1.0)])
def test_no_cost_gets_a_false_bound(name, seed, budget):
    formula, failing = COSTS[name]
    model = small_model(seed)
    problem = model.problem(cost=Cost(model.loss, formula=formula)).replace(budget=budget)
    check(problem.solve(), grid_optimum(model, model.probability, formula, budget), failing)


@pytest.mark.parametrize("seed", range(3))
def test_a_cost_that_is_not_separable_is_bounded_by_its_tangent(seed):
    def pooled(s):
        return s.sum(axis=-1) + 0.2 * s.sum(axis=-1) ** 2

    model = small_model(seed)
    problem = model.problem(cost=Cost(model.loss, formula=pooled))
    solution = problem.solve()
    assert solution.solver == "rgm"
    check(solution, grid_optimum(model, model.probability, pooled, None), None)
    assert solution.certificate.verify()
    with pytest.raises(sf.SolverError, match="not separable"):
        problem.solve("bracket")


class Hyperbola(sf.BreachModel):
    def probability(self, s):
        return 1 / (1 + self.kappa * s)


class ScalarExponential(sf.BreachModel):
    def probability(self, s):
        return math.exp(-self.kappa * s)


@pytest.mark.parametrize(
    ("name", "family"),
    [
        ("budget", Hyperbola),
        ("reservoir-inexact", Hyperbola),
        ("middle-minimum", ScalarExponential),
    ],
)
def test_a_copy_of_a_built_in_family_is_proven_but_only_sampled(name, family):
    problem, reference = load_case(name)
    solution = problem.replace(breach=family(kappa="kappa")).solve()
    assert solution.status == "optimal"
    assert solution.certificate.lower_bound <= reference.optimum * (1 + 1e-9)
    statuses = [assumption.status for assumption in solution.certificate.assumptions]
    assert statuses == ["sampled"] * 3 + ["known"] * 2
    assert solution.certificate.conditional == (family is ScalarExponential)


def test_overriding_a_built_in_formula_drops_its_closed_forms():
    class Squared(sf.PowerLaw):
        def probability(self, s):
            return super().probability(s) ** 2

    problem, _ = load_case("two-minima")
    ours, expected = (problem.replace(breach=b).solve() for b in (Squared(), sf.PowerLaw(beta=2)))
    assert ours.status == "optimal"
    assert ours.total_cost == pytest.approx(expected.total_cost, rel=1e-6)
    assert ours.certificate.assumptions[0].status == "sampled"


@pytest.mark.parametrize("solver", ["bracket", "relaxation"])
def test_spending_that_starts_flat_is_not_stopped_by_a_budget_of_nothing(solver):
    model = small_model(0)
    cost = Cost(model.loss, formula=lambda s: np.maximum(s - 1, 0))
    problem = model.problem(cost=cost).replace(budget=0)
    assert problem.solve(solver).certificate.lower_bound <= problem.evaluate(1).total_cost


@pytest.mark.parametrize(
    "formula",
    [lambda s: s.sum() - 0.9 * len(s) * s.min(), lambda s: s.sum() / (1 + (s > 0.1).all())],
    ids=["kinked", "bundled"],
)
def test_a_discount_for_securing_every_node_gets_no_false_bound(formula):
    problem = plain_problem(ring(12), 0.1).replace(cost=Cost(1, formula=formula))
    least = min(problem.evaluate(spend).total_cost for spend in np.linspace(0, 3, 31))
    assert problem.certify(0).lower_bound <= least


def test_perfect_protection_ahead_of_a_long_chain_gets_no_false_bound():
    breach = Curve(formula=lambda s: np.maximum(1 - s, 0))
    problem = plain_problem(chain(200, rate=5), {0: 1}, breach=breach)
    assert problem.certify(0, time_limit=0.5).lower_bound <= 1  # all that it takes at the head
