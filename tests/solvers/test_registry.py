import importlib
import os
import pickle
import subprocess
import sys
import textwrap
import warnings

import numpy as np
import pytest

import sisframe as sf
from sisframe.solvers import backends, registry

BUILT_IN = ["bracket", "rgm", "ipopt", "relaxation"]
SOUND = """
import sisframe as sf
class Mine(sf.Solver):
    def solve(self, instance, settings):
        return instance.min_investment + 0.25
"""


class Flat(sf.Solver):
    name = "flat"

    def __init__(self, *, amount=0.5):
        self.amount = float(amount)

    def solve(self, instance, settings):
        return sf.SolverResult(np.full(instance.size, self.amount))


@pytest.fixture(autouse=True)
def _empty_registry(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    monkeypatch.setattr(registry, "_plugins", {})


@pytest.fixture
def problem():
    network = sf.Network.from_edges([("a", "b", 0.5)])
    return sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(3), sf.Scenario(0.1, 0.1))


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays out a package as pip does, in a folder on the path."""
    monkeypatch.syspath_prepend(tmp_path)
    modules = []

    def install(module, source, entry_points):
        (tmp_path / f"{module}.py").write_text(textwrap.dedent(source))
        (record := tmp_path / f"{module}-1.0.dist-info").mkdir()
        (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
        (record / "entry_points.txt").write_text(f"[sisframe.solvers]\n{entry_points}\n")
        os.utime(tmp_path, (0, len(modules)))  # the finders cache by this time
        importlib.invalidate_caches()
        modules.append(module)

    yield install
    for module in modules:
        sys.modules.pop(module, None)


def test_listing_is_a_mapping_that_prints_and_pickles():
    listing = sf.available_solvers()
    assert list(listing)[:4] == BUILT_IN
    assert listing["rgm"]
    assert list(listing["ipopt"].backends) == ["casadi", "cyipopt", "executable"]
    assert list(listing["relaxation"].backends) == ["clarabel", "scs", "mosek"]
    assert "relaxation with scs" in repr(listing)
    assert pickle.loads(pickle.dumps(listing)) == listing


def test_listing_imports_no_back_end():
    code = (
        "import sys, sisframe as sf; sf.available_solvers();"
        "print(*{'pyomo', 'casadi', 'cyipopt', 'cvxpy', 'mosek', 'scs', 'clarabel', 'pyscipopt'}"
        " & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == []


@pytest.mark.parametrize(
    ("absent", "solver", "packages"),
    [
        (["pyomo"], "ipopt", "casadi pyomo"),
        (["casadi"], "ipopt", "casadi pyomo"),
        (["cvxpy"], "relaxation", "clarabel cvxpy scs"),
        (["clarabel", "scs", "mosek"], "relaxation", "clarabel cvxpy scs"),
    ],
)
def test_missing_back_end_names_its_packages(absent, solver, packages, problem, monkeypatch):
    monkeypatch.setenv("PATH", "")
    for module in absent:
        monkeypatch.setitem(sys.modules, module, None)
    state = sf.available_solvers()[solver]
    assert (bool(state), state.state) == (False, "missing")
    assert absent[0] in state.reason
    with pytest.raises(sf.SolverError, match=f"missing.*pip install {packages}"):
        problem.solve(solver)


def test_only_a_probe_finds_a_back_end_broken(tmp_path, monkeypatch):
    (tmp_path / "scs.py").write_text("import a_library_that_is_gone")
    importlib.import_module("cvxpy")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "scs", raising=False)
    assert backends.backend_availability("scs")
    state = sf.available_solvers(probe=True)["relaxation"]
    assert state
    assert state.backends["scs"].state == "broken"
    with pytest.raises(sf.SolverError, match=r"a_library_that_is_gone.*--force-reinstall"):
        backends.require_backend("scs")


def test_a_bare_folder_is_not_an_installed_module(tmp_path, monkeypatch):
    (tmp_path / "just_a_folder").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    assert sf.Availability.of_modules("just_a_folder").state == "missing"


def test_mosek_licence_is_looked_for_and_only_tried_by_a_probe(tmp_path, monkeypatch):
    pytest.importorskip("mosek")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    monkeypatch.delenv("MOSEKLM_LICENSE_FILE", raising=False)
    assert backends.backend_availability("mosek").state == "unlicensed"
    (tmp_path / "mosek").mkdir()
    (tmp_path / "mosek" / "mosek.lic").write_text("not a licence")
    assert backends.backend_availability("mosek")
    assert backends.backend_availability("mosek", probe=True).state == "unlicensed"


def test_choosing_the_relaxation_takes_no_seat(problem, monkeypatch):
    monkeypatch.setattr(backends, "_try_licence", lambda: pytest.fail("took a seat"))
    assert problem.solve("relaxation", backend="clarabel").solver == "relaxation"


def test_built_in_solvers_need_no_look_at_entry_points(problem, monkeypatch):
    monkeypatch.setattr(registry, "installed_plugins", lambda: pytest.fail("scanned"))
    assert problem.solve().solver == "bracket"
    assert problem.solve("rgm").solver == "rgm"


def test_default_passes_over_a_solver_that_refuses(problem):
    class Joint(sf.CostModel):
        def spending(self, s):
            return s.sum() + s.sum() ** 2

    joint = problem.replace(cost=Joint(3))
    assert joint.solve().solver == "rgm"
    with pytest.raises(sf.SolverError, match=r"'bracket' cannot take this problem: .*separable"):
        joint.solve("bracket")


def test_plugin_loads_on_first_use_under_its_entry_name(install, problem):
    install("lazy_plugin", SOUND, "mine = lazy_plugin:Mine")
    install("other_plugin", SOUND, "other = other_plugin:Mine")
    solution = problem.solve("mine")
    assert (solution.solver, solution.investment.tolist()) == ("mine", [0.25, 0.25])
    assert "other_plugin" not in sys.modules
    assert "other_plugin" in sf.available_solvers()["other"].reason


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import sys; sys.exit(3)", "SystemExit: 3"),
        ("import a_library_that_is_gone", "a_library_that_is_gone"),
        ("def (", "SyntaxError"),
        ("raise OSError('\\x1b[2Jtwo\\nlines')", r"OSError: \[2Jtwo lines"),
        ("", "no attribute 'Mine'"),
        ("class Mine: pass", "not a subclass"),
        ("import sisframe\nclass Mine(sisframe.Solver): pass", "does not define solve"),
        (SOUND + "    availability = classmethod(lambda cls, probe: 1 / 0)", "ZeroDivisionError"),
        (SOUND + "    availability = classmethod(lambda cls, probe: True)", "must return"),
    ],
)
def test_broken_plugin_warns_and_takes_nothing_down(source, cause, install, problem):
    install("bad_plugin", source, "bad = bad_plugin:Mine")
    install("good_plugin", SOUND, "good = good_plugin:Mine")
    with pytest.warns(sf.SisframeWarning, match=cause):
        listing = sf.available_solvers()
    assert listing["bad"].state == "broken"
    assert listing["good"]
    assert problem.solve("good").solver == "good"
    with pytest.raises(sf.SolverError, match=f"{cause}.*pip uninstall bad_plugin"):
        problem.solve("bad")


def test_malformed_entry_points_lose_no_other_package(install, problem):
    install("bad_plugin", SOUND, "a line without a sign")
    install("good_plugin", SOUND, "good = good_plugin:Mine")
    with pytest.warns(sf.SisframeWarning, match="cannot be read"):
        assert problem.solve("good").solver == "good"


def test_clashing_plugins_leave_a_name_with_its_holder(install, problem):
    install("b_plugin", "raise SystemExit", "rgm = b_plugin:Mine\nmine = b_plugin:Mine")
    install("a_plugin", SOUND, "mine = a_plugin:Mine")
    with pytest.warns(sf.SisframeWarning, match="is taken") as caught:
        listing = sf.available_solvers()
    assert len(caught) == 2
    assert "a_plugin" in listing["mine"].reason
    assert problem.solve("rgm").status == "optimal"


def test_plugin_may_also_register_itself(install, problem):
    install(
        "eager_plugin", SOUND + "sf.register_solver(Mine, name='mine')", "mine=eager_plugin:Mine"
    )
    with warnings.catch_warnings(action="error"):
        assert problem.solve("mine").solver == "mine"
        assert sf.available_solvers()["mine"]


def test_register_and_undo(problem):
    assert sf.register_solver(Flat) is Flat
    assert sf.register_solver(name="level")(Flat) is Flat
    assert problem.solve("flat", amount=2).investment.tolist() == [2, 2]
    assert problem.solve("level").solver == "level"
    sf.unregister_solver("flat")
    assert "flat" not in sf.available_solvers()
    for name in ("flat", "rgm"):
        with pytest.raises(sf.InputError, match="No solver was registered"):
            sf.unregister_solver(name)


def test_register_by_path_is_lazy(install, problem):
    install("late_module", SOUND, "")
    sf.register_solver("late_module:Mine", name="late")
    assert "late_module" not in sys.modules
    assert problem.solve("late").investment.tolist() == [0.25, 0.25]


def test_clash_in_process_warns_but_redefinition_replaces(problem):
    with pytest.warns(sf.SisframeWarning, match="'rgm' is taken"):
        sf.register_solver(Flat, name="rgm")
    assert problem.solve("rgm").status == "optimal"
    for amount in (1, 2):

        @sf.register_solver
        class Cell(sf.Solver):
            name, level = "cell", amount

            def solve(self, instance, settings):
                return np.full(instance.size, self.level)

    assert problem.solve("cell").investment.tolist() == [2, 2]


@pytest.mark.parametrize(
    ("target", "name", "message"),
    [
        (Flat(), None, "not a subclass"),
        (sf.Solver, "base", "does not define solve"),
        ("flat", None, "name='flat'"),
        ("module:Class", None, "needs a name"),
    ],
)
def test_unfit_registration_is_an_error(target, name, message):
    with pytest.raises(sf.InputError, match=message):
        sf.register_solver(target, name=name)


def test_class_or_instance_may_be_passed(problem):
    assert problem.solve(Flat, amount=3).investment.tolist() == [3, 3]
    assert problem.solve(Flat(amount=4)).investment.tolist() == [4, 4]


@pytest.mark.parametrize(
    ("solver", "options", "message"),
    [
        ("ipotp", {}, "Did you mean 'ipopt'"),
        ("RGM", {}, "Did you mean 'rgm'"),
        ("", {}, "no solver named ''"),
        ("scs", {}, "'relaxation' with backend='scs'"),
        (7, {}, "must be a name or a Solver"),
        (Flat, {"amuont": 1}, "Did you mean 'amount'"),
        (Flat, {"amount": "much"}, "cannot start with these options"),
        ("rgm", {"timelimit": 1}, "Did you mean 'time_limit'"),
        ("bracket", {"tol": 1}, "Did you mean 'tolerance'"),
        (None, {"warmstart": 1}, "Did you mean 'warm_start'"),
        (Flat(), {"amount": 1}, r"Flat\(amount=\.\.\.\)"),
        (Flat(), {"tolerence": 1}, "Did you mean 'tolerance'"),
    ],
)
def test_mistakes_are_errors_with_a_suggestion(solver, options, message, problem):
    with pytest.raises(sf.InputError, match=message):
        problem.solve(solver, **options)
