"""A plan evaluated in every version of an ensemble, and a solver's certified answer."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sisframe.arrays import Floats, Mask, read_only
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.ensembles.forecast import Forecast
from sisframe.model.instance import Instance
from sisframe.model.objectives import (
    Objective,
    in_words,
    objective_value,
    weight_caps,
    worst_weights,
)
from sisframe.solution import Evaluation, Solution

if TYPE_CHECKING:
    from sisframe.ensembles.ensemble import Ensemble


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EnsembleEvaluation(Evaluation):
    """A plan in every version. ``total_cost`` is its objective, and all other figures are means.

    A limit counts as broken if the plan breaks it in any version.

    Attributes:
        problem: The point estimate, or else the first version.
        ensemble: The versions in which the plan was evaluated.
        objective: ``"mean"``, ``"worst"`` or a :class:`Tail`.
        evaluations: The plan in each version.
    """

    ensemble: "Ensemble"
    objective: Objective
    evaluations: tuple[Evaluation, ...]

    @property
    def costs(self) -> pd.Series:
        """The total cost in each version."""
        costs = [each.total_cost for each in self.evaluations]
        return pd.Series(costs, pd.RangeIndex(len(costs), name="version"), name="total_cost")

    @cached_property
    def total_cost(self) -> float:
        """The objective: the mean, the worst or the tail of ``costs``."""
        return objective_value(self.costs.to_numpy(), self._caps)

    @property
    def mean_cost(self) -> float:
        """The mean of ``costs``, which is ``spending`` plus ``expected_loss``."""
        return float(self._mean("total_cost"))

    @property
    def spending(self) -> float:
        return float(self._mean("spending"))

    @property
    def expected_loss(self) -> float:
        return float(self._mean("expected_loss"))

    @property
    def gradient(self) -> pd.Series:
        """The change in the objective per further unit invested in each node."""
        weights = worst_weights(self.costs.to_numpy(), self._caps)
        return self._series(weights @ [each.gradient for each in self.evaluations], "gradient")

    @property
    def _limits(self) -> Instance:
        return self.ensemble._instance(self.objective)

    @property
    def reservoirs(self) -> pd.DataFrame:
        """The reservoirs of ``problem``, and the share of the versions in which each is clear."""
        table, index = self.problem.evaluate(self).reservoirs, self.problem.network.index
        infected = np.array([each._infection > 0 for each in self.evaluations])
        left = [
            self.ensemble.weights
            @ infected[:, index.get_indexer(index[index.isin(nodes)])].any(axis=1)
            for nodes in table["nodes"]
        ]
        return table.assign(
            cleared=np.equal(left, 0), cleared_share=np.maximum(1 - np.array(left), 0)
        )

    def to_frame(self) -> pd.DataFrame:
        """Return one row per node, with the mean of each of the columns of a single version."""
        frames = [each.to_frame() for each in self.evaluations]
        means = np.tensordot(self.ensemble.weights, [frame.to_numpy() for frame in frames], 1)
        table = pd.DataFrame(means, self.problem.network.index, frames[0].columns)
        return table.assign(investment=self._plan)

    @property
    def _caps(self) -> Floats:
        return weight_caps(self.objective, self.ensemble.weights)

    @property
    def _spent(self) -> Floats:
        return self._mean("_spent")

    def _other(self, investment: Floats, bought: Mask) -> "EnsembleEvaluation":
        return EnsembleEvaluation(**evaluated(self.ensemble, self.objective, investment, bought))

    def _mean(self, name: str) -> Any:
        return self.ensemble.weights @ [getattr(each, name) for each in self.evaluations]

    def _summary(self) -> dict[str, str]:
        rows, costs = {}, self.costs
        for name, text in super()._summary().items():
            rows[name] = text
            if name == "total cost":
                rows[name] += f" (the {in_words(self.objective)})"
                rows["versions"] = (
                    f"{len(costs):,}, costing {costs.min():.6g} to {costs.max():.6g}, and "
                    f"{self.mean_cost:.6g} on average"
                )
        return rows


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EnsembleSolution(EnsembleEvaluation, Solution):
    """One plan for all versions, with a certificate for those versions.

    Attributes:
        forecast: The plan's cost on fresh draws, if the ensemble can make any.
    """

    forecast: Forecast | None

    def _summary(self) -> dict[str, str]:
        rows = super()._summary()
        notes = {"notes": rows.pop("notes")} if "notes" in rows else {}
        return rows | (self.forecast._summary() if self.forecast else {}) | notes


def evaluated(
    ensemble: "Ensemble", objective: Objective, plan: Floats, bought: Mask
) -> dict[str, Any]:
    """Return the fields of a plan's evaluation."""
    evaluations = tuple(
        Evaluation(
            problem=version,
            _plan=plan,
            _bought=bought,
            _infection=read_only(equilibrium(version.instance.with_bought(bought), plan)),
        )
        for version in ensemble.versions
    )
    return {
        "problem": ensemble.point_estimate or ensemble.versions[0],
        "ensemble": ensemble,
        "objective": objective,
        "evaluations": evaluations,
        "_plan": plan,
        "_bought": bought,
        "_infection": read_only(ensemble.weights @ [each._infection for each in evaluations]),
    }
