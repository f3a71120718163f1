"""A round: the searches of all versions at one point of the dual."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.decomposition.dual import Dual, Multipliers, Response
from sisframe.bounds.search import search
from sisframe.model.instance import Instance
from sisframe.settings import Settings, Termination


class Leaf(NamedTuple):
    """What repeats a case's bound. A version whose ``work`` is 0 was not searched."""

    multipliers: Multipliers
    tolerance: Floats
    work: Floats


@dataclass(eq=False)
class Round:
    """The versions' searches at one point of the dual, to a tolerance and a limit of work."""

    dual: Dual
    tolerance: float
    work: float
    responses: dict[int, Response] = field(default_factory=dict)

    @property
    def open(self) -> list[int]:
        """The versions whose gaps are wider than the tolerance."""
        closed = {k for k, r in self.responses.items() if r.bound >= r.cost * (1 - self.tolerance)}
        return [k for k in self.dual.versions.tolist() if k not in closed]

    @property
    def value(self) -> float:
        """What the bound would be if the responses were optimal."""
        return self.dual.total(self._by_version("cost"))

    @property
    def unproven(self) -> float:
        return self.value - self.dual.total(self._by_version("bound"))

    @property
    def plans(self) -> Floats:
        """Each version's response, or the common plan for one that has none."""
        case, multipliers = self.dual.ensemble, self.dual.multipliers
        plans = np.tile(multipliers.plan, (len(case.versions), 1))
        for version, response in self.responses.items():
            plans[version] = response.plan
        return np.clip(plans, case.min_investment, case.max_investment)

    @property
    def leaf(self) -> Leaf:
        return Leaf(self.dual.multipliers, self._by_version("tolerance"), self._by_version("work"))

    def _by_version(self, name: str) -> Floats:
        values = np.zeros(len(self.dual.ensemble.versions))
        values[list(self.responses)] = [getattr(r, name) for r in self.responses.values()]
        return values


@dataclass(frozen=True, eq=False)
class Batch:
    """The searches of a few versions, as one task for an executor."""

    problems: dict[int, Instance]
    tolerance: Floats
    work: Floats
    seconds: float | None = None

    def __call__(self) -> tuple[dict[int, Response], bool]:
        """Return the responses that the time allowed, and whether Ctrl-C ended them."""
        settings, responses = Settings(time_limit=self.seconds), {}
        limits = zip(self.tolerance.tolist(), self.work.tolist(), strict=True)
        for (version, problem), (tolerance, work) in zip(
            self.problems.items(), limits, strict=True
        ):
            found = search(problem, settings.replace(tolerance=tolerance), work=work)
            responses[version] = Response(
                bound=found.proof.bound,
                cost=found.cost,
                plan=found.plan,
                tolerance=tolerance,
                work=found.proof.work,
                assumptions=found.assumptions,
            )
            if found.termination is Termination.INTERRUPTED:
                return responses, True
            if settings.expired:
                break
        return responses, False
