"""The entry to an ensemble's search. With controls, the tree is run for one set at a time."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds.curves.assumptions import Assumption
from sisframe.bounds.decomposition import tuning
from sisframe.bounds.decomposition.cases import EnsembleProof
from sisframe.bounds.decomposition.dual import admissible
from sisframe.bounds.plans import CONTRADICTED, contradicts
from sisframe.bounds.proofs import SearchProof
from sisframe.bounds.search import select
from sisframe.bounds.selection.decided import Decided, Multipliers
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.dynamics.versions import objective_cost
from sisframe.model.instance import Instance
from sisframe.model.interface import starting_set
from sisframe.model.objectives import objective_value
from sisframe.model.versions import EnsembleInstance, stacked
from sisframe.settings import Settings, Termination
from sisframe.solvers.base import SolverResult
from sisframe.solvers.ensembles.tree import Tree


@dataclass(frozen=True, eq=False, kw_only=True)
class EnsembleResult(SolverResult):
    """The search's plan with its ``cost``, and a proof that holds for this one ``ensemble``."""

    ensemble: EnsembleInstance
    cost: float
    proof: EnsembleProof | SearchProof
    assumptions: tuple[Assumption, ...]


def search_ensemble(
    ensemble: EnsembleInstance,
    settings: Settings,
    *,
    bounded: bool = False,
    work: float | None = None,
) -> EnsembleResult:
    """Search for the best plan and a bound, with the effort as in :func:`bounds.search.search`."""
    if not ensemble.controls:
        tree = Tree(ensemble, settings, work)
        return _result(tree, ensemble, tree.run(bounded or settings.time_limit is None))
    decide = _Decide(ensemble)
    found = select(
        ensemble.versions, ensemble.weight_caps, decide, settings, bounded=bounded, work=work
    )
    start, bought = settings.warm_start, settings.warm_bought
    return EnsembleResult(
        found.best.plan,
        found.termination,
        bought=found.bought,
        details={"history": found.history},
        notes=decide.notes[:1],
        ensemble=ensemble,
        cost=found.cost,
        proof=SearchProof(found.bound, settings.tolerance, found.work, start, start_bought=bought),
        assumptions=found.assumptions,
    )


def _result(tree: Tree, ensemble: EnsembleInstance, termination: Termination) -> EnsembleResult:
    """Evaluate the tree's plan version by version, and drop a bound that it refutes."""
    cost, (proof, assumptions) = objective_cost(ensemble, tree.plan), tree.root.proof()
    if tree.contradicted or contradicts(proof.bound, cost):
        proof, assumptions = EnsembleProof(0.0), (*assumptions, CONTRADICTED)
        termination = Termination.STALLED
    return EnsembleResult(
        tree.plan,
        termination,
        details={"history": tree.finish(cost, proof.bound), "cases": len(proof.cases) // 2 + 1},
        notes=tree.searches.notes,
        ensemble=ensemble,
        cost=cost,
        proof=proof,
        assumptions=assumptions,
    )


@dataclass(frozen=True, eq=False)
class _Decide:
    """Finds the plan for one set of controls."""

    ensemble: EnsembleInstance
    notes: list[str] = field(default_factory=list)

    def __call__(self, bought: Mask, tolerance: float, work: float, settings: Settings) -> Decided:
        floor, count = self.ensemble.min_investment, len(self.ensemble.versions)
        fixed = (floor == self.ensemble.max_investment).all()
        alike = len({version.clean_when_cut_off for version in self.ensemble.versions}) == 1
        if fixed and alike and tolerance == 1:
            return self._evaluated(bought)
        plain, overhead = self.ensemble.with_bought(bought), tuning.SET_A_VERSION * count
        own = np.array_equal(bought, starting_set(self.ensemble, settings))
        inner = settings.replace(
            tolerance=settings.tolerance if tolerance == 1 else tolerance,
            warm_start=settings.warm_start if own else None,
        )
        tree = Tree(plain, inner, 0 if tolerance == 1 else work)
        found = _result(tree, plain, tree.run(bounded=False))
        self.notes.extend(found.notes)
        return Decided(
            plan=found.investment,
            cost=found.cost,
            bound=found.proof.bound,
            work=tree.work + overhead,
            final=found.termination in (Termination.CONVERGED, Termination.STALLED),
            assumptions=found.assumptions,
            multipliers=None if fixed else _on_own_spending(plain, tree),
        )

    def _evaluated(self, bought: Mask) -> Decided:
        """Evaluate a set in all versions at once, where the investments cannot move."""
        ensemble, stack = self.ensemble, self._stack.with_bought(bought)
        floor, p = ensemble.min_investment, equilibrium(stack, stack.min_investment)
        losses = (stack.loss * p).reshape(-1, ensemble.size).sum(axis=1)
        cost = objective_value(ensemble.spending_by_version(floor) + losses, ensemble.weight_caps)
        work = tuning.VERSION_EVALUATION * (stack.size + stack.infection_matrix.nnz)
        return Decided(floor, cost, 0.0, work, final=False)

    @cached_property
    def _stack(self) -> Instance:
        return stacked(self.ensemble.versions)


def _on_own_spending(ensemble: EnsembleInstance, tree: Tree) -> Multipliers | None:
    """Return the best plan's multipliers, as factors on what each version itself spends."""
    if tree.multipliers is None:
        return None
    theta, eta, rates, _ = admissible(ensemble, tree.multipliers)
    markup: Floats = np.ones(ensemble.size)
    for budget, multiplier in zip(ensemble.budgets, eta.sum(axis=0), strict=True):
        markup[budget.members] += multiplier
    rates = rates if ensemble.same_spending else np.ones(rates.shape)
    return Multipliers(theta, rates * markup, eta.sum(axis=0))
