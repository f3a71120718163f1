"""The part of a saved file that holds the solution and its certificate."""

import math
from typing import Any

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds.curves.assumptions import Assumption
from sisframe.bounds.proofs import DualProof, Proof, SearchProof
from sisframe.certificate.certificate import Certificate
from sisframe.errors import CertificateError
from sisframe.messages import warn
from sisframe.model.control_binding import resolve_set
from sisframe.model.controls import Controls
from sisframe.problem import Problem
from sisframe.settings import Termination
from sisframe.solution import Solution, Status
from sisframe.storage.evidence import read_evidence, write_evidence
from sisframe.storage.record import Record
from sisframe.storage.values import Unsavable, encode, encode_numbers


def write_solution(solution: Solution) -> dict[str, Any]:
    """Return the solution, with what a reader wants first at the top."""
    return {
        "status": str(solution.status),
        "conditional": solution.certificate.conditional,
        "total_cost": _number(solution.total_cost),
        "tolerance": solution.tolerance,
        "solver": solution.solver,
        "termination": str(solution.termination),
        "notes": [str(note) for note in solution.notes],
        **_write_set("bought", solution._bought, solution.problem.instance.controls),
        "investment": encode_numbers(solution._plan),
        "infection": encode_numbers(solution._infection),
        "budget_prices": encode_numbers(solution._budget_prices),
        "certificate": _write_certificate(solution.certificate),
        "solver_bound": _number(solution.solver_bound),
        "solve_time": solution.solve_time,
        "certify_time": solution.certify_time,
        "details": _write_details(solution._details),
    }


def read_solution(record: Record, problem: Problem) -> Solution:
    """Return a saved solution whose figures agree with each other. Its proof is not replayed."""
    size = problem.instance.size
    plan, infection = record.numbers("investment", size), record.numbers("infection", size)
    if not (np.isfinite(plan) & (plan >= 0)).all():
        raise record.damaged("investment", "each must be finite and at least 0")
    if not ((infection >= 0) & (infection <= 1)).all():
        raise record.damaged("infection", "each must be from 0 to 1")
    details = record.value("details", dict)
    if not isinstance(details, dict):
        raise record.damaged("details", "it must be a mapping")
    prices = record.numbers("budget_prices", len(problem.instance.budgets))
    bought = _read_set(record, "bought", problem)
    solution = Solution(
        problem=problem,
        certificate=_read_certificate(
            record.child("certificate"), problem, plan, bought, infection
        ),
        solver=record.text("solver"),
        termination=Termination(record.choice("termination", Termination)),
        tolerance=_share(record, "tolerance"),
        solver_bound=record.optional_number("solver_bound"),
        solve_time=record.number("solve_time"),
        certify_time=record.number("certify_time"),
        notes=record.texts("notes"),
        _plan=plan,
        _bought=bought,
        _infection=infection,
        _budget_prices=tuple(prices.tolist()),
        _details=details,
    )
    _check_figures(record, solution)
    # As saved, not as this machine's rounding would have it.
    vars(solution)["total_cost"] = record.number("total_cost")
    return solution


def _check_figures(record: Record, solution: Solution) -> None:
    """Compare the figures that the file states for its readers with those that it implies."""
    certificate = solution.certificate
    figures = {
        "total cost": (record.number("total_cost"), solution.total_cost),
        "upper bound": (certificate.upper_bound, solution.total_cost),
        "gap": (record.child("certificate").number("gap"), certificate.gap),
    }
    for name, (stated, implied) in figures.items():
        if not math.isclose(stated, implied, rel_tol=1e-9):
            raise CertificateError(
                f"{record.file} gives the {name} as {stated:.12g}, but its other figures make "
                f"it {implied:.12g}."
            )
    if "conditional" in record.data and record.raw("conditional", bool) != certificate.conditional:
        raise CertificateError(f"{record.file} misstates whether its proof is conditional.")
    if record.choice("status", Status) != solution.status:
        raise CertificateError(
            f"{record.file} gives the status as {record.text('status')}, but a gap of "
            f"{certificate.gap:.3g} at a tolerance of {solution.tolerance:.3g} makes it "
            f"{solution.status}."
        )


def _write_certificate(certificate: Certificate) -> dict[str, Any]:
    return {
        "lower_bound": _number(certificate.lower_bound),
        "upper_bound": _number(certificate.upper_bound),
        "gap": _number(certificate.gap),
        "claimed_bound": _number(certificate.claimed_bound),
        "assumptions": [
            {
                "statement": item.statement,
                "status": item.status,
                "detail": item.detail,
                "enclosed": item.enclosed,
            }
            for item in certificate.assumptions
        ],
        "proof": _write_proof(certificate._proof, certificate._instance.controls),
    }


def _read_certificate(
    record: Record, problem: Problem, plan: Floats, bought: Mask, infection: Floats
) -> Certificate:
    assumptions = tuple(
        Assumption(
            item.text("statement"),
            item.choice("status", ("known", "sampled", "failed")),
            item.text("detail"),
            enclosed="enclosed" in item.data and item.raw("enclosed", bool),
        )
        for item in record.children("assumptions")
    )
    return Certificate(
        lower_bound=record.number("lower_bound"),
        upper_bound=record.number("upper_bound"),
        assumptions=assumptions,
        claimed_bound=record.optional_number("claimed_bound"),
        _network=problem.network,
        _instance=problem.instance,
        _plan=plan,
        _bought=bought,
        _infection=infection,
        _proof=_read_proof(record.child("proof"), problem),
    )


def _write_proof(proof: Proof, controls: Controls) -> dict[str, Any]:
    if isinstance(proof, DualProof):
        return {
            "method": "dual",
            "bound": _number(proof.bound),
            "multipliers": encode_numbers(proof.multipliers),
            "infection": encode_numbers(proof.infection),
            "budget_prices": encode_numbers(proof.budget_prices),
        }
    return {
        "method": "search",
        "bound": _number(proof.bound),
        "tolerance": float(proof.tolerance),
        "work": int(proof.work),
        "start": None if proof.start is None else encode_numbers(proof.start),
        **_write_set("start_bought", proof.start_bought, controls),
        "evidence": None if proof.evidence is None else write_evidence(proof.evidence),
    }


def _read_proof(record: Record, problem: Problem) -> Proof:
    size = problem.instance.size
    if record.choice("method", ("search", "dual")) == "dual":
        return DualProof(
            bound=record.number("bound"),
            multipliers=record.numbers("multipliers", size),
            infection=record.numbers("infection", size),
            budget_prices=record.numbers("budget_prices", len(problem.instance.budgets)),
        )
    start = None if record.is_null("start") else record.numbers("start", size)
    if start is not None and not np.isfinite(start).all():
        raise record.damaged("start", "each must be finite")
    if not 0 <= record.raw("work", int) < 2**63:
        raise record.damaged("work", "it must be a count")
    recorded = record.data.get("evidence") is not None  # version 1 has no such field
    return SearchProof(
        bound=record.number("bound"),
        tolerance=_share(record, "tolerance"),
        work=record.raw("work"),
        start=start,
        start_bought=_read_set(record, "start_bought", problem),
        evidence=read_evidence(record.child("evidence")) if recorded else None,
    )


def _write_set(key: str, bought: Mask | None, controls: Controls) -> dict[str, list[str]]:
    names = () if bought is None else controls.named(bought)
    return {key: list(names)} if controls else {}


def _read_set(record: Record, key: str, problem: Problem) -> Mask:
    names = record.texts(key) if problem.controls or key in record.data else ()
    with record.reading(key):
        return resolve_set(problem.instance.controls, names, "it")


def _write_details(details: dict[str, Any]) -> Any:
    kept = {}
    for name, value in details.items():
        try:
            encode({name: value})
        except Unsavable as error:
            warn(f"Left details[{name!r}] out of the file: it holds {error}.")
        else:
            kept[name] = value
    return encode(kept)


def _number(value: float | None) -> Any:
    return None if value is None else encode_numbers([float(value)])[0]


def _share(record: Record, key: str) -> float:
    if not 0 <= record.number(key) < 1:
        raise record.damaged(key, "it must be from 0 to below 1")
    return record.number(key)
