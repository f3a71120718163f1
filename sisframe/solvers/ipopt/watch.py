"""Keeps the clock and the best plan, and lets Ctrl-C stop Ipopt between two iterations."""

import numpy as np

from sisframe.arrays import Floats
from sisframe.dynamics.versions import objective_cost
from sisframe.interruption import Interruption
from sisframe.model.instance import Instance
from sisframe.model.interface import starting_plan
from sisframe.settings import Settings, Termination


class Stopped(Exception):
    """Time ran out, or the user interrupted, before Ipopt had a plan. Its arguments are notes."""


class Watch:
    """One solve. Ipopt's iterates are no equilibria, so plans are priced here, as stated.

    Attributes:
        plan: The cheapest feasible plan that was offered.
        reserve: The seconds that a step of building may take, which cannot be cut short.
    """

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self.instance, self.settings = instance, settings
        self.plan = starting_plan(instance, settings)
        self._out_of_time = False
        self.reserve = 0.0
        self._cost = np.inf
        self.interruption = Interruption()
        self._last_iteration: float | None = None

    @property
    def reason(self) -> Termination | None:
        """Why the solve was cut short, if it was."""
        if self.interruption.requested:
            return Termination.INTERRUPTED
        return Termination.TIME_LIMIT if self._out_of_time else None

    def offer(self, plan: Floats) -> None:
        """Keep a plan, brought within the limits, if it is the cheapest so far."""
        if np.isfinite(plan).all():
            plan = self.instance.repair(plan)
            self.keep(plan, objective_cost(self.instance, plan))

    def keep(self, plan: Floats, cost: float) -> None:
        """Keep a feasible plan of known cost, if it is the cheapest so far."""
        if cost <= self._cost:
            self.plan, self._cost = plan, cost
        self.settings.report(self._cost)

    def check(self) -> None:
        """Raise :class:`Stopped` unless another step of building fits."""
        if self.must_stop(self.reserve):
            raise Stopped

    def go_on(self, plan: Floats) -> bool:
        """Tell Ipopt whether to take another iteration. No exception may pass through it."""
        now, settings = self.settings.elapsed, self.settings
        taken = 0.0 if self._last_iteration is None else now - self._last_iteration
        self._last_iteration = now
        if settings.progress is not None or settings.time_limit is not None:
            with self.interruption.callback():
                self.offer(plan)
        return not (self.must_stop(taken / 2) or self.interruption.pending)

    def must_stop(self, needed: float = 0.0) -> bool:
        """Tell whether the user interrupted, or no more than the seconds ``needed`` are left."""
        self._out_of_time |= self.settings.remaining <= needed
        return self.reason is not None
