"""The part of a saved file that holds a proof."""

from typing import Any

import numpy as np

from sisframe.arrays import Mask
from sisframe.bounds.proofs import CaseProof, ConstrainedProof, DualProof, Proof, SearchProof
from sisframe.checker.evidence import Split
from sisframe.model.control_binding import resolve_set
from sisframe.model.controls import Controls
from sisframe.problem import Problem
from sisframe.storage.evidence import read_evidence, write_evidence
from sisframe.storage.record import Record
from sisframe.storage.values import encode_numbers


def write_proof(proof: Proof, controls: Controls) -> dict[str, Any]:
    if isinstance(proof, ConstrainedProof):
        return {
            "method": "constrained",
            "bound": write_number(proof.bound),
            "ceiling": write_number(proof.ceiling),
            "cases": [_write_case(case, controls) for case in proof.cases],
        }
    if isinstance(proof, DualProof):
        return {
            "method": "dual",
            "bound": write_number(proof.bound),
            "multipliers": encode_numbers(proof.multipliers),
            "infection": encode_numbers(proof.infection),
            "budget_prices": encode_numbers(proof.budget_prices),
        }
    return {
        "method": "search",
        "bound": write_number(proof.bound),
        "tolerance": float(proof.tolerance),
        "work": int(proof.work),
        "start": None if proof.start is None else encode_numbers(proof.start),
        **write_set("start_bought", proof.start_bought, controls),
        "evidence": None if proof.evidence is None else write_evidence(proof.evidence),
    }


def read_proof(record: Record, problem: Problem) -> Proof:
    if problem.instance.constraints and record.text("method") == "constrained":
        cases = tuple(_read_case(case, problem) for case in record.children("cases"))
        return ConstrainedProof(record.number("bound"), record.number("ceiling"), cases)
    return _read_plain(record, problem, len(problem.instance.budgets))


def _write_case(case: CaseProof, controls: Controls) -> dict[str, Any]:
    return {
        "split": case.split and {"node": case.split.node, "at": write_number(case.split.at)},
        "multipliers": encode_numbers(case.multipliers),
        "proof": case.proof and write_proof(case.proof, controls),
    }


def _read_case(record: Record, problem: Problem) -> CaseProof:
    instance, split = problem.instance, None
    if not record.is_null("split"):
        split = Split(record.child("split").raw("node", int), record.child("split").number("at"))
        if not (0 <= split.node < instance.size and 0 <= split.at < np.inf):
            raise record.damaged("split", "it must be a node's position and an investment")
    rows = len(instance.budgets) + len(instance.constraints.inequalities.limit)
    proof = None if record.is_null("proof") else _read_plain(record.child("proof"), problem, 0)
    return CaseProof(record.numbers("multipliers", rows), proof, split)


def _read_plain(record: Record, problem: Problem, budgets: int) -> SearchProof | DualProof:
    size = problem.instance.size
    if record.choice("method", ("search", "dual")) == "dual":
        return DualProof(
            bound=record.number("bound"),
            multipliers=record.numbers("multipliers", size),
            infection=record.numbers("infection", size),
            budget_prices=record.numbers("budget_prices", budgets),
        )
    start = None if record.is_null("start") else record.numbers("start", size)
    if start is not None and not np.isfinite(start).all():
        raise record.damaged("start", "each must be finite")
    if not 0 <= record.raw("work", int) < 2**63:
        raise record.damaged("work", "it must be a count")
    recorded = record.data.get("evidence") is not None  # version 1 has no such field
    return SearchProof(
        bound=record.number("bound"),
        tolerance=read_share(record, "tolerance"),
        work=record.raw("work"),
        start=start,
        start_bought=read_set(record, "start_bought", problem),
        evidence=read_evidence(record.child("evidence")) if recorded else None,
    )


def write_set(key: str, bought: Mask | None, controls: Controls) -> dict[str, list[str]]:
    names = () if bought is None else controls.named(bought)
    return {key: list(names)} if controls else {}


def read_set(record: Record, key: str, problem: Problem) -> Mask:
    names = record.texts(key) if problem.controls or key in record.data else ()
    with record.reading(key):
        return resolve_set(problem.instance.controls, names, "it")


def write_number(value: float | None) -> Any:
    return None if value is None else encode_numbers([float(value)])[0]


def read_share(record: Record, key: str) -> float:
    if not 0 <= record.number(key) < 1:
        raise record.damaged(key, "it must be from 0 to below 1")
    return record.number(key)
