"""Seeded, invented companies of 15 to 200 systems. Units: a year and $1,000."""

import numpy as np

import sisframe as sf

EDGE, WORKSTATION, APPLICATION, DATA = range(4)
REACHES = {EDGE: [2, 2, 1], WORKSTATION: [1, 1, 2, 3], APPLICATION: [2, 3, 3, 1], DATA: [2, 1]}


def company(seed):
    """Every 45 seeds run through five sizes, three families, and no, one or three budgets."""
    rng = np.random.default_rng([99, seed])
    size, family, budgets = (15, 30, 60, 100, 200)[seed % 5], seed // 5 % 3, seed // 15 % 3
    role = np.r_[0, 1, 2, 3, rng.choice(4, size - 4, p=[0.12, 0.55, 0.23, 0.10])]

    def by_role(typical, spread):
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
        sf.Exponential(np.log(2) / halving),
        sf.GordonLoebII(vulnerability, -np.log(2) / halving / np.log(vulnerability)),
        sf.PowerLaw((2 ** (1 / beta) - 1) / halving, beta),
    )[family]

    def limit(members):
        return float(halving[members].sum() * rng.uniform(0.2, 1.2))

    groups = {
        "workstations": np.flatnonzero(role == WORKSTATION),
        "division": np.arange(0, size, 3),
    }
    scenario = sf.Scenario(
        attack_rate=attack_rate,
        recovery_rate=recovery_rate,
        budget=limit(slice(None)) if budgets else None,
        group_budgets={k: (v.tolist(), limit(v)) for k, v in groups.items() if budgets == 2},
    )
    return sf.Problem(sf.Network.from_adjacency(rates), breach, sf.LinearCost(loss), scenario)
