"""Nothing is imported before it is needed, and nothing is missing for that."""

import inspect
import pkgutil
import subprocess
import sys

import pytest

import sisframe as sf

LIBRARY = {"numpy", "pandas", "scipy"}
BACK_ENDS = {"casadi", "cvxpy", "matplotlib", "mosek", "networkx", "pyomo", "openpyxl"}
SELDOM_USED = {"scipy.optimize", "scipy.spatial", "scipy.special", "scipy.stats"}


def printed(code):
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return set(run.stdout.split())


def test_the_help_lists_the_commands_without_the_library():
    words = printed(
        "import atexit, sys, sisframe.cli.app as cli;"
        "atexit.register(lambda: print(*sys.modules)); cli.run(['--help'])"
    )
    assert {"sisframe.cli", "verify", "Rank"} <= words
    assert words.isdisjoint(LIBRARY)


def test_all_names_are_there_and_load_no_back_end():
    words = printed(
        "import sys, sisframe; sisframe.solvers.registry.build_solver, sisframe.errors.InputError;"
        "from sisframe import *; Problem, plot.network; print(*dir(sisframe), *sys.modules)"
    )
    assert words >= LIBRARY | set(sf.__all__)
    assert words.isdisjoint(BACK_ENDS | SELDOM_USED | {"rich", "typer"})


def test_no_module_hides_a_public_name():
    """Importing a module would put it in the place of a function of the same name."""
    modules = {module.name for module in pkgutil.iter_modules(sf.__path__)}
    names = {name for name in sf.__all__ if not inspect.ismodule(getattr(sf.public, name))}
    assert modules.isdisjoint(names)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'Problems'"):
        _ = sf.Problems
