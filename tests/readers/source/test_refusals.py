import bz2
import gzip
import io
import lzma
import os
import pickle
import threading
import zipfile

import numpy as np
import pytest

from sisframe import InputError, Network
from sisframe.readers import limits
from sisframe.readers.source import content

EDGES = b"source,target,rate\na,b,1\n"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.parquet", b"PAR1", "Parquet"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "xls"),
        ("a.yaml", b"a: b", "YAML"),
        ("a.net", b"*Vertices 2\n1 a\n2 b\n*Arcs\n1 2\n", "Pajek"),
        ("a.csv", pickle.dumps([1]), "pickle"),
        ("a.csv.xz", lzma.compress(EDGES)[:-30], "damaged xz"),
        ("a.csv", zipped({"a.csv": EDGES, "b.csv": EDGES}), "zip archive"),
        ("a.csv", b"<!DOCTYPE html><html>Sign in</html>", "HTML"),
        ("a.txt", b'<mxfile host="x"><diagram/></mxfile>', "draw.io"),
        ("a.txt", b"<hosts>\n<host>a b</host>\n</hosts>", "XML with the root element 'hosts'"),
        ("a.xml", b'<!-- <a> -->\n<nmaprun scanner="nmap"/>', "Nmap"),
        ("a.spdx", b"## Document\nSPDXVersion: SPDX-2.3\nPackageName: a\n", "SPDX.*tag-value"),
        ("a.json", b'{"@context": "https://spdx.org/", "@graph": []}', "SPDX 3"),
        ("a.json", b'{"terraform_version": "1.5", "resources": []}', "Terraform"),
        ("a.txt", b'{"hosts": ["a", "b"]}', "is JSON, but neither.*'hosts'"),
        ("a.txt", b'[["a", "b"], ["b", "c"]]', "JSON list"),
        ("a.json", b'// note\n{"nodes": [], "links": []}', "begins with '// note"),
        ("a.log", b'{"from": "a", "to": "b"}\n{"from": "b", "to": "c"}', "JSON Lines"),
        ("a.csv", b'"_id","_labels","_start","_end"\n"0",":Host",,\n', "Neo4j"),
        ("a.txt", b"graph TD\na b\n", "Mermaid"),
        ("a.txt", b"services:\n  web:\n    image: x\n", "YAML"),
        ("a.cap", b"\xd4\xc3\xb2\xa1\x02\0", "packet capture"),
        ("a.zip", zipped({"a.csv": EDGES}, zipfile.ZIP_BZIP2), "rare method"),
        ("a.xlsx", EDGES, "not an xlsx"),
        ("a.csv", bytes(range(256)), "not valid|not a text file"),
        ("a.csv", b" \n", "empty"),
        ("a.csv.gz", gzip.compress(EDGES)[:-9], "damaged"),
        ("a.csv.gz", gzip.compress(gzip.compress(EDGES)), "twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_refused_by_name(save, name, data, message):
    with pytest.raises(InputError, match=message):
        Network.read(save(data, name), rate=1)


COMMENT = b"# " + b"x" * limits.MIB + b"\n"
PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zip": lambda data: zipped({"in/": "", "in/a.csv": data, "__MACOSX/in/._a.csv": "x"}),
}


@pytest.mark.parametrize("packing", PACKERS)
def test_a_packed_file_is_read_within_the_same_limits(edges_of, monkeypatch, packing):
    pack = PACKERS[packing]
    for name in (f"a.csv.{packing}", "download"):
        assert edges_of(pack(EDGES), name) == {("a", "b"): 1}
    with pytest.raises(InputError, match="size limit"):
        edges_of(pack(b"digraph {" + b" " * limits.DOT_BYTES + b"}"), "download")
    monkeypatch.setattr(limits, "EXPANSION_FLOOR", limits.MIB)
    padded = EDGES + COMMENT * 3
    with pytest.raises(InputError, match=r"expands.*unpack it"):
        edges_of(pack(padded), "download")
    assert edges_of(padded) == {("a", "b"): 1}


def test_a_bomb_is_found_behind_data_that_does_not_compress(save, monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_FLOOR", limits.MIB)
    noise = np.random.default_rng(0).bytes(200_000).hex().encode()
    with pytest.raises(InputError, match="expands"):
        Network.read(save(gzip.compress(noise + b"x" * 8 * limits.MIB)))


def test_a_file_that_is_measured_before_it_is_held_is_read_whole(edges_of, monkeypatch):
    monkeypatch.setattr(content, "_HELD_BYTES", limits.MIB)
    text = EDGES + COMMENT * 2 + b"b,c,2"
    assert edges_of(gzip.compress(text)) == {("a", "b"): 1, ("b", "c"): 2}


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[zipped({"a.csv": EDGES})], daemon=True).start()
    assert Network.read(pipe).nodes == ("a", "b")


def test_text_that_is_named_as_another_format_can_be_read_as_a_table(edges_of, offered):
    for name in ("a.xlsx", "a.json"):
        assert edges_of(EDGES, name, **offered(EDGES, name)) == {("a", "b"): 1}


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
    data = f"<!DOCTYPE x [<!ENTITY e {value}>]><{root}>&e;</{root}>".encode(encoding)
    if root == "workbook":
        data = zipped({"xl/workbook.xml": data})
    with pytest.raises(InputError, match="entity 'e'"):
        Network.read(save(data, "file"))
