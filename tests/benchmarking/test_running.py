"""Each child takes a second or two to start, so one benchmark serves many tests."""

import multiprocessing
import sys
import threading
import types
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest

import sisframe as sf
from sisframe.benchmarking.children import Crew, LostError
from sisframe.benchmarking.serving import Stage

psutil = pytest.importorskip("psutil")

NOTEBOOK = """
import os, time
import numpy as np
import sisframe as sf

class Own(sf.BreachModel):
    def probability(self, s):
        return 1 / (1 + s)

class Moody(sf.Solver):
    "Does what the loss of a lone node tells it to."
    name = "moody"

    def solve(self, instance, settings):
        if "MOODY_IMPORTED" not in os.environ:
            os.environ["MOODY_IMPORTED"] = "yes"
            time.sleep(0.5)
        match instance.loss[0]:
            case 11:
                raise MemoryError
            case 12:
                raise KeyboardInterrupt
            case 13:
                os._exit(7)
            case 14:
                return sf.SolverResult(np.zeros(1), lower_bound=6.5)
            case 15:
                time.sleep(60)
        return instance.min_investment
"""


def lone(loss, breach=None):
    """It costs s + loss / (2 + s), which is least at 2 sqrt(loss) - 2."""
    network = sf.Network.from_edges([], nodes=["a"])
    return sf.Problem(network, breach or sf.PowerLaw(1), sf.LinearCost(loss), sf.Scenario(1, 1))


def our_children():
    found = psutil.Process().children(recursive=True)
    return [
        each for each in found if each.status() != "zombie" and "serving" in str(each.cmdline())
    ]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Runs a solver that no import can find, from a worker that may start no multiprocessing."""
    notebook = sys.modules["notebook_cell"] = types.ModuleType("notebook_cell")
    exec(NOTEBOOK, vars(notebook))
    sf.register_solver(notebook.Moody)
    optimum = sf.suite.Optimum(*[2 * 14**0.5 - 2] * 2)
    problems = {
        "first": "tiny-single",
        "memory": lone(11),
        "ctrl-c": lone(12),
        "exit": lone(13),
        "=liar()": sf.suite.BenchmarkProblem("liar", lone(14), optimum=optimum),
        "controls": "tiny-controls",
        "broken": lambda: 1 / 0,
        "own": lone(16, notebook.Own()),
        "hang": lone(15),
    }
    path, counts = tmp_path_factory.mktemp("study") / "rows.csv", []
    try:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            with pytest.warns(sf.SisframeWarning, match="'moody' gave a lower bound above"):
                table = sf.benchmark(
                    "moody",
                    problems,
                    timeout=3,
                    executor=pool,
                    output=path,
                    progress=lambda *count: counts.append(count),
                )
            left = our_children()
    finally:
        sf.unregister_solver("moody")
        del sys.modules["notebook_cell"]
    return types.SimpleNamespace(
        rows=table.set_index("problem"), path=path, counts=counts, left=left
    )


def test_each_failure_costs_its_own_row_alone(study):
    assert study.rows["status"].to_dict() == {
        "first": "feasible",
        "memory": "failed",
        "ctrl-c": "feasible",
        "exit": "crashed",
        "=liar()": "feasible",
        "controls": "unsupported",
        "broken": "failed",
        "own": "feasible",
        "hang": "timeout",
    }
    errors = study.rows["error"]
    assert "MemoryError" in errors["memory"]
    assert "code 7" in errors["exit"]
    assert "no problem with controls" in errors["controls"]
    assert study.rows.loc["ctrl-c", "termination"] == "interrupted"
    assert study.counts == [(done, 9) for done in range(10)]
    assert study.left == []


def test_a_first_call_is_not_timed(study):
    assert study.rows.loc["first", "solve_time"] < 0.5


def test_rows_are_judged_by_the_optimum_or_else_by_the_best_row(study):
    first, liar, own = (study.rows.loc[name] for name in ("first", "=liar()", "own"))
    assert first["excess"] == pytest.approx(2.5 / (2**0.5 - 0.2) - 1)
    assert (liar["total_cost"], liar["solver_bound"]) == pytest.approx((7, 6.5))
    assert study.rows.index[study.rows["false_bound"]].tolist() == ["=liar()"]
    assert (own["best_known"], own["excess"]) == pytest.approx((8, 0))


def test_the_file_holds_the_table_and_no_formula(study):
    written = pd.read_csv(study.path)
    assert "'=liar()" in written["problem"].tolist()
    np.testing.assert_allclose(written["total_cost"], study.rows["total_cost"])


@pytest.fixture
def here(monkeypatch):
    """Runs each job in this process."""
    monkeypatch.setattr(Crew, "run", lambda self, job, owner: job(lambda stage: None))


class Idle(sf.Solver):
    name = "idle"

    def solve(self, instance, settings):
        return instance.min_investment


def test_solvers_that_cannot_run_get_rows_that_say_why(here):
    class Missing(Idle):
        @classmethod
        def availability(cls, *, probe=False):
            return sf.Availability.of_modules("no_such_module", remedy="pip install it")

    locked = Idle()
    locked.lock = threading.Lock()
    table = sf.benchmark({"a": Missing, "b": locked, "c": "bracket"}, [lone(16), "tiny-tail"])
    assert table["problem"].tolist() == ["problem 1"] * 3 + ["tiny-tail"] * 3
    assert table["status"].tolist() == ["unavailable", "failed", "optimal"] * 2
    assert "pip install it" in table.loc[0, "error"]
    assert "cannot be sent" in table.loc[1, "error"]
    assert table.loc[2, "total_cost"] == pytest.approx(6)
    assert table.loc[5, "excess"] <= 1e-6


def test_ctrl_c_keeps_and_writes_the_finished_rows(here, tmp_path):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.warns(sf.SisframeWarning, match="3 of 5"):
        sf.benchmark(
            Idle(), ["minima", "two-minima"], progress=interrupt, output=tmp_path / "a.csv"
        )
    assert pd.read_csv(tmp_path / "a.csv")["status"].tolist() == ["feasible"] * 2 + ["skipped"] * 3


def test_a_solver_that_fails_only_its_warm_up_is_run_without(monkeypatch):
    def run(self, job, owner):
        asked.append(job.warm_up)
        if job.warm_up:
            raise LostError(Stage("warming up", 1), "exited")
        return job(lambda stage: None)

    asked = []
    monkeypatch.setattr(Crew, "run", run)
    table = sf.benchmark(Idle(), [lone(4), lone(9)])
    assert asked == [True, False, False]
    assert table["notes"].str.contains("may include imports").all()


def test_a_wrong_optimum_of_ones_own_is_reported(here):
    problem = sf.suite.BenchmarkProblem("mine", lone(16), optimum=sf.suite.Optimum(7, 7))
    with pytest.warns(sf.SisframeWarning, match="The optimum given for 'mine' is wrong"):
        assert sf.benchmark("bracket", problem).loc[0, "best_known"] == pytest.approx(6)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"solvers": "brackets"}, "Did you mean 'bracket'"),
        ({"solvers": [lone(1)]}, "must be a name or a Solver"),
        ({"solvers": []}, "at least one solver"),
        ({"problems": "minimum"}, "Did you mean 'minima'"),
        ({"problems": [3]}, "not int"),
        ({"problems": ["grid", sf.suite.BenchmarkProblem("grid", lone(1))]}, "Two problems"),
        ({"timeout": 0}, "timeout"),
        ({"time_limit": -1}, "time_limit"),
        ({"executor": 2}, "executor"),
        ({"output": "rows.txt"}, r"\.csv or \.xlsx"),
        ({"output": "no/such/rows.csv"}, "no folder"),
    ],
)
def test_a_faulty_argument_is_an_error_before_anything_runs(arguments, words, monkeypatch):
    monkeypatch.delattr(Crew, "run")
    with pytest.raises(sf.InputError, match=words):
        sf.benchmark(**arguments)
