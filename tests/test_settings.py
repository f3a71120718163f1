"""The clock of a solve stops for its own compilation, and for no other thread's."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import sisframe as sf
from sisframe.settings import thread_clock


@pytest.fixture
def time(monkeypatch):
    fake = SimpleNamespace(now=0.0, perf_counter=lambda: fake.now)
    monkeypatch.setattr("sisframe.settings.time", fake)
    monkeypatch.setattr("sisframe.settings._threads", threading.local())
    return fake


def test_only_the_thread_that_compiles_gets_its_time_back(time):
    with ThreadPoolExecutor(1) as other:
        theirs, ours = other.submit(sf.Settings, time_limit=5).result(), sf.Settings(time_limit=5)
        with thread_clock().paused():
            time.now += 30
            assert (ours.expired, theirs.expired) == (False, True)
        time.now += 2
        assert (ours.elapsed, theirs.elapsed) == (2, 32)


def test_settings_keep_their_clock_wherever_they_are_read(time):
    with thread_clock().paused():
        time.now += 30
    settings = sf.Settings()
    time.now += 2
    with ThreadPoolExecutor(1) as other:
        assert other.submit(lambda: settings.replace(time_limit=5).remaining).result() == 3
    assert pickle.loads(pickle.dumps(settings)).elapsed == 2
