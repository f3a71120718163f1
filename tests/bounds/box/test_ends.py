"""Tightening keeps a brute-force optimum inside the box."""

import numpy as np
import pytest
from scipy.optimize import minimize

import sisframe as sf
from sisframe.bounds.box.ends import tighten, whole_box
from sisframe.bounds.stopping.effort import Effort
from tests.bounds.parts import exposed_model, subproblem_for


def brute_force(model):
    """The best plan of two nodes on a grid, refined by a simplex search."""
    top = np.minimum(model.cap, model.floor + model.loss.sum() + 30 / model.kappa)
    axes = (
        model.floor
        + np.expm1(np.linspace(0, np.log1p((top - model.floor) * model.kappa), 60)) / model.kappa
    )
    s = np.stack(np.meshgrid(*axes.T), axis=-1).reshape(-1, 2)
    x, p = model.recovery / np.maximum(model.probability(s), 1e-200), np.ones(s.shape)
    for _ in range(300):
        h = model.attack + p @ model.rates.T
        p = h / (h + x)
    start = s[(model.spending(s).sum(axis=1) + p @ model.loss).argmin()]

    def cost(plan):
        return model.cost(np.clip(plan, model.floor, top))

    found = minimize(cost, start, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-13})
    return np.clip(found.x, model.floor, top)


@pytest.mark.parametrize("seed", range(16))
def test_the_optimum_stays_inside_as_the_box_closes(seed):
    model = exposed_model(seed, size=2, decades=0)
    reduced, subproblem = subproblem_for(model)
    best = model.equilibrium(brute_force(model))[reduced.layout.order]
    box, effort = whole_box(reduced, subproblem), Effort(sf.Settings())
    widest = (box.p_high - box.p_low).sum()
    for _ in range(20):
        before = box.copy()
        tighten(reduced, (subproblem, subproblem), box, reduced.everyone, 2, effort)
        assert (before.p_low <= box.p_low).all()
        assert (box.p_high <= before.p_high).all()
        assert (box.p_low <= best * (1 + 1e-3)).all()
        assert (best <= box.p_high * (1 + 1e-3)).all()
    assert (box.p_high - box.p_low).sum() < widest
