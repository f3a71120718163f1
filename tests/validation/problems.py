"""Seeded problems of 1 to 30 nodes, with parameters over as many as twelve orders of magnitude."""

from dataclasses import dataclass

import numpy as np

import sisframe as sf
from tests.oracle import FAMILIES, Model


def opaque(formula):
    """Hide a formula, as a call into a compiled library would."""
    return lambda t, knot: formula(np.frombuffer(t.tobytes()).reshape(t.shape), knot)


# Each is a function of t = kappa s, with any feature at t = knot. The last axis is the nodes'.
BREACHES = {
    "smooth": lambda t, knot: (np.exp(-t) + knot / (1 + t)) / (1 + knot),
    "plateau": lambda t, knot: 0.02 * knot + (1 - 0.02 * knot) * np.exp(-t),
    "kinked": lambda t, knot: np.maximum(np.exp(-t), np.exp(-knot - (t - knot) / 5)),
    "sigmoid": lambda t, knot: 1 / (1 + (t / knot) ** 2),
    "stepped": lambda t, knot: np.where(t >= knot, 0.3, 1) / (1 + t),
    "notched": lambda t, knot: (1 - 0.9 * (abs(t - knot) < 1e-4)) / (1 + t),
    "coupled": lambda t, knot: 1 / (1 + t + 0.1 * knot * np.roll(t, 1, axis=-1)),
}
COSTS = {
    "smooth": lambda t, knot: t + t**1.5 / knot,
    "kinked": lambda t, knot: np.maximum(t, 4 * t - 3 * knot),
    "discount": lambda t, knot: np.minimum(t, knot + (t - knot) / 10),
    "stepped": lambda t, knot: t + np.where(t > knot, 2, 0),
    "coupled": lambda t, knot: t + 0.1 * t * np.roll(t, 1, axis=-1) / knot,
}
# Nothing could find a notch in an opaque formula, so these meet the stated assumptions.
for shapes in (BREACHES, COSTS):
    shapes |= {f"opaque {name}": opaque(shapes[name]) for name in ("smooth", "kinked")}


class OwnBreach(sf.BreachModel):
    def probability(self, s):
        return self.baseline * BREACHES[self.form](self.kappa * s, self.knot)


class OwnCost(sf.CostModel):
    def spending(self, s):
        return self.price / self.kappa * COSTS[self.form](self.kappa * s, self.knot)


@dataclass
class WideModel(Model):
    knot: np.ndarray | None = None
    own_breach: str | None = None
    own_cost: str | None = None
    decades: int = 0

    def probability(self, s):
        if self.own_breach is None:
            return super().probability(s)
        return self.baseline * BREACHES[self.own_breach](self.kappa * s, self.knot)

    def spending(self, s):
        if self.own_cost is None:
            return super().spending(s)
        return self.price / self.kappa * COSTS[self.own_cost](self.kappa * s, self.knot)

    def problem(self):
        shared = {"kappa": self.kappa, "knot": self.knot}
        return super().problem(
            self.own_breach and OwnBreach(form=self.own_breach, baseline=self.baseline, **shared),
            self.own_cost and OwnCost(self.loss, form=self.own_cost, price=self.price, **shared),
        )


def wide_model(seed):
    """Return a problem. It depends on the seed alone, and not on what the product makes of it."""
    random = np.random.default_rng([seed, 1])
    size = int(np.exp(random.uniform(np.log(1.7), np.log(31))))
    decades = int(random.choice([0, 3, 6, 12], p=[0.35, 0.2, 0.2, 0.25]))

    def spread(low, high, shape=size):
        wider = 10 ** (max(decades - np.log10(high / low), 0) / 2)
        return np.exp(random.uniform(np.log(low / wider), np.log(high * wider), shape))

    def sometimes(chance, share):
        return (random.random() < chance) * (random.random(size) < share)

    def own(shapes, chance):
        return str(random.choice(list(shapes))) if random.random() < chance else None

    present = random.random((size, size)) < min(random.uniform(1, 3.5) / size, 0.8)
    attack = spread(1e-3, 0.1) * ~sometimes(0.5, random.uniform(0.3, 1))
    if size > 1 and random.random() < 0.25:  # a cycle that nothing attacks or infects
        cycle = np.arange(random.integers(2, min(size, 5) + 1))
        present[cycle, len(cycle) :], attack[cycle] = False, 0
        present[cycle, np.roll(cycle, 1)] = True
    family, own_breach, own_cost = random.choice(FAMILIES), own(BREACHES, 0.22), own(COSTS, 0.12)
    kappa = spread(0.5, 5) if family == "exponential" or own_breach else spread(1, 30)
    beta = {"hyperbola": (1, 1), "shallow": (0.3, 1), "steep": (1, 3)}.get(family)
    curvature = sometimes(0.2 * (own_cost is None), 0.8) * spread(0.1, 3)
    flat = sometimes(0.3, 0.5) & (curvature > 0)
    floor = sometimes(0.25, 0.4) * random.random(size) / kappa
    reach = random.exponential(3, size) * ~sometimes(0.2, 0.3) / kappa
    model = WideModel(
        rates=spread(0.02, 3, (size, size)) * present * (1 - np.eye(size)),
        attack=attack,
        recovery=spread(0.05, 0.5),
        loss=spread(0.1, 12) * ~sometimes(0.3, 0.3),
        kappa=kappa,
        beta=beta and random.uniform(*beta, size),
        baseline=np.where(sometimes(0.3, 0.7), random.uniform(0.3, 1, size), 1),
        price=np.where(sometimes(0.3, 1), spread(0.5, 2), 1) * ~flat,
        curvature=curvature,
        floor=floor,
        cap=np.where(sometimes(0.3, 0.5), floor + reach, np.inf),
        knot=random.uniform(0.3, 4, size),
        own_breach=own_breach,
        own_cost=own_cost,
        decades=decades,
    )
    if random.random() < 0.45:
        _add_budgets(model, random)
    return model


def _add_budgets(model, random):
    """Set budgets against what a rough optimum spends. Some coincide, and some are used up."""
    from tests.validation.rivals import best_responses

    size, least = len(model.loss), model.spending(model.floor)
    rough = best_responses(model, model.floor[None], random, rounds=6)[0]
    wanted = np.maximum(model.spending(rough) - least, 0)
    wanted += 0.02 * model.spending(1 / model.kappa).min()

    def limit(members):
        share = random.choice([0, 1e-3, random.uniform(0.1, 1.1)], p=[0.08, 0.07, 0.85])
        return least[members].sum() + float(f"{wanted[members].sum() * share:.2e}")

    kind = 3 if model.own_cost == "coupled" else random.integers(4)
    if kind > 0:
        model.budget = limit(np.arange(size))
    for _ in range(random.integers(1, 4) if kind < 2 else 0):
        members = np.sort(random.choice(size, random.integers(1, size + 1), replace=False))
        coincides = model.budget is not None and random.random() < 0.15
        model.groups += ((members, model.budget if coincides else limit(members)),)
