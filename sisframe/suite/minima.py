"""Problems with several local minima. Such networks are rare: a random search found these three."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sisframe.model.breach import BreachModel
from sisframe.model.cost import LinearCost
from sisframe.model.families import Exponential, PowerLaw
from sisframe.model.network import Network
from sisframe.model.scenario import Scenario
from sisframe.problem import Problem
from sisframe.suite.streams import Frozen

_TWO_MINIMA_RATES = [
    [0, 0, 0.675136, 0, 0.188899, 1.59397, 0, 0],
    [2.57015, 0, 0.0259634, 0, 1.418, 0.983014, 0.0217099, 0],
    [0.848939, 0.0444458, 0, 0.114565, 0, 0.0496324, 0, 1.51405],
    [0, 0, 2.28141, 0, 2.54495, 0.514161, 0, 1.77737],
    [0, 0, 0.0701157, 2.91354, 0, 0.0586979, 1.49311, 0],
    [0.0489453, 0, 0.152783, 0.0506003, 0.665814, 0, 0.0205144, 0.0293994],
    [0, 0.25228, 0.0797171, 2.89855, 1.27258, 0.250041, 0, 2.41528],
    [0, 0.557438, 0.0902149, 1.02473, 0, 0.132043, 0.665158, 0],
]
_TWO_MINIMA_NODES = {
    "attack_rate": [0.001, 0.001, 0.044178, 0.00629169, 0.001, 0.0400774, 0.001, 0.001],
    "recovery_rate": [
        0.291553,
        0.470049,
        0.14379,
        0.106764,
        0.142958,
        0.137958,
        0.0507247,
        0.397812,
    ],
    "loss": [3.65808, 2.25387, 5.76237, 11.6503, 2.2017, 0.290183, 3.77931, 1.56094],
    "kappa": [26.5087, 10.985, 4.07493, 7.66076, 9.72739, 7.05774, 5.22025, 17.6664],
    "beta": [1, 1, 1, 1, 1, 1, 1, 1],
}
_STEEP_RATES = [
    [0, 0.0901124, 1.32388],
    [0, 0, 0.0579735],
    [0.626722, 0.336729, 0],
]
_STEEP_NODES = {
    "attack_rate": [0.0488483, 0.001, 0.001],
    "recovery_rate": [0.0957885, 0.174453, 0.120024],
    "loss": [0.481492, 0.0238038, 0.0974286],
    "kappa": [7.58044, 25.9797, 26.3746],
    "beta": [2.11197, 2.37575, 2.17642],
}
_MIDDLE_RATES = [
    [0, 0, 1.61691, 0.169614],
    [0, 0, 0.0288439, 0.218344],
    [0.0588732, 2.09277, 0, 0],
    [0, 0.179292, 0.601188, 0],
]
_MIDDLE_NODES = {
    "attack_rate": [0.001, 0.001, 0.001, 0.00700768],
    "recovery_rate": [0.391382, 0.182817, 0.116976, 0.0512729],
    "loss": [1.47754, 0.970503, 4.09803, 1.45917],
    "kappa": [1.26353, 1.09628, 1.72094, 1.15339],
}


def two_minima() -> Problem:
    return _problem(_TWO_MINIMA_RATES, _TWO_MINIMA_NODES, PowerLaw(beta="beta"))


def two_minima_steep() -> Problem:
    return _problem(_STEEP_RATES, _STEEP_NODES, PowerLaw(beta="beta"))


def middle_minimum() -> Problem:
    return _problem(_MIDDLE_RATES, _MIDDLE_NODES, Exponential())


def many_minima(copies: int) -> Problem:
    """Return copies of ``middle_minimum`` with other losses, each weakly linked to the next."""
    rates = np.kron(np.eye(copies), _MIDDLE_RATES)
    first = np.arange(0, 4 * copies - 4, 4)
    rates[first, first + 4] = 0.001
    nodes = {name: np.tile(values, copies) for name, values in _MIDDLE_NODES.items()}
    nodes["loss"] *= Frozen(0).uniform(0.8, 1.2, 4 * copies)
    return _problem(rates, nodes, Exponential())


def _problem(rates: ArrayLike, nodes: Mapping[str, Any], breach: BreachModel) -> Problem:
    adjacency = np.array(rates)
    network = Network.from_adjacency(adjacency, [str(node) for node in range(len(adjacency))])
    return Problem(network.with_attributes(**nodes), breach, LinearCost(), Scenario())
