"""The facade for several versions of a problem."""

from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from sisframe.arrays import Floats, read_only
from sisframe.ensembles.common import matched
from sisframe.errors import InputError
from sisframe.messages import counted, shown
from sisframe.model.network import Network
from sisframe.problem import Problem
from sisframe.text import Summarised


class Ensemble(Summarised):
    """Versions of one problem, any of which may be the true one, and all of which share one plan.

    They have the same nodes and limits, and may differ in everything else.

    Args:
        versions: The problems. Their nodes are put in the order of the first.
        weights: How likely each is, in any unit. By default, all equally.
        point_estimate: The problem that one would solve if nothing were uncertain.
        fresh_draws: Takes a count, and returns so many further versions, equally likely and
            drawn independently of these. A solution is then also priced on those.
    """

    def __init__(
        self,
        versions: Iterable[Problem],
        weights: Iterable[float] | None = None,
        *,
        point_estimate: Problem | None = None,
        fresh_draws: Callable[[int], Iterable[Problem]] | None = None,
    ) -> None:
        given = list(versions) if isinstance(versions, Iterable) else []
        if not given:
            raise InputError("An ensemble needs a list of problems: Ensemble([problem, other]).")
        if fresh_draws is not None and not callable(fresh_draws):
            raise InputError(f"fresh_draws must be a function of a count, not {fresh_draws!r}.")
        first = given[0]
        self._versions = tuple(matched(v, first, f"Version {k}") for k, v in enumerate(given))
        self._weights = _weights(weights, len(given))
        self._point_estimate = point_estimate and matched(point_estimate, first, "point_estimate")
        self._fresh_draws = fresh_draws

    @property
    def versions(self) -> tuple[Problem, ...]:
        """The problems."""
        return self._versions

    @property
    def weights(self) -> Floats:
        """The probability of each version."""
        return self._weights

    @property
    def point_estimate(self) -> Problem | None:
        """The problem without its uncertainty, if that is known."""
        return self._point_estimate

    @property
    def network(self) -> Network:
        """The network of the first version, which gives the nodes and their order."""
        return self._versions[0].network

    def __len__(self) -> int:
        return len(self._versions)

    def _summary(self) -> dict[str, str]:
        equal = (self._weights == self._weights[0]).all()
        return {
            "versions": f"{len(self):,}, {'equally likely' if equal else 'weighted'}",
            "nodes": f"{len(self.network):,}",
        }


def _weights(given: Any, count: int) -> Floats:
    if given is None:
        return read_only(np.full(count, 1 / count))
    try:
        if isinstance(given, Mapping | Set | str):
            raise TypeError
        weights = np.array(list(given), dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"weights must be a list of numbers, not {shown(given)}.") from None
    if weights.shape != (count,):
        raise InputError(
            f"There are {counted(weights.size, 'weight')} for {counted(count, 'version')}. Give "
            "one for each."
        )
    for k in np.flatnonzero(~((weights >= 0) & (weights < np.inf))):
        raise InputError(f"The weight of version {k} is {weights[k]:g}. It must be 0 or more.")
    if not weights.any():
        raise InputError("All weights are 0. Make at least one positive.")
    weights /= weights.max()
    return read_only(weights / weights.sum())
