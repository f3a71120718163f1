"""Seeds, quantiles, progress, Ctrl-C and bad arguments."""

import signal

import numpy as np
import pytest

import sisframe as sf
from sisframe.simulation import runs


@pytest.fixture(scope="module")
def problem():
    return sf.datasets.company()


def test_a_seed_fixes_the_result(problem):
    first, again, other = (problem.simulate(5, periods=101, seed=seed) for seed in (1, 1, 2))
    assert len(first.losses) == 101
    assert np.array_equal(first.losses, again.losses)
    assert first.to_frame().equals(again.to_frame())
    assert first.expected_loss != other.expected_loss
    assert first.expected_loss == pytest.approx(first.losses.mean())


def test_quantiles_and_exceedance_are_those_of_the_losses(problem):
    run = problem.simulate(200, periods=1000)
    ordered = np.sort(run.losses)
    assert run.quantile(0.9505) == ordered[950]
    assert run.quantile([0, 1]).tolist() == [0, ordered[-1]]
    amounts = [-1, 0, 10, ordered[900], ordered[-1]]
    shares = [np.mean(run.losses > amount) for amount in amounts]
    assert run.exceedance(amounts).tolist() == pytest.approx(shares)
    assert run.exceedance(10) == pytest.approx(shares[2])
    assert run.exceedance().loc[[0, ordered[-1]]].tolist() == pytest.approx([shares[1], 0])
    with pytest.raises(sf.InputError, match=r"such as 0\.95"):
        run.quantile(95)


def test_progress_rises_to_the_end_and_changes_nothing(problem, monkeypatch):
    monkeypatch.setattr(runs, "_REPORT_SECONDS", 0)
    seen = []
    run = problem.simulate(periods=320, progress=seen.append)
    shares = [step.share for step in seen]
    assert shares == sorted(shares)
    assert (shares[0], shares[len(shares) // 2], shares[-1]) == (0, pytest.approx(0.5), 1)
    assert seen[-1].events == run.events
    assert np.array_equal(run.losses, problem.simulate(periods=320).losses)


def test_ctrl_c_keeps_the_complete_runs(problem, monkeypatch):
    def pressed_at(share):
        return lambda step: step.share >= share and signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(runs, "_REPORT_SECONDS", 0)
    run = problem.simulate(periods=320, progress=pressed_at(0.51))
    assert run.interrupted
    assert np.array_equal(run.losses, problem.simulate(periods=320).losses[:160])
    assert run.to_frame()["loss"].sum() == pytest.approx(run.expected_loss)
    assert "after 160 of 320 periods" in run.notes[0]
    with pytest.raises(KeyboardInterrupt):
        problem.simulate(periods=320, progress=pressed_at(0))


@pytest.mark.parametrize(
    "bad",
    [
        {"periods": 0},
        {"periods": 2.5},
        {"periods": 10**12},
        {"seed": -1},
        {"period": 0},
        {"warm_up": float("inf")},
        {"progress": True},
    ],
    ids=str,
)
def test_a_bad_argument_is_named(problem, bad):
    with pytest.raises(sf.InputError, match=f"^{next(iter(bad))} must be"):
        problem.simulate(**bad)
