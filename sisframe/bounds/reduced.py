"""The problem as the sweeps see it: only the nodes that matter, in layout order, with prices."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Ints, Mask
from sisframe.bounds import pieces as piece
from sisframe.bounds.curves import Curves, curves_of, investment_at
from sisframe.dynamics.equilibrium import settle
from sisframe.dynamics.layout import (
    Layout,
    Rows,
    downstream_of,
    lay_out,
    layout_of,
    product,
    restrict,
    upstream_of,
)
from sisframe.dynamics.reproduction import reproduction_numbers
from sisframe.model.breach import LEAST_PROBABILITY
from sisframe.model.instance import Instance


class Region(NamedTuple):
    """A range of log resistance for each node, and where its top is a real cap."""

    low: Floats
    high: Floats
    capped: Mask


class Priced(NamedTuple):
    """Minimise the sum of weight W(z) + loss p over a region, with no budget: the kernels' input.

    Attributes:
        steepest: The most that weight omega can be at an optimum: inf under a real cap.
        gain: 1 / k, if weight W = k x + constant at every node, as in the paper; else empty.
        total_loss: All the loss there is, which bounds each node's C p^2.
        margin: A bound on the relative rounding error of one node's update.
        stationary: Whether the ends must enclose every stationary point, and not only the optima.
    """

    sources: Rows
    targets: Rows
    attack: Floats
    loss: Floats
    pieces: Floats
    weight: Floats
    low: Floats
    high: Floats
    x_low: Floats
    x_high: Floats
    steepest: Floats
    gain: Floats
    total_loss: Floats
    margin: float
    stationary: bool


class Plan(NamedTuple):
    """A plan of the reduced problem, its equilibrium, each node's spending, and the loss."""

    z: Floats
    p: Floats
    spent: Floats
    loss: float


@dataclass(frozen=True, eq=False)
class Reduced:
    """An instance without the nodes that are never infected, or whose infection costs nothing.

    Those stay at their floors. Leaving any node out only lowers the cost, so bounds carry over.
    """

    instance: Instance
    curves: Curves
    layout: Layout
    attack: Floats
    loss: Floats
    pieces: Floats
    region: Region

    @classmethod
    def of(cls, instance: Instance, at_stake: Floats | None = None) -> "Reduced":
        """Reduce an instance. ``at_stake`` bounds each node's spending beyond its floor."""
        at_stake = np.full(instance.size, instance.loss.sum()) if at_stake is None else at_stake
        curves = curves_of(instance, at_stake)
        whole = layout_of(instance)
        mortal = curves.low < np.log(instance.recovery_rate / LEAST_PROBABILITY)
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
        region = Region(curves.low[kept], curves.high[kept], curves.capped[kept])
        pieces = curves.pieces.take(kept, axis=0)
        return cls(
            instance,
            curves,
            layout,
            instance.attack_rate[kept],
            instance.loss[kept],
            pieces,
            region,
        )

    @property
    def size(self) -> int:
        return len(self.loss)

    @cached_property
    def everyone(self) -> Ints:
        """All positions, unsigned: a compiled loop tests signed indices for being negative."""
        return np.arange(self.size, dtype=np.uint32)

    @cached_property
    def idle_spending(self) -> Floats:
        """What each node of the instance spends if it was left out, and 0 if it was kept."""
        spent = np.array(self.instance.cost.spending(self.instance.min_investment), dtype=float)
        if any(item.status == "failed" for item in self.curves.assumptions):
            spent = self.curves.pieces[:, 0, piece.SPENT].copy()  # spending may dip past a floor
        spent[self.layout.order] = 0
        return spent

    @cached_property
    def least_spent(self) -> Floats:
        return self.spent(self.region.low)

    @cached_property
    def most_pressure(self) -> Floats:
        """The attack pressure on each node with all the others infected."""
        return self.attack + product(self.layout.sources, np.ones(self.size))

    @cached_property
    def convex_in_x(self) -> bool:
        """Whether spending is convex in the resistance itself, as the paper's relaxation needs."""
        return self.pieces.shape[1] == 1 and bool((self.pieces[:, 0, piece.SHAPE] >= 1).all())

    @cached_property
    def hyperbolic(self) -> bool:
        """Whether spending is linear in the resistance, which gives a closed response."""
        first = self.pieces[:, 0]
        plain = (first[:, piece.SHAPE] == 1) & (first[:, piece.BEND] == 0)
        return self.pieces.shape[1] == 1 and bool(plain.all())

    @cached_property
    def sweep_work(self) -> int:
        """The work of one sweep, in units of very roughly a nanosecond."""
        per_node = 15 if self.hyperbolic else 130 if self.pieces.shape[1] == 1 else 300
        return per_node * self.size + 3 * len(self.layout.sources.rate) + 20

    @cached_property
    def margin(self) -> float:
        layout = self.layout
        degree = max(
            np.diff(rows.start).max(initial=0) for rows in (layout.sources, layout.targets)
        )
        return 1e-14 + 2.3e-16 * float(degree)

    def priced(self, region: Region, weight: Floats) -> Priced:
        """Return the problem with each node's spending multiplied by its weight, of 1 or more."""
        first = self.pieces[:, 0]
        gain = (
            first[:, piece.X] / (weight * first[:, piece.SLOPE]) if self.hyperbolic else np.empty(0)
        )
        slope = piece.curves_at(self.pieces, region.high)[1]
        with np.errstate(over="ignore"):
            return Priced(
                self.layout.sources,
                self.layout.targets,
                self.attack,
                self.loss,
                self.pieces,
                weight,
                region.low,
                region.high,
                np.exp(region.low),
                np.exp(region.high),
                np.where(region.capped, np.inf, weight * slope * (1 + 1e-9)),
                gain,
                np.full(self.size, self.loss.sum() * (1 + 1e-9)),
                self.margin,
                False,
            )

    def part(self, priced: Priced, keep: Mask) -> tuple["Reduced", Priced]:
        """Return both problems on some nodes only. Those at its edge lack neighbours."""
        layout, kept = restrict(self.layout, keep), np.flatnonzero(keep)
        arrays: dict[str, Any] = {
            name: value[kept]
            for name, value in priced._asdict().items()
            if isinstance(value, np.ndarray) and len(value)
        }
        priced = priced._replace(sources=layout.sources, targets=layout.targets, **arrays)
        region = Region._make(values[kept] for values in self.region)
        parts = (layout, priced.attack, priced.loss, priced.pieces, region)
        return Reduced(self.instance, self.curves, *parts), priced

    def spent(self, z: Floats) -> Floats:
        return piece.curves_at(self.pieces, z)[0]

    def affordable(self, z: Floats, spent: Floats) -> Floats:
        """Return the log resistance that each node reaches by spending so much, given a guess."""
        return np.clip(piece.reached_with(self.pieces, spent, z), self.region.low, self.region.high)

    def price(self, z: Floats, guess: Floats | None = None) -> Plan:
        """Settle a plan at its equilibrium."""
        x = np.exp(np.minimum(z, self.pieces[:, 0, piece.Z] - np.log(LEAST_PROBABILITY)))
        p = settle(self.layout, self.attack, x, guess)
        return Plan(z, p, self.spent(z), float(np.sum(self.loss * p)))

    def log_resistance(self, investment: Floats) -> Floats:
        """Return a plan of the instance as one of the reduced problem."""
        z = np.log(self.instance.resistance(investment)[self.layout.order])
        return np.clip(z, self.region.low, self.region.high)

    def investment(self, z: Floats) -> Floats:
        """Return a plan of the reduced problem as one of the instance, within its limits."""
        everywhere = self.curves.low.copy()
        everywhere[self.layout.order] = z
        return self.instance.repair(investment_at(self.instance, self.curves.low, everywhere))

    def infection(self, p: Floats) -> Floats:
        """Return a guess at the instance's equilibrium from that of the reduced problem."""
        everywhere = np.ones(self.instance.size)
        everywhere[self.layout.order] = p
        return everywhere


def self_sustaining(layout: Layout, among: Mask, z: Floats) -> Mask:
    """Return the positions, among some whole components, that may stay infected on their own."""
    cyclic = among & (np.diff(layout.first) > 1)[layout.component]
    if cyclic.any():
        part = restrict(layout, cyclic)
        radius = reproduction_numbers(part, np.exp(np.minimum(z[cyclic], 600)), threshold=1.0)
        cyclic[cyclic] = radius[part.component] > 1
    return cyclic
