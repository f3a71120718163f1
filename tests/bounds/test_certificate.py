import dataclasses
import pickle
import signal

import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds import tuning
from sisframe.bounds.branching import shortcut, spatial
from sisframe.bounds.dual.relaxation import dual_proof
from tests.cases import load_case
from tests.networks import plain_problem, ring
from tests.oracle import random_model


@pytest.fixture(scope="module")
def rough():
    """A valid certificate of a poor plan."""
    return load_case("example1-inexact")[0].replace(max_investment=50).certify(1.0)


def test_a_users_plan_is_certified_against_the_true_optimum(rough):
    problem, reference = load_case("example1-inexact")
    assert rough.upper_bound == pytest.approx(problem.evaluate(1.0).total_cost)
    assert rough.lower_bound == pytest.approx(reference.optimum, rel=1e-6)
    assert rough.gap == pytest.approx(1 - rough.lower_bound / rough.upper_bound)
    assert pickle.loads(pickle.dumps(rough)).verify()


def test_a_plan_beyond_its_limits_is_priced_but_not_certified():
    problem = plain_problem(ring(3), budget=1)
    assert "total budget of 1" in problem.evaluate(2).broken_limits[0]
    with pytest.raises(sf.InputError, match="spends 6 against the total budget"):
        problem.certify(2)


@pytest.mark.parametrize(
    ("field", "change", "complaint"),
    [
        ("lower_bound", lambda bound: bound * (1 + 1e-7), "proof reaches only"),
        ("lower_bound", lambda bound: np.nan, "proof reaches only"),
        ("upper_bound", lambda bound: bound * (1 - 1e-7), "the plan costs"),
        ("_plan", lambda plan: plan * 1.001, "the plan costs"),
        ("_plan", lambda plan: plan * 100, "above its cap"),
        ("_plan", lambda plan: -plan, "not one finite"),
        ("_infection", lambda p: p / 2, "not those of the plan"),
    ],
)
def test_tampering_is_caught(rough, field, change, complaint):
    tampered = dataclasses.replace(rough, **{field: change(getattr(rough, field))})
    with pytest.raises(sf.CertificateError, match=complaint):
        tampered.verify()


def test_forging_the_proof_along_with_the_bound_is_caught():
    honest = load_case("two-minima")[0].certify(1.0)
    false = honest.lower_bound * 1.0001
    proof = dataclasses.replace(honest._proof, bound=false)
    with pytest.raises(sf.CertificateError, match="proof reaches only"):
        dataclasses.replace(honest, lower_bound=false, _proof=proof).verify()


@pytest.mark.parametrize("seed", range(16))
def test_any_multipliers_give_a_valid_bound(seed):
    model = random_model(seed)
    problem, random = model.problem(), np.random.default_rng(seed)
    best = problem.solve(time_limit=0.5)
    plan, p = best.investment.to_numpy(), best.infection.to_numpy()
    full_loss = best.to_frame()[["own_loss", "knock_on_loss"]].sum(axis=1).to_numpy()
    sigma = full_loss * (1 - p) * model.probability(plan) / model.recovery
    prices = np.array(list(best.budget_prices.values()))
    for noise in (0, 1e-6, 1e-2, 3):
        wrong = [values * random.lognormal(0, noise, len(values)) for values in (sigma, p, prices)]
        proof, _ = dual_proof(problem.instance, model.floor, *wrong)
        assert proof.bound <= model.cost(plan) * (1 + 1e-10)


@pytest.mark.parametrize(("name", "holds"), [("example1-exact", True), ("example1-inexact", False)])
def test_the_exactness_condition_is_the_papers(name, holds):
    problem, _ = load_case(name)
    # With kappa delta = 1 the condition reads: each loss covers the node's outgoing rates.
    outgoing = problem.network.edges.groupby("source")["rate"].sum()
    short = outgoing > problem.network.attributes["loss"].astype(float)[outgoing.index]
    certificate = problem.solve().certificate
    assert certificate.exactness == problem.exactness()
    assert certificate.exactness.holds is certificate.exactness_at_solution.holds is holds
    assert set(certificate.exactness.violations) == set(short.index[short])
    assert set(certificate.exactness_at_solution.violations) <= set(short.index[short])


@pytest.mark.parametrize(
    ("change", "violations", "reason"),
    [
        ({"budget": 1}, 0, "budget or a cap"),
        ({"max_investment": 1}, 0, "budget or a cap"),
        ({"breach": sf.PowerLaw(10, beta=2)}, 0, "not convex"),
        ({"breach": sf.Exponential(10)}, 0, "not convex"),
        ({"breach": sf.PowerLaw(10, beta=0.5)}, 3, "3 of 3 nodes"),
        ({"cost": sf.QuadraticCost(100, curvature=1)}, 3, "3 of 3 nodes"),
    ],
)
def test_no_exactness_is_claimed_where_the_theorem_does_not_apply(change, violations, reason):
    problem = plain_problem(ring(3), loss=100)
    assert problem.exactness().holds
    exactness = problem.replace(**change).exactness()
    assert not exactness.holds
    assert len(exactness.violations) == violations
    assert reason in exactness.reason


def press_control_c(_):
    signal.raise_signal(signal.SIGINT)


def raise_interrupt(_):
    raise KeyboardInterrupt


@pytest.mark.parametrize("name", ["reservoir-inexact", "budget-jump"])
@pytest.mark.parametrize(
    ("options", "termination"),
    [
        ({"time_limit": 0}, "time_limit"),
        ({"progress": press_control_c}, "interrupted"),
        ({"progress": raise_interrupt}, "interrupted"),
    ],
)
def test_an_early_stop_returns_a_plan_with_a_valid_bound(name, options, termination):
    problem, reference = load_case(name)
    solution = problem.solve(**options)
    assert (solution.status, solution.termination) == ("feasible", termination)
    assert solution.certificate.lower_bound <= reference.optimum <= solution.total_cost * (1 + 1e-9)
    assert solution.certificate.verify()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_the_reported_gap_only_shrinks():
    problem, reference = load_case("budget")
    seen = []
    history = problem.solve(progress=seen.append).details["history"]
    gaps = [entry["upper_bound"] - entry["lower_bound"] for entry in history]
    assert gaps == sorted(gaps, reverse=True)
    assert seen[0].gap > 1e-3 > 1e-6 > seen[-1].gap
    assert max(entry["lower_bound"] for entry in history) <= reference.optimum * (1 + 1e-9)


def test_a_warm_start_is_never_made_worse():
    problem, _ = load_case("two-minima")
    best = problem.solve()
    assert problem.solve(warm_start=best, time_limit=0).total_cost <= best.total_cost * (1 + 1e-12)


@pytest.mark.parametrize(
    ("module", "name", "tries"), [(spatial, "best_bound", 0), (shortcut, "paper_bound", 1)]
)
def test_a_search_that_contradicts_itself_proves_nothing(monkeypatch, module, name, tries):
    honest = getattr(module, name)

    def inflated(*arguments):
        bound = honest(*arguments)
        return bound._replace(value=1.01 * bound.value)

    monkeypatch.setattr(module, name, inflated)
    monkeypatch.setattr(tuning, "CURVED_TRIES", tries)
    problem, reference = load_case("example1-exact")
    with pytest.warns(sf.SisframeWarning, match="contradicted itself"):
        solution = problem.solve()
    with pytest.warns(sf.SisframeWarning, match="contradicted itself"):
        assert problem.certify(solution).lower_bound == 0
    assert solution.certificate.lower_bound <= reference.optimum * (1 + 1e-9)
    assert solution.total_cost == pytest.approx(reference.optimum, rel=1e-5)
