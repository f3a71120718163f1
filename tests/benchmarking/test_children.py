import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from sisframe.benchmarking.children import Crew, LostError
from tests.benchmarking import jobs

psutil = pytest.importorskip("psutil")


@pytest.fixture
def crew():
    crew = Crew(shared=False)
    yield crew
    crew.dismiss()


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()


def is_gone(process):
    try:
        return psutil.Process(int(process)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def all_end(path):
    return eventually(lambda: all(map(is_gone, path.read_text().split())))


def test_a_child_serves_one_owner_again_and_again_whatever_it_prints(crew):
    first, again, other = (crew.run(jobs.own_id, owner) for owner in "aab")
    assert first == again != other
    crew.dismiss()
    assert not psutil.pid_exists(first)
    assert not psutil.pid_exists(other)


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (jobs.exits, "exited with code 3 while solving"),
        (jobs.segfaults, "signal 11"),
        (jobs.is_killed_beside_its_fork, "when memory runs out"),
        (jobs.holds_the_interpreter, "stopped after 0.1 s of solving"),
    ],
)
def test_a_lost_child_is_explained(crew, job, words):
    with pytest.raises(LostError, match=words):
        crew.run(job, "a")


def test_a_hung_child_is_ended_with_all_that_it_started(crew, tmp_path):
    with pytest.raises(LostError):
        crew.run(partial(jobs.hangs_with_a_helper, tmp_path / "ids", 0.1), "a")
    assert all_end(tmp_path / "ids")


def test_compiling_is_no_hang(crew):
    assert crew.run(jobs.compiles, "a") == "done"


def test_a_dismissal_ends_a_job_that_another_thread_watches(tmp_path):
    crew, path = Crew(shared=True), tmp_path / "ids"
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(crew.run, partial(jobs.hangs_with_a_helper, path, 60), "a")
        assert eventually(path.exists)
        crew.dismiss()
        assert isinstance(future.exception(30), LostError)
    assert all_end(path)


def test_a_child_does_not_outlive_a_parent_that_is_killed(tmp_path):
    path = tmp_path / "ids"
    code = (
        f"import sys; sys.path[:] = {sys.path!r}; from functools import partial;"
        "from pathlib import Path; from sisframe.benchmarking.children import Crew;"
        "from tests.benchmarking.jobs import hangs_with_a_helper as job;"
        "Crew(shared=False).run(partial(job, Path(sys.argv[1]), 60), 'a')"
    )
    with subprocess.Popen([sys.executable, "-c", code, path]) as parent:
        assert eventually(path.exists)
        parent.kill()
    assert all_end(path)
