"""Progress, time limits, Ctrl-C and executors."""

import os
import signal
from concurrent.futures import Future, ThreadPoolExecutor

import pytest

import sisframe as sf
from sisframe.bounds.decomposition import rounds
from tests import controlled

FACTORS = dict.fromkeys(("loss", "rate", "kappa"), sf.Factor(3))


@pytest.fixture(scope="module")
def ensemble():
    return sf.Ensemble(sf.datasets.company().sample(**FACTORS, draws=8).versions)


@pytest.fixture(scope="module")
def best(ensemble):
    return ensemble.solve(tolerance=0.02)


def assert_valid(solution, best):
    assert solution.certificate.lower_bound <= best.total_cost
    assert solution.total_cost >= best.certificate.lower_bound
    assert solution.certificate.verify()


def test_progress_narrows_to_the_result(ensemble, monkeypatch):
    monkeypatch.setattr("sisframe.bounds.tuning.REPORT_EVERY", 0)
    seen = []
    solution = ensemble.solve(tolerance=0.02, progress=seen.append)
    bounds = [step.lower_bound for step in seen]
    assert len(set(bounds)) >= len(ensemble)
    assert bounds == sorted(bounds)
    assert seen[-1].gap == pytest.approx(solution.certificate.gap)


@pytest.mark.parametrize(
    ("solver", "seconds"), [("bracket", 0), ("bracket", 0.1), ("rgm", 0), ("ipopt", 0)]
)
def test_a_time_limit_leaves_a_plan_and_a_true_bound(ensemble, best, solver, seconds):
    solution = ensemble.solve(
        solver, tolerance=0.02 if solver != "bracket" else 1e-9, time_limit=seconds
    )
    assert seconds or solution.termination == "time_limit"
    assert_valid(solution, best)


def test_ipopt_finds_its_way_past_the_versions_thresholds(ensemble, best):
    solution = ensemble.solve("ipopt", tolerance=0.02)
    assert solution.termination == "converged"
    assert solution.total_cost == pytest.approx(best.total_cost, rel=0.01)  # it is a local method


@pytest.mark.parametrize("searches", [0, 3])
def test_ctrl_c_keeps_the_searches_that_are_done(ensemble, best, monkeypatch, searches):
    def interrupting(*arguments, **options):
        if len(made) == searches:
            os.kill(os.getpid(), signal.SIGINT)
        made.append(search(*arguments, **options))
        return made[-1]

    search, made = rounds.search, []
    with monkeypatch.context() as patch:
        patch.setattr(rounds, "search", interrupting)
        solution = ensemble.solve(tolerance=1e-9)
    assert solution.termination == "interrupted"
    assert (solution.certificate.lower_bound > 0) == (searches > 0)
    assert solution.total_cost < 1.02 * best.total_cost
    assert_valid(solution, best)


@pytest.mark.parametrize(
    "problem", [sf.datasets.company(), controlled.office()], ids=["plain", "controls"]
)
def test_ctrl_c_in_progress_skips_the_forecast(problem):
    def interrupt(_):
        raise KeyboardInterrupt

    solution = problem.sample(**FACTORS, draws=3).solve(progress=interrupt)
    assert (solution.termination, solution.forecast) == ("interrupted", None)
    assert solution.certificate.verify()


def test_an_error_in_progress_is_not_swallowed(ensemble):
    with pytest.raises(sf.SolverError, match="ZeroDivisionError"):
        ensemble.solve(progress=lambda _: 1 / 0)


def test_an_executor_gives_the_same_result(ensemble, best):
    with ThreadPoolExecutor(2) as pool:
        solution = ensemble.solve(tolerance=0.02, executor=pool)
    assert solution.certificate.lower_bound == best.certificate.lower_bound
    assert solution.notes == best.notes


def test_what_an_executor_loses_is_done_here(ensemble, best):
    class Losing:
        def submit(self, task):
            future = Future()
            future.set_exception(OSError("the disk is full"))
            return future

    solution = ensemble.solve(tolerance=0.02, executor=Losing())
    assert solution.certificate.lower_bound == best.certificate.lower_bound
    assert "the disk is full" in solution.notes[0]
