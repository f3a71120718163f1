"""The Lagrangian subproblem: no budgets, and a weight on each node's spending."""

from typing import Any, NamedTuple

import numpy as np

from sisframe.arrays import Floats, Floats3D, Mask
from sisframe.bounds import rounding
from sisframe.bounds.curves import pieces as piece
from sisframe.bounds.reduced import Reduced, ZRange
from sisframe.dynamics.layout import Rows, restrict


class Subproblem(NamedTuple):
    """Minimise the sum of weight W(z) + loss p, with z from low to high: the kernels' input.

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
    pieces: Floats3D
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


def subproblem_of(reduced: Reduced, z_range: ZRange, weight: Floats) -> Subproblem:
    """Return the problem with each node's spending multiplied by its weight, of 1 or more."""
    first, gain = reduced.pieces[:, 0], np.empty(0)
    if reduced.linear_in_x:
        gain = first[:, piece.X] / (weight * first[:, piece.SLOPE])
    slope = piece.curves_at(reduced.pieces, z_range.high)[1]
    with np.errstate(over="ignore"):
        return Subproblem(
            sources=reduced.layout.sources,
            targets=reduced.layout.targets,
            attack=reduced.attack,
            loss=reduced.loss,
            pieces=reduced.pieces,
            weight=weight,
            low=z_range.low,
            high=z_range.high,
            x_low=np.exp(z_range.low),
            x_high=np.exp(z_range.high),
            steepest=np.where(z_range.capped, np.inf, weight * slope * (1 + rounding.LOOSE)),
            gain=gain,
            total_loss=np.full(reduced.size, reduced.loss.sum() * (1 + rounding.LOOSE)),
            margin=reduced.margin,
            stationary=False,
        )


def restricted(reduced: Reduced, subproblem: Subproblem, keep: Mask) -> tuple[Reduced, Subproblem]:
    """Return both problems on some nodes only. Those at its edge lack neighbours."""
    layout, kept = restrict(reduced.layout, keep), np.flatnonzero(keep)
    arrays: dict[str, Any] = {
        name: value[kept]
        for name, value in subproblem._asdict().items()
        if isinstance(value, np.ndarray) and len(value)
    }
    part = subproblem._replace(sources=layout.sources, targets=layout.targets, **arrays)
    z_range = ZRange._make(values[kept] for values in reduced.z_range)
    return Reduced(layout, part.attack, part.loss, part.pieces, z_range), part
