"""Turns a time limit into the work that still fits, at the pace measured on this machine."""

from sisframe.bounds import tuning
from sisframe.settings import Settings


class Deadline:
    """The clock of a search.

    Attributes:
        finishing_work: About the work that remains once the search stops.
        spare_work: More to leave, for a last bound that is worth having but can be done without.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, self._pace = settings, tuning.FASTEST_PACE
        self.finishing_work = self.spare_work = 0

    def calibrate(self, work: int, seconds: float) -> None:
        """Note how long some work took. Short spells are mostly the loading of compiled code."""
        if work > tuning.MEASURABLE_WORK:
            self._pace = min(max(seconds / work, tuning.FASTEST_PACE), tuning.SLOWEST_PACE)

    def reserve(self, pass_work: int) -> None:
        """Set time aside to finish a search whose passes take so much work."""
        self.finishing_work = tuning.FINISHING_PASSES * pass_work
        if self._has_time_for(2 * tuning.BOUNDING_PASSES * pass_work):
            self.spare_work = tuning.BOUNDING_PASSES * pass_work

    @property
    def due(self) -> bool:
        """Whether only the time that was set aside is left."""
        return not self._has_time_for(self.spare_work)

    def _has_time_for(self, work: float) -> bool:
        return self._settings.remaining > self._pace * (work + self.finishing_work)
