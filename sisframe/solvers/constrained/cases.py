"""The cases of the search: how one is split, and what the proof keeps of them."""

import math
from dataclasses import dataclass, field

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import tuning
from sisframe.bounds.constraints.ranges import Ranges
from sisframe.bounds.curves.assumptions import Assumption
from sisframe.bounds.proofs import CaseProof, SearchProof
from sisframe.checker.evidence import Split
from sisframe.model.feasibility import LinearisedLimits
from sisframe.solvers.constrained.ascent import Cut


@dataclass(eq=False)
class Case:
    """Ranges of investment, and the best bound that is known within them.

    Attributes:
        multipliers: Those of its own best bound, or until then its parent's.
        own, proof: That bound and its proof. ``bound`` may be its parent's instead.
        mixture: The plans between which the subproblem jumps, with their shares.
    """

    ranges: Ranges
    bound: float
    multipliers: Floats
    cuts: list[Cut]
    own: float = -math.inf
    proof: SearchProof | None = None
    assumptions: tuple[Assumption, ...] = ()
    mixture: list[tuple[float, Floats]] = field(default_factory=list)
    split: Split | None = None
    halves: tuple["Case", ...] = ()

    def divide(self, limits: LinearisedLimits, least_jump: float) -> bool:
        """Cut the range of the node whose charged spending jumps most. False if none jumps."""
        if len(self.mixture) < 2:
            nearest = sorted(self.cuts, key=lambda cut: cut.value(self.multipliers))
            self.mixture = [(1 / len(nearest), cut.plan) for cut in nearest]
        shares, plans = map(np.array, zip(*self.mixture, strict=True))
        mean, least, most = shares @ plans, plans.min(axis=0), plans.max(axis=0)
        slope = limits.instance.cost.derivative(mean)
        net = np.abs(slope + self.multipliers @ limits.rows(slope))
        edge = tuning.SPLIT_EDGE * (most - least)
        at = np.clip(mean, least + edge, most - edge)
        inside = (self.ranges.low < at) & (at < self.ranges.high)
        jump = np.nan_to_num(shares @ np.abs(plans - mean) * net * inside)
        if not jump.max() > least_jump:
            return False
        split = Split(node := int(jump.argmax()), float(at[node]))
        sides = (
            [cut for cut in self.cuts if cut.plan[node] <= split.at],
            [cut for cut in self.cuts if cut.plan[node] >= split.at],
        )
        pairs = zip(self.ranges.halves(split), sides, strict=True)
        self.halves = tuple(Case(half, self.bound, self.multipliers, cuts) for half, cuts in pairs)
        self.split, self.cuts, self.mixture = split, [], []
        return True


def listed(root: Case) -> tuple[float, tuple[CaseProof, ...], list[Assumption]]:
    """Return the least bound of any leaf, the cases in preorder, and what their proofs assume.

    A case keeps its proof only if some leaf has no better one.
    """
    order, needed, least = [], set(), math.inf
    waiting = [(root, root)]
    while waiting:
        case, source = waiting.pop()
        order.append(case)
        source = case if case.own > source.own else source
        if case.split is None:
            least = min(least, max(source.own, 0.0))
            needed.add(source)
        else:
            waiting += [(half, source) for half in reversed(case.halves)]
    cases = tuple(
        CaseProof(case.multipliers, case.proof if case in needed else None, case.split)
        for case in order
    )
    return least, cases, [item for case in order if case in needed for item in case.assumptions]
