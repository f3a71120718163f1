import gzip
import json
import tracemalloc
import warnings
from collections import Counter

import numpy as np
import pytest

from sisframe import InputError, Network, SisframeWarning
from sisframe.readers import limits

pytestmark = pytest.mark.filterwarnings("error")

A, B, C = "10.0.0.1", "10.0.0.2", "fe80::3"
CONNECTIONS = [(A, B, 100), (B, C, "-"), (A, B, 50), (A, C, 7)]
COUNTS = {(A, B): 2, (B, C): 1, (A, C): 1}
BYTES = {(A, B): 150, (A, C): 7}
FLOW_HEADER = (
    "version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes start "
    "end action log-status\n"
)
FLOW = "2 111122223333 eni-0a {} {} 50001 443 6 9 {} 1700000000 1700000060 ACCEPT OK\n"
ZEEK_HEADER = "#separator \\x09\n#path\tconn\n"
ZEEK_HEADER += "#fields\tts\tid.orig_h\tid.orig_p\tid.resp_h\tbytes\n#types\ttime\n"
ZEEK = "1700000001.5\t{}\t50001\t{}\t{}\n"


def lines(form, rows=CONNECTIONS):
    return "".join(form.format(*row) for row in rows)


def json_lines(record):
    rows = [(s, t, None if size == "-" else size) for s, t, size in CONNECTIONS]
    return "".join(json.dumps(record(s, t) | {"bytes": size}) + "\n" for s, t, size in rows)


LOGS = {
    "zeek": ZEEK_HEADER + lines(ZEEK),
    "zeek, closed": ZEEK_HEADER + lines(ZEEK) + "#close\t2024-01-01-00-00-00",
    "zeek, joined": ZEEK_HEADER
    + lines(ZEEK, CONNECTIONS[:2])
    + "#close\tx\n#fields\tbytes\tid.resp_h\tid.orig_h\n"
    + lines("{2}\t{1}\t{0}\n", CONNECTIONS[2:]),
    "zeek-cut": "id.orig_h\tid.resp_h\tbytes\n" + lines("{}\t{}\t{}\n"),
    "zeek, JSON": json_lines(lambda s, t: {"id.orig_h": s, "id.resp_h": t}),
    "zeek, nested JSON": json_lines(lambda s, t: {"id": {"orig_h": s, "resp_h": t}}),
    "zeek, UTF-16": (ZEEK_HEADER + lines(ZEEK)).replace("\n", "\r\n").encode("utf-16"),
    "flows": FLOW_HEADER + lines(FLOW),
    "flows, no header": lines(FLOW).strip(),
    "flows, joined": "".join(FLOW_HEADER + FLOW.format(*row) for row in CONNECTIONS),
    "flows, CloudWatch": lines("2024-01-01T00:00:00.000Z " + FLOW),
    "flows, own format": "${bytes} ${dstaddr} ${srcaddr}\n" + lines("{2} {1} {0}\n"),
    "flows, CSV": '"SrcAddr","DstAddr","bytes"\n' + lines('"{}","{}","{}"\n'),
    "flows, gzip": gzip.compress(lines(FLOW).encode()),
}


@pytest.mark.parametrize("way", LOGS)
def test_a_pair_is_one_edge_with_its_count_and_its_sums(edges_of, way):
    assert edges_of(LOGS[way], "conn.log", rate=0.5) == dict.fromkeys(COUNTS, 0.5)
    assert edges_of(LOGS[way], "conn.log", rate="count") == COUNTS
    assert edges_of(LOGS[way], "conn.log", rate="bytes") == BYTES


def test_the_count_is_offered_and_never_assumed(edges_of):
    with pytest.raises(InputError, match=r"gives no infection rates.*'count'"):
        edges_of(LOGS["flows"], "a.log")
    with pytest.raises(InputError, match=r"'log-status' holds 'OK'.*'count'"):
        edges_of(LOGS["flows"], "a.log", rate="log-status")


def test_rejected_and_empty_records_are_left_out_and_counted(save):
    rejected = FLOW.format("203.0.113.9", A, 40).replace("ACCEPT", "REJECT")
    empty = "2 111122223333 eni-0c - - - - - - - 1700000000 1700000060 - NODATA\n"
    with pytest.warns(SisframeWarning, match="2 rows of rejected traffic and 1 row without"):
        network = Network.read(save(empty + rejected * 2 + lines(FLOW), "a.log"), rate=1)
    assert network.nodes == (A, B, C)


def test_other_fields_can_be_named_as_the_ends(edges_of):
    text = "srcaddr dstaddr pkt-srcaddr\nnat b a\nnat b a\n"
    assert edges_of(text, "a.log", rate="count", source="pkt-srcaddr") == {("a", "b"): 2}


def test_a_table_with_rates_is_no_log(edges_of):
    text = "srcaddr;dstaddr;rate\na;b;0,5\n"
    assert edges_of(text, source="srcaddr", target="dstaddr") == {("a", "b"): 0.5}


@pytest.mark.parametrize(
    ("way", "cut", "message"),
    [
        ("flows", "2 111122223333 eni-0a 10.0.0.1 10.0", "line 6 has 5 fields"),
        ("zeek", "1700000001.5\t10.0.0.1", "line 9 has 2 fields"),
        ("zeek, JSON", '{"id.orig_h": "10.0.0.1", "id.re', "line 5 is not one JSON object"),
    ],
)
def test_a_line_that_was_cut_short_is_refused(edges_of, way, cut, message):
    with pytest.raises(InputError, match=f"{message}.*remove it"):
        edges_of(LOGS[way] + cut, "a.log", rate=1)


def test_another_zeek_log_is_refused_by_name(edges_of):
    with pytest.raises(InputError, match="not a Zeek connection log"):
        edges_of("#separator \\x09\n#fields\tts\tfuid\n1.5\tF1\n", "files.log", rate=1)


def test_a_long_log_is_counted_exactly_in_memory_that_does_not_grow(save, edges_of, monkeypatch):
    warnings.simplefilter("ignore", SisframeWarning)  # of rejected rows and self-loops
    monkeypatch.setattr(limits, "MIB", 2**13)  # so that there are many batches
    random = np.random.default_rng(0)
    rows = [(f"10.0.0.{i}", f"10.0.0.{j}", n) for i, j, n in random.integers(12, size=(6000, 3))]
    records = [
        FLOW.format(*row).replace("ACCEPT", "ACCEPT" if row[2] else "REJECT") for row in rows
    ]
    records[2500:2500], records[4000:4000] = [FLOW_HEADER], ["# rotated\n", "\n"]
    text = FLOW_HEADER + "".join(records)
    expected = Counter((s, t) for s, t, size in rows if size and s != t)
    assert edges_of(text, "a.log", rate="count") == expected
    with pytest.raises(InputError, match="line 6005 has 2 fields"):
        edges_of(text + "2 111\n", "a.log", rate=1)

    def peak(copies):
        path = save(text * copies, "a.log")
        tracemalloc.start()
        Network.read(path, rate=1)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(3) < 1.3 * peak(1)
