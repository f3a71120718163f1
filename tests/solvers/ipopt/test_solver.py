import os
import shutil
import signal
import sys
import textwrap
import time

import numpy as np
import pytest

import sisframe as sf
from tests.cases import load_case

pyo = pytest.importorskip("pyomo.environ")
pytest.importorskip("casadi")

from sisframe.solvers.ipopt import Ipopt  # noqa: E402

# Takes ipopt's command line and options file, solves the .nl file, and answers in AMPL's format.
STAND_IN = """
    import ast, pathlib, sys
    import casadi as ca

    assert sys.argv[2:] == ["-AMPL"]
    options = {}
    for name, value in map(str.split, pathlib.Path("ipopt.opt").read_text().splitlines()):
        options[name] = value if value[0].isalpha() else ast.literal_eval(value)
    nl = ca.NlpBuilder()
    nl.import_nl(sys.argv[1])
    nlp = {"x": ca.vertcat(*nl.x), "f": nl.f, "g": ca.vertcat(*nl.g)}
    solver = ca.nlpsol("s", "ipopt", nlp, {"expand": True, "ipopt": options})
    found = solver(x0=nl.x_init, lbx=nl.x_lb, ubx=nl.x_ub, lbg=nl.g_lb, ubg=nl.g_ub)
    status = solver.stats()["return_status"]
    code = {"Solve_Succeeded": 0, "Maximum_Iterations_Exceeded": 400}.get(status, 500)
    rows, columns = len(nl.g), len(nl.x)
    lines = [f"Ipopt: {status}", "", "Options", 3, 1, 1, 0, rows, rows, columns, columns]
    lines += [*(-found["lam_g"]).nonzeros(), *found["x"].nonzeros(), f"objno 0 {code}", ""]
    pathlib.Path(sys.argv[1]).with_suffix(".sol").write_text("\\n".join(map(str, lines)))
"""


@pytest.fixture
def program(tmp_path):
    if os.name != "posix":
        pytest.skip("the stand-in is a script")

    def write(source):
        path = tmp_path / "ipopt"
        path.write_text(f"#!{sys.executable}\n{textwrap.dedent(source)}")
        path.chmod(0o755)
        return path

    return write


@pytest.fixture(params=["casadi", "cyipopt", "executable", "real executable"])
def engine(request, monkeypatch):
    if request.param == "real executable":
        return "executable" if shutil.which("ipopt") else pytest.skip("no ipopt is on PATH")
    if request.param == "cyipopt":
        pytest.importorskip("cyipopt")
    if request.param == "executable":
        folder = request.getfixturevalue("program")(STAND_IN).parent
        monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    return request.param


@pytest.fixture(scope="module")
def small():
    network = sf.Network.from_edges([("a", "b", 0.5), ("b", "a", 0.7), ("c", "a", 0.2)])
    scenario = sf.Scenario({"a": 0.1}, 0.1, budget=2, group_budgets={"b": (["b"], 0.5)})
    return sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(20), scenario)


def run(problem, settings=None, **options):
    return Ipopt(**options).solve(problem.instance, settings or sf.Settings())


def test_every_engine_finds_the_optimum_and_its_multipliers_in_silence(engine, capfd):
    problem, reference = load_case("budget")
    result = run(problem, engine=engine)
    assert capfd.readouterr() == ("", "")
    priced = problem.evaluate(result.investment)
    assert priced.total_cost == pytest.approx(reference.optimum, rel=1e-8)
    assert result.infection == pytest.approx(priced.infection.to_numpy(), rel=1e-4)
    # With d = 1 + kappa s, a funded node has sigma delta kappa = 1 + the budget's price.
    instance, funded = problem.instance, result.investment > 0.01
    worth = result.multipliers * instance.recovery_rate * instance.breach.kappa
    assert result.budget_prices[0] > 0.1
    assert worth[funded] == pytest.approx(1 + result.budget_prices[0], rel=1e-5)
    assert min(result.details["build_time"], result.details["solve_time"]) > 0


@pytest.mark.parametrize("breach", [sf.PowerLaw(10, [1, 0.5, 2], 0.8), sf.Exponential(4)])
def test_the_multipliers_are_stationary_for_every_family(small, breach):
    problem = small.replace(breach=breach, budget=None, group_budgets=())
    result = run(problem)
    plan, bound, step = result.investment, problem.instance.breach, 1e-6
    rise = 0.1 * (1 / bound.probability(plan + step) - 1 / bound.probability(plan)) / step
    worth, funded = result.multipliers * rise, plan > 1e-6
    assert funded.any()
    assert worth[funded] == pytest.approx(1, rel=1e-4)
    assert (worth[~funded] < 1).all()


def test_native_options_reach_every_engine(engine, small):
    result = run(small, engine=engine, options={"max_iter": 2, "max_cpu_time": 100})
    assert (result.termination, result.details["iterations"]) == ("iteration_limit", 2)
    assert not small.evaluate(result.investment).broken_limits


def test_the_log_is_printed_when_asked_for(engine, small, capfd):
    run(small, engine=engine, verbose=True)
    assert "Optimal Solution Found" in capfd.readouterr().out


def test_a_mistyped_native_option_gets_a_suggestion(engine, small, capfd):
    with pytest.raises(sf.InputError, match=r"no option 'max_itr'\. Did you mean 'max_iter'"):
        run(small, engine=engine, options={"max_itr": 2})
    assert not capfd.readouterr().out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "casadii"}, "Did you mean 'casadi'"),
        ({"engine": "casadi", "executable": "ipopt"}, "runs no executable"),
        ({"executable": 3}, "must be a path"),
        ({"verbose": "yes"}, "True or False"),
        ({"options": "max_iter=3"}, "must be a mapping"),
        ({"options": {"max iter": 3}}, "cannot be the name"),
        ({"options": {"tol": None}}, "a number or a word"),
        ({"options": {"mu_strategy": "adaptive\ntol 1"}}, "a number or a word"),
        ({"options": {"max_iter": 2.5}}, "takes a whole number"),
        ({"options": {"tol": "small"}}, "takes a number"),
        ({"options": {"tol": -1}}, "out of range"),
        ({"options": {"mu_strategy": "adaptiv"}}, "takes monotone, adaptive"),
    ],
)
def test_a_bad_option_is_refused(small, options, message):
    with pytest.raises(sf.InputError, match=message):
        run(small, **options)


@pytest.mark.parametrize("name", ["casadi", "cyipopt"])
def test_a_real_interrupt_stops_ipopt_between_iterations(name, small, capfd):
    pytest.importorskip(name)
    calls = []

    def press_ctrl_c(progress):
        calls.append(progress)
        if len(calls) == 4:
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = run(small, sf.Settings(progress=press_ctrl_c), engine=name)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.termination, result.details["iterations"]) == ("interrupted", 2)
    assert capfd.readouterr() == ("", "")


def test_an_executable_that_is_missing_or_fails_is_reported(small, program, tmp_path):
    with pytest.raises(sf.SolverError, match="no program that can be run"):
        run(small, executable=tmp_path / "absent")
    with pytest.raises(sf.SolverError, match=r"code 1 .* no linear solver"):
        run(small, executable=program("raise SystemExit('no linear solver')"))


def test_an_executable_that_hangs_is_ended_at_the_time_limit(small, program):
    deaf = "import signal, time; signal.signal(signal.SIGINT, signal.SIG_IGN); time.sleep(600)"
    result = run(small, sf.Settings(time_limit=0.5), executable=program(deaf))
    assert result.termination == "time_limit"
    assert not small.evaluate(result.investment).broken_limits
    assert "ended before it wrote a plan" in result.notes[0]


def test_an_old_executable_is_left_to_reach_its_own_time_limit(small, program):
    """Before 3.14.17 a signal ends it with nothing written. It looks at its clock now and then."""
    late = """
    time.sleep(max(began + 3.3 - time.time(), 0))
    status, code = "Maximum CPU Time Exceeded.", 401
    rows, columns ="""
    source = "    import time; began = time.time()" + STAND_IN.replace(
        "\n    rows, columns =", late
    )
    result = run(small, sf.Settings(time_limit=3), executable=program(source))
    assert result.termination == "time_limit"
    assert result.details["iterations"] > 0
    best = small.solve().total_cost
    assert small.evaluate(result.investment).total_cost == pytest.approx(best, rel=1e-5)


def test_on_a_busy_machine_an_executable_gets_less_processor_time(small, program, monkeypatch):
    monkeypatch.setattr("time.process_time", lambda: time.perf_counter() / 4)
    tell = program("raise SystemExit(open('ipopt.opt').readline())")
    with pytest.raises(sf.SolverError, match=r"max_cpu_time 2[0-4]\d\."):  # 0.9 of 1,000, over 4
        run(small, sf.Settings(time_limit=1000), executable=tell)


def test_the_public_model_holds_at_an_equilibrium(small):
    model = sf.pyomo_model(small)
    priced = small.evaluate({"a": 0.7, "b": 0.4})
    assert list(model.y) == [0, 1]
    assert "never be infected" in model.doc
    for i in model.y:
        model.investment[i] = priced.investment.iloc[i]
        model.y[i] = -np.log(priced.infection.iloc[i])
    assert pyo.value(model.total_cost) == pytest.approx(priced.total_cost)
    assert [row.lslack() for row in model.equilibrium.values()] == pytest.approx([0, 0], abs=1e-9)
    slack = {name: row.uslack() for name, row in model.budget.items()}
    assert slack == pytest.approx({"total": 0.9, "b": 0.1})


def test_a_chain_along_which_infection_underflows():
    network = sf.Network.from_edges([(k, k + 1, 1e-3) for k in range(250)])
    problem = sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(50), sf.Scenario({0: 0.2}, 1))
    result = run(problem)
    assert result.termination == "converged"
    assert problem.evaluate(result.investment).total_cost == pytest.approx(
        problem.solve("bracket").total_cost, rel=1e-6
    )


def test_a_formula_with_a_branch_is_refused_with_the_cure(small):
    class Floored(sf.BreachModel):
        def probability(self, s):
            return np.maximum(np.exp(-s), 0.01)

    with pytest.raises(
        sf.SolverError, match=r"cannot take this problem.*expression\(self, s, math"
    ):
        small.replace(breach=Floored()).solve("ipopt")
