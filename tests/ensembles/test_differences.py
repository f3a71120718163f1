"""Versions that differ in ways which are easy to overlook."""

import math

import numpy as np
import pytest

import sisframe as sf
from tests.controlled import office
from tests.studies.lone import KAPPA, LOSS, RECOVERY, lone_problem


class Opaque(sf.BreachModel):
    def probability(self, s):
        return 1 / (1 + 0.05 * math.fabs(s))


class PrivateStep(sf.CostModel):
    def __init__(self, loss, step):
        super().__init__(loss)
        self._step = step

    def spending(self, s):
        return s + 30 * (s > self._step)


class Schedule(sf.CostModel):
    def spending(self, s):
        return s + 30 * self.surcharged(s)


class StepAtLoss(sf.CostModel):
    def spending(self, s):
        return s + 30 * (s > self.loss - LOSS + 3)


class Looped(sf.CostModel):
    def spending(self, s):
        return math.fabs(s)


@pytest.mark.parametrize(
    "costs",
    [
        [PrivateStep(LOSS, 3), PrivateStep(LOSS, 20)],
        [Schedule(LOSS, surcharged=lambda s: s > 3), Schedule(LOSS, surcharged=lambda s: s > 20)],
        [StepAtLoss(LOSS), StepAtLoss(LOSS + 17)],
    ],
)
def test_costs_that_differ_only_in_where_a_step_lies_are_told_apart(costs):
    weights, s = np.array([0.01, 0.99]), np.linspace(0, 10, 100_001)
    loss = weights @ [cost.loss for cost in costs]
    least = (s + 0.3 * (s > 3) + loss / (1 + RECOVERY * (1 + KAPPA * s))).min()
    solution = sf.Ensemble([lone_problem().replace(cost=cost) for cost in costs], weights).solve()
    assert solution.certificate.lower_bound <= least
    assert solution.total_cost == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize("cost", [lambda loss: PrivateStep(loss, 3), Looped])
def test_a_loss_that_the_spending_does_not_read_leaves_it_the_same(cost):
    ensemble = sf.Ensemble([lone_problem().replace(cost=cost(loss)) for loss in (50, 70)])
    assert ensemble._instance("mean").same_spending


def test_one_opaque_version_makes_the_proof_for_controls_conditional():
    solution = sf.Ensemble([office(), office().replace(breach=Opaque())]).solve(tolerance=0.01)
    assert solution.certificate.conditional
    assert solution.certificate.verify()


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_a_reservoir_that_a_control_cuts_off_may_be_clean_in_one_version_alone(order):
    network = sf.Network.from_edges([("a", "b", 1), ("b", "c", 5), ("c", "b", 5)])
    cut = sf.Control("Cut", 10, rate={("a", "b"): 0})
    scenario = sf.Scenario({"a": 1}, 1, max_investment=0)
    infected = sf.Problem(network, sf.PowerLaw(1), sf.LinearCost(100), scenario, [cut])
    versions = [infected.replace(reservoirs="clean"), infected]
    solution = sf.Ensemble([versions[k] for k in order]).solve()
    assert (solution.status, solution.bought) == ("optimal", ("Cut",))
    assert solution.total_cost == pytest.approx(10 + 100 * 0.5 + 200 * 0.8 / 2)
