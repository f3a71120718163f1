"""The search for one problem with controls, in which a set is left to the search without them."""

from dataclasses import dataclass

import numpy as np

from sisframe.arrays import Mask
from sisframe.bounds import tuning
from sisframe.bounds.context import Heuristics
from sisframe.bounds.driver import Outcome, run_search
from sisframe.bounds.proofs import SearchProof
from sisframe.bounds.selection.decided import Decided, Multipliers
from sisframe.bounds.selection.tree import Selection
from sisframe.dynamics.adjoint import total_cost
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.model.instance import Instance
from sisframe.model.interface import starting_set
from sisframe.settings import Settings, Termination


@dataclass(frozen=True, eq=False)
class PlainSearch:
    """Finds the plan for one set of an instance. The payload is its equilibrium."""

    instance: Instance
    heuristics: Heuristics

    def __call__(self, bought: Mask, tolerance: float, work: float, settings: Settings) -> Decided:
        plain = self.instance.with_bought(bought)
        floor = plain.min_investment
        if (fixed := (floor == plain.max_investment).all()) and tolerance == 1:
            p = equilibrium(plain, floor)
            work = tuning.EVALUATION_WORK_AN_EDGE * (plain.size + plain.infection_matrix.nnz)
            return Decided(floor, total_cost(plain, floor, p), 0.0, work, False, payload=p)
        start = settings.warm_start
        own = start is not None and np.array_equal(bought, starting_set(self.instance, settings))
        inner = settings.replace(
            tolerance=max(settings.tolerance, tuning.FIRST_GAP) if tolerance == 1 else tolerance,
            warm_start=start if own else None,
        )
        outcome = run_search(plain, inner, self.heuristics, True, work)
        eta, prices = np.clip(outcome.eta, 0, tuning.HIGHEST_SHARED_ETA), np.ones((1, plain.size))
        for budget, multiplier in zip(plain.budgets, eta, strict=True):
            prices[0, budget.members] += multiplier
        return Decided(
            plan=outcome.plan,
            cost=outcome.cost,
            bound=outcome.proof.bound,
            work=outcome.proof.work + tuning.SEARCH_STEPS * tuning.STEP,
            final=outcome.termination in (Termination.CONVERGED, Termination.STALLED),
            assumptions=outcome.assumptions,
            multipliers=None if fixed else Multipliers(np.ones(1), prices, eta),
            payload=outcome.infection,
        )


def outcome_of(found: Selection, instance: Instance, settings: Settings) -> Outcome:
    """Return a selection as the outcome of a search."""
    best, start = found.best, settings.warm_start
    return Outcome(
        plan=best.plan,
        infection=best.payload,
        cost=found.cost,
        proof=SearchProof(
            found.bound, settings.tolerance, found.work, start, start_bought=settings.warm_bought
        ),
        assumptions=found.assumptions,
        eta=best.multipliers.eta if best.multipliers else np.zeros(len(instance.budgets)),
        termination=found.termination,
        history=found.history,
        bought=found.bought,
    )
