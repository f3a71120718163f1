"""Cases: ranges of the plan that between them hold every plan within the limits."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from sisframe.arrays import read_only
from sisframe.bounds import rounding
from sisframe.bounds.curves.assumptions import Assumption, merged
from sisframe.bounds.decomposition import tuning
from sisframe.bounds.decomposition.dual import Dual
from sisframe.bounds.decomposition.rounds import Batch, Leaf, Round
from sisframe.bounds.plans import CONTRADICTED, ContradictionError
from sisframe.checker.evidence import Split
from sisframe.model.blends import quadratic_forms
from sisframe.model.versions import EnsembleInstance, distinct_costs


@dataclass(frozen=True, eq=False)
class EnsembleProof:
    """The splits of the investments, and their leaves, in preorder. None has the bound 0."""

    bound: float
    cases: tuple[Split | Leaf | None, ...] = (None,)


class _Proven(NamedTuple):
    bound: float
    leaf: Leaf | None = None
    assumptions: tuple[Assumption, ...] = ()


class Case:
    """A range of plans, with the best bound of its own and the halves that it was split into.

    Attributes:
        ranges: The ensemble with these floors and caps, or None if no plan of them is affordable.
    """

    def __init__(self, ranges: EnsembleInstance, parent: "Case | None" = None) -> None:
        self.ranges, self._parent = affordable(ranges), parent
        self._own = _Proven(0.0 if self.ranges else math.inf)
        self._split: Split | None = None
        self._halves: list[Case] = []
        self._below = -math.inf

    @property
    def own_bound(self) -> float:
        return self._own.bound

    @property
    def bound(self) -> float:
        """The best bound that is known, from this case, its halves or those that hold it."""
        bound, case = self._below, cast(Case | None, self)
        while case is not None:
            bound, case = max(bound, case._own.bound), case._parent
        return bound

    def take(self, searched: Round) -> None:
        """Keep a round's bound if it is the best."""
        assert searched.dual.ensemble is self.ranges
        bound, assumptions = searched.dual.bound(searched.responses)
        if CONTRADICTED in assumptions:
            raise ContradictionError
        if bound >= self._own.bound:
            self._own = _Proven(bound, searched.leaf, assumptions)
        case = self._parent
        while case is not None:
            case._below = min(max(half._own.bound, half._below) for half in case._halves)
            case = case._parent

    def split(self, split: Split) -> "list[Case]":
        assert self.ranges is not None
        self._split, self._halves = split, [Case(half, self) for half in halves(self.ranges, split)]
        return self._halves

    def proof(self) -> tuple[EnsembleProof, tuple[Assumption, ...]]:
        """Return the proof of the first case's bound, and what it assumes."""
        items: list[Split | Leaf | None] = []
        waiting, least, assumptions = [self], math.inf, list(self._own.assumptions)
        while waiting:
            case = waiting.pop()
            if case._below > case._own.bound:
                items.append(case._split)
                waiting += reversed(case._halves)
            else:
                items.append(case._own.leaf)
                least = min(least, case._own.bound)
                assumptions += case._own.assumptions
        return EnsembleProof(least, tuple(items)), merged(assumptions)


def halves(case: EnsembleInstance, split: Split) -> list[EnsembleInstance]:
    """Return the plans that invest at most so much in a node, and those that invest at least."""
    low, high = case.min_investment.copy(), case.max_investment.copy()
    low[split.node] = high[split.node] = np.fmin(
        np.fmax(split.at, low[split.node]), high[split.node]
    )
    return [
        dataclasses.replace(case, max_investment=read_only(high)),
        dataclasses.replace(case, min_investment=read_only(low)),
    ]


def affordable(case: EnsembleInstance) -> EnsembleInstance | None:
    """Return a case with its caps lowered to what the budgets allow, or None if that is nothing.

    Only the built-in costs are known to rise, so a case with any other stays as it is.
    """
    forms = quadratic_forms(distinct_costs(case)[0]) if case.budgets else None
    if forms is None:
        return case
    low, high = case.min_investment, case.max_investment.copy()
    for budget in case.budgets:
        nodes = budget.members
        price, curvature = forms.price[:, nodes], forms.curvature[:, nodes]
        spent = ((price + curvature * low[nodes]) * low[nodes]).sum(axis=1, keepdims=True)
        room = budget.limit * (1 + rounding.BUDGET) - spent
        if (room < 0).any():
            return None
        slope = price + 2 * curvature * low[nodes]
        root = slope + np.hypot(slope, 2 * np.sqrt(curvature) * np.sqrt(room))
        reach = low[nodes] + (2 * room / np.where(root > 0, root, 1)).min(axis=0)
        high[nodes] = np.minimum(high[nodes], reach * (1 + rounding.TOTAL))
    return dataclasses.replace(case, max_investment=read_only(high))


def replay(
    ensemble: EnsembleInstance, proof: EnsembleProof, target: float
) -> tuple[float, tuple[Assumption, ...]]:
    """Return the bound of a proof's cases, derived from the ensemble alone, and what it assumes.

    A case that falls short of ``target`` gets more work, as another machine may need.
    """
    least, assumptions = math.inf, list[Assumption]()
    for case, leaf in _leaves(ensemble, proof):
        if leaf is None or not (dual := Dual(case, leaf.multipliers)).usable:
            return 0.0, ()
        searched = [k for k in dual.versions.tolist() if leaf.work[k] > 0]
        problems = {k: dual.problem_of(k) for k in searched}
        tolerance, work = leaf.tolerance[searched], leaf.work[searched]
        for batch in (
            Batch(problems, tolerance, work),
            Batch(problems, tolerance / 100, 4 * work + tuning.VERSION_WORK),
        ):
            responses, interrupted = batch()
            if interrupted:
                raise KeyboardInterrupt
            bound, assumed = dual.bound(responses)
            if bound >= target:
                break
        least = min(least, bound)
        assumptions += assumed
    return least, merged(assumptions)


def _leaves(
    ensemble: EnsembleInstance, proof: EnsembleProof
) -> Iterator[tuple[EnsembleInstance, Leaf | None]]:
    """Yield each case that holds a plan. One that the list leaves out comes with None."""
    items = iter(proof.cases)
    waiting = [ensemble]
    while waiting:
        case, item = affordable(waiting.pop()), next(items, None)
        if case is not None and isinstance(item, Split):
            waiting += reversed(halves(case, item))
        elif case is not None:
            yield case, item if isinstance(item, Leaf) else None
