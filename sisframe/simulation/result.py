"""What a simulation found, by label."""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
import pandas as pd

from sisframe.arrays import Floats, read_only
from sisframe.errors import InputError
from sisframe.messages import counted, shown
from sisframe.simulation.estimates import standard_error
from sisframe.simulation.runs import Runner, SimulationProgress, prepare, shared_out
from sisframe.solution import Evaluation
from sisframe.text import Summarised

_MOST_PERIODS = 10**8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(Summarised):
    """A plan under the random process. All costs and counts are per period.

    Attributes:
        losses: The loss in each period, run after run. Neighbours in a run are correlated.
        weights: Each period's share of the estimates. They are equal but for an ensemble, where
            those of a version add up to its weight.
        standard_error: The standard error of ``expected_loss``.
        mean_field_loss: What ``evaluate`` expects, which the true expected loss never exceeds.
        spending: What the plan costs, its controls included.
        period: The length of a period, in the problem's unit of time.
        runs: The number of independent runs among which the periods were split.
        warm_up: The periods that each run spent unrecorded, or the least among the versions.
        events: The infections and recoveries that were simulated, those of warm-ups included.
        seed: The seed that gives this result again.
        interrupted: Whether Ctrl-C left fewer periods than were asked for.
        notes: What the user should know about this simulation.
    """

    losses: Floats
    weights: Floats
    standard_error: float
    mean_field_loss: float
    spending: float
    period: float
    runs: int
    warm_up: float
    events: int
    seed: int
    interrupted: bool
    notes: tuple[str, ...]
    _nodes: pd.DataFrame

    @property
    def periods(self) -> int:
        """The number of periods that were recorded."""
        return len(self.losses)

    @property
    def expected_loss(self) -> float:
        """The mean loss in a period."""
        return float(self.weights @ self.losses)

    @property
    def total_cost(self) -> float:
        """Spending plus expected loss."""
        return self.spending + self.expected_loss

    @property
    def infection(self) -> pd.Series:
        """The share of the time that each node was infected."""
        return self._nodes["infection"].copy()

    @property
    def incidents(self) -> pd.Series:
        """The mean number of times that each node was infected in a period."""
        return self._nodes["incidents"].copy()

    def to_frame(self) -> pd.DataFrame:
        """Return each node's ``incidents``, ``infection`` and ``loss``, and the mean field's."""
        return self._nodes.copy()

    @overload
    def quantile(self, level: float) -> float: ...
    @overload
    def quantile(self, level: Sequence[float] | Floats) -> pd.Series: ...
    def quantile(self, level: Any) -> Any:
        """Return the loss that a share ``level`` of the periods stay within, or one for each."""
        levels = _numbers(level, "level is a share from 0 to 1, such as 0.95", 0, 1)
        found = np.quantile(self.losses, levels, weights=self.weights, method="inverted_cdf")
        return (
            pd.Series(found, pd.Index(levels, name="level"), name="loss")
            if levels.ndim
            else float(found)
        )

    @overload
    def exceedance(self, loss: float) -> float: ...
    @overload
    def exceedance(self, loss: Sequence[float] | Floats | None = None) -> pd.Series: ...
    def exceedance(self, loss: Any = None) -> Any:
        """Return the chance that a period loses more than an amount, or than each of several.

        By default the amounts are all the losses that were seen: the loss exceedance curve.
        """
        seen, which = np.unique(self.losses, return_inverse=True)
        above = np.append(np.cumsum(np.bincount(which, self.weights)[::-1])[::-1], 0)
        amounts = seen if loss is None else _numbers(loss, "loss is an amount of money")
        found = (above / above[0])[np.searchsorted(seen, amounts, side="right")]
        return (
            pd.Series(found, pd.Index(amounts, name="loss"), name="chance")
            if amounts.ndim
            else float(found)
        )

    def _summary(self) -> dict[str, str]:
        rows = {
            "expected loss": f"{self.expected_loss:.6g}, standard error {self.standard_error:.2g}",
            "mean field": f"{self.mean_field_loss:.6g}",
            "median period": f"{self.quantile(0.5):.4g}",
            "1 period in 20": f"above {self.quantile(0.95):.4g}",
            "periods": f"{self.periods:,} in {counted(self.runs, 'run')}, each after a warm-up of "
            f"{self.warm_up:.3g}",
        }
        return rows | ({"notes": " ".join(self.notes)} if self.notes else {})


def simulate(
    plans: Sequence[Evaluation],
    weights: Sequence[float] | Floats,
    periods: int,
    seed: int,
    period: float,
    warm_up: float | None,
    progress: Callable[[SimulationProgress], Any] | None,
) -> Simulation:
    """Simulate a plan, which comes evaluated in each version of a problem."""
    plans = [plan for plan, weight in zip(plans, weights, strict=True) if weight > 0]
    shares = np.array([weight for weight in weights if weight > 0])
    _check(len(plans), periods, seed, period, warm_up, progress)
    streams = np.random.default_rng(seed).spawn(len(plans))
    versions = [
        prepare(
            plan._instance,
            plan._plan,
            plan._infection,
            weight=float(share),
            periods=int(count),
            period=float(period),
            warm_up=warm_up,
            random=random,
        )
        for plan, share, count, random in zip(
            plans, shares, shared_out(periods, shares), streams, strict=True
        )
    ]
    runner = Runner(versions, progress)
    runner.run()

    network = plans[0].problem.network
    columns = ["incidents", "infection", "loss", "mean_field_infection", "mean_field_loss"]
    table = np.zeros((len(columns), len(network)))
    for v in versions:
        infection, loss = v.time_infected / v.periods, v.process.loss
        found = v.incidents / v.periods, infection, loss * infection
        table += v.weight * np.array([*found, v.mean_field, loss * v.mean_field])
    counts = [version.periods for version in versions]
    error = standard_error(versions, network.nodes)
    stopped = f"Stopped by Ctrl-C after {sum(counts):,} of {counted(periods, 'period')}."
    return Simulation(
        losses=read_only(np.concatenate([run.losses for v in versions for run in v.runs])),
        weights=read_only(np.repeat(shares / counts, counts)),
        standard_error=error.size,
        mean_field_loss=period * float(shares @ [plan.expected_loss for plan in plans]),
        spending=period * float(shares @ [plan.spending for plan in plans]),
        period=float(period),
        runs=sum(len(version.runs) for version in versions),
        warm_up=min(version.warm_up for version in versions),
        events=runner.events,
        seed=int(seed),
        interrupted=runner.interrupted,
        notes=(*([stopped] if runner.interrupted else []), *error.notes),
        _nodes=pd.DataFrame(table.T, network.index, columns),
    )


def _check(
    versions: int, periods: Any, seed: Any, period: Any, warm_up: Any, progress: Any
) -> None:
    def number(value: Any, kind: type = numbers.Real) -> bool:
        return isinstance(value, kind) and not isinstance(value, bool)

    if not (number(periods, numbers.Integral) and versions <= periods <= _MOST_PERIODS):
        least = "1" if versions == 1 else f"{versions:,}, which is one for each version,"
        raise InputError(
            f"periods must be a whole number from {least} to {_MOST_PERIODS:,}, not "
            f"{shown(periods)}."
        )
    if not (number(seed, numbers.Integral) and seed >= 0):
        raise InputError(f"seed must be a whole number of at least 0, not {shown(seed)}.")
    if not (number(period) and 0 < period < math.inf):
        raise InputError(f"period must be a length of time above 0, not {shown(period)}.")
    if warm_up is not None and not (number(warm_up) and 0 <= warm_up < math.inf):
        raise InputError(f"warm_up must be 0 or more periods, or None, not {shown(warm_up)}.")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of one argument, not {shown(progress)}.")


def _numbers(given: Any, meaning: str, least: float = -math.inf, most: float = math.inf) -> Floats:
    try:
        values = np.array(given, dtype=np.float64)
        if values.ndim <= 1 and ((least <= values) & (values <= most)).all():
            return values
    except (TypeError, ValueError):
        pass
    raise InputError(f"{meaning}, or a list of them, not {shown(given)}.")
