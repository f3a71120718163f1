"""Budgets that spending jumps across, where no prices close the gap.

The optimum is still a stationary point at its own prices, though not the best plan at them. So a
case here is a range of prices as well as a box, and its ends enclose every stationary point at any
of those prices. A case is empty, too, if it must overspend, or must leave a priced budget slack.

Each node's m is divided by its own weight. That way a price acts only on the losses and on the
edges that leave its group, and not once more at every step of the sweeps.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Mask
from sisframe.bounds.clearing import INFECTED, view_of
from sisframe.bounds.effort import STEP
from sisframe.bounds.ends import TINY, Box, narrow, whole_box
from sisframe.bounds.glance import spending_range
from sisframe.bounds.lagrangian import Bound, best_bound
from sisframe.bounds.limits import Limits
from sisframe.bounds.probe import Multipliers, Point, probe
from sisframe.bounds.reduced import Priced
from sisframe.bounds.tree import Leaf, Tree
from sisframe.dynamics.layout import product

_UNLIMITED = 1e250
"""Stands for an infinite price."""

_NEAR = 2.0
"""Prices whose weights differ by less than this factor are much the same."""

_TRIES = 3


@dataclass(eq=False, kw_only=True)
class _Case(Leaf):
    lowest: Floats
    highest: Floats
    prices: Floats
    doubt: Floats


class PriceCases(Tree[_Case]):
    """Branch and bound over prices and boxes together."""

    def __init__(self, limits: Limits, prices: Floats) -> None:
        reduced = limits.reduced
        super().__init__(reduced, reduced.everyone, limits.effort)
        self._limits, self._usual = limits, 1 + prices.sum()
        self._plain = limits.priced(0 * prices)[0]._replace(stationary=True)
        self._most_spent = reduced.spent(limits.region.high)
        self._members = sparse.csr_array(limits.members).toarray() > 0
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
        highest = np.where(limits.used_up | _implied(self._members, limits.amounts), 0, _UNLIMITED)
        point = Point(box.p_high, box.m_low)
        self._root = _Case(
            box,
            point,
            limits.bound,
            lowest=0 * prices,
            highest=highest,
            prices=prices,
            doubt=0 * box.p_low,
        )

    def run(self) -> None:
        limits = self._limits
        with self.effort.branching():
            if self.tighten(self._root):
                self.add(self._root)
                limits.prove(self.least)
            while not limits.closed and self.step():
                limits.prove(self.least)

    def sweep(self, leaf: _Case, sweeps: int) -> float | None:
        limits, move = self._limits, 1.0
        problems = (
            self._extreme(leaf.highest, leaf.lowest, np.minimum),
            self._extreme(leaf.lowest, leaf.highest, np.maximum),
        )
        for _ in range(2):
            move = max(
                narrow(self.reduced, problems, leaf.box, self.nodes, sweeps // 2, self.effort)
            )
            if leaf.box.empty:
                return None
            least, most = spending_range(self._plain, leaf.box)
            self.effort.spend(2 * STEP + 2 * self.reduced.sweep_work)
            slack = limits.members @ most < limits.amounts - limits.rounding
            overspent = limits.members @ least > limits.amounts + limits.rounding
            if overspent.any() or (slack & (leaf.lowest > 0)).any():
                return None
            leaf.doubt = np.minimum(most - least, limits.amounts.max())
            leaf.highest = np.where(slack, 0, leaf.highest)
            self._keep_affordable(leaf.box, least)
        return None if leaf.box.empty else move

    def _keep_affordable(self, box: Box, least: Floats) -> None:
        """Raise p to what each node could reach with all the money that the others leave."""
        limits, plain = self._limits, self._plain
        left = limits.amounts + 2 * limits.rounding - limits.members @ least
        most = least + np.where(self._members, left[:, None], np.inf).min(axis=0)
        limited = most < self._most_spent
        z = self.reduced.affordable(plain.high, np.where(limited, most, self._most_spent))
        h = plain.attack + product(plain.sources, box.p_low)
        p = h / (h + np.exp(z)) * (1 - 1e-9)
        np.maximum(box.p_low, np.where(p > TINY, p, 0), out=box.p_low)

    def _extreme(self, own: Floats, others: Floats, pick: np.ufunc) -> Priced:
        """Return the problem in which each node's own budgets have one price and others another."""
        ahead, behind = self._ahead @ others, self._behind @ own
        shared = (1 + self._shared @ prices for prices in (own, others))
        ratio = pick(*((both + ahead) / (both + behind) for both in shared))
        rounding = 1 - 1e-13 if pick is np.minimum else 1 + 1e-13
        plain = self._plain
        targets = plain.targets._replace(rate=plain.targets.rate * (ratio * rounding)[self._kind])
        share = rounding / (1 + own @ self._members)
        return plain._replace(
            targets=targets, loss=plain.loss * share, total_loss=plain.total_loss * share
        )

    def examine(self, leaf: _Case, sweeps: int) -> None:
        """Any prices give a bound, so begin with likely ones and step towards better."""
        limits = self._limits
        middle = np.sqrt(1 + leaf.lowest) * np.sqrt(1 + leaf.highest) - 1
        prices = middle if (1 + leaf.highest < _NEAR * (1 + leaf.lowest)).all() else leaf.prices
        best, slope = None, 0 * prices
        for _ in range(_TRIES):
            bound, found = self._bound_at(leaf, prices, sweeps)
            spent = self.reduced.spent(found.plan)
            excess = limits.members @ spent - limits.amounts
            if best is not None and bound.value <= best.value:
                step = prices - leaf.prices
                rise, fall = slope @ step, excess @ step
                if not fall < 0 < rise:
                    break
                meeting = (bound.value - best.value - fall) / (rise - fall)  # of the two tangents
                prices = leaf.prices + step * min(max(meeting, 0.1), 0.9)
                continue
            best, leaf.prices = bound, prices
            leaf.point = Point(found.point.p, found.point.m / (1 + prices @ self._members))
            leaf.learn(best, self.nodes)
            if leaf.bound >= limits.target:
                return
            self._offer(leaf, found, spent, prices)
            slope = np.where((prices > 0) | (excess > 0), excess, 0)
            if not slope.any() or best.value == -math.inf:
                break
            step = 2 * (limits.target - best.value) * slope / (slope @ slope)
            overreach = np.max(np.where(step > 0, step / 2, -2 * step) / (1 + prices))
            prices = np.maximum(prices + step / max(1, overreach), 0)
        assert best is not None
        # What the box cannot explain of the gap comes of spending that is still in doubt.
        unexplained = np.clip(limits.best.cost - best.value - leaf.slack, 0, limits.best.cost)
        doubt = (
            leaf.doubt
            * _openness(leaf.box)
            * (leaf.box.p_high * self._plain.total_loss > unexplained)
        )
        blame = best.slack + unexplained * doubt / max(doubt.sum(), 1e-300)
        leaf.learn(Bound(best.value, blame), self.nodes)

    def _bound_at(self, leaf: _Case, prices: Floats, sweeps: int) -> tuple[Bound, Multipliers]:
        limits, reduced = self._limits, self.reduced
        priced, refund = limits.priced(prices)
        box = leaf.box._replace(m_low=0 * priced.weight, m_high=np.inf * priced.weight)
        view = view_of(reduced, priced, box)
        start = Point(leaf.point.p, leaf.point.m * priced.weight)
        accuracy = max(limits.allowed / 50, 0.01 * min(leaf.slack, limits.best.cost - leaf.bound))
        found = probe(reduced, view, box, start, self.nodes, accuracy, sweeps, self.effort)
        bound = best_bound(reduced, view, box, found, limits.target + refund)
        self.effort.spend(self.examination_work + 2 * STEP)
        return Bound(bound.value - refund, bound.slack), found

    def _offer(self, leaf: _Case, found: Multipliers, spent: Floats, prices: Floats) -> None:
        """Scale a probe's spending to use up the priced budgets and to pass none."""
        limits, reduced = self._limits, self.reduced
        excess = limits.members @ spent - limits.amounts
        if spent.sum() + reduced.loss @ found.point.p + prices @ excess >= limits.best.cost:
            return
        least, most = reduced.least_spent, self._most_spent
        free = (found.point.p > INFECTED) & (spent < most)
        for turn in range(4 if len(prices) > 1 else 1, -1, -1):
            for members, amount, binding in zip(
                self._members, limits.amounts, leaf.lowest > 0, strict=True
            ):
                extra = (spent - least) * (members & free if turn else members)
                over = spent[members].sum() - amount
                if extra.sum() > 0 and (over > 0 or (binding and turn)):
                    spent = np.clip(spent - over / extra.sum() * extra, least, most)
        limits.offer_spending(spent, found.plan, found.point.p, prices)

    def split(self, leaf: _Case) -> list[_Case]:
        base = 1 + leaf.lowest @ self._members
        least_weight = np.where(self._members, base, np.inf).min(axis=1)
        extent = leaf.highest - leaf.lowest
        width = np.where(extent > 0, extent / (least_weight + extent), 0)
        width *= np.minimum(1, _NEAR * self._usual / least_weight)  # absurd prices need no detail
        budget, box, node = width.argmax(), leaf.box, leaf.loosest
        loosest = _openness(box)[node] if node >= 0 else 0
        small = self.reduced.size < 30
        # Splitting one node's range does much for a small network, and little for a large one.
        threshold = 0.3 * loosest + 0.6 * loosest**4 if small else 0.1 * loosest
        if width[budget] <= max(threshold, 1e-10):
            return super().split(leaf)
        weight, low = least_weight[budget], leaf.lowest[budget]
        ceiling = 16 * max(weight, self._usual)
        cut = low + weight * (math.sqrt(min(weight + extent[budget], ceiling) / weight) - 1)
        cheap, dear = (dataclasses.replace(leaf, box=box.copy(), sweeps=0) for _ in range(2))
        cheap.highest, dear.lowest = leaf.highest.copy(), leaf.lowest.copy()
        cheap.highest[budget] = dear.lowest[budget] = cut
        if width[budget] < 3 * loosest and small:
            # Prices that narrow neither half's box would only double the work.
            before = _openness(box).sum()
            halves = [half for half in (cheap, dear) if self.sweep(half, 24) is not None]
            if sum(_openness(half.box).sum() for half in halves) > 1.6 * before:
                return super().split(leaf)
        return [cheap, dear]


def _openness(box: Box) -> Floats:
    """Return the relative width of each node's range of odds, from 0 to 1."""
    return 1 - box.p_low / box.p_high * (1 - box.p_high + 1e-12) / (1 - box.p_low + 1e-12)


def _implied(members: Mask, amounts: Floats) -> Mask:
    """Return the budgets that need no price, as they are empty or lie within a tighter one."""
    within = (members.astype(float) @ ~members.T) == 0
    rank = np.argsort(np.argsort(amounts, kind="stable"))
    return ~members.any(axis=1) | (within & (rank < rank[:, None])).any(axis=1)
