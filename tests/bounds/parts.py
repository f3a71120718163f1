"""Small problems in the forms that the building blocks take, with brute force to judge them."""

import numpy as np

import sisframe as sf
from sisframe.bounds import heuristics
from sisframe.bounds.branching.incumbent import Goal
from sisframe.bounds.branching.spatial import SpatialTree
from sisframe.bounds.context import Context
from sisframe.bounds.presolve import Presolve
from sisframe.bounds.stopping.effort import Effort
from sisframe.bounds.stopping.history import History
from sisframe.bounds.subproblem import subproblem_of
from tests.oracle import Model, random_model


def exposed_model(seed, **shape):
    """A random model without budgets, in which every node is attacked and has a loss."""
    model = random_model(seed, **shape)
    model.attack, model.loss = model.attack + 1e-3, model.loss + 0.1
    model.budget, model.groups = None, ()
    return model


def model_of(problem):
    """Return the oracle's copy of a problem with unit prices and no limits."""
    given, zeros = problem.instance, np.zeros(problem.instance.size)
    beta = given.breach.beta + zeros if isinstance(given.breach, sf.PowerLaw) else None
    rates = given.infection_matrix.toarray(), given.attack_rate.copy(), given.recovery_rate
    breach = given.breach.kappa + zeros, beta, zeros + 1
    return Model(*rates, given.loss, *breach, zeros + 1, zeros, zeros, zeros + np.inf)


def subproblem_for(model, **parts):
    """Return the model as the search sees it. Its nodes stand in ``reduced.layout.order``."""
    reduced = Presolve.of(model.problem(**parts).instance).reduced
    return reduced, subproblem_of(reduced, reduced.z_range, np.ones(reduced.size))


def tree_for(model, guesses=heuristics):
    """Return a search of the model that has not yet made a pass."""
    effort = Effort(sf.Settings())
    context = Context(effort, History(sf.Settings(), effort.interruption), guesses)
    return SpatialTree(*subproblem_for(model), context, Goal(1e-6))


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
