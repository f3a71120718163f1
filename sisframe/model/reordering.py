"""The parts of a problem with its nodes in another order."""

import copy
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy import sparse

from sisframe.arrays import Ints
from sisframe.model.network import Network
from sisframe.model.parameters import Parametric

_Model = TypeVar("_Model", bound=Parametric)


def reordered_network(network: Network, order: Ints) -> Network:
    """Return the network whose node i is the given one's node ``order[i]``."""
    matrix = sparse.csr_array(network.infection_matrix[order][:, order])
    matrix.sort_indices()
    origins = {  # they also say how a column of text writes its numbers
        name: replace(origin, lines=None if origin.lines is None else origin.lines[order])
        for name, origin in network._origins.items()
    }
    return Network._from_parts(matrix, network.attributes.iloc[order], origins, network.direction)


def reordered_model(bound: _Model, order: Ints) -> _Model:
    """Return a bound model with its public arrays in that order. Any others stay as they are."""
    model = copy.copy(bound)
    vars(model).pop(model._formula, None)
    for name, value in bound._parameters().items():
        if isinstance(value, Parametric):
            object.__setattr__(model, name, reordered_model(value, order))
        elif isinstance(value, np.ndarray) and value.shape == order.shape:
            object.__setattr__(model, name, value[order])
    return model
