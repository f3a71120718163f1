import gzip
import io
import lzma
import pickle
import zipfile

import pytest

from sisframe import InputError, Network
from sisframe.readers import limits

EDGES = b"source,target,rate\na,b,1\n"


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.parquet", b"PAR1", "Parquet"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "xls"),
        ("a.yaml", b"a: b", "YAML"),
        ("a.net", b"*Vertices 2\n1 a\n2 b\n*Arcs\n1 2\n", "Pajek"),
        ("a.csv", pickle.dumps([1]), "pickle"),
        ("a.csv.xz", lzma.compress(EDGES)[:-30], "damaged xz"),
        ("a.csv", zipped({"a.csv": EDGES, "b.csv": EDGES}), "zip archive"),
        ("a.csv", b"<!DOCTYPE html><html>Sign in</html>", "HTML"),
        ("a.json", b'{"spdxVersion": "SPDX-2.3"}', "SPDX"),
        ("a.xlsx", EDGES, "not an xlsx"),
        ("a.csv", bytes(range(256)), "not valid|not a text file"),
        ("a.csv", b" \n", "empty"),
        ("a.csv.gz", gzip.compress(EDGES)[:-9], "damaged"),
        ("a.csv.gz", gzip.compress(gzip.compress(EDGES)), "twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_refused_by_name(save, name, content, message):
    with pytest.raises(InputError, match=message):
        Network.read(save(content, name), rate=1)


def test_a_wrong_path_is_explained(save, tmp_path):
    save(EDGES)
    with pytest.raises(InputError, match=r"Did you mean 'edges\.csv'"):
        Network.read(tmp_path / "edge.csv")
    with pytest.raises(InputError, match="cannot be read"):
        Network.read(tmp_path)
    with pytest.raises(InputError, match="from_edges"):
        Network.read([("a", "b", 1)])


@pytest.mark.parametrize(
    "options",
    [
        {"format": "pajek"},
        {"encoding": "zip"},
        {"delimiter": "ab"},
        {"decimal": ";"},
        {"reverse": "no"},
    ],
)
def test_a_bad_option_is_refused(save, options):
    with pytest.raises(InputError, match=next(iter(options))):
        Network.read(save(EDGES), **options)


def test_a_small_file_that_expands_hugely_is_refused(save, monkeypatch):
    member = gzip.compress(b"a,b,1\n" * 2**20)
    with pytest.raises(InputError, match="expands"):
        Network.read(save(member * 200, "bomb.csv.gz"))
    monkeypatch.setattr(limits, "EXPANSION_FLOOR", 1000)
    with pytest.raises(InputError, match="expands"):
        Network.read(save(zipped({"xl/workbook.xml": " " * 2**20}), "bomb.xlsx"))


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.dot").open("wb") as file:
        file.truncate(limits.DOT_BYTES + 1)
    with pytest.raises(InputError, match="size limit"):
        Network.read(tmp_path / "huge.dot")


@pytest.mark.parametrize(
    ("name", "start", "opening", "closing"),
    [
        ("g.json", '{"nodes":', "[", "]"),
        ("g.gml", "graph [", "a [ ", "]"),
        ("g.graphml", "<graphml>", "<a>", "</a>"),
        ("g.dot", "digraph ", "{", "}"),
    ],
)
def test_deep_nesting_is_refused(save, name, start, opening, closing):
    with pytest.raises(InputError, match="nested more than 100"):
        Network.read(save(start + opening * 50_000 + closing * 50_000, name))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("root", ["graphml", "gexf", "workbook"])
@pytest.mark.parametrize("external", [False, True])
def test_xml_entities_are_not_expanded(save, root, encoding, external):
    value = f'SYSTEM "{save("text", "other.txt").as_uri()}"' if external else '"text"'
    content = f"<!DOCTYPE x [<!ENTITY e {value}>]><{root}>&e;</{root}>".encode(encoding)
    if root == "workbook":
        content = zipped({"xl/workbook.xml": content})
    with pytest.raises(InputError, match="entity 'e'"):
        Network.read(save(content, "file"))
