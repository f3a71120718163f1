"""Controls under a budget, where investing more than a floor can cost less."""

import numpy as np
import pytest

import sisframe as sf


class Discount(sf.CostModel):
    def spending(self, s):
        return np.where(s >= self.volume, 0.1 * s, s)


def discounted(cost_of_control, floor=9):
    network = sf.Network.from_edges([], nodes=["a", "b"])
    cost = Discount({"a": 0, "b": 1000}, volume={"a": 10, "b": 1e9})
    scenario = sf.Scenario(1, 1, min_investment={"a": floor}, budget=10)
    control = sf.Control("Backups", cost_of_control, loss={"b": 0.5})
    return sf.Problem(network, sf.PowerLaw(1), cost, scenario, [control])


def test_a_plan_at_the_very_start_of_a_discount_keeps_its_budget():
    assert not discounted(0.5).evaluate({"a": 10, "b": 9}).broken_limits
    assert discounted(0.5).evaluate({"a": 10, "b": 9.1}).broken_limits


@pytest.mark.parametrize(("cost", "floor"), [(0.5, 9), (3, 10)])
def test_what_a_discount_frees_may_be_invested(cost, floor):
    solution, least = discounted(cost, floor).solve(), 10 + 500 / (2 + 9 - cost)
    assert solution.status == "optimal"
    assert solution.certificate.lower_bound <= least
    assert solution.total_cost == pytest.approx(least, rel=1e-5)


def test_a_set_that_only_a_discount_could_afford_is_not_ruled_out():
    with pytest.raises(sf.InputError, match="Raise min_investment"):
        discounted(3).solve()
