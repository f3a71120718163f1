"""Hands a certificate to the independent checker, and puts its answer in words.

The checker trusts only the statement of the problem, which is copied here field by field. Hints,
evidence and rival plans may come from any code, as a fault in them only weakens what is proven.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats
from sisframe.bounds.proofs import ConstrainedProof, DualProof, Proof
from sisframe.bounds.search import search
from sisframe.certificate.rivals import best_rival
from sisframe.checker.evidence import Dual, Evidence, Hints, Relaxation
from sisframe.checker.statement import Budget, Claim, Family, Statement
from sisframe.checker.verdict import AGREEMENT, Proven, RefutedError, check, try_rival
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.dynamics.layout import layout_of
from sisframe.dynamics.linear import SparseSolver
from sisframe.errors import CertificateError
from sisframe.model.families import Exponential, GordonLoebI, GordonLoebII, PowerLaw
from sisframe.model.instance import Instance
from sisframe.model.interface import declared_parameters, power_form, quadratic_form
from sisframe.settings import Settings, relative_gap
from sisframe.text import Summarised

_FAMILIES: dict[type, Family] = {
    PowerLaw: "power_law",
    Exponential: "exponential",
    GordonLoebI: "gordon_loeb_1",
    GordonLoebII: "gordon_loeb_2",
}


@dataclass(frozen=True, repr=False, kw_only=True)
class CheckResult(Summarised):
    """What the independent checker proved by itself, which may be less than was claimed.

    Attributes:
        lower_bound: No plan within the limits costs less. It is 0 if nothing was proven.
        upper_bound: The certificate's plan costs no more. It is inf if nothing was proven.
        confirmed: Whether these reach both of the certificate's bounds, to one part in 10^9.
        notes: What the checker could not cover or reach.
    """

    lower_bound: float
    upper_bound: float
    confirmed: bool
    notes: tuple[str, ...]

    @property
    def gap(self) -> float:
        """The share of the plan's cost that a better plan could at most save."""
        if self.upper_bound == math.inf:
            return 1.0
        return relative_gap(self.lower_bound, self.upper_bound)

    def __bool__(self) -> bool:
        return self.confirmed

    def _summary(self) -> dict[str, str]:
        rows = {
            "confirmed": "yes" if self.confirmed else "no",
            "upper bound": f"{self.upper_bound:.10g}",
            "lower bound": f"{self.lower_bound:.10g}",
            "gap": f"{self.gap:.2g}",
        }
        return rows | ({"notes": " ".join(self.notes)} if self.notes else {})


def check_claim(instance: Instance, claim: Claim, infection: Floats, proof: Proof) -> CheckResult:
    """Return what the checker proves of a claim. Raises CertificateError if it refutes it."""
    if uncovered := _uncovered(instance):
        notes = tuple(f"The checker does not cover {what}." for what in uncovered)
        return CheckResult(lower_bound=0.0, upper_bound=math.inf, confirmed=False, notes=notes)
    evidence, source = _evidence(instance, claim, proof)
    problem = _statement(instance)
    try:
        proven = check(problem, claim, _hints(instance, claim.plan, infection), evidence)
        if proven.lower < claim.lower * (1 - AGREEMENT) and proven.upper < math.inf:
            rival = best_rival(instance, claim.plan, proven.suspects)
            try_rival(problem, claim, rival, _hints(instance, rival, equilibrium(instance, rival)))
    except RefutedError as error:
        raise CertificateError(str(error)) from None
    shortfalls = _shortfalls(proven, claim)
    return CheckResult(
        lower_bound=proven.lower,
        upper_bound=proven.upper,
        confirmed=not shortfalls,
        notes=(*shortfalls, *proven.notes, *source),
    )


def _uncovered(instance: Instance) -> list[str]:
    found = [f"problems with {kind}" for kind in sorted(instance.problem_kinds - {"investment"})]
    if power_form(instance) is None or not isinstance(instance.breach, tuple(_FAMILIES)):
        found.append(f"your own breach model, {type(instance.breach).__name__}")
    if quadratic_form(instance) is None:
        found.append(f"your own cost model, {type(instance.cost).__name__}")
    return found


def _statement(instance: Instance) -> Statement:
    def by_node(values: Floats) -> Floats:
        return np.broadcast_to(np.asarray(values, dtype=np.float64), instance.size)

    kind = next(kind for kind in _FAMILIES if isinstance(instance.breach, kind))
    matrix, cost = instance.infection_matrix.tocoo(), quadratic_form(instance)
    assert cost is not None
    edges = matrix.data > 0
    return Statement(
        source=matrix.col[edges].astype(np.intp),
        target=matrix.row[edges].astype(np.intp),
        rate=matrix.data[edges],
        attack_rate=instance.attack_rate,
        recovery_rate=instance.recovery_rate,
        loss=instance.loss,
        family=_FAMILIES[kind],
        breach={
            name: by_node(getattr(instance.breach, name)) for name in declared_parameters(kind)
        },
        price=by_node(cost.price),
        curvature=by_node(cost.curvature),
        floor=instance.min_investment,
        cap=instance.max_investment,
        budgets=tuple(Budget(each.name, each.members, each.limit) for each in instance.budgets),
    )


def _evidence(instance: Instance, claim: Claim, proof: Proof) -> tuple[Evidence | None, list[str]]:
    """Return the evidence for the lower bound, and a note if it was not in the certificate."""
    if isinstance(proof, ConstrainedProof) or not (
        claim.lower > 0 and _is_plan(instance, claim.plan)
    ):
        return None, []
    if isinstance(proof, DualProof):
        sigma = proof.multipliers
        dual = Dual(proof.infection, sigma * instance.resistance(claim.plan), sigma)
        return Evidence(np.arange(instance.size), (Relaxation(proof.budget_prices, (dual,)),)), []
    if proof.evidence is not None:
        return proof.evidence, []
    settings = Settings(tolerance=proof.tolerance, warm_start=instance.repair(claim.plan))
    note = "The certificate holds no evidence, so a new search supplied it."
    return search(instance, settings).proof.evidence, [note]


def _hints(instance: Instance, plan: Floats, infection: Floats) -> Hints:
    layout = layout_of(instance)
    leader = layout.order[layout.first[layout.component]][layout.position].astype(np.intp)
    if infection.shape != (instance.size,):
        infection = np.ones(instance.size)
    clearing, clean = np.ones(instance.size), np.flatnonzero(infection == 0)
    if len(clean) and _is_plan(instance, plan):
        x = instance.resistance(plan)[clean]
        spread = sparse.diags_array(1 / x) @ instance.infection_matrix[clean][:, clean]
        # The first leaves room for rounding. The second serves at the threshold itself.
        for factor in (1 + 1e-11, 1 - 1e-11):
            clearing[clean] = SparseSolver(spread).solve(spread * factor, np.ones(len(x)), 1e-6)
            if (clearing > 0).all():
                break
    return Hints(infection, clearing, leader)


def _is_plan(instance: Instance, plan: Floats) -> bool:
    return plan.shape == (instance.size,) and bool(((plan >= 0) & (plan < np.inf)).all())


def _shortfalls(proven: Proven, claim: Claim) -> list[str]:
    short = {
        "lower": (proven.lower, claim.lower, proven.lower < claim.lower * (1 - AGREEMENT)),
        "upper": (proven.upper, claim.upper, proven.upper > claim.upper * (1 + AGREEMENT)),
    }
    return [
        f"The checker proved the {side} bound {reached:.12g}, not the {claimed:.12g} claimed."
        for side, (reached, claimed, missed) in short.items()
        if missed
    ]
