"""One node's response, against its cost on a dense grid."""

import numpy as np
import pytest

from sisframe.checker.curves import Curves

NODES = 400


@pytest.mark.parametrize("saturates", [True, False])
@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("beta", [0.4, 1, 3, np.inf])
def test_the_response_holds_the_global_minimum_and_little_else(beta, quadratic, saturates):
    random = np.random.default_rng(0)
    x, kappa, price, curvature, h, loss = random.lognormal(0, 1.5, (6, NODES))
    h, loss, curvature = 5 * h, 5 * loss, quadratic * curvature
    price *= (random.random(NODES) < 0.7) | (not quadratic)
    floor = (random.random(NODES) < 0.3) * random.random(NODES) / kappa
    cap = floor + random.uniform(0.1, 12, NODES) / kappa
    curves = Curves(np.log(x), kappa, np.full(NODES, beta), price, curvature, floor, cap)

    def cost(s):
        q = np.exp(-kappa * s) if beta == np.inf else (1 + kappa * s) ** -beta
        return price * s + curvature * s**2 + loss * h / (saturates * h + x / q)

    guess = np.zeros(NODES)
    for _ in range(3):  # as in a series of passes, each starts from the last one's guess
        with np.errstate(all="ignore"):
            least, most = curves.response(h, loss, saturates * h, guess)
    grid = floor + (cap - floor) * np.linspace(0, 1, 2001)[:, None] ** 2
    within = cost(np.linspace(least, most, 101)).min(axis=0)
    assert ((floor <= least) & (least <= most) & (most <= cap)).all()
    assert (within <= cost(grid).min(axis=0) * (1 + 1e-11)).all()
    assert np.mean(most - least < 1e-3 * (cap - floor)) > 0.99
