"""The budgets of a reduced problem, and the best plan found within them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Mask
from sisframe.bounds import rounding, tuning
from sisframe.bounds.branching.incumbent import Goal
from sisframe.bounds.context import Context
from sisframe.bounds.dual.multipliers import Point
from sisframe.bounds.plans import Plan, checked, evaluate
from sisframe.bounds.presolve import Presolve
from sisframe.bounds.reduced import Reduced, ZRange


class Candidate(NamedTuple):
    """A plan, its cost, how far it passes each budget, and the eta and point that it came from."""

    plan: Plan
    cost: float
    excess: Floats
    eta: Floats | None
    point: Point

    def value(self, eta: Floats) -> float:
        """Return the plan's Lagrangian cost."""
        return self.cost + float(eta @ self.excess)


class Budgets:
    """Keeps the best plan within the budgets, and the best bound on such plans.

    Attributes:
        members: A row a budget, a column a node.
        amounts: What the nodes of the reduced problem may spend.
        margins: How much more the bounds allow them, for rounding.
        z_range: The plans to search.
        local_optimum: The cost of the latest plan that no small change improves.
    """

    def __init__(self, presolve: Presolve, context: Context, goal: Goal) -> None:
        self.reduced, self.context, self.effort = presolve.reduced, context, context.effort
        self._goal, self._idle = goal, presolve.offset
        reduced, budgets = presolve.reduced, presolve.instance.budgets
        rows = np.repeat(np.arange(len(budgets)), [len(budget.members) for budget in budgets])
        columns = np.concatenate([budget.members for budget in budgets])
        shape = (len(budgets), presolve.instance.size)
        members = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)
        stated = np.array([budget.limit for budget in budgets])
        self.amounts = stated - members @ presolve.idle_spending
        members = members[:, presolve.kept]
        self._nodes_of = np.split(members.indices, members.indptr[1:-1])
        small = len(budgets) * reduced.size < tuning.DENSE_MEMBERS
        self.members = members.toarray() if small else members

        # Always positive, so that the floors lie strictly within the budgets and eta exists.
        low = reduced.z_range.low
        blur = np.abs(reduced.spent(low + _error_of(low)) - reduced.least_spent)
        blur *= presolve.curves.exact  # a table's z is rounded up already
        self.margins = rounding.BUDGET * stated + self.members @ blur + rounding.TINY

        floors = self.candidate(evaluate(reduced, low))
        self.best = self.floors = floors._replace(excess=np.minimum(floors.excess, 0))
        self.z_range = self.affordable(reduced.z_range) or reduced.z_range
        self.bound = float(reduced.least_spent.sum())
        self.local_optimum = -np.inf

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

    @property
    def polished(self) -> bool:
        """Whether a descent from the best plan would gain nothing to speak of."""
        return abs(self.best.cost - self.local_optimum) <= tuning.POLISHED * self.allowed

    def weight(self, eta: Floats) -> Floats:
        """Return the weight of each node's spending in the subproblem at eta."""
        return 1 + eta @ self.members

    def least_weights(self, eta: Floats) -> Floats:
        """Return the least weight of any member of each budget."""
        weight = self.weight(eta)
        return np.array([weight[nodes].min(initial=1 + eta.sum()) for nodes in self._nodes_of])

    def offset(self, eta: Floats) -> float:
        """Return what to take off a bound on the subproblem at eta."""
        return float(eta @ (self.amounts + self.margins))

    def overlap(self, values: Floats) -> Floats:
        """Return, for each two budgets, the sum of some values over the nodes that they share."""
        shared = self.members * values @ self.members.T
        return shared.toarray() if sparse.issparse(shared) else shared

    def affordable(self, z_range: ZRange) -> ZRange | None:
        """Cap each node at what its budgets leave it. Returns None if the floors overspend."""
        reduced, (low, high, capped) = self.reduced, z_range
        least = reduced.spent(low)
        left = self.amounts + self.margins - self.members @ least
        if (left < 0).any():
            return None
        most = np.full(reduced.size, np.inf)
        for nodes, amount in zip(self._nodes_of, left, strict=True):
            most[nodes] = np.minimum(most[nodes], amount)
        most += least
        top = reduced.affordable(high, np.minimum(most, reduced.spent(high)))
        top += _error_of(top)
        limited = (top < high) & (reduced.spent(top) > most)
        return ZRange(low, np.where(limited, top, high), capped | limited)

    def candidate(
        self, plan: Plan, eta: Floats | None = None, point: Point | None = None
    ) -> Candidate:
        excess = self.members @ plan.spent - self.amounts
        excess = np.where(np.abs(excess) <= self.margins, 0, excess)
        cost = float(plan.spent.sum()) + plan.loss
        return Candidate(plan, cost, excess, eta, point or Point(plan.p, 0 * plan.p))

    def offer(self, candidate: Candidate) -> None:
        if candidate.cost <= self.best.cost and (candidate.excess <= 0).all():
            self.best = candidate

    def offer_mixture(
        self, mixture: list[tuple[float, Candidate]], reduced: Reduced, eta: Floats
    ) -> None:
        """Mix the spending. That gives at least the mixed z, so what was cleared stays so."""
        first = mixture[0][1].plan
        spent = first.spent + sum(share * (cut.plan.spent - first.spent) for share, cut in mixture)
        p = first.p + sum(share * (cut.plan.p - first.p) for share, cut in mixture)
        self.offer_spending(reduced, spent, first.z, p, eta, eta > 0)

    def offer_spending(
        self, reduced: Reduced, spent: Floats, z: Floats, p: Floats, eta: Floats, binding: Mask
    ) -> None:
        """Scale spending to use up the ``binding`` budgets and to pass none, and offer that plan.

        ``z`` and ``p`` are guesses at it.
        """
        least, most = reduced.least_spent, reduced.spent(reduced.z_range.high)
        spent, free = spent.copy(), (p > tuning.INFECTED) & (spent < most)
        # The narrowest budget comes last, since it can be met at the least harm to the others.
        order = np.argsort(-self.amounts, kind="stable")
        for turn in range(tuning.SCALINGS if len(eta) > 1 else 1, -1, -1):
            for k in order:
                nodes = self._nodes_of[k]
                extra = (spent - least)[nodes] * (free[nodes] | (turn == 0))
                over = spent[nodes].sum() - self.amounts[k]
                if extra.sum() > 0 and (over > 0 or (binding[k] and turn)):
                    scaled = spent[nodes] - over / extra.sum() * extra
                    spent[nodes] = np.clip(scaled, least[nodes], most[nodes])
        self.effort.spend(10 * tuning.STEP + 10 * reduced.pass_work)
        self.offer(self.candidate(evaluate(reduced, reduced.affordable(z, spent), p), eta))

    def prove(self, bound: float) -> None:
        self.bound = checked(max(self.bound, bound), self.best.cost)
        self.context.history.report(self.best.cost + self._idle, self.bound + self._idle)


def _error_of(z: Floats) -> Floats:
    return rounding.FORMULA * (1 + np.abs(z))
