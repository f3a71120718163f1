"""Tiny problems that between them hold every feature that a solver can meet.

The conformance kit runs them. On each, descent from no spending finds the optimum.
"""

from typing import Any

import numpy as np

from sisframe.arrays import Floats
from sisframe.ensembles.ensemble import Ensemble
from sisframe.model.breach import BreachModel
from sisframe.model.constraint import LinearConstraint
from sisframe.model.control import Control
from sisframe.model.cost import LinearCost, QuadraticCost
from sisframe.model.families import Exponential, GordonLoebI, GordonLoebII, PowerLaw
from sisframe.model.network import Network
from sisframe.model.objectives import Tail
from sisframe.model.scenario import Scenario
from sisframe.problem import Problem
from sisframe.suite.problems import Recipe


class _OwnFamily(BreachModel):
    def probability(self, s: Floats) -> Floats:
        return 0.5 / (1 + 4 * s) + 0.5 * np.exp(-2 * s)


def _plain(**changes: Any) -> Problem:
    network = Network.from_edges([("a", "b", 0.5), ("b", "a", 0.2), ("b", "c", 0.4)])
    scenario = Scenario({"a": 0.1, "c": 0.02}, 0.1)
    return Problem(network, PowerLaw(10), LinearCost([2, 3, 4]), scenario).replace(**changes)


def _lone(attack_rate: float) -> Problem:
    network = Network.from_edges([], nodes=["a"])
    return Problem(network, PowerLaw(10), LinearCost(5), Scenario(attack_rate, 0.1))


def _reservoir() -> Problem:
    ring = Network.from_edges([("a", "b", 0.5), ("b", "a", 0.5)])
    return Problem(ring, PowerLaw(10), LinearCost(1), Scenario(0, 0.1))


def _versions(**changes: Any) -> Ensemble:
    versions = [
        _plain(**changes),
        _plain(attack_rate={"a": 0.02, "c": 0.3}, **changes),
        _plain(cost=LinearCost([6, 3, 1]), **changes),
    ]
    return Ensemble(versions, [0.5, 0.3, 0.2])


def _controls() -> list[Control]:
    return [
        Control("shield", 0.4, breach={"a": 0.3, "b": 0.5}),
        Control("cut", 0.2, rate={("b", "c"): 0}, requires=["shield"]),
        Control("restore", 0.3, recovery_rate={"c": 3}, loss={"a": 1.2}, excludes=["cut"]),
    ]


def _constraints() -> list[LinearConstraint]:
    return [
        LinearConstraint({"b": 1, "c": 1}, lower=1.5),
        LinearConstraint({"a": 2, "b": -1}, upper=0),
    ]


RECIPES = {
    "tiny-plain": Recipe("Three nodes", _plain),
    "tiny-single": Recipe("A single node", lambda: _lone(0.1)),
    "tiny-reservoir": Recipe("An unattacked reservoir", _reservoir),
    "tiny-unattacked": Recipe("No attack, so that the optimum is 0", lambda: _lone(0)),
    "tiny-limits": Recipe(
        "Floors and caps", lambda: _plain(min_investment={"c": 1.5}, max_investment={"a": 0.1})
    ),
    "tiny-budget": Recipe(
        "A budget, and unequal prices",
        lambda: _plain(cost=LinearCost([2, 3, 4], price=[1, 2, 0.5]), budget=0.5),
    ),
    "tiny-zero-budget": Recipe("A budget of 0", lambda: _plain(budget=0)),
    "tiny-group-budget": Recipe(
        "A group's budget", lambda: _plain(group_budgets={"front": (["a", "b"], 0.3)})
    ),
    "tiny-quadratic": Recipe(
        "A quadratic cost", lambda: _plain(cost=QuadraticCost([2, 0, 4], curvature=0.5))
    ),
    "tiny-exponential": Recipe(
        "The exponential family", lambda: _plain(breach=Exponential(5, baseline=0.8))
    ),
    "tiny-gordon-loeb-1": Recipe(
        "Gordon and Loeb's first class", lambda: _plain(breach=GordonLoebI(0.6, 5, 2))
    ),
    "tiny-gordon-loeb-2": Recipe(
        "Gordon and Loeb's second class", lambda: _plain(breach=GordonLoebII(0.5, 8))
    ),
    "tiny-own-family": Recipe("A user's own family", lambda: _plain(breach=_OwnFamily())),
    "tiny-controls": Recipe(
        "Controls alone", lambda: _plain(controls=_controls(), max_investment=0)
    ),
    "tiny-controls-budget": Recipe(
        "Controls, investments and a budget", lambda: _plain(controls=_controls(), budget=0.55)
    ),
    "tiny-constraints": Recipe(
        "Linear constraints that demand some spending", lambda: _plain(constraints=_constraints())
    ),
    "tiny-equality": Recipe(
        "An equality and a budget",
        lambda: _plain(constraints=[LinearConstraint({"a": 1, "c": -2}, 0, 0)], budget=1),
    ),
    "tiny-ensemble": Recipe("The mean of three weighted versions", _versions),
    "tiny-ensemble-budget": Recipe("Three versions and a budget", lambda: _versions(budget=0.5)),
    "tiny-ensemble-controls": Recipe(
        "Three versions and controls alone",
        lambda: _versions(controls=_controls(), max_investment=0),
    ),
    "tiny-worst": Recipe("The worst of three versions", _versions, objective="worst"),
    "tiny-tail": Recipe("The dearer half of three versions", _versions, objective=Tail(0.5)),
}
