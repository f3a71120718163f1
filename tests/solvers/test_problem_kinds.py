"""A solver is offered only the kinds of problem that it declares."""

import pytest

import sisframe as sf
from sisframe.solvers.rgm import ReducedGradient
from sisframe.testing import check_solver


class Released(sf.Solver):
    """Declares nothing, as a plugin that is older than the kind."""

    name = "released"

    def refusal(self, instance):
        assert instance.problem_kinds == {"investment"}

    def solve(self, instance, settings):
        assert instance.problem_kinds == {"investment"}
        return instance.min_investment


class Declared(sf.Solver):
    name = "declared"
    problem_kinds = ("investment", "weather")

    def solve(self, instance, settings):
        return instance.min_investment


@pytest.fixture
def problem(monkeypatch):
    """The company, where a budget stands in for a feature that no built-in solver knows."""
    real = sf.Instance.problem_kinds.fget
    kinds = property(lambda self: real(self).union(["weather"] * len(self.budgets)))
    monkeypatch.setattr(sf.Instance, "problem_kinds", kinds)
    monkeypatch.setattr("sisframe.solvers.registry._registered", {})
    sf.register_solver(Released)
    sf.register_solver(Declared)
    return sf.datasets.company().replace(budget=100)


def test_a_solver_that_declares_nothing_is_refused_by_name(problem):
    assert problem.replace(budget=None).solve("released").solver == "released"
    with pytest.raises(sf.SolverError, match=r"'released' cannot take .* no problem with weather"):
        problem.solve("released")
    assert problem.solve("declared").solver == "declared"


def test_a_lone_word_is_one_kind(problem, monkeypatch):
    monkeypatch.setattr(Declared, "problem_kinds", "investment")
    assert problem.replace(budget=None).solve("declared").solver == "declared"


def test_the_default_is_the_first_built_in_that_takes_the_kind(problem, monkeypatch):
    with pytest.raises(sf.SolverError, match=r"No built-in .*\n'bracket': .* with weather"):
        problem.solve()
    monkeypatch.setattr(ReducedGradient, "problem_kinds", Declared.problem_kinds)
    assert problem.solve().solver == "rgm"


def test_compare_leaves_out_other_solvers_unless_they_are_named(problem):
    assert list(sf.compare(problem).index) == ["declared"]
    assert "no problem with weather" in sf.compare(problem, ["released"]).error["released"]


def test_the_conformance_kit_offers_only_what_is_declared(problem, monkeypatch):
    monkeypatch.setattr(Declared, "solve", Released.solve)
    skip = ["known_kinds", "honest_bound", "takes_warm_start"]  # the last two need a built-in
    check_solver(Released, skip=skip)
    with pytest.raises(AssertionError, match=r"runs: on the problem 'tiny-budget', .* failed"):
        check_solver(Declared, skip=skip)
