"""The cost of one plan in an ensemble, with each version settled as a problem of its own is."""

import numpy as np

from sisframe.arrays import Floats
from sisframe.dynamics.adjoint import total_cost
from sisframe.model.instance import Instance
from sisframe.model.objectives import objective_value
from sisframe.model.versions import EnsembleInstance


def objective_cost(instance: Instance, investment: Floats) -> float:
    """Return what a solver minimises: an ensemble's objective, or else the total cost."""
    if not isinstance(instance, EnsembleInstance):
        return total_cost(instance, investment)
    costs = np.array([total_cost(version, investment) for version in instance.versions])
    return objective_value(costs, instance.weight_caps)
