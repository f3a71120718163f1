"""What the search needs to know of one set of controls."""

from collections.abc import Callable
from typing import Any, NamedTuple

from sisframe.arrays import Floats, Mask
from sisframe.bounds.curves.assumptions import Assumption
from sisframe.settings import Settings


class Multipliers(NamedTuple):
    """A Lagrangian that frees the versions from the budgets and from each other.

    Whatever is bought, no plan costs less than the sum over versions of ``weights[v]`` times the
    least ``prices[v] . spending + loss``, less ``eta`` times what the set leaves of the budgets.
    """

    weights: Floats
    prices: Floats
    eta: Floats


class Decided(NamedTuple):
    """The best plan for one set, and a bound on all its plans. Both leave out the set's own cost.

    Attributes:
        final: Whether more work would not raise the bound.
        multipliers: Those of the plan, where investments are free to move.
        payload: Anything that the caller wants back with the best set.
    """

    plan: Floats
    cost: float
    bound: float
    work: float
    final: bool = True
    assumptions: tuple[Assumption, ...] = ()
    multipliers: Multipliers | None = None
    payload: Any = None


Decide = Callable[[Mask, float, float, Settings], Decided]
"""Takes a set, a tolerance, a limit on work and settings. A tolerance of 1 asks only for a plan."""
