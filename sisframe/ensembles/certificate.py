"""The certificate of one plan for an ensemble."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.curves.assumptions import Assumption
from sisframe.bounds.decomposition.cases import EnsembleProof, replay
from sisframe.bounds.proofs import SearchProof
from sisframe.certificate.certificate import Certificate
from sisframe.certificate.checking import CheckResult
from sisframe.certificate.exactness import Exactness
from sisframe.dynamics.adjoint import total_cost
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.messages import counted
from sisframe.model.interface import starting_set
from sisframe.model.objectives import in_words, objective_value
from sisframe.model.versions import EnsembleInstance
from sisframe.settings import Settings, relative_gap
from sisframe.solvers.ensembles.search import search_ensemble

_SPARE_WORK = 1e10
_NO_EXACTNESS = Exactness(False, (), "The condition does not apply to an ensemble.")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EnsembleCertificate(Certificate):
    """Bounds on the objective, for exactly these versions and weights."""

    _instance: EnsembleInstance
    _proof: EnsembleProof | SearchProof  # type: ignore[assignment]

    @property
    def upper_bound_source(self) -> str:
        versions = counted(len(self._instance.versions), "version")
        return f"the plan's {in_words(self._instance.objective)} in {versions}"

    @property
    def lower_bound_source(self) -> str:
        if self._instance.controls or any(item.status == "failed" for item in self.assumptions):
            return super().lower_bound_source
        return "a bound on each version, with the spending shared out among them"

    @cached_property
    def exactness(self) -> Exactness:
        return _NO_EXACTNESS

    @cached_property
    def exactness_at_solution(self) -> Exactness:
        return _NO_EXACTNESS

    def check(self) -> CheckResult:
        """Say that the independent checker does not cover ensembles. Use :meth:`verify`."""
        notes = ("The checker does not cover ensembles. verify() repeats their proof.",)
        return CheckResult(lower_bound=0.0, upper_bound=math.inf, confirmed=False, notes=notes)

    def _evaluated(self) -> tuple[Floats, float]:
        plain = self._instance.with_bought(self._bought)
        infections = [equilibrium(version, self._plan) for version in plain.versions]
        pairs = zip(plain.versions, infections, strict=True)
        costs = np.array([total_cost(version, self._plan, p) for version, p in pairs])
        cost = objective_value(costs, plain.weight_caps)
        return plain.weights @ infections, cost + float(self._instance.controls.cost @ self._bought)

    def _derived(self, target: float) -> tuple[float, tuple[Assumption, ...]]:
        ensemble, proof = self._instance, self._proof
        if target <= 0:
            return 0.0, ()
        if isinstance(proof, EnsembleProof):
            return (0.0, ()) if ensemble.controls else replay(ensemble, proof, target)
        settings = Settings(tolerance=proof.tolerance, warm_bought=proof.start_bought)
        if proof.start is not None:
            plain = ensemble.with_bought(starting_set(ensemble, settings))
            settings = settings.replace(warm_start=plain.repair(proof.start))
        again = search_ensemble(ensemble, settings, work=proof.work)
        if again.proof.bound < target:  # another machine, or a time limit, may change the path
            settings = Settings(
                tolerance=relative_gap(target, self.upper_bound),
                warm_start=ensemble.with_bought(self._bought).repair(self._plan),
                warm_bought=self._bought,
            )
            again = search_ensemble(ensemble, settings, work=4 * proof.work + _SPARE_WORK)
        return again.proof.bound, again.assumptions

    def _summary(self) -> dict[str, str]:
        return {name: text for name, text in super()._summary().items() if name != "exactness"}
