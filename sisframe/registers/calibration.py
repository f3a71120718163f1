"""Counts and chances of spread to the rates under which the model has just those incidents.

With n incidents a year, each lasting 1 / delta, a system is infected for the share p = n / delta
of the time. An incident at j causes ``chance`` of one at i if B_ij = chance delta_j. Then

    n_i = (1 - p_i) (lambda_i + sum_j chance_ij n_j),

which is solved for the attack rate lambda. A negative lambda is a contradiction.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Ints, Mask

_ROUNDING = 1e-12
"""A count and the spread into its system are the same if they differ by no more than this share."""
_MOST_ROUNDS = 100_000


class Reading(StrEnum):
    """What gives way where the counts and the chances of spread contradict each other."""

    LOWER_SPREAD = "lower-spread"
    RAISE_COUNTS = "raise-counts"
    DIRECT_ATTACKS = "direct-attacks"


class Rates(NamedTuple):
    """The attacks from outside on each system, and the chance that is used for each connection."""

    attack_rate: Floats
    chance: Floats


@dataclass(frozen=True, eq=False)
class Counts:
    """Each system's incidents and recovery rate, a year, and each connection's ends and chance."""

    incidents: Floats
    recovery_rate: Floats
    source: Ints
    target: Ints
    chance: Floats

    @property
    def from_spread(self) -> Floats:
        """The incidents that the others' counts would bring to each system."""
        return self._pressure(self.incidents) * (1 - self.incidents / self.recovery_rate)

    @property
    def contradicted(self) -> Mask:
        """The systems to which spread alone would bring more incidents than they count."""
        return self.from_spread > self.incidents * (1 + _ROUNDING)

    def rates(self, reading: Reading) -> Rates:
        """Calibrate."""
        counts, chance = self.incidents, self.chance
        if reading is Reading.RAISE_COUNTS:
            counts = self._raised()
        attacks = counts / (1 - counts / self.recovery_rate)
        if reading is Reading.DIRECT_ATTACKS:
            return Rates(attacks, chance)
        pressure = self._pressure(counts)
        if reading is Reading.LOWER_SPREAD:
            share = np.divide(attacks, pressure, out=np.ones(len(counts)), where=self.contradicted)
            chance = chance * np.where(counts[self.source] > 0, share[self.target], 1)
        direct = attacks - pressure
        return Rates(np.where(direct > _ROUNDING * attacks, direct, 0), chance)

    def unexplained(self, rates: Rates) -> Mask:
        """Return the systems with incidents that no attack from outside could have started."""
        return (self.incidents > 0) & ~self._exposed(rates)

    def never_hit(self, rates: Rates) -> Mask:
        """Return the systems that count no incidents, and to which none can spread."""
        return ~self._exposed(rates, self.incidents > 0)

    def idle_cycles(self, rates: Rates) -> Mask:
        """Return the connections that run in circles among systems that are never hit."""
        from scipy.sparse.csgraph import connected_components

        _, component = connected_components(self._graph(rates), connection="strong")
        circular = component[self.source] == component[self.target]
        return self.never_hit(rates)[self.source] & circular

    def _pressure(self, counts: Floats) -> Floats:
        arriving = self.chance * counts[self.source]
        return np.bincount(self.target, arriving, len(counts)).astype(np.float64)

    def _raised(self) -> Floats:
        """Return the least counts, none below the register's, that contradict no chance."""
        counts = self.incidents
        for _ in range(_MOST_ROUNDS):
            pressure = self._pressure(counts)
            raised = np.maximum(counts, pressure / (1 + pressure / self.recovery_rate))
            if (raised == counts).all():
                break
            counts = raised
        return counts

    def _graph(self, rates: Rates) -> sparse.csr_array:
        live, size = rates.chance > 0, len(self.incidents)
        ends = self.source[live].astype(np.int32), self.target[live].astype(np.int32)
        return sparse.csr_array((np.ones(live.sum()), ends), shape=(size, size))

    def _exposed(self, rates: Rates, infected: Mask | bool = False) -> Mask:
        from scipy.sparse.csgraph import dijkstra

        starts = (rates.attack_rate > 0) | infected
        if not starts.any():
            return starts
        steps = dijkstra(self._graph(rates), indices=np.flatnonzero(starts), min_only=True)
        return np.asarray(np.isfinite(steps))
