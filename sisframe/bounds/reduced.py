"""The problem as the search sees it: only the nodes that matter, in layout order."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Ints, Mask
from sisframe.bounds import rounding, tuning
from sisframe.bounds.curves import pieces as piece
from sisframe.dynamics.layout import Layout, product, restrict
from sisframe.dynamics.reproduction import reproduction_numbers


class ZRange(NamedTuple):
    """A range of log resistance for each node, and where its top is a real cap."""

    low: Floats
    high: Floats
    capped: Mask


@dataclass(frozen=True, eq=False)
class Reduced:
    """A network with its attack rates, losses and spending curves, and what follows from them."""

    layout: Layout
    attack: Floats
    loss: Floats
    pieces: Floats
    z_range: ZRange

    @property
    def size(self) -> int:
        return len(self.loss)

    @cached_property
    def everyone(self) -> Ints:
        """All positions, unsigned: a compiled loop tests signed indices for being negative."""
        return np.arange(self.size, dtype=np.uint32)

    @cached_property
    def least_spent(self) -> Floats:
        return self.spent(self.z_range.low)

    @cached_property
    def most_pressure(self) -> Floats:
        """The attack pressure on each node with all the others infected."""
        return self.attack + product(self.layout.sources, np.ones(self.size))

    @cached_property
    def convex_in_x(self) -> bool:
        """Whether spending is convex in the resistance itself, as the paper's relaxation needs."""
        return self.pieces.shape[1] == 1 and bool((self.pieces[:, 0, piece.SHAPE] >= 1).all())

    @cached_property
    def linear_in_x(self) -> bool:
        """Whether spending is linear in the resistance, which gives a response in closed form."""
        first = self.pieces[:, 0]
        plain = (first[:, piece.SHAPE] == 1) & (first[:, piece.BEND] == 0)
        return self.pieces.shape[1] == 1 and bool(plain.all())

    @cached_property
    def pass_work(self) -> int:
        """The work of one pass."""
        general = tuning.NODE_WORK_PIECE if self.pieces.shape[1] == 1 else tuning.NODE_WORK_TABLE
        per_node = tuning.NODE_WORK_CLOSED if self.linear_in_x else general
        return per_node * self.size + tuning.EDGE_WORK * len(self.layout.sources.rate) + 20

    @cached_property
    def margin(self) -> float:
        """A bound on the relative rounding error of one node's update."""
        layout = self.layout
        degree = max(
            np.diff(rows.start).max(initial=0) for rows in (layout.sources, layout.targets)
        )
        return rounding.FORMULA + rounding.PER_TERM * float(degree)

    def spent(self, z: Floats) -> Floats:
        """Return W(z) at each node."""
        return piece.curves_at(self.pieces, z)[0]

    def affordable(self, z: Floats, spent: Floats) -> Floats:
        """Return the log resistance that each node reaches by spending so much, given a guess."""
        reached = piece.reached_with(self.pieces, spent, z)
        return np.clip(reached, self.z_range.low, self.z_range.high)


def self_sustaining(layout: Layout, among: Mask, z: Floats) -> Mask:
    """Return the positions, among some whole components, that may stay infected on their own."""
    cyclic = among & (np.diff(layout.first) > 1)[layout.component]
    if cyclic.any():
        part = restrict(layout, cyclic)
        x = np.exp(np.minimum(z[cyclic], rounding.HUGE_Z))
        cyclic[cyclic] = reproduction_numbers(part, x, threshold=1.0)[part.component] > 1
    return cyclic
