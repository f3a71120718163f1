"""``precompile`` leaves nothing to compile. ``compiled/watching.py`` checks the types."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import sisframe as sf
from sisframe.cli.app import run
from sisframe.compiled import cache
from sisframe.precompiling import kernels

SCRIPT = """
import sys, sisframe as sf
from sisframe.compiled.policy import POLICY
{}
print("numba" in sys.modules, len(POLICY.lost) > 0, POLICY.spent > sum(POLICY.lost.values()) + 0.01)
"""


def loads_interprets_compiles(code, **variables):
    environment = os.environ | {"SISFRAME_COMPILE": "auto", **variables}
    command = [sys.executable, "-c", SCRIPT.format(code)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return done.stdout.splitlines()[-1]


def test_it_finds_every_kernel_in_the_source():
    decorated = r"^@(?:compiled|compiled_in_place|inlined|subroutine)\ndef (\w+)"
    texts = (path.read_text("utf-8") for path in Path(sf.__file__).parent.rglob("*.py"))
    written = [name for text in texts for name in re.findall(decorated, text, re.MULTILINE)]
    assert sorted(written) == sorted(kernel.__name__ for kernel in kernels())


def test_after_it_a_script_has_only_compiled_code(capsys):
    with pytest.raises(SystemExit, match="0"):
        run(["precompile"])
    assert str(cache.writable_folder()) in capsys.readouterr().out
    script = "sf.datasets.company().solve(); sf.datasets.register().problem.solve()"
    assert loads_interprets_compiles(script) == "True False False"


def test_with_an_empty_cache_the_demo_does_without_numba(tmp_path):
    demo = "from sisframe.cli.app import app; app(['demo'], standalone_mode=False)"
    assert loads_interprets_compiles(demo, NUMBA_CACHE_DIR=str(tmp_path)) == "False True False"


def test_it_fails_if_the_code_is_not_kept(monkeypatch):
    monkeypatch.setattr("sisframe.compiled.kernel.Kernel.build", lambda *_: False)
    with pytest.raises(sf.SisframeError, match="cannot be written"):
        sf.precompile()
