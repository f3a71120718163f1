"""Imports point down the layers."""

import ast
import re
import sys
from pathlib import Path

import pytest

import sisframe

PACKAGE = Path(sisframe.__file__).parent
# For each package, its parts from the lowest layer to the highest.
LAYERS = {
    "sisframe": [
        {"arrays", "checker", "errors", "interruption", "settings", "text"},
        {"compiled", "execution", "messages"},
        {"plugins"},
        {"readers"},
        {"model"},
        {"dynamics"},
        {"bounds"},
        {"certificate", "prices", "solvers"},
        {
            "problem",
            "ensembles",
            "simulation",
            "solution",
            "certify",
            "vetting",
            "structure",
            "uncertainty",
        },
        {"registers", "precompiling"},
        {"datasets", "storage", "plot", "report", "studies", "pyomo_export"},
        {"suite"},
        {"benchmarking", "testing"},
        {"cli", "public", "__init__", "__main__"},
    ],
    "sisframe.bounds": [
        {"rounding", "tuning", "proofs"},
        {"stopping", "curves"},
        {"reduced"},
        {"plans", "presolve", "subproblem"},
        {"box"},
        {"dual"},
        {"context"},
        {"branching"},
        {"budgets", "constraints", "refinement"},
        {"driver"},
        {"selection"},
        {"heuristics"},
        {"search", "__init__"},
        {"decomposition"},
    ],
    "sisframe.compiled": [
        {"definition", "cache"},
        {"runtime"},
        {"translation", "native", "policy"},
        {"kernel"},
        {"__init__"},
    ],
    "sisframe.cli": [
        {"terminal", "remarks"},
        {"views"},
        {"proposals", "solves"},
        {"flags"},
        {"commands"},
        {"catalogue"},
        {"app"},
        {"__init__"},
    ],
    "sisframe.readers": [
        {"limits", "options"},
        {"source"},
        {"tables"},
        {"tabular"},
        {"graphs", "logs"},
        {"registry"},
        {"files", "memory"},
        {"registers"},
        {"controls", "plans", "__init__"},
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


def test_only_the_entry_of_the_search_imports_the_heuristics():
    importers = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        if "heuristics" not in path.parts
        and any(name.startswith("sisframe.bounds.heuristics") for name in imports(path))
    }
    assert importers == {"bounds/search.py"}


def test_the_checker_imports_only_numpy_the_standard_library_and_itself():
    names = set()
    for path in (PACKAGE / "checker").rglob("*.py"):
        names.update(imports(path))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
    outside = {name.split(".")[0] for name in names if not name.startswith("sisframe.checker.")}
    assert outside - sys.stdlib_module_names == {"numpy"}


def test_other_layers_reach_the_models_through_their_interface():
    owners = (sisframe.BreachModel, sisframe.CostModel, sisframe.Scenario, sisframe.Instance)
    private = {name for owner in owners for name in dir(owner) if re.match("_[a-z]", name)}
    assert {"_natural_scale", "_power_form"} <= private
    reaching = [
        (path.name, node.attr)
        for path in PACKAGE.rglob("*.py")
        if path.relative_to(PACKAGE).parts[0] != "model"
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute)
        and node.attr in private
        and ast.unparse(node.value) != "self"
    ]
    assert reaching == []
