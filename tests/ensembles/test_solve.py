"""One plan for several versions, against closed forms and other methods."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import sisframe as sf
from sisframe.bounds.decomposition import rounds
from sisframe.solvers.ensembles.ascent import Ascent
from tests import controlled
from tests.ensembles.rival import Rival, reference_draws
from tests.studies.lone import KAPPA, LOSS, RECOVERY, Hyperbola, least_cost, lone_problem

ATTACKS, WEIGHTS = np.array([0.2, 1, 5]), np.array([0.5, 0.3, 0.2])


def lone(breach=None, cost=None, **limits):
    problem = lone_problem(breach).replace(cost=cost or sf.LinearCost(LOSS), **limits)
    return sf.Ensemble([problem.replace(attack_rate=a) for a in ATTACKS], WEIGHTS)


def lone_optimum(weights, spending=lambda s: s):
    def cost(s):
        return spending(s) + weights @ (LOSS * ATTACKS / (ATTACKS + RECOVERY * (1 + KAPPA * s)))

    return minimize_scalar(cost, bounds=(0, 50), method="bounded", options={"xatol": 1e-9}).fun


def assert_proven(solution, optimum, tolerance=1e-6):
    assert solution.status == "optimal"
    assert solution.certificate.lower_bound <= optimum * (1 + 1e-10)
    assert optimum * (1 - 1e-9) <= solution.total_cost <= optimum * (1 + 2 * tolerance)
    assert solution.certificate.verify()


@pytest.mark.parametrize(
    ("objective", "weights"),
    [("mean", WEIGHTS), ("worst", [0, 0, 1]), (sf.Tail(0.6), [0, 0.5, 0.5]), (sf.Tail(0), WEIGHTS)],
)
def test_each_objective_of_one_node(objective, weights):
    solution = lone().solve(objective=objective)
    assert_proven(solution, lone_optimum(np.array(weights)))
    assert solution.total_cost == pytest.approx(solution.costs @ weights)
    assert solution.spending + solution.expected_loss == pytest.approx(solution.costs @ WEIGHTS)


def test_a_version_of_weight_0_is_not_the_worst():
    ensemble = sf.Ensemble(lone().versions, [1, 1, 0])
    assert_proven(ensemble.solve("worst"), least_cost(1))


@pytest.mark.parametrize("seed", [2, 7, 21, 22, 29])
def test_no_other_method_beats_the_bound(seed):
    rival = Rival(seed)
    solution = rival.ensemble.solve(objective=rival.objective, tolerance=1e-5)
    plan = solution.investment.to_numpy()
    assert rival.feasible(plan)
    assert solution.costs.to_numpy() == pytest.approx(rival.costs(plan), rel=1e-7)
    assert solution.total_cost == pytest.approx(rival.value(plan), rel=1e-7)
    assert solution.certificate.lower_bound <= rival.least(1, plan, evaluations=15)
    assert solution.status == "optimal"
    assert solution.certificate.verify()


def test_the_reference_draws(shared):
    ensemble, reference = reference_draws(shared / "cases" / "draws-50")
    assert_proven(ensemble.solve(), reference["optimum"])


@pytest.mark.parametrize("limits", [{}, {"budget": 150}, {"budget": 0}, {"max_investment": 0}])
def test_copies_of_a_problem_have_its_optimum(limits):
    problem = sf.datasets.company().replace(**limits)
    solution = sf.Ensemble([problem, problem]).solve(objective="worst", tolerance=1e-4)
    assert_proven(solution, problem.solve(tolerance=1e-10).total_cost, 1e-4)


def test_a_budget_holds_in_the_dearest_version():
    versions = [lone_problem().replace(cost=sf.LinearCost(LOSS, p), budget=3) for p in (1, 3)]
    solution = sf.Ensemble(versions).solve()
    assert_proven(solution, 2 + LOSS / (1 + RECOVERY * (1 + KAPPA)))
    assert "spends 3.3 against" in solution.ensemble.evaluate(1.1).broken_limits[0]


class Cubic(sf.CostModel):
    def spending(self, s):
        return s + self.bend * s**3


class Pooled(sf.CostModel):
    def spending(self, s):
        return s.sum() + 0.01 * s.sum() ** 3


def test_users_own_models_may_differ_between_versions():
    pairs = zip(lone().versions, (0.01, 0.02, 0.045), strict=True)
    versions = [
        v.replace(breach=Hyperbola(kappa=KAPPA), cost=Cubic(LOSS, bend=b)) for v, b in pairs
    ]
    solution = sf.Ensemble(versions, WEIGHTS).solve(tolerance=1e-4)
    assert_proven(solution, lone_optimum(WEIGHTS, lambda s: s + 0.02 * s**3), 1e-4)
    assert not solution.certificate.conditional


def test_a_cost_that_is_not_separable_is_bounded_by_its_tangent():
    solution = lone(cost=Pooled(LOSS)).solve(tolerance=1e-4)
    assert_proven(solution, lone_optimum(WEIGHTS, lambda s: s + 0.01 * s**3), 1e-4)
    assert (solution.solver, solution.certificate.conditional) == ("rgm", True)


@pytest.mark.parametrize("solver", ["rgm", "ipopt"])
@pytest.mark.parametrize("seed", [6, 22])
def test_the_local_solvers_take_the_mean(solver, seed):
    ensemble = Rival(seed).ensemble
    solution = ensemble.solve(solver, tolerance=1e-5)
    assert solution.solver == solver
    assert_proven(solution, ensemble.solve(tolerance=1e-9).total_cost, 1e-5)


@pytest.mark.parametrize(
    ("solver", "objective", "lacking"),
    [("ipopt", "worst", "risk"), ("relaxation", "mean", "ensemble")],
)
def test_a_solver_is_refused_for_what_it_does_not_declare(solver, objective, lacking):
    with pytest.raises(sf.SolverError, match=f"'{solver}' cannot .* no problem with {lacking}"):
        lone().solve(solver, objective=objective)


def test_a_plugins_plan_is_certified_and_its_false_claim_rejected():
    class Flat(sf.Solver):
        name, problem_kinds = "flat", ("investment", "ensemble")

        def solve(self, instance, settings):
            assert [v.attack_rate[0] for v in instance.versions] == ATTACKS.tolist()
            return sf.SolverResult(np.ones(1), lower_bound=lone_optimum(instance.weights) + 1)

    with pytest.warns(sf.SisframeWarning, match="rejected"):
        solution = lone().solve(Flat)
    assert solution.status == "feasible"
    assert solution.certificate.lower_bound == pytest.approx(lone_optimum(WEIGHTS), rel=1e-6)
    assert lone().certify(1).gap == pytest.approx(solution.certificate.gap, rel=1e-5)


@pytest.mark.parametrize("seed", [2, 22])
def test_guesses_that_are_noise_leave_the_bound_true(seed, monkeypatch):
    rival, random = Rival(seed), np.random.default_rng(0)
    optimum = rival.ensemble.solve(objective=rival.objective, tolerance=1e-4).total_cost
    honest = Ascent.multipliers.fget

    def noisy(ascent):
        wild = [0, -1, np.nan, np.inf, 0.3, *[1] * 8, 3, 3, 3]
        with np.errstate(invalid="ignore"):
            return type(found := honest(ascent))(*(x * random.choice(wild, x.shape) for x in found))

    monkeypatch.setattr(Ascent, "multipliers", property(noisy))
    monkeypatch.setattr("sisframe.bounds.decomposition.tuning.ENSEMBLE_WORK", 1e8)
    certificate = rival.ensemble.solve(objective=rival.objective).certificate
    assert 0 < certificate.lower_bound <= optimum
    assert all(item.status == "known" for item in certificate.assumptions)


def test_a_bound_above_a_plan_is_dropped_and_reported(monkeypatch):
    def inflated(**found):
        return response(**found | {"bound": 1.1 * found["bound"]})

    response = rounds.Response
    monkeypatch.setattr(rounds, "Response", inflated)
    with pytest.warns(sf.SisframeWarning, match="Nothing is proven"):
        solution = lone().solve()
    assert (solution.certificate.lower_bound, solution.status) == (0, "feasible")
    assert solution.details["history"][-1]["lower_bound"] == 0


@pytest.mark.parametrize(
    ("objective", "limits"),
    [("mean", {}), ("worst", {"budget": 60}), (sf.Tail(0.5), {}), ("mean", {"max_investment": 30})],
)
def test_controls_agree_with_trying_every_set(objective, limits):
    problem = controlled.office(**limits)
    problem = problem.replace(controls=problem.controls[: 3 if "max_investment" in limits else 5])
    ensemble = problem.sample(loss=sf.Factor(3), rate=sf.Factor(3), draws=4)
    names, least = [control.name for control in problem.controls], math.inf
    for flags in itertools.product([False, True], repeat=len(names)):
        left = [
            controlled.rewritten(v, list(itertools.compress(names, flags)))
            for v in ensemble.versions
        ]
        if left[0] and "max_investment" in limits:
            least = min(least, left[0][1] + sf.Ensemble([p for p, _ in left]).solve().total_cost)
        elif left[0]:
            costs = np.sort([cost + controlled.loss_by_iteration(plain) for plain, cost in left])
            least = min(least, costs[{"mean": 0, "worst": 3}.get(objective, 2) :].mean())
    solution = ensemble.solve(objective=objective, tolerance=1e-5, fresh_draws=0)
    assert_proven(solution, least, 1e-5)
    assert ensemble.evaluate(solution, objective=objective).total_cost == solution.total_cost
    feasible = solution.controls.query("breaks == ''")
    assert (feasible["change"] > 0).all()


def test_the_gradient_is_that_of_the_objective():
    ensemble, tail = lone(), sf.Tail(0.6)
    before, after = (ensemble.evaluate(s, objective=tail).total_cost for s in (1.9999, 2.0001))
    gradient = ensemble.evaluate(2, objective=tail).gradient
    assert gradient["a"] == pytest.approx((after - before) / 0.0002, rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objective": "wurst"}, "Did you mean 'worst'"),
        ({"objective": 0.9}, r"sf.Tail\(0.9\)"),
        ({"fresh_draws": 10}, "cannot make fresh draws"),
        ({"executor": 4}, "executor must be"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(sf.InputError, match=message):
        lone().solve(**arguments)


@pytest.mark.parametrize("level", [90, 1, -0.1, math.nan, "0.9", True])
def test_a_tail_takes_a_share(level):
    with pytest.raises(sf.InputError, match="share from 0 to below 1"):
        sf.Tail(level)


def test_a_problem_takes_an_ensembles_solution_as_a_plan_alone():
    solution = lone().solve()
    problem, plan = solution.problem, solution.investment
    assert problem.evaluate(solution).total_cost == solution.costs[0]
    assert problem.sensitivity(solution).equals(problem.sensitivity(plan))
