"""Small problems in the forms that the building blocks take, with brute force to judge them."""

import numpy as np

import sisframe as sf
from sisframe.bounds.presolve import Presolve
from sisframe.bounds.subproblem import subproblem_of
from tests.oracle import random_model


def exposed_model(seed, **shape):
    """A random model without budgets, in which every node is attacked and has a loss."""
    model = random_model(seed, **shape)
    model.attack, model.loss = model.attack + 1e-3, model.loss + 0.1
    model.budget, model.groups = None, ()
    return model


def subproblem_for(model, **parts):
    """Return the model as the search sees it. Its nodes stand in ``reduced.layout.order``."""
    reduced = Presolve.of(model.problem(**parts).instance).reduced
    return reduced, subproblem_of(reduced, reduced.z_range, np.ones(reduced.size))


def spending_at(model, node, z):
    """W(z) from the model's own formulas."""
    drop = np.maximum(z - np.log(model.recovery[node] / model.baseline[node]), 0)
    s = (drop if model.beta is None else np.expm1(drop / model.beta[node])) / model.kappa[node]
    return model.price[node] * s + model.curvature[node] * s**2


def grid_over(low, high):
    """Points from low to high, closest near low, where most minima lie."""
    return low + np.expm1(np.linspace(0, np.log1p(high - low), 20_001))


def isolated(size):
    return sf.Network.from_adjacency(np.zeros((size, size)))


class Curve(sf.BreachModel):
    def probability(self, s):
        return self.formula(s)


class Cost(sf.CostModel):
    def spending(self, s):
        return self.formula(s)


def opaque(formula):
    """Hide a formula behind a conversion that only real numbers pass."""
    return lambda s: formula(np.ascontiguousarray(s))
