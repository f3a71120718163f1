import importlib.util
import itertools
import sys

import pytest

from sisframe.compiled import cache
from sisframe.compiled.policy import POLICY, Policy

SOURCE = """
from typing import NamedTuple
import constants
from sisframe.compiled import compiled, inlined

OFFSET = 0

class Pair(NamedTuple):
    first: float
    second: float

@inlined
def term(value):
    return constants.FACTOR * value + OFFSET

@compiled
def total(values):
    result = 0.0
    for value in values:
        result += term(value)
    return result

@compiled
def first(pair):
    return pair.first
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Import the kernels above as a new process would, with some of their text replaced."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "own"))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "own"))
    monkeypatch.delenv("NUMBA_DISABLE_JIT", raising=False)
    numbers = itertools.count()

    def load(name, text):
        path = tmp_path / f"{name}{next(numbers)}.py"
        path.write_text(text, encoding="utf-8")
        spec = importlib.util.spec_from_file_location(name, path)
        monkeypatch.setitem(sys.modules, name, module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module

    def start(mode="auto", old="", new=""):
        monkeypatch.setenv("SISFRAME_COMPILE", mode)
        monkeypatch.setattr(POLICY, "__dict__", vars(Policy()))
        cache.writable_folder.cache_clear()
        load("constants", "FACTOR = 2".replace(old, new))
        return load("loops", SOURCE.replace(old, new))

    yield start
    cache.writable_folder.cache_clear()


@pytest.fixture
def path_of():
    """Call a kernel, and tell whether that was as Python, or by loading or compiling its code."""

    def path_of(kernel, *arguments):
        lost, spent = POLICY.lost.get(kernel), POLICY.spent
        kernel(*arguments)
        if POLICY.lost.get(kernel) != lost:
            return "python"
        return "compiled" if POLICY.spent > spent else "loaded"

    return path_of
