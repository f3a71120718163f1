"""The standard error of the mean loss, and the reasons to doubt it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sisframe.arrays import Floats
from sisframe.messages import counted, listed
from sisframe.simulation.runs import Version

_CHANCE, _UNSETTLED = 2, 4
"""In standard errors: how far each start's mean may lie from the middle by chance, and beyond which
the user is told."""

_FEW_INCIDENTS = 10
"""With fewer, the runs cannot be trusted to show what a node adds to the error."""


class Error(NamedTuple):
    """A standard error, and what the user should know about it."""

    size: float
    notes: list[str]


def standard_error(versions: Sequence[Version], labels: Sequence[Any]) -> Error:
    """Return the spread of the runs, widened for rare incidents and for starts that still show."""
    notes = _lasting_reservoirs(versions)
    if any(len(version.runs) < 2 for version in versions):
        return Error(math.inf, [*notes, "One run gives no standard error. Simulate more periods."])
    variance = sum(version.weight**2 * _variance_of_mean(version) for version in versions)
    low, high = sum(version.weight * _means_by_start(version) for version in versions) + np.zeros(2)
    bias = (high - low) / 2
    if bias > _UNSETTLED * math.sqrt(variance):
        notes.append(
            f"The process had not settled: runs that began clean lost {low:,.4g} a period, and "
            f"runs that began infected {high:,.4g}. The long-run loss lies between, and the "
            "standard error allows for that. Simulate more periods, or lengthen the warm-up."
        )
    unsettled = max(max(bias, 0) ** 2 - _CHANCE**2 * variance, 0)
    rare = np.sum([version.weight**2 * _rare_variance(version) for version in versions], axis=0)
    seen = np.sum([version.incidents for version in versions], axis=0)
    rare[seen >= _FEW_INCIDENTS] = 0
    if rare.sum() > variance + unsettled:
        worst = [labels[node] for node in np.argsort(-rare) if rare[node] >= rare.max() / 10]
        notes.append(
            f"Too few incidents were seen at {listed(worst)} to measure their loss. The standard "
            "error allows for what the mean field expects there. Simulate more periods."
        )
    return Error(math.sqrt(max(variance, rare.sum()) + unsettled), notes)


def _variance_of_mean(version: Version) -> float:
    totals = np.array([run.losses.sum() for run in version.runs])
    lengths, count = version.lengths[: len(totals)], len(totals)
    residuals = (totals - lengths * totals.sum() / lengths.sum()) / lengths.sum()
    return float(residuals @ residuals) * count / (count - 1)


def _means_by_start(version: Version) -> Floats:
    halves = (version.runs[0::2], version.runs[1::2])
    return np.array([np.concatenate([run.losses for run in runs]).mean() for runs in halves])


def _rare_variance(version: Version) -> Floats:
    """Return the variance of each node's mean loss, were it alone under the mean field's pressure.

    Such a node forgets its state at the rate delta / (1 - p).
    """
    p, process = version.mean_field * ~version.unexposed, version.process
    memory = 2 * (1 - p) / (process.recovery_rate * version.periods)
    return process.loss**2 * p * (1 - p) * np.minimum(memory, 1 / len(version.runs))


def _lasting_reservoirs(versions: Sequence[Version]) -> list[str]:
    runs = [run for version in versions for run in version.runs]
    began = sum(run.reservoir_at_start for run in runs)
    ended = sum(run.reservoir_at_end for run in runs)
    if not began:
        return []
    return [
        f"A reservoir outlived the warm-up in {began:,} of {counted(len(runs), 'run')}, and the "
        f"whole run in {ended:,}. The figures include its losses while it lasted, and so are not "
        'those of the long run, in which it dies out. For those, use reservoirs="clean".'
    ]
