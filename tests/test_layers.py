"""Imports point down the layers, and importing the package loads nothing heavy."""

import ast
import subprocess
import sys
from pathlib import Path

import sisframe

PACKAGE = Path(sisframe.__file__).parent
LAYERS = [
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
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module == "sisframe":
            yield from (alias.name for alias in node.names if alias.name in HEIGHT)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("sisframe."):
            yield node.module.split(".")[1]


def test_no_import_points_up():
    upward = [
        (str(path.relative_to(PACKAGE)), part)
        for path in PACKAGE.rglob("*.py")
        for part in imported_parts(path)
        if HEIGHT[part] > HEIGHT[path.relative_to(PACKAGE).parts[0].removesuffix(".py")]
    ]
    assert upward == []


def test_importing_loads_no_back_end():
    heavy = {"casadi", "cvxpy", "matplotlib", "mosek", "networkx", "pyomo", "rich", "typer"}
    code = "import sys, sisframe; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert "sisframe" in loaded.stdout.split()
    assert heavy.isdisjoint(loaded.stdout.split())
