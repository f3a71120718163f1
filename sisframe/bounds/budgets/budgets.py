"""The budgets of a reduced problem, and the best plan found within them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats
from sisframe.bounds import rounding, tuning
from sisframe.bounds.branching.incumbent import Goal
from sisframe.bounds.context import Context
from sisframe.bounds.plans import Plan, checked, evaluate
from sisframe.bounds.presolve import Presolve
from sisframe.bounds.reduced import ZRange
from sisframe.bounds.subproblem import Subproblem, subproblem_of
from sisframe.bounds.tuning import (
    STEP,
)
from sisframe.model.interface import used_up_budgets


class Candidate(NamedTuple):
    """A plan, its cost, how far it passes each budget, and the eta at which it was found."""

    plan: Plan
    cost: float
    excess: Floats
    eta: Floats | None


class Budgets:
    """Keeps the best plan within the budgets, and the best bound on such plans.

    Attributes:
        members: A row a budget, a column a node.
        z_range: The plans to search. A budget that the floors use up fixes its members there, since
            no finite multiplier would.
    """

    def __init__(self, presolve: Presolve, context: Context, goal: Goal) -> None:
        self.reduced, self.context, self.effort = presolve.reduced, context, context.effort
        self._goal, self._offset = goal, presolve.offset
        reduced, budgets = presolve.reduced, presolve.instance.budgets
        rows = np.repeat(np.arange(len(budgets)), [len(budget.members) for budget in budgets])
        columns = np.concatenate([budget.members for budget in budgets])
        shape = (len(budgets), presolve.instance.size)
        members = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)
        stated = np.array([budget.limit for budget in budgets])
        self.amounts = stated - members @ presolve.idle_spending
        self.margins = rounding.BUDGET * stated
        members = members[:, reduced.layout.order]
        self.members = (
            members.toarray()
            if members.shape[0] * members.shape[1] < tuning.DENSE_MEMBERS
            else members
        )

        self.used_up = used_up_budgets(presolve.instance)
        self.used_up &= presolve.curves.exact  # a user's spending may start flat
        fixed = self.used_up.astype(float) @ self.members > 0
        low, high, capped = reduced.z_range
        self.z_range = ZRange(low, np.where(fixed, low, high), capped | fixed)
        floors = self.candidate(evaluate(reduced, low), None)
        self.best = floors._replace(excess=np.minimum(floors.excess, 0))
        self.bound = float(reduced.least_spent.sum())

    @property
    def allowed(self) -> float:
        """The gap that counts as closed."""
        return self._goal.allowed(self.best.cost)

    @property
    def target(self) -> float:
        """The bound that closes the gap."""
        return self.best.cost - self.allowed

    @property
    def closed(self) -> bool:
        return self.bound >= self.target

    def subproblem(self, eta: Floats) -> tuple[Subproblem, float]:
        """Return the problem at these multipliers, and what to take off its bound."""
        offset = float(eta @ (self.amounts + self.margins))
        return subproblem_of(self.reduced, self.z_range, 1 + eta @ self.members), offset

    def candidate(self, plan: Plan, eta: Floats | None) -> Candidate:
        excess = self.members @ plan.spent - self.amounts
        excess = np.where(np.abs(excess) <= self.margins, 0, excess)
        return Candidate(plan, float(plan.spent.sum()) + plan.loss, excess, eta)

    def offer(self, candidate: Candidate) -> None:
        if candidate.cost <= self.best.cost and (candidate.excess <= 0).all():
            self.best = candidate

    def offer_spending(self, spent: Floats, z: Floats, p: Floats, eta: Floats | None) -> None:
        """Offer the plan that spends so much, given guesses at its z and its equilibrium."""
        self.effort.spend(4 * STEP + 10 * self.reduced.pass_work)
        self.offer(
            self.candidate(evaluate(self.reduced, self.reduced.affordable(z, spent), p), eta)
        )

    def prove(self, bound: float) -> None:
        self.bound = checked(max(self.bound, bound), self.best.cost)
        self.context.history.report(self.best.cost + self._offset, self.bound + self._offset)
