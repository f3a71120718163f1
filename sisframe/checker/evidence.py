"""What a search leaves behind for the checker, and other hints. None of it is trusted.

A tree of cases is listed in preorder: a split, then all of its lower half, then all of its upper.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]


class Split(NamedTuple):
    """Divides a case in two: one node's variable is at most ``at``, or it is at least that."""

    node: int
    at: float


class Dual(NamedTuple):
    """Where to take the Lagrangian: tangents at the infection ``point``, and multipliers.

    ``tau`` is for the constraint in logarithms. ``sigma``, for the paper's form of it, is derived
    from tau if it is not given. With a vector ``v``, that form also counts the curvature of the
    edges, for p up to ``top``.
    """

    point: Floats
    tau: Floats
    sigma: Floats | None = None
    v: Floats | None = None
    top: Floats | None = None


class Relaxation(NamedTuple):
    """The budgets' multipliers, and a tree of splits on p for the subproblem that they give.

    A leaf is None if the search took no Lagrangian there.
    """

    eta: Floats
    cases: tuple[Split | Dual | None, ...]


class Evidence(NamedTuple):
    """A tree of splits on the log resistance z, with a relaxation at each leaf.

    Attributes:
        nodes: The nodes that the search kept. Splits and duals go by position in this array.
        unrecorded: The methods that the search also used, and that leave no evidence.
    """

    nodes: Ints
    cases: tuple[Split | Relaxation, ...]
    unrecorded: tuple[str, ...] = ()


class Hints(NamedTuple):
    """Guesses that are slow to find and quick to test.

    Attributes:
        infection: The plan's equilibrium.
        clearing: Where that is 0, a v > 0 with B v <= x v.
        leader: For each node, one fixed node of its strongly connected component.
    """

    infection: Floats
    clearing: Floats
    leader: Ints


class DamagedEvidenceError(ValueError):
    """The evidence does not describe cases that cover all plans."""


def upper_halves(tree: Sequence[object], size: int) -> dict[int, int]:
    """Return where the upper half of each split is listed. Both halves must be there."""
    upper_half: dict[int, int] = {}
    unfinished: list[int] = []
    for place, item in enumerate(tree):
        if isinstance(item, Split):
            if item.node not in range(size) or not math.isfinite(item.at):
                raise DamagedEvidenceError("a split has no node or no value")
            unfinished.append(place)
        elif unfinished:
            upper_half[unfinished.pop()] = place + 1
        elif place + 1 == len(tree):
            return upper_half
        else:
            raise DamagedEvidenceError("it has more cases than its splits make")
    raise DamagedEvidenceError("a case is missing")
