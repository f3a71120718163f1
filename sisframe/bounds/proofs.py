"""What it takes to derive a lower bound again, and the record of cases kept for the checker."""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from sisframe.arrays import Floats, Mask
from sisframe.checker.evidence import Evidence, Split

_Leaf = TypeVar("_Leaf")


@dataclass(frozen=True, eq=False)
class SearchProof:
    """The search is deterministic: from ``start``, within ``work`` units, it reaches ``bound``.

    The ``evidence`` lets the checker reach it with no search. ``start_bought`` is the start's set
    of controls.
    """

    bound: float
    tolerance: float
    work: int
    start: Floats | None
    evidence: Evidence | None = None
    start_bought: Mask | None = None


@dataclass(frozen=True, eq=False)
class DualProof:
    """The Lagrangian at these multipliers, with tangents at ``infection``, is ``bound``."""

    bound: float
    multipliers: Floats
    infection: Floats
    budget_prices: Floats


class CaseProof(NamedTuple):
    """One case under linear constraints. Its halves follow it, if it has a ``split``.

    ``proof`` bounds the case's subproblem at ``multipliers``. Without one, the case is empty, or
    relies on its halves or on a case that holds it.
    """

    multipliers: Floats
    proof: SearchProof | DualProof | None
    split: Split | None


@dataclass(frozen=True, eq=False)
class ConstrainedProof:
    """These cases, in preorder, cover the feasible plans that spend at most ``ceiling``."""

    bound: float
    ceiling: float
    cases: tuple[CaseProof, ...]


Proof: TypeAlias = SearchProof | DualProof | ConstrainedProof


class Cover(Generic[_Leaf]):
    """The record of one case: what proves its bound, or else the halves that it was split into."""

    def __init__(self, leaf: _Leaf) -> None:
        self.leaf = leaf
        self._halves: tuple[Split, Cover[_Leaf], Cover[_Leaf]] | None = None

    def split(self, node: int, at: float) -> "tuple[Cover[_Leaf], Cover[_Leaf]]":
        """Return the records of the lower and the upper half. Each starts with this one's leaf."""
        self._halves = Split(int(node), float(at)), Cover(self.leaf), Cover(self.leaf)
        return self._halves[1:]

    def listed(self) -> tuple[Split | _Leaf, ...]:
        """Return the splits and the leaves in preorder."""
        items: list[Split | _Leaf] = []
        waiting = [self]
        while waiting:
            case = waiting.pop()
            if case._halves is None:
                items.append(case.leaf)
            else:
                split, below, above = case._halves
                items.append(split)
                waiting += [above, below]
        return tuple(items)
