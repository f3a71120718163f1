"""No bound depends on the heuristics: here they return noise."""

import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds import heuristics
from sisframe.bounds.driver import run_search
from sisframe.bounds.dual.multipliers import Point
from tests.oracle import random_model


class Noisy:
    """The real heuristics, with every answer scaled at random."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)

    def blur(self, values):
        return values * self.random.lognormal(0, self.random.choice([1e-3, 0.1, 3]), len(values))

    def midpoint(self, *arguments):
        return Point(*map(self.blur, heuristics.midpoint(*arguments)))

    def local_search(self, *arguments):
        return Point(*map(self.blur, heuristics.local_search(*arguments)))

    def perron_vector(self, domain, point, *arguments):
        v = heuristics.perron_vector(domain, point, *arguments)
        return self.blur(np.ones(len(point)) if v is None else v)

    def recover_plan(self, *arguments):
        return tuple(map(self.blur, heuristics.recover_plan(*arguments)))

    def plan_of_upper_end(self, *arguments):
        return self.blur(heuristics.plan_of_upper_end(*arguments))


@pytest.mark.parametrize("seed", range(30))
def test_noise_leaves_the_bound_true(seed):
    model = random_model(seed)
    problem = model.problem()
    outcome = run_search(problem.instance, sf.Settings(), Noisy(seed), False, 2e7)
    best = model.cost(problem.solve(tolerance=1e-4).investment.to_numpy())
    assert model.feasible(outcome.plan)
    assert outcome.proof.bound <= best * (1 + 1e-10)
    assert outcome.proof.work > 0  # a contradiction would have dropped the proof
