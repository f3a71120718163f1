import _thread
import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import sisframe as sf
from tests.studies.lone import DiesOnce, Fatal, Hyperbola, Idle, least_cost, lone_problem

RATES = [1, 2, 3, 4]


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_a_process_pool_runs_a_users_family_and_survives_its_own_breaking():
    class Local(Hyperbola):
        pass

    problem = lone_problem(Hyperbola(kappa=4))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        table = sf.sweep(problem, attack_rate=[*RATES, -1], executor=pool, keep_solutions=True)
        unsent = sf.sweep(lone_problem(Local(kappa=4)), attack_rate=[1], executor=pool)
        broken = sf.sweep(problem, attack_rate=RATES, solver=Idle(at=3), executor=pool)
        refused = sf.sweep(problem, attack_rate=[1], executor=pool)
    assert table["total_cost"][:4].tolist() == pytest.approx([least_cost(rate) for rate in RATES])
    assert table.loc[4, "status"] == "failed"
    assert table.loc[0, "solution"].certificate.verify()
    assert "top level of a module" in unsent.loc[0, "error"]
    assert broken["status"].tolist() == ["feasible", "feasible", "failed", "failed"]
    assert "BrokenProcessPool" in refused.loc[0, "error"]


def test_ctrl_c_keeps_what_an_executor_has_finished_and_cancels_the_rest():
    third_started, release, started = threading.Event(), threading.Event(), []

    class Waiting(Idle):
        def solve(self, instance, settings):
            started.append(instance.attack_rate[0])
            if len(started) == 3:
                third_started.set()
                release.wait(60)
            return super().solve(instance, settings)

    def interrupt(done, total):
        if done == 1:
            third_started.wait(60)
            raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as pool:
        with pytest.warns(sf.SisframeWarning, match="2 of 4"):
            table = sf.sweep(
                lone_problem(),
                attack_rate=RATES,
                solver=Waiting(),
                executor=pool,
                progress=interrupt,
            )
        release.set()
    assert table["status"].tolist() == ["feasible", "feasible", "skipped", "skipped"]
    assert started == [1, 2, 3]


def test_ctrl_c_is_seen_where_it_cannot_end_a_wait():
    release, gave_up = threading.Event(), []

    class Waiting(Idle):
        def solve(self, instance, settings):
            release.wait(0.2)  # for the sweep to begin waiting
            _thread.interrupt_main()  # as on Windows, this wakes nothing
            gave_up.append(not release.wait(20))
            return super().solve(instance, settings)

    with ThreadPoolExecutor(1) as pool:
        with pytest.warns(sf.SisframeWarning, match="1 of 1"):
            sf.sweep(lone_problem(), attack_rate=[1], solver=Waiting(), executor=pool)
        release.set()
    assert gave_up == [False]


def test_ctrl_c_that_a_back_end_catches_on_a_thread_ends_the_sweep():
    """SCS and SCIP take the signal for themselves, so the main thread never gets it."""
    release = threading.Event()

    class Catching(Idle):
        def solve(self, instance, settings):
            if instance.attack_rate[0] > 1:
                release.wait(20)
            return sf.SolverResult(instance.min_investment, sf.Termination.INTERRUPTED)

    with ThreadPoolExecutor(1) as pool:
        with pytest.warns(sf.SisframeWarning, match="3 of 4"):
            sf.sweep(lone_problem(), attack_rate=RATES, solver=Catching(), executor=pool)
        release.set()


def test_dask_runs_a_family_that_no_worker_can_import(client):
    class Local(sf.BreachModel):
        def probability(self, s):
            return 1 / (1 + 4 * s)

    table = sf.sweep(lone_problem(Local()), attack_rate=RATES, executor=client.get_executor())
    assert table["total_cost"].tolist() == pytest.approx([least_cost(rate) for rate in RATES])


def test_a_killed_dask_worker_loses_no_point(client, tmp_path):
    solver = DiesOnce(tmp_path / "died")
    table = sf.sweep(lone_problem(), attack_rate=RATES, solver=solver, executor=client)
    assert solver.marker.exists()
    assert table["total_cost"].tolist() == pytest.approx([50 * a / (a + 0.5) for a in RATES])


def test_a_killed_dask_worker_loses_no_version_of_an_ensemble(client, tmp_path):
    problem, seen = lone_problem(Fatal(tmp_path / "died", kappa=4)), []
    ensemble = sf.Ensemble([problem.replace(attack_rate=rate) for rate in RATES])
    solution = ensemble.solve(executor=client, progress=seen.append)
    assert (tmp_path / "died").exists()
    assert solution.notes == ()  # so the cluster made every search
    assert solution.status == "optimal"
    assert seen[-1].lower_bound == ensemble.solve().certificate.lower_bound
