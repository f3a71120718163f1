"""The part of a saved file that holds the evidence for the checker.

Only its form is looked at here. Whether it proves anything is for the checker to say.
"""

from typing import Any

from sisframe.checker.evidence import Dual, Evidence, Relaxation, Split
from sisframe.storage.record import Record
from sisframe.storage.values import encode_numbers


def write_evidence(evidence: Evidence) -> dict[str, Any]:
    return {
        "unrecorded": list(evidence.unrecorded),
        "nodes": encode_numbers(evidence.nodes),
        "cases": [_write_case(case) for case in evidence.cases],
    }


def read_evidence(record: Record) -> Evidence:
    nodes = record.numbers("nodes", dtype="int64")
    cases = tuple(
        _read_split(item) if "at" in item.data else _read_relaxation(item, len(nodes))
        for item in record.children("cases")
    )
    return Evidence(nodes, cases, record.texts("unrecorded"))


def _write_case(case: Split | Relaxation | Dual | None) -> dict[str, Any]:
    match case:
        case Split(node, at):
            return {"node": node, "at": encode_numbers([at])[0]}
        case Relaxation(eta, cases):
            return {"eta": encode_numbers(eta), "cases": [_write_case(each) for each in cases]}
        case Dual():
            given = ((name, array) for name, array in case._asdict().items() if array is not None)
            return {name: encode_numbers(array) for name, array in given}
    return {}


def _read_split(record: Record) -> Split:
    return Split(record.raw("node", int), record.number("at"))


def _read_relaxation(record: Record, size: int) -> Relaxation:
    cases = tuple(
        _read_split(item) if "at" in item.data else _read_dual(item, size)
        for item in record.children("cases")
    )
    return Relaxation(record.numbers("eta"), cases)


def _read_dual(record: Record, size: int) -> Dual | None:
    if not record.data:
        return None
    names = ("point", "tau", "v", "top") if "v" in record.data else ("point", "tau")
    return Dual(**{name: record.numbers(name, size) for name in names})
