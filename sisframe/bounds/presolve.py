"""Leaves out the nodes that are never infected, or whose infection costs nothing.

Those stay at their floors. Leaving any node out only lowers the cost, so bounds carry over.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Ints, Mask
from sisframe.bounds import rounding
from sisframe.bounds.curves import pieces as piece
from sisframe.bounds.curves.curves import Curves, curves_of, investment_at
from sisframe.bounds.reduced import Reduced, ZRange, self_sustaining
from sisframe.dynamics.layout import downstream_of, lay_out, layout_of, restrict, upstream_of
from sisframe.model.breach import LEAST_PROBABILITY
from sisframe.model.instance import Instance


@dataclass(frozen=True, eq=False)
class Presolve:
    """An instance and its ``reduced`` form. ``apply`` goes there, and ``invert`` comes back."""

    instance: Instance
    curves: Curves
    reduced: Reduced

    @classmethod
    def of(
        cls, instance: Instance, at_stake: Floats | None = None, plan: Floats | None = None
    ) -> "Presolve":
        """Reduce an instance. ``at_stake`` and ``plan`` are as for :func:`curves_of`."""
        at_stake = np.full(instance.size, instance.loss.sum()) if at_stake is None else at_stake
        return cls.under(instance, curves_of(instance, at_stake, plan))

    @classmethod
    def under(cls, instance: Instance, curves: Curves) -> "Presolve":
        """Reduce an instance whose spending is replaced by these curves."""
        whole = layout_of(instance)
        mortal = ~_immune(instance, curves)
        if not mortal.all():  # a floor beyond the range of the arithmetic: take it as immunity
            matrix = sparse.diags_array(mortal.astype(float)) @ instance.infection_matrix
            matrix.eliminate_zeros()
            whole = lay_out(matrix)
        attacked = ((instance.attack_rate > 0) & mortal)[whole.order]
        reservoirs = self_sustaining(
            whole, ~downstream_of(whole, attacked), curves.low[whole.order]
        )
        infected = downstream_of(whole, attacked | reservoirs)
        layout = restrict(whole, infected & upstream_of(whole, instance.loss[whole.order] > 0))
        kept = layout.order
        reduced = Reduced(
            layout=layout,
            attack=instance.attack_rate[kept],
            loss=instance.loss[kept],
            pieces=curves.pieces.take(kept, axis=0),
            z_range=ZRange(curves.low[kept], curves.high[kept], curves.capped[kept]),
        )
        if curves.exact:  # only a table's pieces are needed again, and they are a tenth of memory
            curves = replace(curves, pieces=curves.pieces[:0].copy())
        return cls(instance, curves, reduced)

    @property
    def kept(self) -> Ints:
        """The node of the instance at each position of the reduced problem."""
        return self.reduced.layout.order

    @property
    def immune(self) -> Mask:
        """The nodes of the instance that were left out because no attack on them can succeed."""
        return _immune(self.instance, self.curves)

    @cached_property
    def idle_spending(self) -> Floats:
        """What each node of the instance spends if it was left out, and 0 if it was kept."""
        spent = np.array(self.instance.cost.spending(self.instance.min_investment), dtype=float)
        if not self.curves.exact:
            spent = self.curves.pieces[:, 0, piece.SPENT].copy()  # spending may dip past a floor
        spent[self.kept] = 0
        return spent

    @cached_property
    def offset(self) -> float:
        """What the instance costs beyond the reduced problem."""
        return float(self.idle_spending.sum())

    def apply(self, investment: Floats) -> Floats:
        """Return a plan of the instance as the z of the reduced problem."""
        z = np.log(self.instance.resistance(investment)[self.kept])
        return np.clip(z, self.reduced.z_range.low, self.reduced.z_range.high)

    def invert(self, z: Floats) -> Floats:
        """Return a plan of the reduced problem as one of the instance, within its limits."""
        everywhere = self.curves.low.copy()
        everywhere[self.kept] = z
        return self.instance.repair(investment_at(self.instance, self.curves.low, everywhere))

    def invert_bound(self, bound: float) -> float:
        """Return a bound on the reduced problem as one on the instance."""
        return (bound + self.offset) * (1 - rounding.TOTAL)

    def invert_infection(self, p: Floats) -> Floats:
        """Return a guess at the instance's equilibrium from that of the reduced problem."""
        everywhere = np.ones(self.instance.size)
        everywhere[self.kept] = p
        return everywhere


def _immune(instance: Instance, curves: Curves) -> Mask:
    return curves.low >= np.log(instance.recovery_rate / LEAST_PROBABILITY)
