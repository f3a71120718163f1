"""Every solver gives the same answers on threads and in forks, and leaves the process as it was."""

import ctypes
import gc
import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import sisframe as sf
from sisframe.solvers.registry import build_solver

# Left to itself, SCS would take another linear solver in a fork, and so end at another point.
ONE_WAY = {"max_iters": 1000, "eps": 1e-300, "linear_solver": "qdldl"}
SOLVERS = {
    "bracket": ("bracket", {}),
    "rgm": ("rgm", {}),
    "casadi": ("ipopt", {"options": {"max_iter": 200, "mu_strategy": "adaptive"}}),
    "cyipopt": ("ipopt", {"engine": "cyipopt", "options": {"max_iter": 200}}),
    "clarabel": ("relaxation", {"backend": "clarabel"}),
    "scs": ("relaxation", {"backend": "scs", "options": ONE_WAY}),
    "scip": ("scip", {"parameters": {"limits/nodes": 1}}),
    "by-centrality": ("by-centrality", {}),
    "selfish": ("selfish", {}),
}


@pytest.fixture(scope="module", params=SOLVERS)
def study(request):
    """Return a sweep as a function of its executor, and its costs when it is run here."""
    name, options = SOLVERS[request.param]
    state = sf.available_solvers().get(name)
    if not (state and state.backends.get(request.param, True)):
        pytest.skip(f"{request.param} is not installed")
    network = sf.Network.from_edges([("a", "b", 0.5), ("b", "a", 0.2), ("b", "c", 0.4)])
    problem = sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(3), sf.Scenario(0.1, 0.1))

    def costs(executor):
        budgets = [0.2, 0.4, 0.6, 0.8]
        table = sf.sweep(problem, budget=budgets, solver=name, executor=executor, **options)
        assert table["error"].isna().all(), table["error"].tolist()
        return table["total_cost"].tolist()

    return costs, costs(None)


def process_state():
    # A handler that C code installs is invisible to the signal module.
    native_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(
        ("PyOS_getsig", ctypes.pythonapi)
    )
    scopes = sys.modules.get("cvxpy.utilities.scopes")
    return {
        "streams": (sys.stdout, sys.stderr),
        "ctrl-c": (signal.getsignal(signal.SIGINT), native_handler(signal.SIGINT)),
        "warnings": (list(warnings.filters), warnings.showwarning),
        "logging": (logging.root.level, list(logging.root.handlers), logging.root.manager.disable),
        "environment": dict(os.environ),
        "folder": os.getcwd(),
        "numpy": np.geterr(),
        "collector": gc.isenabled(),
        "cvxpy": scopes and scopes.dpp_scope_active(),
    }


def test_on_threads(study, monkeypatch):
    costs, expected = study

    def set_filter(*_, **__):
        """A filter that is set for a moment stays only if threads meet there, so forbid any."""
        assert threading.current_thread() is threading.main_thread(), "a filter was set"

    monkeypatch.setattr(warnings, "simplefilter", set_filter)
    monkeypatch.setattr(warnings, "filterwarnings", set_filter)
    before, interval = process_state(), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)  # so that the threads do overlap
    try:
        with ThreadPoolExecutor(4) as pool:
            assert costs(pool) == pytest.approx(expected, rel=1e-9)
    finally:
        sys.setswitchinterval(interval)
    assert process_state() == before


@pytest.fixture
def in_a_fork():
    """Return what calls a function with a forked pool, and fails where that would hang."""
    if sys.platform != "linux":
        pytest.skip("only Linux forks by default")

    def call(function):
        earlier = set(multiprocessing.active_children())
        pool = ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
        pool.submit(int).result()  # forks now, before there is a thread to wait on it
        with pool, ThreadPoolExecutor(1) as waiter:
            try:
                return waiter.submit(function, pool).result(60)
            finally:
                for worker in set(multiprocessing.active_children()) - earlier:
                    worker.kill()

    return call


def test_in_a_fork_of_a_process_that_has_solved(study, in_a_fork):
    costs, expected = study
    assert in_a_fork(costs) == pytest.approx(expected, rel=1e-9)


def test_scs_does_without_mkl_in_a_fork(monkeypatch):
    """It would hang in about one fork in ten after threads have used it."""
    scs = pytest.importorskip("scs")
    start, chosen = scs.SCS.__init__, []

    def noting(solver, data, cone, **settings):
        chosen.append(settings.get("linear_solver"))
        start(solver, data, cone, **settings)

    monkeypatch.setattr(scs.SCS, "__init__", noting)
    monkeypatch.setattr("sisframe.solvers.backends._IMPORTED_BY", -1)
    solver = build_solver("relaxation", {"backend": "scs", "options": {"max_iters": 1}})
    solver.solve(sf.datasets.company().instance, sf.Settings())
    assert set(chosen) == {"qdldl"}


def test_clarabel_waits_for_no_thread_that_a_fork_has_lost(in_a_fork):
    pytest.importorskip("cvxpy")
    graph = nx.gnm_random_graph(300, 2400, seed=1, directed=True)  # enough to share out the work
    instance = sf.datasets.paper_example_2(sf.Network.from_networkx(graph, rate=1)).instance
    options = {"direct_solve_method": "faer", "max_threads": 2, "max_iter": 1}
    solve = build_solver("relaxation", {"backend": "clarabel", "options": options}).solve
    solve(instance, sf.Settings())
    result = in_a_fork(lambda pool: pool.submit(solve, instance, sf.Settings()).result())
    assert result.details["iterations"] == 1
