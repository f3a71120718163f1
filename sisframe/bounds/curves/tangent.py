"""A convex cost that is not separable lies above a plane, which is. So the plane's bound holds."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import rounding, tuning
from sisframe.bounds.curves.assumptions import COST_ASSUMPTIONS, Assumption
from sisframe.model.cost import LinearCost
from sisframe.model.instance import Budget, Instance
from sisframe.model.interface import natural_scale


@dataclass(frozen=True, eq=False)
class Tangent:
    """A plane ``offset + price . s`` under an instance's spending, which is closest at a plan."""

    instance: Instance
    plan: Floats
    price: Floats
    offset: float

    @classmethod
    def of(cls, instance: Instance, plan: Floats) -> "Tangent":
        """Use convexity alone, so that the plane holds at a kink too.

        Each entry of a subgradient lies between the secants to the left and to the right. The plane
        takes the left ones, and is lowered by what the right ones could save down to the floors.
        """
        steps = np.outer(tuning.TANGENT_STEPS, plan + natural_scale(instance))
        point = np.maximum(plan, steps.max(axis=0))
        spent = instance.spending(point)
        with np.errstate(all="ignore"):
            left = np.fmax.reduce([_secants(instance, point, -step) for step in steps])
            right = np.fmin.reduce([_secants(instance, point, step) for step in steps])
            doubt = np.abs(right - left) @ (point - instance.min_investment)
            rise = left @ point
        return cls(instance, plan, left, spent - rise - doubt - rounding.TOTAL * (spent + rise))

    @cached_property
    def reduced(self) -> Instance:
        """The instance with this plane for its spending, less the offset."""
        instance = self.instance
        floors = float(self.price @ instance.min_investment)
        budgets = tuple(
            Budget(budget.name, budget.members, max(budget.limit - self.offset, floors))
            for budget in instance.budgets
        )
        cost = LinearCost(instance.loss, self.price)
        return dataclasses.replace(instance, cost=cost, budgets=budgets)

    def apply(self, investment: Floats) -> Floats:
        """Return a plan of the instance as one of the reduced instance."""
        return self.reduced.repair(investment)

    def invert_bound(self, bound: float) -> float:
        """Return a bound on the reduced instance as one on the instance."""
        return bound + self.offset

    def assumptions(self, tempting: Floats | None = None) -> tuple[Assumption, ...]:
        """Check that the plane rises and lies below the spending, also towards a tempting plan."""
        with np.errstate(all="ignore"):
            increasing = (self.price > 0).all() and np.isfinite(self.offset)
            convex = all(map(self._is_below, self._trial_plans(tempting)))
        return tuple(
            Assumption(text, "sampled") if held else Assumption(text, "failed", "around the plan")
            for text, held in zip(COST_ASSUMPTIONS, (increasing, convex), strict=True)
        )

    def _is_below(self, other: Floats) -> bool:
        other = np.clip(other, self.instance.min_investment, self.instance.max_investment)
        plane = self.offset + float(self.price @ other) * (1 - rounding.TOTAL)
        return not self.instance.spending(other) < plane

    def _trial_plans(self, tempting: Floats | None) -> Iterator[Floats]:
        """Move all nodes together, and then few or many of them, one way or at random."""
        plan, size = self.plan, self.instance.size
        scale = plan + natural_scale(self.instance)
        lengths = np.geomspace(*tuning.TRIAL_LENGTHS)
        together = [scale, np.full(size, scale.mean()), plan - self.instance.min_investment]
        for direction in together if tempting is None else [tempting - plan]:
            for length in (1, *lengths):
                yield from (plan + length * direction, plan - length * direction)
        random = np.random.default_rng(0)
        for _ in range(tuning.TRIAL_PLANS if tempting is None else 0):
            moved = random.random(size) <= size ** -random.random()
            step = random.normal(random.choice([-2, 0, 2]), size=size)
            yield plan + moved * step * scale * random.choice(lengths)


def _secants(instance: Instance, point: Floats, step: Floats) -> Floats:
    """Return the secant along each node's step, rounded away from the slope at the point."""
    ends, nodes, spent = point + step, np.arange(len(point)), instance.spending(point)
    moved = np.array([instance.spending(np.where(nodes == k, ends, point)) for k in nodes])
    return (moved - spent + rounding.SPENDING * (np.abs(moved) + abs(spent))) / (ends - point)
