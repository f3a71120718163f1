"""Closes a duality gap: spending jumps across a budget as its multiplier moves.

The optimum is still a stationary point at its own eta, though not the best plan at it. So a case
here is a range of eta as well as a box, and its ends enclose every stationary point at any such
eta. A case is empty, too, if it must overspend, or must leave slack a budget whose eta is positive.

Each node's m is divided by its own weight. That way a multiplier acts only on the losses and on
the edges that leave its group, and not once more at every step of a pass.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Mask
from sisframe.bounds import tuning
from sisframe.bounds.box.domain import domain_of
from sisframe.bounds.box.ends import Box, tighten, whole_box
from sisframe.bounds.box.intervals import spending_range_and_tighten
from sisframe.bounds.branching.tree import Case, Tree
from sisframe.bounds.budgets.budgets import Budgets
from sisframe.bounds.context import Aim
from sisframe.bounds.dual.lagrangian import Bound, best_bound
from sisframe.bounds.dual.multipliers import DualPoint, Point
from sisframe.bounds.rounding import HUGE, LOOSE, TIE, TINY, TOTAL
from sisframe.bounds.subproblem import Subproblem, subproblem_of
from sisframe.bounds.tuning import STEP
from sisframe.dynamics.layout import product


@dataclass(eq=False, kw_only=True)
class _Case(Case):
    lowest: Floats
    highest: Floats
    eta: Floats
    doubt: Floats


class MultiplierTree(Tree[_Case]):
    """Branch and bound over multipliers and boxes together."""

    def __init__(self, budgets: Budgets, eta: Floats) -> None:
        reduced = dataclasses.replace(budgets.reduced, z_range=budgets.z_range)
        super().__init__(reduced, reduced.everyone, budgets.context)
        self._budgets, self._usual = budgets, 1 + eta.sum()
        self._plain = self._subproblem(0 * eta)._replace(stationary=True)
        self._most_spent = reduced.spent(budgets.z_range.high)
        self._members = sparse.csr_array(budgets.members).toarray() > 0
        # Edges fall into few kinds, by the budgets of their two nodes.
        groups, group = np.unique(self._members.T, axis=0, return_inverse=True)
        start, target, _ = reduced.layout.targets
        pair = np.repeat(group, np.diff(start)) * len(groups) + group[target]
        pairs, self._kind = np.unique(pair, return_inverse=True)
        source, target = groups[pairs // len(groups)], groups[pairs % len(groups)]
        self._shared, self._ahead, self._behind = (
            source & target,
            target & ~source,
            source & ~target,
        )

        box = whole_box(reduced, self._plain)
        # The caps alone hold a budget that the floors use up, so it is left out.
        used_up = budgets.members @ reduced.least_spent >= budgets.amounts - budgets.margins
        self._enforced = ~(used_up | _implied(self._members, budgets.amounts))
        highest = np.where(self._enforced, HUGE, 0)
        point = Point(box.p_high, box.m_low)
        self._root = _Case(
            box,
            point,
            budgets.bound,
            lowest=0 * eta,
            highest=highest,
            eta=eta * self._enforced,
            doubt=0 * box.p_low,
        )

    def branch(self, work: float) -> bool:
        """Branch until the gap closes or so much work is done. Returns whether more could help."""
        budgets, until = self._budgets, self.effort.work + work
        if self._root.passes == 0 and not budgets.closed and self.process(self._root):
            self.add(self._root)
            budgets.prove(self.least)
        while not budgets.closed and self.effort.work <= until:
            if not self.step():
                return False
            budgets.prove(self.least)
        return True

    def tighten(self, case: _Case, passes: int) -> float | None:
        budgets, move = self._budgets, 1.0
        problems = (
            self._extreme(case.highest, case.lowest, np.minimum),
            self._extreme(case.lowest, case.highest, np.maximum),
        )
        for _ in range(2):
            move = max(
                tighten(self.reduced, problems, case.box, self.nodes, passes // 2, self.effort)
            )
            if case.box.empty:
                return None
            least, most = spending_range_and_tighten(self._plain, case.box)
            self.effort.spend(2 * STEP + 2 * self.reduced.pass_work)
            slack = budgets.members @ most < budgets.amounts - budgets.margins
            overspent = budgets.members @ least > budgets.amounts + budgets.margins
            if (overspent & self._enforced).any() or (slack & (case.lowest > 0)).any():
                return None
            case.doubt = np.minimum(most - least, budgets.amounts.max())
            case.highest = np.where(slack, 0, case.highest)
            self._keep_affordable(case.box, least)
        return None if case.box.empty else move

    def _subproblem(self, eta: Floats) -> Subproblem:
        return subproblem_of(self.reduced, self.reduced.z_range, self._budgets.weight(eta))

    def _keep_affordable(self, box: Box, least: Floats) -> None:
        """Raise p to what each node could reach with all the money that the others leave."""
        budgets, plain = self._budgets, self._plain
        left = budgets.amounts + 2 * budgets.margins - budgets.members @ least
        most = least + np.where(self._members & self._enforced[:, None], left[:, None], np.inf).min(
            axis=0
        )
        limited = most < self._most_spent
        z = self.reduced.affordable(plain.high, np.where(limited, most, self._most_spent))
        h = plain.attack + product(plain.sources, box.p_low)
        p = h / (h + np.exp(z)) * (1 - LOOSE)
        np.maximum(box.p_low, np.where(p > TINY, p, 0), out=box.p_low)

    def _extreme(self, own: Floats, others: Floats, pick: np.ufunc) -> Subproblem:
        """Return the problem in which each node's own budgets have one eta and others another."""
        ahead, behind = self._ahead @ others, self._behind @ own
        shared = (1 + self._shared @ eta for eta in (own, others))
        ratio = pick(*((both + ahead) / (both + behind) for both in shared))
        outward = 1 - TIE if pick is np.minimum else 1 + TIE
        plain = self._plain
        targets = plain.targets._replace(rate=plain.targets.rate * (ratio * outward)[self._kind])
        share = outward / (1 + own @ self._members)
        return plain._replace(
            targets=targets, loss=plain.loss * share, total_loss=plain.total_loss * share
        )

    def bound(self, case: _Case, passes: int) -> None:
        """Any multipliers give a bound, so begin with likely ones and step towards better.

        A budget that is left out gets none: the points that the box holds may pass it.
        """
        budgets = self._budgets
        middle = np.sqrt(1 + case.lowest) * np.sqrt(1 + case.highest) - 1
        eta = (
            middle
            if (1 + case.highest < tuning.NEAR_WEIGHTS * (1 + case.lowest)).all()
            else case.eta
        )
        best, slope = None, 0 * eta
        for _ in range(tuning.ETA_TRIES):
            bound, found = self._bound_at(case, eta, passes)
            spent = self.reduced.spent(found.plan)
            excess = budgets.members @ spent - budgets.amounts
            if best is not None and bound.value <= best.value:
                step = eta - case.eta
                rise, fall = slope @ step, excess @ step
                if not fall < 0 < rise:
                    break
                meeting = (bound.value - best.value - fall) / (rise - fall)  # of the two tangents
                eta = case.eta + step * min(max(meeting, 0.1), 0.9)
                continue
            best, case.eta = bound, eta
            case.point = Point(found.p, found.m / (1 + eta @ self._members))
            case.learn(best, self.nodes)
            if case.bound >= budgets.target:
                return
            self._offer(case, found, spent, eta)
            slope = np.where(self._enforced & ((eta > 0) | (excess > 0)), excess, 0)
            if not slope.any() or best.value == -math.inf:
                break
            step = 2 * (budgets.target - best.value) * slope / (slope @ slope)
            overreach = np.max(np.where(step > 0, step / 2, -2 * step) / (1 + eta))
            eta = np.maximum(eta + step / max(1, overreach), 0)
        assert best is not None
        # What the box cannot explain of the gap comes of spending that is still in doubt.
        unexplained = np.clip(budgets.best.cost - best.value - case.slack, 0, budgets.best.cost)
        doubt = (
            case.doubt
            * _openness(case.box)
            * (case.box.p_high * self._plain.total_loss > unexplained)
        )
        blame = best.slack + unexplained * doubt / max(doubt.sum(), TINY)
        case.learn(Bound(best.value, blame), self.nodes)

    def _bound_at(self, case: _Case, eta: Floats, passes: int) -> tuple[Bound, DualPoint]:
        budgets, reduced = self._budgets, self.reduced
        subproblem, offset = self._subproblem(eta), budgets.offset(eta)
        box = case.box._replace(m_low=0 * subproblem.weight, m_high=np.inf * subproblem.weight)
        domain = domain_of(reduced, subproblem, box)
        start = Point(case.point.p, case.point.m * subproblem.weight)
        accuracy = max(budgets.allowed / 50, 0.01 * min(case.slack, budgets.best.cost - case.bound))
        found = self.context.dual_point_near(
            reduced, domain, start, Aim(self.nodes, accuracy, passes)
        )
        bound = best_bound(reduced, domain, found, budgets.target + offset)
        self.effort.spend(self.bounding_work + 2 * STEP)
        return Bound(bound.value - offset, bound.slack), found

    def _offer(self, case: _Case, found: DualPoint, spent: Floats, eta: Floats) -> None:
        """Offer a point's plan, scaled to the budgets, if it looks better than the best."""
        budgets, reduced = self._budgets, self.reduced
        excess = budgets.members @ spent - budgets.amounts
        if spent.sum() + reduced.loss @ found.p + eta @ excess >= budgets.best.cost:
            return
        budgets.offer_spending(reduced, spent, found.plan, found.p, eta, case.lowest > 0)

    def split(self, case: _Case) -> list[_Case]:
        base = 1 + case.lowest @ self._members
        least_weight = np.where(self._members, base, np.inf).min(axis=1)
        extent = case.highest - case.lowest
        width = np.where(extent > 0, extent / (least_weight + extent), 0)
        width *= np.minimum(
            1, tuning.NEAR_WEIGHTS * self._usual / least_weight
        )  # absurd multipliers need no detail
        budget, box, node = width.argmax(), case.box, case.loosest
        loosest = _openness(box)[node] if node >= 0 else 0
        small = self.reduced.size < 30
        # Splitting one node's range does much for a small network, and little for a large one.
        threshold = 0.3 * loosest + 0.6 * loosest**4 if small else 0.1 * loosest
        if width[budget] <= max(threshold, tuning.NARROWEST_ETA):
            return super().split(case)
        weight, low = least_weight[budget], case.lowest[budget]
        ceiling = 16 * max(weight, self._usual)
        cut = low + weight * (math.sqrt(min(weight + extent[budget], ceiling) / weight) - 1)
        cheap, dear = (dataclasses.replace(case, box=box.copy(), passes=0) for _ in range(2))
        cheap.highest, dear.lowest = case.highest.copy(), case.lowest.copy()
        cheap.highest[budget] = dear.lowest[budget] = cut
        if width[budget] < 3 * loosest and small:
            # Multipliers that narrow neither half's box would only double the work.
            before = _openness(box).sum()
            halves = [half for half in (cheap, dear) if self.tighten(half, 24) is not None]
            if sum(_openness(half.box).sum() for half in halves) > 1.6 * before:
                return super().split(case)
        return [cheap, dear]


def _openness(box: Box) -> Floats:
    """Return the relative width of each node's range of odds, from 0 to 1."""
    return 1 - box.p_low / box.p_high * (1 - box.p_high + TOTAL) / (1 - box.p_low + TOTAL)


def _implied(members: Mask, amounts: Floats) -> Mask:
    """Return the budgets that need no multiplier, as they are empty or lie within a tighter one."""
    within = (members.astype(float) @ ~members.T) == 0
    rank = np.argsort(np.argsort(amounts, kind="stable"))
    return ~members.any(axis=1) | (within & (rank < rank[:, None])).any(axis=1)
