"""The certificate: two bounds on the least possible cost, and the means to check them."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from sisframe.arrays import Floats, Mask
from sisframe.bounds.curves.assumptions import Assumption
from sisframe.bounds.plans import contradicts
from sisframe.bounds.proofs import ConstrainedProof, DualProof, Proof
from sisframe.certificate.checking import CheckResult, check_claim
from sisframe.certificate.exactness import Exactness, exactness_at, exactness_everywhere
from sisframe.certificate.replay import derive_again, overstated
from sisframe.checker.statement import Claim
from sisframe.dynamics.adjoint import cost_with
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.errors import CertificateError
from sisframe.model.binding import broken_limits
from sisframe.model.controls import NO_CONTROLS
from sisframe.model.instance import Instance
from sisframe.model.network import Network
from sisframe.settings import relative_gap
from sisframe.text import Summarised

_AGREEMENT = 1e-9
"""The relative difference that rounding on another machine can explain."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Certificate(Summarised):
    """No plan within the limits costs less than ``lower_bound``; this one costs ``upper_bound``.

    Both bounds are for the problem as stated, and both were worked out by the framework.

    Attributes:
        assumptions: What a tight bound rests on, and whether each is known, sampled or failed.
        claimed_bound: A lower bound that only the solver vouches for. It never enters the gap.
    """

    lower_bound: float
    upper_bound: float
    assumptions: tuple[Assumption, ...]
    claimed_bound: float | None = None
    _network: Network
    _instance: Instance
    _plan: Floats
    _infection: Floats
    _proof: Proof
    _bought: Mask = field(default_factory=lambda: NO_CONTROLS.nothing)

    @property
    def gap(self) -> float:
        """The share of the plan's cost that a better plan could at most save."""
        return relative_gap(self.lower_bound, self.upper_bound)

    @property
    def conditional(self) -> bool:
        """Whether the lower bound rests on an assumption that was checked only at sample points."""
        return self.lower_bound > 0 and any(item._is_condition for item in self.assumptions)

    @property
    def investment(self) -> pd.Series:
        """The plan that is certified."""
        return pd.Series(self._plan, self._network.index, name="investment", copy=True)

    @property
    def bought(self) -> tuple[str, ...]:
        """The names of the controls that the plan buys."""
        return self._instance.controls.named(self._bought)

    @property
    def upper_bound_source(self) -> str:
        """Where the upper bound came from."""
        return "the plan, evaluated at its stable equilibrium"

    @property
    def lower_bound_source(self) -> str:
        """Where the lower bound came from."""
        failed = [item.statement for item in self.assumptions if item.status == "failed"]
        if failed:
            return f"a bound that does not assume that {' or that '.join(failed)}"
        if isinstance(self._proof, ConstrainedProof):
            return "the Lagrangian dual, with the constraints charged to spending"
        if self._instance.constraints:
            return "a bound that leaves the constraints out"
        if isinstance(self._proof, DualProof):
            return "the Lagrangian dual at the solver's multipliers"
        if self._instance.controls:
            return "branch and bound over the sets of controls"
        return "the bracket and the Lagrangian dual"

    @cached_property
    def exactness(self) -> Exactness:
        """The paper's condition over all plans, as it stands before any solve."""
        return exactness_everywhere(self._network, self._instance)

    @cached_property
    def exactness_at_solution(self) -> Exactness:
        """The same condition at this plan's own multipliers."""
        return exactness_at(self._network, self._instance, self._plan, self._infection)

    def check(self) -> CheckResult:
        """Prove both bounds with a checker that shares no code with the search.

        Returns what it proved, be that less than is claimed here, and names what it cannot cover.
        Raises CertificateError if it proves a claim false.
        """
        claim = Claim(self._plan, self.lower_bound, self.upper_bound)
        return check_claim(self._instance, claim, self._infection, self._proof)

    def verify(self) -> bool:
        """Work both bounds out again from the problem. Returns True, or raises CertificateError."""
        instance, plan, bought = self._instance, self._plan, self._bought
        if plan.shape != (instance.size,) or not (plan >= 0).all() or math.isinf(plan.max()):
            raise CertificateError("The plan is not one finite investment of 0 or more a node.")
        if broken := broken_limits(self._network, instance, plan, _AGREEMENT, bought):
            raise CertificateError(f"The plan breaks its limits: {'; '.join(broken)}.")
        p, cost = self._evaluated()
        if not math.isclose(cost, self.upper_bound, rel_tol=_AGREEMENT):
            raise CertificateError(
                f"The upper bound is {self.upper_bound:.12g}, but the plan costs {cost:.12g}."
            )
        if self._infection.shape != p.shape or not abs(self._infection - p).max() <= 1e-7:
            raise CertificateError("The infection probabilities are not those of the plan.")
        proven, assumptions = min(self._proof.bound, self.upper_bound), self.assumptions
        if self.lower_bound <= proven:
            target = self.lower_bound * (1 - _AGREEMENT)
            proven, assumptions = self._derived(target)
            if contradicts(proven, cost):
                raise CertificateError(
                    f"The proof gives the bound {proven:.12g}, which is false: the plan itself "
                    f"costs {cost:.12g}."
                )
            proven *= 1 + _AGREEMENT
        if not self.lower_bound <= proven:
            raise CertificateError(
                f"The lower bound is given as {self.lower_bound:.12g}, but its proof reaches "
                f"only {proven:.12g}."
            )
        if omitted := overstated(self.assumptions, assumptions):
            raise CertificateError(f"The bound rests on more than the certificate says: {omitted}.")
        return True

    def _evaluated(self) -> tuple[Floats, float]:
        """Return the plan's infection and its cost, worked out afresh."""
        p = equilibrium(self._instance.with_bought(self._bought), self._plan)
        return p, cost_with(self._instance, self._plan, self._bought, p)

    def _derived(self, target: float) -> tuple[float, tuple[Assumption, ...]]:
        return derive_again(self._instance, self._proof, self._plan, self._bought, target)

    def _summary(self) -> dict[str, str]:
        verdict = "holds" if self.exactness else "does not hold"
        rows = {
            "upper bound": f"{self.upper_bound:.10g} ({self.upper_bound_source})",
            "lower bound": f"{self.lower_bound:.10g} ({self.lower_bound_source})",
            "gap": f"{self.gap:.2g}" + " (the proof is conditional)" * self.conditional,
            "exactness": f"{verdict}. {self.exactness.reason}",
        }
        if self.claimed_bound is not None:
            rows["claimed bound"] = f"{self.claimed_bound:.10g} (only the solver vouches for it)"
        doubtful = [str(item) for item in self.assumptions if item.status != "known"]
        rows["assumptions"] = "; ".join(doubtful) or "all known for the built-in models"
        return rows
