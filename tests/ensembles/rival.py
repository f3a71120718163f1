"""Random ensembles, and their optima by other means. It shares no code with the product."""

import dataclasses
import json

import numpy as np
import pandas as pd
from scipy.optimize import minimize

import sisframe as sf
from tests.oracle import random_model


def reference_draws(folder):
    """Return the ensemble in tables with a column ``draw``, and its reference answers."""
    edges, nodes = (
        pd.read_csv(folder / name).groupby("draw") for name in ("edges.csv", "nodes.csv")
    )
    networks = (sf.Network.from_pandas(e, n) for (_, e), (_, n) in zip(edges, nodes, strict=True))
    versions = [sf.Problem(n, sf.PowerLaw(), sf.LinearCost(), sf.Scenario()) for n in networks]
    return sf.Ensemble(versions), json.loads((folder / "case.json").read_text())


class Rival:
    """Versions of a random problem. Some have other edges, families, prices and weights."""

    def __init__(self, seed, size=None):
        random = np.random.default_rng([seed, 1])
        size, count = size or int(random.integers(2, 5)), int(random.integers(2, 6))
        base, priced = random_model(seed, size=size, decades=0), random.random() < 0.4
        self.versions = [self._drawn(base, random, priced) for _ in range(count)]
        self.weights = random.dirichlet(np.ones(count)) if seed % 2 else np.full(count, 1 / count)
        self.objective = ("mean", "worst", sf.Tail(random.uniform(0.2, 0.8)))[seed % 3]
        self.ensemble = sf.Ensemble([model.problem() for model in self.versions], self.weights)

    @staticmethod
    def _drawn(base, random, priced):
        def blurred(values):
            return values * random.lognormal(0, 0.7, values.shape)

        names = ("rates", "attack", "recovery", "loss", "kappa")
        model = dataclasses.replace(base, **{name: blurred(getattr(base, name)) for name in names})
        model.rates *= random.random(model.rates.shape) < 0.9
        if random.random() < 0.15:
            model.beta = None if base.beta is not None else np.ones(len(base.loss))
        if priced:  # no dearer at a floor, which must stay affordable
            model.price = np.where(base.floor > 0, base.price, blurred(base.price))
        return model

    def costs(self, s):
        return np.array([model.cost(s) for model in self.versions])

    def value(self, s):
        costs = self.costs(s)
        if self.objective == "worst":
            return costs.max()
        share = 1 if self.objective == "mean" else 1 - self.objective.level
        return min(t + self.weights @ np.maximum(costs - t, 0) / share for t in costs)

    def feasible(self, s):
        return all(model.feasible(s) for model in self.versions)

    def shrunk(self, s):
        for model in self.versions:
            s = model.shrink(s)
        return s

    def least(self, starts, near, evaluations=150):
        """The least objective that the simplex method finds, from random starts and a plan."""
        first, random = self.versions[0], np.random.default_rng(0)
        unit, size = 1 / first.kappa, len(first.loss)
        points = [random.exponential(4, size) * (random.random(size) < 0.7) for _ in range(starts)]
        return min(
            minimize(
                lambda v: self.value(self.shrunk(v * unit)),
                point,
                method="Nelder-Mead",
                options={"maxfev": evaluations},
            ).fun
            for point in (near / unit, *points)
        )
