"""Pieces equal a built-in model's spending, and lie below a user's own."""

import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds.curves.curves import curves_of, curves_under
from sisframe.bounds.curves.pieces import curves_at
from tests.bounds.parts import Curve, exposed_model, isolated, opaque, spending_at, subproblem_for

FORMULAS = {
    "mixture": lambda s: 0.5 / (1 + s) + 0.5 * np.exp(-s),
    "plateau": lambda s: 0.1 + 0.9 / (1 + s) ** 2,
    "root": lambda s: np.exp(-np.sqrt(s + 0.1)),
    "logistic": lambda s: 1 / (1 + np.exp(s - 3)),
    "step": lambda s: np.where(s < 2, 1, 0.3) / (1 + s),
    "kink": lambda s: np.exp(-np.minimum(s, 2) - 0.02 * np.maximum(s - 2, 0)),
}
NARROW = {
    "notch": lambda s: (1 - 0.9 * (abs(s - 2) < 1e-9)) / (1 + s),
    "ripple": lambda s: np.exp(-s) * (0.9 + 0.01 * np.sin(1e3 * s)),
}


@pytest.mark.parametrize("seed", range(8))
def test_a_built_in_model_is_its_own_piece(seed):
    model = exposed_model(seed)
    reduced, subproblem = subproblem_for(model)
    for share in (0, 0.01, 0.5, 1):
        z = subproblem.low + share * (subproblem.high - subproblem.low)
        spent = spending_at(model, reduced.layout.order, z)
        assert reduced.spent(z) == pytest.approx(spent, rel=1e-10, abs=1e-13)


@pytest.mark.parametrize(
    ("name", "hidden"),
    [*((name, False) for name in FORMULAS | NARROW), *((name, True) for name in FORMULAS)],
)
def test_a_table_lies_below_its_curve_however_it_is_refined(name, hidden):
    formula = (FORMULAS | NARROW)[name]
    breach = Curve(formula=opaque(formula) if hidden else formula)
    instance = sf.Problem(
        isolated(1), breach, sf.QuadraticCost(40, 1, 0.1), sf.Scenario(1, 1)
    ).instance
    random, at_stake = np.random.default_rng(0), np.array([40.0])
    s = np.r_[
        0,
        2,
        random.uniform(0, 15, 3000),
        2 + random.normal(size=3000) * np.geomspace(1e-14, 0.1, 3000),
    ]
    z, table = -np.log(formula(s)), curves_of(instance, at_stake).hull.table
    for _ in range(4):
        with np.errstate(all="ignore"):
            curves = curves_under(table, table.s[0], table.s[-1], at_stake)
            table = table.refined(np.array([2.0]))
        below = curves_at(curves.pieces.repeat(len(s), axis=0), np.maximum(z, curves.low))[0]
        assert (z <= curves.high).all()
        assert (below <= s + 0.1 * s**2).all()
        assert max(below) > 2
        slopes = curves_at(curves.pieces.repeat(len(s), axis=0), np.sort(z).clip(curves.low))[1]
        assert (slopes[1:] >= slopes[:-1] * (1 - 1e-14)).all()
