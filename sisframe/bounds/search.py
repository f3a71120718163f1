"""The entry to the search: the one place where the proof is given its heuristics."""

import math
from collections.abc import Sequence

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import heuristics, tuning
from sisframe.bounds.driver import Outcome, run_search
from sisframe.bounds.heuristics.fractions import relaxed_optimum
from sisframe.bounds.selection.decided import Decide
from sisframe.bounds.selection.single import PlainSearch, outcome_of
from sisframe.bounds.selection.tree import Selection, run_selection
from sisframe.model.instance import Instance
from sisframe.settings import Settings


def search(
    instance: Instance, settings: Settings, *, bounded: bool = False, work: float | None = None
) -> Outcome:
    """Search until the gap is within the tolerance, or the effort or the time is used up.

    The effort is bounded unless there is a time limit, and also then if ``bounded``. A limit on
    ``work`` replaces those bounds, to repeat an earlier search.
    """
    if instance.constraints:
        raise TypeError("Linear constraints need the search in solvers/constrained/.")
    if not instance.controls:
        return run_search(instance, settings, heuristics, bounded, work)
    decide = PlainSearch(instance, heuristics)
    found = select([instance], np.ones(1), decide, settings, bounded=bounded, work=work)
    return outcome_of(found, instance, settings)


def select(
    versions: Sequence[Instance],
    most_weight: Floats,
    decide: Decide,
    settings: Settings,
    *,
    bounded: bool = False,
    work: float | None = None,
) -> Selection:
    """Search for the best set of the controls that some versions share, with the same effort.

    The cost of a set is its own, plus the greatest mean of the versions' costs under weights of at
    most ``most_weight``. ``decide`` finds the plan for one set.
    """
    if work is None:
        work = tuning.WORK if bounded or settings.time_limit is None else math.inf
    return run_selection(versions, most_weight, decide, relaxed_optimum, heuristics, settings, work)
