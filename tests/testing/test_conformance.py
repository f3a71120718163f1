import itertools
import math
import pickle
import subprocess
import sys
import time
from typing import get_args

import numpy as np
import pytest

import sisframe as sf
from sisframe.model.instance import ProblemKind
from sisframe.testing import (
    ConformanceError,
    check_breach_model,
    check_cost_model,
    check_solver,
    model_rules,
    parametrize_with_checks,
    solver_rules,
    time_limits,
)
from sisframe.testing.solver_trial import SolverTrial


@parametrize_with_checks("bracket", "rgm", "ipopt", optimal_within=1e-4)
def test_optimising_solvers_conform(check):
    check()


@parametrize_with_checks("relaxation")
def test_relaxation_conforms(check):
    check()


@parametrize_with_checks(
    sf.PowerLaw(),
    sf.PowerLaw([1e-9, 1, 1e9], [0.1, 1, 30], 0.4),
    sf.Exponential({"web": 1e-6, "db": 300}),
    sf.GordonLoebI(0.6, 1e-5, 2),
    sf.GordonLoebII(0.6, 3),
    sf.LinearCost(),
    sf.LinearCost([1, 2], price=[1e-6, 1e6]),
    sf.QuadraticCost(1, 0, 2),
)
def test_built_in_models_conform(check):
    check()


def family(probability=lambda self, s: 1 / (1 + s), **members):
    return type("Family", (sf.BreachModel,), {"probability": probability, **members})()


def cost(spending=lambda self, s: s + s * s, **members):
    return type("Cost", (sf.CostModel,), {"spending": spending, **members})()


def solver(solve=lambda self, instance, settings: instance.min_investment, **members):
    return type("Mine", (sf.Solver,), {"name": "mine", "solve": solve, **members})()


@parametrize_with_checks(
    family(),
    family(lambda self, s: 0.2 + 0.8 * math.exp(-s)),
    family(lambda self, s: np.maximum(np.exp(-3 * s), 0.5 * np.exp(-s))),
    family(lambda self, s: 1 / (1 + self.kappa * s), kappa=[1, 2, 3, 4, 5]),
    family(lambda self, s: 1 / (1 + self.kappa * s), kappa={"web": 1e-5, "db": 4}),
    family(lambda self, s: np.exp(np.interp(s, self.knots, [0, -2, -3])), knots=(0, 1, 4)),
    family(derivative=lambda self, s: -1 / (1 + s) ** 2, inverse=lambda self, q: 1 / q - 1),
    family(expression=lambda self, s, math: math.exp(-math.log(1 + s))),
    cost(),
    cost(lambda self, s: np.exp(s) - 1),
    cost(lambda self, s: s**1.5),
    cost(lambda self, s: s + 2 * np.maximum(s - 1, 0)),
    cost(lambda self, s: s.sum() + s.sum() ** 2),
    solver(),
)
def test_sound_extensions_conform(check):
    check()


def with_lambda(subject):
    subject.helper = lambda: None
    return subject


calls = itertools.count()

FAULTY_FAMILIES = [
    ("runs", family(lambda self, s: 1 / (1 + self.kappa * s))),
    ("runs", family(lambda self, s: np.sqrt(1 - s))),
    ("repeatable", family(lambda self, s: (1 - 1e-13 * next(calls)) / (1 + s))),
    ("picklable", with_lambda(family())),
    ("node_by_node", family(lambda self, s: 1 / (1 + s + np.mean(s)))),
    ("in_unit_interval", family(lambda self, s: 2 / (1 + s))),
    ("in_unit_interval", family(lambda self, s: np.maximum(1 - s, 0))),
    ("decreasing", family(lambda self, s: (1 + s) / (2 + s))),
    ("decreasing", family(lambda self, s: 0.5 + 0 * s)),
    ("log_convex", family(lambda self, s: 1 / (1 + np.exp(4 * (s - 1))))),
    ("derivative", family(derivative=lambda self, s: -1.02 / (1 + s) ** 2)),
    ("inverse", family(inverse=lambda self, q: 1 / q)),
    ("expression", family(expression=lambda self, s, math: math.exp(-s))),
]
FAULTY_COSTS = [
    ("runs", cost(lambda self, s: 1 - np.sqrt(1 - s))),
    ("repeatable", cost(lambda self, s: s * (1 + 1e-15 * next(calls)))),
    ("picklable", with_lambda(cost())),
    ("increasing", cost(lambda self, s: (s - 1) ** 2)),
    ("increasing", cost(lambda self, s: 0 * s)),
    ("increasing", cost(lambda self, s: (s[0] - s[1]) ** 2 + s[2])),
    ("convex", cost(lambda self, s: np.log1p(s))),
    ("convex", cost(lambda self, s: s.sum() + s[0] * s[1])),
    ("derivative", cost(derivative=lambda self, s: 1 + s)),
    ("derivative", cost(lambda self, s: s.sum() ** 2, derivative=lambda self, s: 2 * s)),
    ("expression", cost(expression=lambda self, s, math: s)),
]


def dawdling(self, instance, settings):
    time.sleep(0.2 if settings.expired else 0)
    return instance.min_investment


def planless_when_late(self, instance, settings):
    return None if settings.expired else instance.min_investment


def writing_to_start(self, instance, settings):
    plan = instance.min_investment.copy() if settings.warm_start is None else settings.warm_start
    plan *= 1
    return plan


def meddling(self, instance, settings):
    instance.breach.__dict__["baseline"] = np.full(instance.size, 0.5)
    return instance.min_investment


def reporting(**fields):
    return lambda self, instance, settings: sf.SolverResult(instance.min_investment, **fields)


FAULTY_SOLVERS = [
    ("named", solver(name="")),
    ("known_kinds", solver(problem_kinds=("investment", "investmnet"))),
    ("takes_a_problem", solver(problem_kinds=())),
    ("takes_a_problem", solver(refusal=lambda self, instance: "no")),
    (
        "runs",
        solver(lambda self, instance, settings: instance.min_investment + 0 * instance.loss[2]),
    ),
    ("valid_result", solver(lambda self, instance, settings: np.zeros(instance.size))),
    ("valid_result", solver(lambda self, instance, settings: instance.min_investment + 0.01)),
    ("valid_result", solver(reporting(multipliers=[1.0] * 9))),
    ("honest_bound", solver(reporting(lower_bound=0.5))),
    ("keeps_time_limit", solver(dawdling)),
    ("keeps_time_limit", solver(planless_when_late)),
    ("takes_warm_start", solver(writing_to_start)),
    ("leaves_problem_alone", solver(meddling)),
    ("repeatable", solver(lambda self, i, _: i.repair(np.full(i.size, 1 + next(calls) % 97.0)))),
    ("picklable", solver(reporting(details={"callback": lambda: None}))),
    ("optimal", solver()),
]


def caught(check, subject, **options):
    with pytest.raises(ConformanceError) as raised:
        check(subject, **options)
    return raised.value.failures


@pytest.mark.parametrize(("rule", "model"), FAULTY_FAMILIES)
def test_faulty_family_is_caught(rule, model):
    assert rule in caught(check_breach_model, model)


@pytest.mark.parametrize(("rule", "model"), FAULTY_COSTS)
def test_faulty_cost_is_caught(rule, model):
    assert rule in caught(check_cost_model, model)


@pytest.mark.parametrize(("rule", "subject"), FAULTY_SOLVERS)
def test_faulty_solver_is_caught(rule, subject, monkeypatch):
    monkeypatch.setattr(time_limits, "_VERY_LATE", 0.1)
    monkeypatch.setattr(time_limits, "_slowdown", lambda: 1)
    others = [other.__name__ for other in solver_rules.RULES if other.__name__ != rule]
    within = 1e-3 if rule == "optimal" else None
    assert list(caught(check_solver, subject, optimal_within=within, skip=others)) == [rule]


@pytest.mark.parametrize(
    ("rules", "faults"),
    [
        (model_rules.BREACH_RULES, FAULTY_FAMILIES),
        (model_rules.COST_RULES, FAULTY_COSTS),
        ((*solver_rules.RULES, solver_rules.optimal), FAULTY_SOLVERS),
    ],
)
def test_every_rule_has_a_faulty_class(rules, faults):
    assert {rule.__name__ for rule in rules} == {rule for rule, _ in faults}


class Stepping(sf.Solver):
    """Takes 100 steps of 10 ms on a clock of its own, on problems of at least some size."""

    name, now = "stepping", 0.0

    def __init__(self, stops, set_up=0.0, size=0, imports=0.0):
        self.stops, self.set_up, self.size, self.imports = stops, set_up, size, imports

    def solve(self, instance, settings):
        self.now += self.set_up + (settings.time_limit and vars(self).pop("imports", 0))
        steps = 0
        while steps < 100 and instance.size >= self.size and not self.stops(settings, steps):
            self.now, steps = self.now + 0.01, steps + 1
        return instance.repair(np.full(instance.size, steps / 100))

    def settings(self, time_limit):
        return sf.Settings(time_limit=time_limit, _clock=lambda: self.now, _started=self.now)


def at_zero(settings, steps):
    return settings.time_limit == 0


def when_expired(settings, steps):
    return settings.expired


@pytest.mark.parametrize(
    ("subject", "slowdown", "problem"),
    [
        (Stepping(at_zero), 1, "tiny-plain"),
        (Stepping(at_zero), 8, "tiny-plain"),
        (Stepping(at_zero, size=500), 1, "example-2-small"),
        (
            Stepping(lambda settings, steps: not steps and settings.expired, size=50),
            1,
            "company-12",
        ),
        (Stepping(when_expired), 1, None),
        (Stepping(when_expired, set_up=1), 1, None),
        (Stepping(when_expired, imports=9), 1, None),
        (Stepping(when_expired, set_up=3), 1, "tiny-plain"),
        (Stepping(when_expired, set_up=3), 4, None),
        (Stepping(lambda settings, steps: True, set_up=1), 1, None),
    ],
)
def test_a_time_limit_must_also_stop_work_that_has_begun(subject, slowdown, problem, monkeypatch):
    monkeypatch.setattr(time_limits, "Settings", subject.settings)
    monkeypatch.setattr(time_limits, "_slowdown", lambda: slowdown)
    computing = subject.stops is not at_zero  # that one waits, which no load makes slower
    monkeypatch.setattr(time_limits, "_processor_time", lambda: computing * subject.now / slowdown)
    found = time_limits.overrun(SolverTrial(lambda: subject, subject, None), "tiny-plain")
    assert found is None if problem is None else f"get({problem!r}).solve(solver, time_" in found


def test_a_failure_names_a_call_that_repeats_it():
    def spendthrift(self, instance, settings):
        return instance.min_investment + (9 if instance.budgets else 0)

    subject = solver(spendthrift)
    call = caught(check_solver, subject)["valid_result"].partition("To rerun it: ")[2]
    assert "tiny-budget" in call
    with pytest.raises(sf.SolverError, match="breaks the limits"):
        eval(call, {"sisframe": sf, "solver": subject})


@pytest.mark.parametrize("kind", get_args(ProblemKind))
def test_a_solver_is_tried_on_each_kind_that_it_declares(kind):
    def failing(self, instance, settings):
        assert kind not in instance.problem_kinds
        return instance.min_investment

    others = [rule.__name__ for rule in solver_rules.RULES if rule.__name__ != "runs"]
    subject = solver(failing, problem_kinds={"investment", "ensemble", kind})
    assert "AssertionError" in caught(check_solver, subject, skip=others)["runs"]


def test_a_known_fault_can_be_skipped_or_left_out_of_range():
    logistic = family(lambda self, s: 1 / (1 + np.exp(4 * (s - 1))))
    assert list(caught(check_breach_model, logistic)) == ["log_convex"]
    check_breach_model(logistic, skip=["log_convex"])
    with pytest.raises(sf.InputError, match="Did you mean 'log_convex'"):
        check_breach_model(logistic, skip=["logconvex"])
    rebounding = family(lambda self, s: np.exp((s - 1) ** 2 - 1))
    assert "decreasing" in caught(check_breach_model, rebounding)
    check_breach_model(rebounding, max_investment=1)


def test_parameters_may_come_from_a_network():
    network = sf.Network.from_edges([("a", "b", 1)]).with_attributes(gain=[1, -0.001])
    model = family(lambda self, s: 1 / (1 + self.kappa * s), kappa="gain")
    assert "node 'b'" in caught(check_breach_model, model, network=network)["decreasing"]


def test_one_exception_is_told_once_and_pickles():
    with pytest.raises(AssertionError, match="kappa") as raised:
        check_breach_model(family(lambda self, s: self.kappa))
    assert pickle.loads(pickle.dumps(raised.value)).failures.keys() == {"runs"}


def test_pytest_is_not_needed():
    code = "import sys, sisframe.testing; sys.exit('pytest' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
