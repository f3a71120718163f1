"""The frozen array form of an ensemble."""

import dataclasses
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Ints, Mask, read_only
from sisframe.model.blends import blend, end_to_end, spending_key
from sisframe.model.control import PARAMETERS
from sisframe.model.controls import Controls, Effects
from sisframe.model.cost import CostModel, LinearCost
from sisframe.model.instance import Budget, Instance, ProblemKind
from sisframe.model.interface import natural_scale
from sisframe.model.objectives import Objective, weight_caps


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EnsembleInstance(Instance):
    """Minimise an objective of the total costs of some versions, with one plan for all.

    Its limits are the plan's, and its ``cost`` has the mean spending. A budget must hold in every
    version. Its other inherited attributes are those of the first version.

    Attributes:
        versions: An :class:`Instance` for each version.
        weights: The probability of each version.
        objective: ``"mean"``, ``"worst"`` or a :class:`Tail`.
    """

    versions: tuple[Instance, ...]
    weights: Floats
    objective: Objective
    _costs: tuple[CostModel, ...]
    _cost_of: Ints

    @property
    def problem_kinds(self) -> frozenset[ProblemKind]:
        own: set[ProblemKind] = {"ensemble"} if self.objective == "mean" else {"ensemble", "risk"}
        return super().problem_kinds | own

    @property
    def weight_caps(self) -> Floats:
        """The objective is the greatest weighted mean of the costs, with weights up to these."""
        return weight_caps(self.objective, self.weights)

    @property
    def same_spending(self) -> bool:
        """Whether a plan spends the same in every version."""
        return len(self._costs) == 1

    def spending(self, investment: Floats, budget: Budget | None = None) -> float:
        """Return the most that a plan spends in any version, in all or under one budget."""
        return float(self.spending_by_version(investment, budget).max())

    def spending_by_version(self, investment: Floats, budget: Budget | None = None) -> Floats:
        """Return what a plan spends in each version."""
        spent = [cost.spending(investment) for cost in self._costs]
        if budget is not None and len(budget.members) < self.size:
            spent = [row[budget.members] for row in spent]
        return np.array([np.sum(row) for row in spent])[self._cost_of]

    def with_bought(self, bought: Mask) -> "EnsembleInstance":
        if not self.controls:
            return self
        versions = [version.with_bought(bought) for version in self.versions]
        rejoined = joined(versions, self.weights, self.objective)
        return dataclasses.replace(rejoined, budgets=super().with_bought(bought).budgets)

    def with_attack_rate(self, attack_rate: Floats) -> Instance:
        raise TypeError("Each version of an ensemble has its own attack rates.")

    def __repr__(self) -> str:
        return f"<EnsembleInstance of {len(self.versions):,} versions of {self.size:,} nodes>"


def distinct_costs(ensemble: EnsembleInstance) -> tuple[tuple[CostModel, ...], Ints]:
    """Return the costs that differ in their spending, and which of them each version has."""
    return ensemble._costs, ensemble._cost_of


def stacked(versions: Sequence[Instance]) -> Instance:
    """Return the versions side by side as one network, to work out all their losses at once.

    With controls, they must agree on ``clean_when_cut_off``.
    """
    size = versions[0].size

    def joined(name: str) -> Floats:
        return read_only(np.concatenate([getattr(version, name) for version in versions]))

    matrices = [version.infection_matrix for version in versions]
    sources = np.concatenate([m.indices + k * size for k, m in enumerate(matrices)])
    starts = np.concatenate([[0], *(np.diff(m.indptr) for m in matrices)]).cumsum()
    rates, loss = np.concatenate([m.data for m in matrices]), joined("loss")
    return dataclasses.replace(
        versions[0],
        infection_matrix=sparse.csr_array((rates, sources, starts), (len(loss), len(loss))),
        attack_rate=joined("attack_rate"),
        recovery_rate=joined("recovery_rate"),
        loss=loss,
        breach=end_to_end([version.breach for version in versions], size),
        cost=LinearCost(loss),
        min_investment=joined("min_investment"),
        max_investment=joined("max_investment"),
        budgets=(),
        controls=_stacked_controls([version.controls for version in versions], size),
    )


def _stacked_controls(controls: Sequence[Controls], size: int) -> Controls:
    def moved(effects: Effects, by: int) -> Effects:
        source = np.where(effects.source < 0, -1, effects.source + by)
        return effects._replace(node=effects.node + by, source=source)

    def joined(name: str) -> Effects:
        parts = (moved(getattr(each, name), k * size) for k, each in enumerate(controls))
        return Effects._make(map(np.concatenate, zip(*parts, strict=True)))

    first = controls[0]
    effects: dict[str, Any] = {name: joined(name) for name in PARAMETERS if first}
    return dataclasses.replace(first, **effects)


def joined(versions: Sequence[Instance], weights: Floats, objective: Objective) -> EnsembleInstance:
    """Join instances that have the same nodes and limits."""
    first, scale = versions[0], natural_scale(versions[0])
    keys: dict[Hashable, int] = {}
    cost_of = np.array([keys.setdefault(spending_key(v.cost, scale), len(keys)) for v in versions])
    costs = tuple(versions[k].cost for k in np.unique(cost_of, return_index=True)[1])
    inherited = {field.name: getattr(first, field.name) for field in dataclasses.fields(first)}
    if len(costs) > 1:
        factors = np.outer(np.bincount(cost_of, weights), np.ones(first.size))
        inherited["cost"] = blend(costs, factors, first.loss, scale)
    return EnsembleInstance(
        **inherited,
        versions=tuple(versions),
        weights=weights,
        objective=objective,
        _costs=costs,
        _cost_of=cost_of,
    )
