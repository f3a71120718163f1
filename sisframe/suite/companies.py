"""Invented companies. Units: a year and $1,000."""

from typing import Any

import numpy as np

from sisframe.arrays import Floats
from sisframe.model.control import Control
from sisframe.model.cost import LinearCost
from sisframe.model.families import Exponential, GordonLoebII, PowerLaw
from sisframe.model.network import Network
from sisframe.model.scenario import Scenario
from sisframe.problem import Problem
from sisframe.suite.streams import Stream

EDGE, WORKSTATION, APPLICATION, DATA = range(4)
REACHES = {EDGE: [2, 2, 1], WORKSTATION: [1, 1, 2, 3], APPLICATION: [2, 3, 3, 1], DATA: [2, 1]}


def company(seed: int, stream: Stream = np.random.default_rng) -> Problem:
    """Every 45 seeds run through five sizes, three families, and no, one or three budgets."""
    rng = stream([99, seed])
    size, family, budgets = (15, 30, 60, 100, 200)[seed % 5], seed // 5 % 3, seed // 15 % 3
    role = np.r_[0, 1, 2, 3, rng.choice(4, size - 4, p=[0.12, 0.55, 0.23, 0.10])]

    def by_role(typical: list[float], spread: float) -> Floats:
        return np.array(typical)[role] * rng.lognormal(0, spread, size)

    rates, level = np.zeros((size, size)), 6 * rng.lognormal(0, 0.6)
    for source in range(size):
        for _ in range(1 + rng.poisson(1.8)):
            target = rng.choice(np.flatnonzero(role == rng.choice(REACHES[role[source]])))
            rates[source, target] = level * rng.lognormal(0, 0.7) * (source != target)
    attack_rate, recovery_rate = by_role([4, 1, 0, 0], 0.7), by_role([24, 26, 12, 6], 0.4)
    loss = by_role([15, 3, 40, 300], 0.9) * recovery_rate
    halving = by_role([8, 2, 15, 40], 0.6) * 1.3 * rng.lognormal(0, 0.7)
    vulnerability, beta = rng.uniform(0.3, 0.95, size), rng.choice([0.5, 1, 2])
    breach = (
        Exponential(np.log(2) / halving),
        GordonLoebII(vulnerability, -np.log(2) / halving / np.log(vulnerability)),
        PowerLaw((2 ** (1 / beta) - 1) / halving, beta),
    )[family]

    def limit(members: Any) -> float:
        return float(halving[members].sum() * rng.uniform(0.2, 1.2))

    groups = {
        "workstations": np.flatnonzero(role == WORKSTATION),
        "division": np.arange(0, size, 3),
    }
    scenario = Scenario(
        attack_rate=attack_rate,
        recovery_rate=recovery_rate,
        budget=limit(slice(None)) if budgets else None,
        group_budgets={k: (v.tolist(), limit(v)) for k, v in groups.items() if budgets == 2},
    )
    return Problem(Network.from_adjacency(rates), breach, LinearCost(loss), scenario)


def with_controls(
    systems: int,
    count: int,
    *,
    cuts: bool = False,
    seed: int = 0,
    stream: Stream = np.random.default_rng,
) -> Problem:
    """Return controls alone, each costing 15 to 110% of what it would save by itself.

    Each covers up to a third of the systems or edges. With ``cuts``, those on edges have factor 0.
    """
    rng = stream(seed)
    pairs = {(a, b) for a, b in rng.integers(systems, size=(3 * systems, 2)).tolist() if a != b}
    edges = sorted(pairs)
    rates = np.exp(rng.uniform(0, np.log(15), len(edges)))
    triples = [(*edge, rate) for edge, rate in zip(edges, rates, strict=True)]
    network = Network.from_edges(triples, range(systems)).with_attributes(
        attack_rate=np.where(rng.random(systems) < 0.3, rng.uniform(0.3, 4, systems), 1e-3),
        recovery_rate=rng.uniform(6, 26, systems),
        loss=np.exp(rng.uniform(np.log(20), np.log(5000), systems)),
    )
    controls = []
    for k in range(count):
        effect = rng.choice(["breach", "breach", "attack_rate", "rate"]).item()
        places: Any = edges if effect == "rate" else range(systems)
        covered = rng.choice(len(places), int((len(places) / 3) ** rng.random()), replace=False)
        factor = 0 if cuts and effect == "rate" else rng.uniform(0.1, 0.8)
        controls.append(Control(f"c{k}", 0, **{effect: {places[i]: factor for i in covered}}))
    scenario = Scenario(max_investment=0)
    problem = Problem(network, PowerLaw(0.02), LinearCost(), scenario, controls)
    costs = problem.evaluate().controls["change"].abs() * rng.uniform(0.15, 1.1, count)
    return problem.replace(controls=[c.replace(cost=costs[c.name]) for c in controls])
