"""Problems with controls, and their optima by enumeration, which shares no code with the search."""

import itertools
import json
import math

import numpy as np
import pandas as pd

import sisframe as sf

NODE_EFFECTS = ("breach", "attack_rate", "recovery_rate", "loss")


def office(**scenario):
    """Four systems and five controls, with every kind of effect and rule."""
    edges = [("laptops", "vpn", 4), ("vpn", "orders", 3), ("legacy", "orders", 6)]
    network = sf.Network.from_edges([*edges, ("orders", "laptops", 1)]).with_attributes(
        attack_rate=[2, 0.5, 0, 1], loss=[100, 200, 900, 50], team=["IT", "IT", "Sales", "Sales"]
    )
    controls = [
        sf.Control("MFA", 40, breach={"laptops": 0.3, "vpn": 0.2}),
        sf.Control("Segment", 15, rate={("legacy", "orders"): 0}, requires=["MFA"]),
        sf.Control("Backups", 25, recovery_rate={"orders": 2}, loss={"orders": 0.8}),
        sf.Control("Retire", 70, breach={"legacy": 0}, excludes=["Segment"]),
        sf.Control("Cloud", 5, loss={"laptops": 0.5}, attack_rate={"vpn": 3}),
    ]
    scenario = sf.Scenario(recovery_rate=4, **{"max_investment": 0} | scenario)
    return sf.Problem(network, sf.PowerLaw(kappa=0.05), sf.LinearCost(), scenario, controls)


def reference_case(folder):
    """Return one of the controls-* cases, and its reference answers."""
    network = sf.Network.read(folder / "edges.csv", folder / "nodes.csv")
    controls = []
    for name, rows in pd.read_csv(folder / "controls.csv").groupby("control", sort=False):
        effects = {}
        for row in rows.itertuples():
            place = (row.source, row.node) if row.effect == "rate" else row.node
            effects.setdefault(row.effect, {})[place] = row.factor
        controls.append(sf.Control(name, float(rows["cost"].iloc[0]), **effects))
    scenario = sf.Scenario(max_investment=0)
    problem = sf.Problem(network, sf.PowerLaw(kappa=1), sf.LinearCost(), scenario, controls)
    return problem, json.loads((folder / "case.json").read_text())


def random_problem(seed, count, continuous=False):
    """Draw a small problem with any of: zeros, harmful effects, reservoirs, rules and budgets."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 9))
    rates = (rng.random((size, size)) < rng.uniform(0.2, 0.5)) * rng.uniform(0.2, 3, (size, size))
    np.fill_diagonal(rates, 0)
    rates[0, 1] = 1
    attack = rng.uniform(0.02, 1, size) * (rng.random(size) < rng.choice([0.15, 0.5, 1]))
    network = sf.Network.from_adjacency(rates).with_attributes(
        attack_rate=attack,
        recovery_rate=rng.uniform(0.7, 5, size),
        loss=rng.lognormal(3, 1, size) * (rng.random(size) < 0.9),
    )
    edges, names = list(zip(*np.nonzero(rates), strict=True)), [f"c{k}" for k in range(count)]
    zeros, harm = rng.choice([0, 0.3]), rng.choice([0, 0.25])

    def factors(parameter, places):
        chosen = rng.choice(len(places), rng.integers(1, min(len(places), 4) + 1), replace=False)
        values = np.where(rng.random(len(chosen)) < harm, 3, 1) * rng.uniform(0.1, 0.9, len(chosen))
        if parameter == "recovery_rate":
            values = 1 / values
        else:
            values[rng.random(len(chosen)) < zeros] = 0
        return {places[k]: value for k, value in zip(chosen, values, strict=True)}

    controls, ruled = [], rng.choice([0, 0.3])
    for k, name in enumerate(names):
        kinds = rng.choice([*NODE_EFFECTS, "rate"], rng.integers(1, 4), replace=False).tolist()
        effects = {kind: factors(kind, edges if kind == "rate" else range(size)) for kind in kinds}
        rule = {}
        if k and rng.random() < ruled:
            rule[rng.choice(["requires", "excludes"]).item()] = [names[rng.integers(k)]]
        controls.append(sf.Control(name, rng.lognormal(1.2, 1), **effects, **rule))
    whole = sum(control.cost for control in controls)
    limits = {"max_investment": rng.choice([np.inf, 3]) if continuous else 0}
    if continuous and rng.random() < 0.2:
        limits["min_investment"] = 0.02
    if rng.random() < 0.4:
        limits["budget"] = 0.2 + whole * rng.uniform(0.05, 0.5)
    if rng.random() < 0.3:
        limits["group_budgets"] = {"some": (range(size // 2), 0.1 + whole * rng.uniform(0, 0.3))}
    kappa = rng.uniform(0.1, 1.5, size)
    breach = [sf.PowerLaw(kappa), sf.PowerLaw(kappa, 0.6, 0.8), sf.Exponential(kappa / 2)]
    cost = sf.QuadraticCost(curvature=0.1) if rng.random() < 0.2 else sf.LinearCost()
    return sf.Problem(network, breach[rng.integers(3)], cost, sf.Scenario(**limits), controls)


def rewritten(problem, bought):
    """Return the plain problem that a set leaves and the set's cost, or None if infeasible."""
    chosen = [control for control in problem.controls if control.name in bought]
    if any(set(c.requires) - set(bought) or set(c.excludes) & set(bought) for c in chosen):
        return None
    network, scenario = problem.network, problem.scenario
    position = {label: i for i, label in enumerate(network.nodes)}
    rates = network.infection_matrix.toarray().T
    factor = {name: np.ones(len(network)) for name in NODE_EFFECTS}
    charged = np.zeros(len(network))
    for control in chosen:
        changed = set()
        for name in NODE_EFFECTS:
            for label, value in (getattr(control, name) or {}).items():
                factor[name][position[label]] *= value
                changed.add(position[label])
        for (source, target), value in (control.rate or {}).items():
            rates[position[source], position[target]] *= value
            changed.add(position[target])
        charged[list(changed)] += control.cost / len(changed)
    cost, old = sum(control.cost for control in chosen), problem.instance
    floors = old.cost.spending(old.min_investment) + charged
    groups = {}
    for group in scenario.group_budgets:
        members = [position[label] for label in group.nodes]
        if floors[members].sum() > group.limit:
            return None
        groups[group.name] = group.nodes, group.limit - charged[members].sum()
    if scenario.budget is not None and floors.sum() > scenario.budget:
        return None
    changed = sf.Network.from_adjacency(rates * factor["breach"], network.nodes).with_attributes(
        attack_rate=old.attack_rate * factor["attack_rate"] * factor["breach"],
        loss=old.loss * factor["loss"],
    )
    scenario = scenario.replace(
        recovery_rate=old.recovery_rate * factor["recovery_rate"],
        budget=None if scenario.budget is None else scenario.budget - cost,
        group_budgets=groups,
    )
    return sf.Problem(changed, problem.breach, problem.cost, scenario), cost


def loss_by_iteration(problem):
    """Return the expected loss at the floors, by Newton's method on dense arrays."""
    instance = problem.instance
    matrix, p = instance.infection_matrix.toarray(), np.ones(instance.size)
    x = instance.recovery_rate / instance.breach.probability(instance.min_investment)
    for _ in range(100):
        h = instance.attack_rate + matrix @ p
        slope = (x / (h + x) ** 2)[:, None] * matrix
        step = np.linalg.solve(np.eye(len(p)) - slope, h / (h + x) - p)
        p += step
        if np.abs(step).max() < 1e-14:
            break
    return instance.loss @ p


def enumerated(problem):
    """Return the least and the most that the optimum can be, from trying every set."""
    names, least, most = [control.name for control in problem.controls], math.inf, math.inf
    for flags in itertools.product([False, True], repeat=len(names)):
        bought = list(itertools.compress(names, flags))
        if sum(c.cost for c in itertools.compress(problem.controls, flags)) > most:
            continue
        if found := rewritten(problem, bought):
            plain, cost = found
            floor = plain.instance.min_investment
            if (floor == plain.instance.max_investment).all():
                low = high = plain.instance.spending(floor) + loss_by_iteration(plain)
            else:
                certificate = plain.solve().certificate
                low, high = certificate.lower_bound, certificate.upper_bound
            least, most = min(least, cost + low), min(most, cost + high)
    return least, most
