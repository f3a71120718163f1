"""Pieces equal a built-in model's spending, and lie below a user's own."""

import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds.presolve import Presolve
from tests.bounds.parts import exposed_model, isolated, spending_at, subproblem_for

FORMULAS = {
    "mixture": lambda s: 0.5 / (1 + s) + 0.5 * np.exp(-s),
    "plateau": lambda s: 0.1 + 0.9 / (1 + s) ** 2,
    "root": lambda s: np.exp(-np.sqrt(s + 0.1)),
    "logistic": lambda s: 1 / (1 + np.exp(s - 3)),
    "step": lambda s: np.where(s < 2, 1, 0.3) / (1 + s),
}


@pytest.mark.parametrize("seed", range(8))
def test_a_built_in_model_is_its_own_piece(seed):
    model = exposed_model(seed)
    reduced, subproblem = subproblem_for(model)
    for share in (0, 0.01, 0.5, 1):
        z = subproblem.low + share * (subproblem.high - subproblem.low)
        spent = spending_at(model, reduced.layout.order, z)
        assert reduced.spent(z) == pytest.approx(spent, rel=1e-10, abs=1e-13)


@pytest.mark.parametrize("name", FORMULAS)
def test_fitted_pieces_lie_below_their_curve(name):
    class Own(sf.BreachModel):
        def probability(self, s):
            return FORMULAS[name](s)

    problem = sf.Problem(isolated(1), Own(), sf.QuadraticCost(40, 1, 0.1), sf.Scenario(1, 1))
    reduced = Presolve.of(problem.instance).reduced
    s = np.random.default_rng(0).uniform(0, 15, 3000)
    below = [reduced.spent(np.array([z]))[0] for z in -np.log(FORMULAS[name](s))]
    assert (below <= (s + 0.1 * s**2) * (1 + 1e-7)).all()
    assert max(below) > 10
