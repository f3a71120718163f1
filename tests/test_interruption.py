"""Ctrl-C stops a search at a safe point, and costs no plan that was already found."""

import signal

import pytest

from sisframe import interruption
from sisframe.bounds import tuning
from sisframe.bounds.stopping.effort import Effort
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.suite.graphs import example_2_on, random_graph


@pytest.fixture(scope="module")
def problem():
    return example_2_on(random_graph(1000))


def press_at(monkeypatch, poll, times):
    """Press Ctrl-C when the search asks for the so-manieth time whether to stop."""
    should_stop, polls = Effort.should_stop, iter(range(10**9))

    def pressing(effort):
        for _ in range(times * (next(polls) == poll)):
            signal.raise_signal(signal.SIGINT)
        return should_stop(effort)

    monkeypatch.setattr(Effort, "should_stop", pressing)


@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize("poll", range(2, 12))
def test_the_plan_is_no_worse_than_any_reported(problem, monkeypatch, poll, times):
    monkeypatch.setattr(tuning, "QUICK_SIZE", 0)  # stop as a large network does
    press_at(monkeypatch, poll, times)
    solution = problem.solve()
    reported = min(entry["upper_bound"] for entry in solution.details["history"])
    assert solution.termination == "interrupted"
    assert solution.total_cost <= reported * (1 + 1e-9)
    assert solution.total_cost < 0.9 * problem.evaluate(0).total_cost


def test_a_press_after_the_search_keeps_the_solution(problem, monkeypatch):
    def pressing(*arguments):
        signal.raise_signal(signal.SIGINT)
        return equilibrium(*arguments)

    monkeypatch.setattr("sisframe.certify.equilibrium", pressing)
    solution = problem.solve()
    assert (solution.status, solution.termination) == ("optimal", "interrupted")


def test_a_later_second_press_gives_up(problem, monkeypatch):
    monkeypatch.setattr(interruption, "_PATIENCE", 0)
    press_at(monkeypatch, 2, 2)
    solution = problem.solve()
    assert solution.termination == "interrupted"
    assert "starting point" in solution.notes[0]
