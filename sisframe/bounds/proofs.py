"""What it takes to derive a lower bound again."""

from dataclasses import dataclass
from typing import TypeAlias

from sisframe.arrays import Floats


@dataclass(frozen=True, eq=False)
class SearchProof:
    """The search is deterministic: from ``start``, within ``work`` units, it reaches ``bound``."""

    bound: float
    tolerance: float
    work: int
    start: Floats | None


@dataclass(frozen=True, eq=False)
class DualProof:
    """The Lagrangian at these multipliers, with tangents at ``infection``, is ``bound``."""

    bound: float
    multipliers: Floats
    infection: Floats
    budget_prices: Floats


Proof: TypeAlias = SearchProof | DualProof
