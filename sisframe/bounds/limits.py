"""The budgets of a reduced problem, and the best plan found within them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats
from sisframe.bounds.effort import STEP, Effort
from sisframe.bounds.reduced import Plan, Priced, Reduced, Region
from sisframe.bounds.tree import checked
from sisframe.model.interface import used_up_budgets


class Candidate(NamedTuple):
    """A plan, its cost, how far it passes each limit, and the prices at which it was found."""

    plan: Plan
    cost: float
    excess: Floats
    prices: Floats | None


class Limits:
    """Keeps the best plan within the limits, and the best bound on such plans.

    Attributes:
        members: A row a budget, a column a node.
        region: The plans to search. A budget that the floors use up fixes its members there, since
            no finite price would.
    """

    def __init__(self, reduced: Reduced, effort: Effort, relative: float, absolute: float) -> None:
        self.reduced, self.effort = reduced, effort
        self._relative, self._absolute = relative, absolute
        self._idle = float(reduced.idle_spending.sum())
        budgets = reduced.instance.budgets
        rows = np.repeat(np.arange(len(budgets)), [len(budget.members) for budget in budgets])
        columns = np.concatenate([budget.members for budget in budgets])
        shape = (len(budgets), reduced.instance.size)
        members = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)
        stated = np.array([budget.limit for budget in budgets])
        self.amounts = stated - members @ reduced.idle_spending
        self.rounding = 4e-12 * stated
        members = members[:, reduced.layout.order]
        self.members = members.toarray() if members.shape[0] * members.shape[1] < 1e5 else members

        self.used_up = used_up_budgets(reduced.instance)
        self.used_up &= reduced.curves.exact  # a user's spending may start flat
        fixed = self.used_up.astype(float) @ self.members > 0
        low, high, capped = reduced.region
        self.region = Region(low, np.where(fixed, low, high), capped | fixed)
        floors = self.candidate(reduced.price(low), None)
        self.best = floors._replace(excess=np.minimum(floors.excess, 0))
        self.bound = float(reduced.least_spent.sum())

    @property
    def allowed(self) -> float:
        """The gap that counts as closed."""
        return self._relative * self.best.cost + self._absolute

    @property
    def target(self) -> float:
        """The bound that closes the gap."""
        return self.best.cost - self.allowed

    @property
    def closed(self) -> bool:
        return self.bound >= self.target

    def priced(self, prices: Floats) -> tuple[Priced, float]:
        """Return the problem at these prices, and what to take off its bound."""
        refund = float(prices @ (self.amounts + self.rounding))
        return self.reduced.priced(self.region, 1 + prices @ self.members), refund

    def candidate(self, plan: Plan, prices: Floats | None) -> Candidate:
        excess = self.members @ plan.spent - self.amounts
        excess = np.where(np.abs(excess) <= self.rounding, 0, excess)
        return Candidate(plan, float(plan.spent.sum()) + plan.loss, excess, prices)

    def offer(self, candidate: Candidate) -> None:
        if candidate.cost <= self.best.cost and (candidate.excess <= 0).all():
            self.best = candidate

    def offer_spending(self, spent: Floats, z: Floats, p: Floats, prices: Floats | None) -> None:
        """Offer the plan that spends so much, given guesses at its z and its equilibrium."""
        self.effort.spend(4 * STEP + 10 * self.reduced.sweep_work)
        self.offer(self.candidate(self.reduced.price(self.reduced.affordable(z, spent), p), prices))

    def prove(self, bound: float) -> None:
        self.bound = checked(max(self.bound, bound), self.best.cost)
        self.effort.report(self.best.cost + self._idle, self.bound + self._idle)
