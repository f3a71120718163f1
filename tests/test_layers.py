"""Imports point down the layers, and importing the package loads nothing heavy."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import sisframe

PACKAGE = Path(sisframe.__file__).parent
# For each package, its parts from the lowest layer to the highest.
LAYERS = {
    "sisframe": [
        {"arrays", "errors", "interruption", "settings", "text"},
        {"compiled", "messages"},
        {"readers"},
        {"model"},
        {"dynamics"},
        {"bounds"},
        {"certificate", "solvers"},
        {"problem", "solution", "certify", "structure"},
        {"datasets", "storage", "plot", "report", "studies", "testing", "pyomo_export"},
        {"cli", "__init__", "__main__"},
    ],
    "sisframe.cli": [{"terminal"}, {"views"}, {"flags"}, {"commands"}, {"app"}, {"__init__"}],
    "sisframe.readers": [
        {"limits", "options"},
        {"source"},
        {"tables"},
        {"tabular"},
        {"graphs"},
        {"files", "memory"},
        {"plans", "__init__"},
    ],
}


def imports(path):
    """Yield the full name of everything that a file imports with ``from``."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", LAYERS)
def test_no_import_points_up(package):
    height = {part: height for height, parts in enumerate(LAYERS[package]) for part in parts}
    folder = PACKAGE.parent.joinpath(*package.split("."))
    upward = []
    for path in folder.rglob("*.py"):
        own = height[path.relative_to(folder).parts[0].removesuffix(".py")]
        inside = (name for name in imports(path) if name.startswith(f"{package}."))
        parts = (name.removeprefix(f"{package}.").partition(".")[0] for name in inside)
        upward += [(path.name, part) for part in parts if height.get(part, own) > own]
    assert upward == []


def test_importing_loads_no_back_end():
    heavy = {"casadi", "cvxpy", "matplotlib", "mosek", "networkx", "pyomo", "rich", "typer"}
    code = "import sys, sisframe; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert "sisframe" in loaded.stdout.split()
    assert heavy.isdisjoint(loaded.stdout.split())
