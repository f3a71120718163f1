"""Tiny problems that between them hold every feature a solver can meet."""

import numpy as np

from sisframe.arrays import Floats
from sisframe.model.breach import BreachModel
from sisframe.model.control import Control
from sisframe.model.cost import LinearCost, QuadraticCost
from sisframe.model.families import Exponential, GordonLoebI, GordonLoebII, PowerLaw
from sisframe.model.network import Network
from sisframe.model.scenario import Scenario
from sisframe.problem import Problem


class _OwnFamily(BreachModel):
    def probability(self, s: Floats) -> Floats:
        return 0.5 / (1 + 4 * s) + 0.5 * np.exp(-2 * s)


def sample_problems() -> dict[str, Problem]:
    """Return the problems by description. On each, descent from no spending finds the optimum."""
    edges = [("a", "b", 0.5), ("b", "a", 0.2), ("b", "c", 0.4)]
    plain = Problem(
        Network.from_edges(edges),
        PowerLaw(10),
        LinearCost([2, 3, 4]),
        Scenario({"a": 0.1, "c": 0.02}, 0.1),
    )
    ring = Network.from_edges([("a", "b", 0.5), ("b", "a", 0.5)])
    lone = Network.from_edges([], nodes=["a"])
    controls = [
        Control("shield", 0.4, breach={"a": 0.3, "b": 0.5}),
        Control("cut", 0.2, rate={("b", "c"): 0}, requires=["shield"]),
        Control("restore", 0.3, recovery_rate={"c": 3}, loss={"a": 1.2}, excludes=["cut"]),
    ]
    return {
        "three nodes": plain,
        "a single node": Problem(lone, PowerLaw(10), LinearCost(5), Scenario(0.1, 0.1)),
        "an unattacked reservoir": Problem(ring, PowerLaw(10), LinearCost(1), Scenario(0, 0.1)),
        "no attack": Problem(lone, PowerLaw(10), LinearCost(5), Scenario(0, 0.1)),
        "floors and caps": plain.replace(min_investment={"c": 1.5}, max_investment={"a": 0.1}),
        "a budget": plain.replace(cost=LinearCost([2, 3, 4], price=[1, 2, 0.5]), budget=0.5),
        "a budget of 0": plain.replace(budget=0),
        "a group's budget": plain.replace(group_budgets={"front": (["a", "b"], 0.3)}),
        "a quadratic cost": plain.replace(cost=QuadraticCost([2, 0, 4], curvature=0.5)),
        "the exponential family": plain.replace(breach=Exponential(5, baseline=0.8)),
        "Gordon and Loeb's first class": plain.replace(breach=GordonLoebI(0.6, 5, 2)),
        "Gordon and Loeb's second class": plain.replace(breach=GordonLoebII(0.5, 8)),
        "a user's family": plain.replace(breach=_OwnFamily()),
        "controls alone": plain.replace(controls=controls, max_investment=0),
        "controls and a budget": plain.replace(controls=controls, budget=0.55),
    }
