"""Which path a call takes. The time that was lost is entered by hand, so nothing here is timed."""

import io
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import sisframe as sf
from sisframe.compiled.policy import POLICY
from sisframe.settings import clock

SMALL, MIDDLING, LARGE = np.ones(3), np.ones(10_000), np.ones(1_000_000)


def test_a_large_call_compiles_at_once_and_smaller_ones_do_not(start, path_of):
    loops = start()
    paths = [path_of(loops.total, values) for values in (SMALL, MIDDLING, LARGE, SMALL)]
    assert paths == ["python", "python", "compiled", "loaded"]


def test_a_kernel_that_has_lost_time_is_compiled_alone(start, path_of):
    loops = start()
    POLICY.record_loss(loops.total, 1.0)
    assert path_of(loops.total, SMALL) == "compiled"
    assert path_of(loops.first, loops.Pair(1.0, 2.0)) == "python"


@pytest.mark.parametrize(("brief", "expected"), [(False, "compiled"), (True, "python")])
def test_a_script_that_goes_on_solving_compiles(start, path_of, brief, expected):
    loops = start()
    POLICY.brief = brief
    POLICY.record_loss(loops.total, 0.1)
    POLICY.begin_solve()
    assert path_of(loops.total, SMALL) == "python"
    POLICY.begin_solve()
    assert path_of(loops.total, SMALL) == expected


def test_a_job_that_is_run_again_and_again_compiles_but_a_tiny_one_never(start, path_of):
    for _ in range(3):
        loops = start()
        assert path_of(loops.total, MIDDLING) == "python"
        POLICY.record_loss(loops.total, 3.3)
        POLICY.remember()
    assert path_of(start().total, SMALL) == "python"
    assert path_of(start().total, MIDDLING) == "compiled"


def test_threads_that_arrive_together_all_get_their_answer(start):
    loops = start()
    with ThreadPoolExecutor(4) as pool:
        assert [*pool.map(loops.total, [SMALL, LARGE] * 4)] == [6, 2e6] * 4


@pytest.mark.parametrize(("mode", "counted"), [("auto", 0), ("always", 0), ("never", 100)])
def test_slowness_counts_against_a_time_limit_only_if_it_was_chosen(
    start, monkeypatch, mode, counted
):
    loops, now = start(mode), [0.0]
    monkeypatch.setattr("sisframe.settings._threads", type("Local", (), {})())
    monkeypatch.setattr("sisframe.settings.time", type("Time", (), {"perf_counter": now.__len__}))
    for name in ("record_loss", "record_build"):
        monkeypatch.setattr(POLICY, name, lambda *_: now.extend(range(100)))
    before = clock()
    loops.total(SMALL)
    assert (len(now), clock() - before) == (101, counted)


@pytest.mark.parametrize("terminal", [True, False])
def test_it_says_so_once_and_only_on_a_terminal(start, monkeypatch, capsys, terminal):
    stream = type("Stream", (io.StringIO,), {"isatty": lambda _: terminal})()
    monkeypatch.setattr(sys, "stderr", stream)
    for _ in range(2):  # the second time, the code is on disk
        loops = start("always")
        loops.total(SMALL), loops.first(loops.Pair(1.0, 2.0))
    assert stream.getvalue().count("is compiling") == terminal
    assert capsys.readouterr().out == ""


def test_numbas_own_switch_is_obeyed(start, path_of, monkeypatch):
    loops = start("always")
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert path_of(loops.total, SMALL) == "python"
    monkeypatch.delenv("NUMBA_DISABLE_JIT")
    monkeypatch.setattr("numba.config.DISABLE_JIT", 1)
    assert path_of(start("always").total, SMALL) == "python"


def test_a_mistyped_mode_is_refused(start):
    with pytest.raises(sf.InputError, match="auto, always or never, not 'yes'"):
        start("yes").total(SMALL)
