"""What a release offered is still there, and is called in the same way."""

from pathlib import Path

import pytest

import sisframe as sf
from tests.released.surface import breaks, record

pytest.importorskip("pyomo")
pytest.importorskip("cvxpy")

RELEASES = {path.stem: path.read_text("utf-8") for path in Path(__file__).parent.glob("*.txt")}


@pytest.mark.parametrize("version", sorted(RELEASES))
def test_every_release_keeps_its_interface(version):
    assert breaks(RELEASES[version], record()) == []


def test_a_change_to_the_package_is_noticed(monkeypatch):
    monkeypatch.delattr(sf.Certificate, "gap")
    monkeypatch.setattr(sf.Problem.structure, "__defaults__", (1, None))
    assert breaks(RELEASES["0.1.0"], record()) == [
        "Certificate has lost gap",
        "Problem.structure has lost investment=0",
    ]


@pytest.mark.parametrize(
    ("released", "current", "keeps"),
    [
        ("f(a, b=1, *, c=2)", "f(a, b=1, new=0, *, other=0, c=2, **rest)", True),
        ("f(a)", "f(a, *, new=0)\ng(a)", True),
        ("f(a)", "f(a=0)", True),
        ("f(a=0)", "f(a)", False),
        ("C: a b", "C: a new b", True),
        ("C: a b", "C: a", False),
        ("f(a)", "g(a)", False),
        ("f(a)", "f: a", False),
        ("f(a)", "f(renamed)", False),
        ("f(a, b)", "f(b, a)", False),
        ("f(a, b=1)", "f(a, b=2)", False),
        ("f(a, b=1)", "f(a, new=0, b=1)", False),
        ("f(a, b=1)", "f(a, *, b=1)", False),
        ("f(a, *, b=1, c=1)", "f(a, b=1, *, c=1)", False),
        ("f(a)", "f(a, /)", False),
        ("f(a)", "f(a, *, new)", False),
        ("f(a, *rest)", "f(a, new=0, *rest)", False),
        ("sisframe solve(*, --json?=False)", "sisframe solve(*, --json=False)", False),
    ],
)
def test_additions_pass_and_changes_fail(released, current, keeps):
    assert (breaks(released, current) == []) is keeps
