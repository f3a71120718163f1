import os
import signal
import threading
from types import SimpleNamespace

import pytest

import sisframe as sf
from sisframe.solvers import backends
from tests.cases import load_case

pytest.importorskip("cvxpy")

from sisframe.solvers.relaxation import cones


@pytest.fixture(scope="module")
def case():
    return load_case("example1-exact")


@pytest.fixture
def unlicensed():
    mosek = pytest.importorskip("mosek")
    if backends.backend_availability("mosek", probe=True):
        pytest.skip("MOSEK is licensed here")
    return mosek


def assert_sound(solution, reference):
    assert not solution.broken_limits
    assert (solution.solver_bound or 0) <= reference.optimum * (1 + 1e-9)
    assert solution.total_cost <= solution.problem.evaluate(0).total_cost


@pytest.mark.parametrize(
    ("backend", "options"),
    [("clarabel", {"max_iter": 3}), ("clarabel", {"max_iter": 20}), ("scs", {"max_iters": 50})],
)
def test_a_solver_that_is_cut_short_still_gives_a_valid_bound(case, backend, options):
    solution = case[0].solve("relaxation", backend=backend, options=options)
    assert solution.termination == "iteration_limit"
    assert solution.details["iterations"] == next(iter(options.values()))
    assert "no bound" in solution.notes[0]
    assert_sound(solution, case[1])


@pytest.mark.parametrize("backend", ["clarabel", "scs"])
def test_the_time_limit_reaches_the_cone_solver(case, backend, monkeypatch):
    monkeypatch.setattr(sf.Settings, "remaining", 1e-6)  # never quite expired
    monkeypatch.setattr("sisframe.certify._POOR_GAP", 1.0)
    solution = case[0].solve("relaxation", backend=backend)
    assert solution.details["backend_status"] != "not started"
    assert solution.termination == "time_limit"
    assert_sound(solution, case[1])


def test_a_looser_tolerance_takes_fewer_iterations(case):
    loose, tight = (case[0].solve("relaxation", backend="clarabel", tolerance=t) for t in (1e-2, 0))
    assert loose.details["iterations"] < tight.details["iterations"]


def test_ctrl_c_keeps_clarabels_iterate(case):
    calls = []

    def interrupt(progress):
        calls.append(progress)
        if len(calls) == 20:
            signal.raise_signal(signal.SIGINT)

    solution = case[0].solve("relaxation", backend="clarabel", progress=interrupt)
    assert solution.termination == "interrupted"
    assert solution.details["relaxation_value"] == pytest.approx(case[1].optimum, rel=0.1)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert_sound(solution, case[1])


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_stops_scs(case, monkeypatch):
    solve, timer = cones.Scs.solve, threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    monkeypatch.setattr(cones.Scs, "solve", lambda *call: timer.start() or solve(*call))
    try:
        solution = case[0].solve(
            "relaxation", backend="scs", options={"eps": 1e-300}, time_limit=20
        )
    finally:
        timer.cancel()
    assert solution.termination == "interrupted"
    assert_sound(solution, case[1])


def test_a_fault_in_the_progress_function_is_not_swallowed(case):
    calls = []

    def faulty(progress):
        calls.append(progress)
        return 1 / (len(calls) - 3)

    with pytest.raises(sf.SolverError, match="ZeroDivisionError"):
        case[0].solve("relaxation", backend="clarabel", progress=faulty)


def test_clarabel_gets_a_second_try_when_it_stalls(case):
    options = {"min_terminate_step_length": 0.95}  # longer than any step, so both tries stall
    solution = case[0].solve("relaxation", backend="clarabel", options=options)
    assert solution.termination == "stalled"
    assert solution.details["iterations"] == 2
    assert_sound(solution, case[1])


def test_a_solver_that_returns_nothing_leaves_a_plan(case, monkeypatch):
    nothing = cones.Answer(None, sf.Termination.STALLED, "PrimalInfeasible", 7)
    monkeypatch.setattr(cones.Clarabel, "solve", lambda *_: nothing)
    solution = case[0].solve("relaxation", backend="clarabel")
    assert solution.termination == "stalled"
    assert "no solution (PrimalInfeasible)" in solution.notes[0]
    assert_sound(solution, case[1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"backend": "clarable"}, "Did you mean 'clarabel'"),
        ({"options": 3}, "options must map"),
        ({"backend": "clarabel", "options": {"max_iters": 3}}, "Did you mean 'max_iter'"),
        ({"backend": "clarabel", "options": {"max_iter": "many"}}, "cannot take 'many'"),
        ({"backend": "clarabel", "options": {"direct_solve_method": "?"}}, "cannot take '\\?'"),
        ({"backend": "scs", "options": {"max_iter": 3}}, "Did you mean 'max_iters'"),
        ({"backend": "scs", "options": {"alpha": 5}}, "cannot take 5"),
    ],
)
def test_a_bad_option_is_explained(case, arguments, message):
    with pytest.raises(sf.InputError, match=message):
        case[0].solve("relaxation", **arguments)


def test_without_a_licence_mosek_says_so_and_the_default_is_clarabel(case, unlicensed):
    with pytest.raises(sf.SolverError, match="licence"):
        case[0].solve("relaxation", backend="mosek")
    assert case[0].solve("relaxation", time_limit=0).details["backend"] == "clarabel"


def test_mosek_gets_the_program_and_its_parameters(case, unlicensed, monkeypatch, tmp_path):
    """With the licence check faked, MOSEK is the default and saves its task before it refuses."""
    monkeypatch.setitem(backends.CONE_SOLVERS, "mosek", lambda probe: sf.Availability())
    path = str(tmp_path / "relaxation.task")
    options = {"save_file": path, "MSK_IPAR_NUM_THREADS": 1, "mosek_params": {"MSK_IPAR_LOG": 3}}
    with pytest.raises(sf.SolverError, match=r"MOSEK failed.*needs no licence"):
        case[0].solve("relaxation", time_limit=500, options=options)
    with unlicensed.Task() as task:
        task.readtask(path)
        cone_count = task.getnumcone() + task.getnumacc()
        assert cone_count == case[0].network.edge_count + 11 + 200  # edges, attacks and nodes
        assert task.getintparam(unlicensed.iparam.num_threads) == 1
        assert task.getintparam(unlicensed.iparam.log) == 3
        assert 400 < task.getdouparam(unlicensed.dparam.optimizer_max_time) < 500
        # What is read after a solve exists, though it has no meaning yet.
        assert task.getintinf(unlicensed.iinfitem.optimize_response) == 0
    with pytest.raises(sf.InputError, match="Did you mean 'MSK_IPAR_NUM_THREADS'"):
        case[0].solve("relaxation", options={"MSK_IPAR_NUM_THREAD": 1})


@pytest.mark.parametrize(
    ("reason", "solution", "termination"),
    [
        ("ok", "optimal", "converged"),
        ("trm_stall", "optimal", "converged"),
        ("trm_stall", "unknown", "stalled"),
        ("ok", "prim_infeas_cer", "stalled"),
        ("ok", None, "stalled"),
        ("trm_max_time", "unknown", "time_limit"),
        ("trm_max_iterations", "unknown", "iteration_limit"),
    ],
)
def test_mosek_is_judged_by_its_solution(reason, solution, termination):
    mosek = pytest.importorskip("mosek")
    task = SimpleNamespace(
        getintinf=lambda item: int(getattr(mosek.rescode, reason)),
        solutiondef=lambda kind: solution is not None,
        getsolsta=lambda kind: getattr(mosek.solsta, solution),
    )
    chain = SimpleNamespace(solver=SimpleNamespace(solve_via_data=lambda *_: {"task": task}))
    answer = cones.Mosek({}).solve(cones.Request({}, chain, sf.Settings(), bool))
    assert answer.termination == termination


def test_the_licence_is_tried_once_in_the_global_environment_and_given_back(case, monkeypatch):
    mosek, kept = pytest.importorskip("mosek"), []
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", "unread.lic")
    monkeypatch.setattr(mosek, "Env", lambda *_, **__: pytest.fail("a second environment"))
    monkeypatch.setattr(
        mosek.Task,
        "optimize",
        lambda task: kept.append(task.getintparam(mosek.iparam.cache_license)),
    )
    assert case[0].solve("relaxation", time_limit=0).details["backend"] == "mosek"
    assert kept == [mosek.onoffkey.off]


def test_mosek_where_it_is_licensed(case):
    if not backends.backend_availability("mosek", probe=True):
        pytest.skip("MOSEK has no licence")
    solution = case[0].solve("relaxation")
    assert solution.details["backend"] == "mosek"
    assert solution.solver_bound == pytest.approx(case[1].optimum, rel=1e-5)
