"""The Lagrangian takes on trust that z minimises W - tau z, so that must hold at any point."""

import numpy as np
import pytest

from sisframe.bounds.probe import _read_off
from tests.bounds.parts import exposed_model, grid_over, spending_at, subproblem_for


@pytest.mark.parametrize("seed", range(24))
def test_z_minimises_spending_less_tau_z(seed):
    model, random = exposed_model(seed), np.random.default_rng(seed)
    reduced, priced = subproblem_for(model)
    for _ in range(5):
        p_low, p, p_high = np.sort(10 ** random.uniform(-5, 0, (3, reduced.size)), axis=0)
        m = 10 ** random.uniform(-3, 3, reduced.size)
        _, zs, taus, _ = _read_off(priced, p, m, p_low, p_high, p < 0)
        assert (taus >= 0).all()
        for i, node in enumerate(reduced.layout.order):
            z = np.append(grid_over(priced.low[i], priced.high[i]), zs[i])
            values = spending_at(model, node, z) - taus[i] * z
            assert priced.low[i] <= zs[i] <= priced.high[i]
            assert values[-1] <= values.min() + 1e-10 * (abs(values[-1]) + taus[i])
