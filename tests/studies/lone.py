"""A one-node problem with a closed form, and parts that misbehave. Workers import this module."""

import math
import os
import time
from dataclasses import dataclass
from pathlib import Path

import sisframe as sf

LOSS, RECOVERY, KAPPA = 50, 0.5, 4


class Hyperbola(sf.BreachModel):
    def probability(self, s):
        return 1 / (1 + self.kappa * s)


def lone_problem(breach=None):
    network = sf.Network.from_edges([], nodes=["a"])
    breach = breach or sf.PowerLaw(KAPPA)
    return sf.Problem(network, breach, sf.LinearCost(LOSS), sf.Scenario(1.0, RECOVERY))


def least_cost(attack=1.0, budget=math.inf):
    best = (math.sqrt(LOSS * attack * RECOVERY * KAPPA) - attack - RECOVERY) / (RECOVERY * KAPPA)
    s = min(max(best, 0), budget)
    return s + LOSS * attack / (attack + RECOVERY * (1 + KAPPA * s))


@dataclass(frozen=True)
class Idle(sf.Solver):
    """Spends nothing. At the attack rate `at` it raises `fault`, or ends its process."""

    name = "idle"
    at: float | None = None
    fault: type[BaseException] | None = None

    def solve(self, instance, settings):
        if instance.attack_rate[0] == self.at:
            if self.fault is None:
                time.sleep(0.3)  # lets the rows before it arrive
                os._exit(1)
            raise self.fault("on purpose")
        return sf.SolverResult(instance.min_investment)


@dataclass(frozen=True)
class DiesOnce(sf.Solver):
    """Ends the first process that runs it at an attack rate of 2."""

    name = "dies once"
    marker: Path

    def solve(self, instance, settings):
        if instance.attack_rate[0] == 2 and not self.marker.exists():
            self.marker.touch()
            os._exit(1)
        return sf.SolverResult(instance.min_investment)


class Fatal(Hyperbola):
    """Ends the first process that evaluates it, other than its maker's."""

    def __init__(self, marker, **parameters):
        super().__init__(**parameters)
        self._marker, self._maker = marker, os.getpid()

    def probability(self, s):
        if os.getpid() != self._maker and not self._marker.exists():
            self._marker.touch()
            os._exit(1)
        return super().probability(s)
