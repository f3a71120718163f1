"""A node's best response, against a grid."""

import numpy as np
import pytest

from sisframe.bounds.box.ends import LOWER, UPPER
from sisframe.bounds.box.response import best_response
from sisframe.compiled import compiled
from tests.bounds.parts import exposed_model, grid_over, spending_at, subproblem_for


def _respond(subproblem, i, h, loss, side):
    return best_response(subproblem, len(subproblem.gain) > 0, i, h, loss, side, 1.0)


@pytest.fixture(scope="module")
def respond():
    return compiled(_respond)


@pytest.mark.parametrize("seed", range(24))
def test_no_point_of_a_grid_is_cheaper(respond, seed):
    model, random = exposed_model(seed), np.random.default_rng(seed)
    reduced, subproblem = subproblem_for(model)
    for i, node in enumerate(reduced.layout.order):
        z = grid_over(subproblem.low[i], min(subproblem.high[i], 200))
        for h, loss in 10 ** random.uniform([-3, -2], [2, 3], (6, 2)):
            least = (spending_at(model, node, z) + loss * h / (h + np.exp(z))).min()
            p, m = respond(subproblem, i, h, loss, UPPER)
            chosen = np.clip(np.log(h * (1 - p) / p), subproblem.low[i], subproblem.high[i])
            assert spending_at(model, node, chosen) + loss * p <= least * (1 + 1e-9)
            assert m == pytest.approx(loss * p * (1 - p) / h, rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_infection_rises_with_pressure_and_falls_with_loss(respond, seed):
    _, subproblem = subproblem_for(exposed_model(seed))
    levels = np.geomspace(1e-3, 1e3, 25)
    p, m = np.transpose([[respond(subproblem, 0, h, c, UPPER) for h in levels] for c in levels])
    for rising in (np.log(p), -np.log(m)):  # a row a pressure, a column a loss
        assert np.diff(rising, axis=0).min() > -1e-9
        assert np.diff(rising, axis=1).max() < 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_rounding_puts_the_upper_end_above_the_lower(respond, seed):
    _, subproblem = subproblem_for(exposed_model(seed))
    for h, loss in 10 ** np.random.default_rng(seed).uniform(-4, 4, (200, 2)):
        upper, lower = (respond(subproblem, 0, h, loss, side) for side in (UPPER, LOWER))
        assert upper[0] >= lower[0]
        assert upper[1] <= lower[1]
