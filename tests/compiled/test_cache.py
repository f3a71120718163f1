"""The cache is never stale, and survives damage and folders that cannot be written."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import sisframe as sf
from sisframe.compiled import cache

ONES = np.ones(3)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [("FACTOR = 2", "FACTOR = 3", 9), ("OFFSET = 0", "OFFSET = 2", 12), ("* value", "- value", 3)],
)
def test_a_change_to_a_callee_or_a_constant_is_seen(start, old, new, expected):
    assert start("always").total(ONES) == 6
    assert start("always", old, new).total(ONES) == expected


def test_a_change_to_the_order_of_fields_is_seen(start):
    fields = "first: float\n    second: float", "second: float\n    first: float"
    for loops in (start("always", *change) for change in [(), fields]):
        assert loops.first(loops.Pair(first=1.0, second=2.0)) == 1


def test_other_changes_keep_the_code_and_damage_does_not(start, path_of, tmp_path):
    assert path_of(start("always").total, ONES) == "compiled"
    assert path_of(start("always", "OFFSET = 0", "\nUNUSED = OFFSET = 0").total, ONES) == "loaded"
    (path,) = (tmp_path / "chosen").rglob("*.nbc")
    path.write_bytes(path.read_bytes()[:-100])
    assert path_of(start().total, ONES) == "python"
    assert path_of(start("always").total, ONES) == "compiled"
    assert path_of(start().total, ONES) == "loaded"


def test_a_read_only_cache_is_read_and_the_users_own_is_added_to(
    start, path_of, tmp_path, monkeypatch
):
    start("always").total(ONES)
    draft = cache._draft
    # Permissions would not stop the root user.
    monkeypatch.setattr(
        cache, "_draft", lambda f: draft(f / "/dev/null/no" if "chosen" in f.parts else f)
    )
    loops = start("always")
    assert [path_of(loops.total, v) for v in (ONES, np.arange(3))] == ["loaded", "compiled"]
    assert [len([*(tmp_path / name).rglob("*.nbc")]) for name in ("chosen", "own")] == [1, 1]
    assert path_of(start().total, np.arange(3)) == "loaded"


def test_with_no_folder_it_works_and_says_why_it_compiles(start, tmp_path):
    for name in ("chosen", "own"):
        (tmp_path / name).touch()
    assert start().total(ONES) == 6
    with pytest.warns(sf.SisframeWarning, match="cannot be written to .*NUMBA_CACHE_DIR"):
        assert start("always").total(ONES) == 6


def test_a_reader_never_sees_half_a_file(start):
    start()
    versions = [bytes([k]) * 300_000 for k in range(4)]

    def turn(k):
        cache.write("shared.nbc", versions[k % 4])
        return cache.read("shared.nbc") in versions

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(turn, range(40)))
    assert os.listdir(cache.writable_folder()) == ["shared.nbc"]


def test_only_old_code_of_other_versions_is_deleted(start):
    loops = start("always")
    names = ["loops.total-old.nbc", "loops.total-recent.nbc", f"{loops.total.stem}-other.nbc"]
    for name in names:
        cache.write(name, b"")
    for name in names[::2]:
        os.utime(cache.writable_folder() / name, (0, 0))
    loops.total(ONES)
    assert [cache.read(name) for name in names] == [None, b"", b""]
