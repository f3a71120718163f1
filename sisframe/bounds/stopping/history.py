"""The bounds over time, kept for ``details["history"]`` and shown to ``progress``."""

import math

from sisframe.bounds import rounding, tuning
from sisframe.interruption import Interruption
from sisframe.settings import Settings


class History:
    """The best bounds so far, thinned out as a search goes on."""

    def __init__(self, settings: Settings, interruption: Interruption) -> None:
        self.entries: list[dict[str, float]] = []
        self._settings, self._interruption = settings, interruption
        self._shown = -math.inf

    def report(self, cost: float, bound: float, final: bool = False) -> None:
        """Record two bounds, and now and then show them."""
        entries, now = self.entries, self._settings.elapsed
        if entries:
            previous = entries[-1]
            cost, bound = min(cost, previous["upper_bound"]), max(bound, previous["lower_bound"])
        # A bound that a plan refutes is not shown, least of all as a gap of 0.
        bound = min(bound, cost) if 0 <= bound <= cost * (1 + rounding.LOOSE) else 0.0
        crowded = len(entries) > 100 and now < 1.02 * entries[-2]["elapsed"]
        entries[len(entries) - crowded :] = [
            {"elapsed": now, "upper_bound": cost, "lower_bound": bound}
        ]
        if final or now >= self._shown + tuning.REPORT_EVERY:
            self._shown = now
            with self._interruption.callback():
                self._settings.report(cost, bound)
