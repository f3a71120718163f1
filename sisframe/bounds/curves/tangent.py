"""A cost that is not separable lies above its tangent, which is. So the tangent's bound holds."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.curves.assumptions import COST_ASSUMPTIONS, Assumption
from sisframe.bounds.rounding import DIFFERENCES
from sisframe.model.cost import LinearCost
from sisframe.model.instance import Budget, Instance
from sisframe.model.interface import natural_scale

_CHORDS = 150


@dataclass(frozen=True, eq=False)
class Tangent:
    """The plane ``offset + price . s`` that touches an instance's spending at a plan."""

    instance: Instance
    plan: Floats
    price: Floats
    offset: float

    @classmethod
    def of(cls, instance: Instance, plan: Floats) -> "Tangent":
        price, spent = instance.cost.derivative(plan), instance.spending(plan)
        error = DIFFERENCES * abs(spent)
        return cls(instance, plan, price, spent - float(price @ plan) - error)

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
        return bound * (1 - DIFFERENCES) + self.offset

    def assumptions(self, tempting: Floats | None = None) -> tuple[Assumption, ...]:
        """Check that the plane rises and lies below the spending, also towards a tempting plan."""
        with np.errstate(all="ignore"):
            increasing = (self.price > 0).all() and np.isfinite(self.price).all()
            convex = all(map(self._is_below, self._trial_plans(tempting)))
        return tuple(
            Assumption(text, "sampled") if held else Assumption(text, "failed", "around the plan")
            for text, held in zip(COST_ASSUMPTIONS, (increasing, convex), strict=True)
        )

    def _is_below(self, other: Floats) -> bool:
        other = np.clip(other, self.instance.min_investment, self.instance.max_investment)
        return self.instance.spending(other) >= self.offset + float(self.price @ other) * (
            1 - DIFFERENCES
        )

    def _trial_plans(self, tempting: Floats | None) -> Iterator[Floats]:
        """Move all nodes together, and then few or many of them, one way or at random."""
        plan, size = self.plan, self.instance.size
        scale = plan + natural_scale(self.instance)
        together = [scale, np.full(size, scale.mean()), plan - self.instance.min_investment]
        for direction in together if tempting is None else [tempting - plan]:
            for length in (1, *np.geomspace(1e-3, 300, 12)):
                yield from (plan + length * direction, plan - length * direction)
        random = np.random.default_rng(0)
        for _ in range(_CHORDS if tempting is None else 0):
            moved = random.random(size) <= size ** -random.random()
            step = random.normal(random.choice([-2, 0, 2]), size=size)
            yield plan + moved * step * scale * 10 ** random.uniform(-2, 2.5)
