import gzip
import sys

import pytest

import sisframe as sf

pytestmark = pytest.mark.filterwarnings("error")

PLUGIN = """
import sisframe as sf

def read(file):
    edges = [(*line.split(" feeds "), {}) for line in file.lines() if " feeds " in line]
    return sf.Records([(label, {}) for label in {end: 0 for e in edges for end in e[:2]}], edges)

FEEDS = sf.Format(
    "feeds", read, recognises=lambda file: " feeds " in file.start, suffixes=(".tgf",)
)
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a package with these entry points where Python looks for installed ones."""

    def write(*entries):
        info = tmp_path / "site" / "feeds-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: feeds\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text("\n".join(["[sisframe.formats]", *entries]))
        (info.parent / "feeds_plugin.py").write_text(PLUGIN)
        monkeypatch.syspath_prepend(info.parent)

    yield write
    sys.modules.pop("feeds_plugin", None)


@pytest.fixture
def register():
    yield lambda read, **more: sf.register_format(sf.Format("mine", read, **more))
    sf.unregister_format("mine")


def test_an_installed_plugin_reads_by_content_by_suffix_and_by_name(install, edges_of):
    install("feeds = feeds_plugin:FEEDS")
    text = "web shop feeds café\n"
    assert edges_of(gzip.compress(text.encode("utf-16")), "x", rate=2) == {("web shop", "café"): 2}
    late = "\n" * 70_000 + text
    assert edges_of(late, "x.tgf", rate=1, reverse=True) == {("café", "web shop"): 1}
    assert edges_of(late, "x", rate=1, format="Feeds") == {("web shop", "café"): 1}
    assert {"feeds", "graphml", "zeek"} <= sf.available_formats().keys()


@pytest.mark.parametrize("target", ["no_such_module:X", "feeds_plugin:read"])
def test_a_broken_plugin_is_left_out_and_stops_nothing(install, edges_of, target):
    install(f"broken = {target}", "feeds = feeds_plugin:FEEDS")
    with pytest.warns(sf.SisframeWarning, match="'broken' from the package feeds is left out"):
        assert edges_of("source,target,rate\na,b,1\n") == {("a", "b"): 1}
    assert edges_of("a feeds b", rate=1) == {("a", "b"): 1}


def test_a_plugin_takes_no_file_that_a_built_in_format_recognises(register, edges_of):
    graph = sf.Records([("x", {}), ("y", {})], [("x", "y", {"rate": 3})], dependencies=True)
    register(lambda file: graph, recognises=lambda file: True)
    assert edges_of("digraph { a -> b [rate=1] }") == {("a", "b"): 1}
    assert edges_of('{"hosts": []}') == edges_of(b"PAR1\x15\0", "a.parquet") == {("y", "x"): 3}


@pytest.mark.parametrize(
    ("read", "limit", "message"),
    [
        (lambda file: 1 / 0, 99, "cannot be read as mine: ZeroDivisionError"),
        (lambda file: [], 99, "must return sisframe.Records"),
        (lambda file: file.text(), 2, "size limit"),
    ],
)
def test_what_goes_wrong_in_a_plugin_is_an_input_error(register, edges_of, read, limit, message):
    register(read, size_limit=limit)
    with pytest.raises(sf.InputError, match=message):
        edges_of("text", format="mine")


def test_a_format_must_be_well_made_and_newly_named():
    with pytest.raises(sf.InputError, match="built-in"):
        sf.register_format(sf.Format("csv", print))
    with pytest.raises(sf.InputError, match="suffixes"):
        sf.Format("mine", print, suffixes=".tgf")
    with pytest.raises(sf.InputError, match="No format was registered"):
        sf.unregister_format("dot")
