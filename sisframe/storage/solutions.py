"""The part of a saved file that holds the solution and its certificate."""

import math
from typing import Any, TypeVar

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds.curves.assumptions import Assumption
from sisframe.bounds.proofs import Proof
from sisframe.certificate.certificate import Certificate
from sisframe.errors import CertificateError
from sisframe.messages import warn
from sisframe.problem import Problem
from sisframe.settings import Termination
from sisframe.solution import Solution, Status
from sisframe.storage.proofs import (
    read_proof,
    read_set,
    read_share,
    write_number,
    write_proof,
    write_set,
)
from sisframe.storage.record import Record
from sisframe.storage.values import Unsavable, encode, encode_numbers

_Solution = TypeVar("_Solution", bound=Solution)


def write_solution(solution: Solution, proof: dict[str, Any] | None = None) -> dict[str, Any]:
    """Return the solution, with what a reader wants first at the top."""
    controls, prices = solution.problem.instance.controls, solution._constraint_prices
    proof = proof or write_proof(solution.certificate._proof, controls)
    return {
        "status": str(solution.status),
        "conditional": solution.certificate.conditional,
        "total_cost": write_number(solution.total_cost),
        "tolerance": solution.tolerance,
        "solver": solution.solver,
        "termination": str(solution.termination),
        "notes": [str(note) for note in solution.notes],
        **write_set("bought", solution._bought, controls),
        "investment": encode_numbers(solution._plan),
        "infection": encode_numbers(solution._infection),
        "budget_prices": encode_numbers(solution._budget_prices),
        **({"constraint_prices": encode_numbers(prices)} if prices else {}),
        "certificate": _write_certificate(solution.certificate) | {"proof": proof},
        "solver_bound": write_number(solution.solver_bound),
        "solve_time": solution.solve_time,
        "certify_time": solution.certify_time,
        "details": _write_details(solution._details),
    }


def read_solution(record: Record, problem: Problem) -> Solution:
    """Return a saved solution whose figures agree with each other. Its proof is not replayed."""
    proof = read_proof(record.child("certificate").child("proof"), problem)
    return settled(record, Solution(**read_fields(record, problem, proof)))


def read_fields(record: Record, problem: Problem, proof: Proof) -> dict[str, Any]:
    """Return the fields of a saved solution."""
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
    count = len(problem.instance.constraints)
    of_constraints = record.numbers("constraint_prices", count).tolist() if count else ()
    bought = read_set(record, "bought", problem)
    return {
        "problem": problem,
        "certificate": _read_certificate(
            record.child("certificate"), problem, plan, bought, infection, proof
        ),
        "solver": record.text("solver"),
        "termination": Termination(record.choice("termination", Termination)),
        "tolerance": read_share(record, "tolerance"),
        "solver_bound": record.optional_number("solver_bound"),
        "solve_time": record.number("solve_time"),
        "certify_time": record.number("certify_time"),
        "notes": record.texts("notes"),
        "_plan": plan,
        "_bought": bought,
        "_infection": infection,
        "_budget_prices": tuple(prices.tolist()),
        "_constraint_prices": tuple(of_constraints),
        "_details": details,
    }


def settled(record: Record, solution: _Solution) -> _Solution:
    """Return a solution with its saved cost, once its figures are seen to agree."""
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
        "lower_bound": write_number(certificate.lower_bound),
        "upper_bound": write_number(certificate.upper_bound),
        "gap": write_number(certificate.gap),
        "claimed_bound": write_number(certificate.claimed_bound),
        "assumptions": [
            {
                "statement": item.statement,
                "status": item.status,
                "detail": item.detail,
                "enclosed": item.enclosed,
            }
            for item in certificate.assumptions
        ],
    }


def _read_certificate(
    record: Record, problem: Problem, plan: Floats, bought: Mask, infection: Floats, proof: Proof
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
        _proof=proof,
    )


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
