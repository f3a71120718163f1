"""The entry to the search: the one place where the proof is given its heuristics."""

from sisframe.bounds import heuristics
from sisframe.bounds.driver import Outcome, run_search
from sisframe.model.instance import Instance
from sisframe.settings import Settings


def search(
    instance: Instance, settings: Settings, *, bounded: bool = False, work: float | None = None
) -> Outcome:
    """Search until the gap is within the tolerance, or the effort or the time is used up.

    The effort is bounded unless there is a time limit, and also then if ``bounded``. A limit on
    ``work`` replaces those bounds, to repeat an earlier search.
    """
    return run_search(instance, settings, heuristics, bounded, work)
