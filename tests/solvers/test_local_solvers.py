"""What both local solvers promise, checked against closed forms and a separate dense model."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy.optimize import minimize

import sisframe as sf
from sisframe.solvers.registry import build_solver
from tests.cases import load_case
from tests.oracle import Model


@pytest.fixture(params=["rgm", "ipopt"])
def solver(request):
    if not (state := sf.available_solvers()[request.param]):
        pytest.skip(str(state))
    return build_solver(request.param, {})


def run(solver, problem, **settings):
    """The solver's own answer, before the framework repairs or improves anything."""
    result = solver.solve(problem.instance, sf.Settings(**settings))
    return result, problem.evaluate(result.investment).total_cost


def attacked_model(seed, size=6, beta=1.0, **changes):
    random, ones = np.random.default_rng(seed), np.ones(size)
    rates = random.uniform(0.1, 1, (size, size)) * (random.random((size, size)) < 0.4)
    np.fill_diagonal(rates, 0)
    model = Model(
        rates=rates,
        attack=random.uniform(0.02, 0.1, size),
        recovery=0.2 * ones,
        loss=random.uniform(3, 9, size),
        kappa=random.uniform(3, 9, size),
        beta=beta and beta * ones,
        baseline=random.uniform(0.6, 1, size),
        price=random.uniform(0.5, 2, size),
        curvature=0 * ones,
        floor=0 * ones,
        cap=np.inf * ones,
    )
    return dataclasses.replace(model, **changes)


GROUPS = ((np.array([0, 1, 2]), 1.0), (np.array([2, 3]), 0.6), (np.array([0, 1, 2, 3]), 1.3))
LIMITS = {
    "free": {},
    "box": {
        "floor": np.array([2, 0, 0, 0.1, 0, 0.3]),
        "cap": np.array([3, 0.2, 0, 9, np.inf, 0.3]),
    },
    "total": {"budget": 2.0},
    "overlapping": {"budget": 2.2, "groups": GROUPS},
    "repeated": {"groups": GROUPS * 4},
    "quadratic": {"budget": 3.0, "groups": GROUPS, "curvature": np.arange(6.0)},
    "flat start": {"budget": 1.0, "curvature": np.ones(6), "price": np.zeros(6)},
}


@pytest.mark.parametrize("beta", [1.0, 0.5, 2.0, None])
@pytest.mark.parametrize("limits", LIMITS)
def test_no_nearby_plan_is_better(solver, limits, beta):
    model = attacked_model(3, beta=beta, **LIMITS[limits])
    result, cost = run(solver, model.problem())
    assert result.termination == "converged"
    assert model.feasible(result.investment, 1e-12)
    polished = minimize(
        model.cost,
        result.investment,
        method="SLSQP",
        bounds=list(zip(model.floor, model.cap, strict=True)),
        constraints=[
            {
                "type": "ineq",
                "fun": lambda s, m=members, most=most: most - model.spending(s)[m].sum(),
            }
            for members, most in model.limits()
        ],
        options={"ftol": 1e-12, "maxiter": 8},
    )
    assert cost <= model.cost(model.shrink(polished.x)) * (1 + 1e-7)


@pytest.mark.parametrize(
    "name",
    [
        "example1-exact",
        "example1-inexact",
        "budget",
        "budget-jump",
        "reservoir-exact",
        "reservoir-inexact",
        "reservoir-endemic",
    ],
)
def test_the_reference_optimum_is_reached(solver, name):
    problem, reference = load_case(name)
    result, cost = run(solver, problem)
    assert cost == pytest.approx(reference.optimum, rel=1e-7)
    assert result.termination == "converged"
    assert ("perturbed" in " ".join(result.notes)) == name.startswith("reservoir")


def test_one_node_meets_its_closed_form(solver):
    network = sf.Network.from_edges([], nodes=["only"])
    problem = sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(50), sf.Scenario(0.2, 0.1))
    expected = (np.sqrt(50 * 0.2 * 0.1 * 10) - 0.2 - 0.1) / (0.1 * 10)
    assert run(solver, problem)[0].investment == pytest.approx([expected], rel=1e-4)


def test_a_ring_is_held_at_its_threshold_and_what_is_never_infected_gets_nothing(solver):
    ring = [(k, (k + 1) % 5, 0.5) for k in range(5)]
    network = sf.Network.from_edges([*ring, (5, 0, 1.0)])
    problem = sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(1), sf.Scenario(0, 0.1))
    result, cost = run(solver, problem)
    assert cost == pytest.approx(5 * 0.4, rel=1e-7)
    assert result.investment[5] == 0


def test_without_a_threat_nothing_is_spent(solver):
    network = sf.Network.from_edges([("a", "b", 1.0)])
    problem = sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(1), sf.Scenario(0, 0.1, budget=1))
    result, cost = run(solver, problem)
    assert (cost, result.termination, list(result.budget_prices)) == (0, "converged", [0])


@pytest.mark.parametrize(("money", "time"), [(1e7, 1e-5), (1e-6, 1e4)])
def test_units_change_nothing(solver, money, time):
    model = attacked_model(5, budget=3.0, attack=np.zeros(6))
    rescaled = dataclasses.replace(
        model,
        rates=model.rates * time,
        recovery=model.recovery * time,
        loss=model.loss * money,
        kappa=model.kappa / money,
        budget=model.budget * money,
    )
    (plain, cost), (other, other_cost) = (run(solver, m.problem()) for m in (model, rescaled))
    assert other_cost / money == pytest.approx(cost, rel=1e-7)
    assert abs(other.details["iterations"] - plain.details["iterations"]) <= 10


@pytest.mark.parametrize("limits", [(2.5, 0.8), (9.0, 0.0), (0.0, 1.0)])
def test_a_price_is_what_one_more_unit_saves(solver, limits):
    def solved(total, group):
        model = attacked_model(3, budget=total, groups=((np.array([1, 2, 3]), group),))
        return run(solver, model.problem(), tolerance=1e-9)

    (result, cost), step = solved(*limits), 1e-5
    savings = [(cost - solved(*(limits + step * unit))[1]) / step for unit in np.eye(2)]
    assert result.budget_prices == pytest.approx(savings, rel=5e-3, abs=1e-3)
    assert max(savings) > 0.1


def test_five_lines_equal_to_the_power_law_give_its_optimum(solver):
    class Hyperbola(sf.BreachModel):
        kappa = "kappa"

        def probability(self, s):
            return 1 / (1 + self.kappa * s)

    problem, reference = load_case("budget")
    _, cost = run(solver, problem.replace(breach=Hyperbola()))
    assert cost == pytest.approx(reference.optimum, rel=1e-7)


@pytest.mark.parametrize("budget", [None, 2.0])
@pytest.mark.parametrize(
    "formula",
    [
        lambda s: np.expm1(s),
        lambda s: s.sum() + 0.2 * s.sum() ** 2,
        lambda s: s + s[0] ** 2,
    ],
    ids=["separable", "one total", "coupled entries"],
)
def test_a_users_cost_is_minimised(solver, formula, budget):
    class Mine(sf.CostModel):
        def spending(self, s):
            return formula(s)

    model = attacked_model(3, budget=budget)
    result, cost = run(solver, model.problem(cost=Mine(model.loss)))
    most = budget or 1e3
    best = minimize(
        lambda s: np.sum(formula(s)) + model.loss @ model.equilibrium(s),
        np.full(6, 0.2),
        method="SLSQP",
        bounds=[(0, 5)] * 6,
        constraints={"type": "ineq", "fun": lambda s: most - np.sum(formula(s))},
        options={"ftol": 1e-12},
    )
    assert np.sum(formula(result.investment)) <= most * (1 + 1e-12)
    assert cost == pytest.approx(best.fun, rel=1e-7)


@pytest.mark.parametrize("name", ["middle-minimum", "reservoir-exact"])
@pytest.mark.parametrize("settings", [{}, {"time_limit": 0}, {"tolerance": 0.1}])
def test_a_warm_start_is_never_made_worse(solver, name, settings):
    problem, _ = load_case(name)
    start = problem.solve("bracket", tolerance=1e-4)
    _, cost = run(solver, problem, warm_start=start.investment.to_numpy(), **settings)
    assert cost <= start.total_cost * (1 + 1e-11)


def test_ctrl_c_returns_the_best_plan_so_far(solver):
    problem, reference = load_case("budget")
    costs = []

    def watch(progress):
        costs.append(progress.upper_bound)
        if len(costs) == 8:
            raise KeyboardInterrupt

    result, cost = run(solver, problem, progress=watch)
    assert result.termination == "interrupted"
    assert costs == sorted(costs, reverse=True)
    assert reference.optimum < cost <= costs[-1] * (1 + 1e-9) < problem.evaluate(0).total_cost
    assert not problem.evaluate(result.investment).broken_limits


def test_the_time_limit_ends_the_solve_with_a_feasible_plan(solver):
    problem, _ = load_case("budget")
    calls = []

    def use_up_the_time(progress):
        calls.append(progress)
        if len(calls) == 5:
            object.__setattr__(settings, "time_limit", 0.0)

    settings = sf.Settings(time_limit=1e3, progress=use_up_the_time)
    result = solver.solve(problem.instance, settings)
    assert result.termination == "time_limit"
    assert result.details["iterations"] <= 4
    assert not problem.evaluate(result.investment).broken_limits


def test_a_fault_in_the_progress_function_is_not_swallowed(solver):
    calls = []

    def faulty(progress):
        calls.append(progress)
        return 1 / (3 - len(calls))

    with pytest.raises(ZeroDivisionError):
        run(solver, attacked_model(3).problem(), progress=faulty)


def test_a_solver_is_a_value(solver):
    assert pickle.loads(pickle.dumps(solver)) == solver
    assert len({solver, dataclasses.replace(solver)}) == 1
