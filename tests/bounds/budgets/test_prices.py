import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds.budgets.prices import budget_prices


@pytest.mark.parametrize("shortfall", [0, 1e-9, 1e-7, 1e-5])
def test_a_reservoir_left_a_hair_short_of_cleared_does_not_move_the_price(shortfall):
    # The ring is cleared at 0.4 a node, which leaves 0.3 for c. Its loss is 0.5 / (0.2 + s).
    network = sf.Network.from_edges([("a", "b", 0.5), ("b", "a", 0.5)], nodes=["a", "b", "c"])
    scenario = sf.Scenario({"c": 0.1}, 0.1, budget=1.1)
    instance = sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(5), scenario).instance
    plan = np.array([0.4, 0.4, 0.3]) + shortfall * np.array([-1, -1, 2])
    prices = budget_prices(instance, plan, sf.equilibrium(instance, plan), np.array([0.9]))
    assert prices == pytest.approx([0.5 / 0.5**2 - 1], rel=5e-3)
