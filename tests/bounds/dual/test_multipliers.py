"""The Lagrangian takes on trust that z minimises W - tau z, so that must hold at any point."""

import numpy as np
import pytest

from sisframe.bounds.box.domain import domain_of
from sisframe.bounds.box.ends import Box
from sisframe.bounds.dual.multipliers import Point, dual_point
from tests.bounds.parts import exposed_model, grid_over, spending_at, subproblem_for


@pytest.mark.parametrize("seed", range(24))
def test_z_minimises_spending_less_tau_z(seed):
    model, random = exposed_model(seed), np.random.default_rng(seed)
    reduced, subproblem = subproblem_for(model)
    for _ in range(5):
        p_low, p, p_high = np.sort(10 ** random.uniform(-5, 0, (3, reduced.size)), axis=0)
        m = 10 ** random.uniform(-3, 3, reduced.size)
        domain = domain_of(reduced, subproblem, Box(p_high, 0 * m, p_low, np.inf * m))
        found = dual_point(domain, Point(p, m))
        assert (found.tau >= 0).all()
        for i, node in enumerate(reduced.layout.order):
            z = np.append(grid_over(subproblem.low[i], subproblem.high[i]), found.z[i])
            values = spending_at(model, node, z) - found.tau[i] * z
            assert subproblem.low[i] <= found.z[i] <= subproblem.high[i]
            assert values[-1] <= values.min() + 1e-10 * (abs(values[-1]) + found.tau[i])
