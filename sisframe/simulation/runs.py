"""Independent runs of the process, in turn from its least and its most infected start.

Periods of one run are correlated, for however long the process remembers. Runs are not, so their
spread measures the error. And more infection now never means less later, so in expectation the two
starts lie on either side of the long run, and their difference shows a warm-up that was too short.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from sisframe.arrays import Floats, Ints, Mask
from sisframe.interruption import Interruption
from sisframe.model.instance import Instance
from sisframe.settings import clock
from sisframe.simulation.events import Process, State, advance, exposed_nodes, process_of, start

_RUNS, _LEAST_RUNS = 32, 8
"""The runs of a problem, and the fewest of each version of an ensemble."""

_WARM_UP_SHARE, _WARM_UP_RECOVERIES = 0.25, 10
"""A warm-up is this share of a run, or so many of the longest mean time to recover if that is more.
"""

_WARM_UP_EVENTS = 3e7
"""The second of those is cut short where it would take more events than this, in all runs."""

_WORK = 100_000
"""The work between two looks at Ctrl-C, and at whether compiling pays."""

_REPORT_SECONDS = 0.1


@dataclass(frozen=True)
class SimulationProgress:
    """The state of a simulation that is under way, as its ``progress`` function receives it.

    Attributes:
        elapsed: The seconds so far.
        events: The infections and recoveries so far.
        share: The share of the work that is done.
    """

    elapsed: float
    events: int
    share: float


class Run(NamedTuple):
    """What one run recorded: its losses, and whether any reservoir lived at their start and end."""

    losses: Floats
    reservoir_at_start: bool
    reservoir_at_end: bool


@dataclass(eq=False, kw_only=True)
class Version:
    """One process, the runs that it is to make, and what they have recorded. Time is in periods.

    Attributes:
        mean_field: Each node's probability of infection at the equilibrium.
        unexposed: The nodes that the mean field has infected by reservoirs alone.
        lengths: The periods of each run. Those at odd positions have the most infected start.
    """

    process: Process
    weight: float
    mean_field: Floats
    unexposed: Mask
    lengths: Ints
    warm_up: float
    random: np.random.Generator
    time_infected: Floats
    incidents: Ints
    runs: list[Run] = field(default_factory=list)

    @property
    def periods(self) -> int:
        """The periods recorded so far."""
        return sum(len(run.losses) for run in self.runs)


def shared_out(periods: int, weights: Floats) -> Ints:
    """Divide the periods among versions by weight, with two for each if there are enough."""
    least = min(periods // len(weights), 2)
    wanted = np.maximum(periods * weights - least, 0)
    marks = np.cumsum(wanted) * (periods - least * len(weights)) / (wanted.sum() or 1)
    return least + np.diff(np.rint(marks).astype(np.int64), prepend=0)


def prepare(
    instance: Instance,
    plan: Floats,
    mean_field: Floats,
    *,
    weight: float,
    periods: int,
    period: float,
    warm_up: float | None,
    random: np.random.Generator,
) -> Version:
    """Decide the runs of one version."""
    process = process_of(instance, plan, period)
    count = min(max(2 * round(_RUNS * weight / 2), _LEAST_RUNS), periods)
    if warm_up is None:
        slowest = process.recovery_rate[mean_field > 0].min(initial=math.inf)
        events = 2 * count * float(process.recovery_rate @ mean_field)
        affordable = _WARM_UP_EVENTS * weight / events if events else 0.0
        settling = min(_WARM_UP_RECOVERIES / slowest, affordable)
        warm_up = max(_WARM_UP_SHARE * periods / count, settling)
    return Version(
        process=process,
        weight=weight,
        mean_field=mean_field,
        unexposed=(mean_field > 0) & ~exposed_nodes(instance),
        lengths=periods // count + (np.arange(count) < periods % count),
        warm_up=float(warm_up),
        random=random,
        time_infected=np.zeros(instance.size),
        incidents=np.zeros(instance.size, dtype=np.int64),
    )


class Runner:
    """Makes the runs of all versions, reports progress, and stops at Ctrl-C.

    Attributes:
        events: The events so far, those of warm-ups included.
        interrupted: Whether Ctrl-C left some runs unmade.
    """

    def __init__(
        self, versions: Sequence[Version], progress: Callable[[SimulationProgress], Any] | None
    ) -> None:
        self.events, self.interrupted = 0, False
        self._versions, self._progress = versions, progress
        self._interruption = Interruption()
        self._done, self._total = 0.0, sum(float(np.sum(v.lengths + v.warm_up)) for v in versions)
        self._started, self._reported = clock(), -math.inf

    def run(self) -> None:
        """Let the versions take turns, so that Ctrl-C leaves each with about as many runs."""
        turns = zip_longest(*([version] * len(version.lengths) for version in self._versions))
        with self._interruption.deferred(second_raises=True):
            queue = (version for turn in turns for version in turn if version)
            self.interrupted = not all(map(self._run_once, queue))
            if not self.interrupted:
                self._report(1.0)
        if not all(version.runs for version in self._versions):
            raise KeyboardInterrupt  # there is nothing to return

    def _run_once(self, version: Version) -> bool:
        """Record a version's next run, unless it is interrupted."""
        number, unexposed = len(version.runs), version.unexposed
        state = start(version.process, version.mean_field > 0 if number % 2 else unexposed)
        losses = np.zeros(version.lengths[number])
        if not self._cover(version, state, -version.warm_up, 0.0, losses):
            return False
        state.since[:], state.time_infected[:], state.incidents[:] = 0, 0, 0
        lived = bool(state.infected[unexposed].any())
        if not self._cover(version, state, 0.0, float(len(losses)), losses):
            return False
        version.time_infected += state.time_infected + state.infected * (len(losses) - state.since)
        version.incidents += state.incidents
        version.runs.append(Run(losses, lived, bool(state.infected[unexposed].any())))
        return True

    def _cover(
        self, version: Version, state: State, time: float, end: float, losses: Floats
    ) -> bool:
        """Take a state from one time to another, unless that is interrupted."""
        while time < end:
            if clock() - self._reported >= _REPORT_SECONDS:
                self._report(min(self._done / self._total, 1.0))
            if self._interruption.pending:
                return False
            reached, events = advance(
                version.process, state, version.random, time, end, _WORK, losses
            )
            reached = end if state.over else reached
            self.events += events
            self._done += reached - time
            time = reached
        return True

    def _report(self, share: float) -> None:
        self._reported = clock()
        if self._progress is not None:
            with self._interruption.callback():
                elapsed = self._reported - self._started
                self._progress(SimulationProgress(elapsed, self.events, share))
