"""The bound that any multipliers give: one ordinary search for each version."""

import dataclasses
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import rounding
from sisframe.bounds.curves.assumptions import Assumption, merged, refuted
from sisframe.bounds.curves.tangent import Tangent
from sisframe.model.blends import blend
from sisframe.model.cost import CostModel
from sisframe.model.instance import Instance
from sisframe.model.interface import natural_scale
from sisframe.model.versions import EnsembleInstance, distinct_costs


class Multipliers(NamedTuple):
    """A point of the dual. Each array but the last has a row for each version.

    Attributes:
        theta: The weight of the version's cost in the objective.
        eta: The multiplier of each budget, as it holds in that version.
        rates: What the version pays at each node for a unit of the pooled spending.
        plan: Where a cost that is not separable is replaced by its tangent.
    """

    theta: Floats
    eta: Floats
    rates: Floats
    plan: Floats


def admissible(ensemble: EnsembleInstance, guess: Multipliers) -> Multipliers:
    """Return multipliers near a guess that give a bound, whatever the guess holds."""

    def within(values: Floats, low: float, high: float | Floats) -> Floats:
        return np.fmin(np.fmax(values, low), high)

    caps = ensemble.weight_caps
    theta = within(guess.theta, 0.0, caps)
    theta = np.where(theta > rounding.LEAST_WEIGHT, theta, 0.0)
    theta = theta if theta.any() else ensemble.weights
    theta = theta / max(theta.sum(), 1.0)
    rates = within(guess.rates, rounding.LEAST_WEIGHT, 1 / rounding.LEAST_WEIGHT)
    plan = within(guess.plan, 0.0, rounding.HUGE)
    eta = within(guess.eta, 0.0, 1 / rounding.LEAST_WEIGHT**2)
    return Multipliers(theta, eta, rates / (theta @ rates), plan)


def pooled_factors(ensemble: EnsembleInstance, theta: Floats, eta: Floats) -> Floats:
    """Return the factor on each distinct cost at each node: the *pooled* spending is their sum."""
    cost_of = distinct_costs(ensemble)[1]
    factors = np.outer(np.bincount(cost_of, theta), np.ones(ensemble.size))
    for budget, column in zip(ensemble.budgets, eta.T, strict=True):
        factors[:, budget.members] += np.bincount(cost_of, column)[:, None]
    return factors


class Response(NamedTuple):
    """What the search found for one version: a bound, and a plan with its cost."""

    bound: float
    cost: float
    plan: Floats
    tolerance: float
    work: int
    assumptions: tuple[Assumption, ...]


class Dual:
    """The versions' own problems under some multipliers, over the ensemble's range of plans.

    Attributes:
        versions: Those that count.
    """

    def __init__(self, ensemble: EnsembleInstance, guess: Multipliers) -> None:
        self.ensemble, self.multipliers = ensemble, admissible(ensemble, guess)
        theta, eta, _, plan = self.multipliers
        self.versions = np.flatnonzero(theta)
        costs, self._factors = distinct_costs(ensemble)[0], pooled_factors(ensemble, theta, eta)
        limits = np.array([budget.limit for budget in ensemble.budgets])
        self._credit = float(eta.sum(axis=0) @ limits) * (1 + rounding.BUDGET)
        self._costs, self._scale, self._tangent = costs, natural_scale(ensemble), None
        if not ensemble.separable:
            whole = self._version(0, self.pooled(np.ones(ensemble.size)))
            self._tangent = Tangent.of(
                whole, np.clip(plan, whole.min_investment, whole.max_investment)
            )
            self._costs, self._factors = (self._tangent.reduced.cost,), np.ones((1, ensemble.size))

    def pooled(self, rates: Floats, version: int = 0) -> CostModel:
        """Return a version's loss, with the pooled spending at some rates."""
        loss = self.ensemble.versions[version].loss
        return blend(self._costs, self._factors * rates, loss, self._scale)

    def problem_of(self, version: int) -> Instance:
        return self._version(version, self.pooled(self.multipliers.rates[version], version))

    def _version(self, version: int, cost: CostModel) -> Instance:
        return dataclasses.replace(
            self.ensemble.versions[version],
            cost=cost,
            min_investment=self.ensemble.min_investment,
            max_investment=self.ensemble.max_investment,
            budgets=(),
        )

    @cached_property
    def usable(self) -> bool:
        """Whether the versions' problems can be searched: a tangent must rise."""
        return not refuted(self.assumptions([]))

    def total(self, values: Floats) -> float:
        """Return the bound, given one on each version's problem. 0 is always such a bound."""
        summed = float(self.multipliers.theta @ values) * (1 - rounding.TOTAL)
        return summed + (self._tangent.offset if self._tangent else 0.0) - self._credit

    def assumptions(self, responses: Sequence[Response]) -> tuple[Assumption, ...]:
        """Return what a bound from some versions' searches rests on."""
        found = [item for response in responses for item in response.assumptions]
        if self._tangent is not None:
            found += self._tangent.assumptions()
            for response in responses:
                found += self._tangent.assumptions(tempting=response.plan)
        return merged(found)

    def bound(self, responses: dict[int, Response]) -> tuple[float, tuple[Assumption, ...]]:
        """Return the bound from the searches that were made, and what it rests on."""
        bounds = np.zeros(len(self.multipliers.theta))
        bounds[list(responses)] = [response.bound for response in responses.values()]
        assumptions = self.assumptions(list(responses.values()))
        no_plane = self._tangent is not None and refuted(assumptions)
        return 0.0 if no_plane else max(self.total(bounds), 0.0), assumptions
