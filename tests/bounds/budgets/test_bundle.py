"""The bundle method's step, against a general solver."""

import numpy as np
import pytest
from scipy.optimize import minimize

from sisframe.bounds.budgets.bundle import proximal_step


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("size", "money"), [(1, 1e-9), (1, 1), (1, 1e9), (2, 1), (3, 1e-9), (3, 1e9)]
)
def test_the_step_maximises_the_model_in_any_unit(seed, size, money):
    random = np.random.default_rng([seed, size, int(np.log10(money)) + 9])
    planes = random.integers(1, 7)
    heights = np.append(0, random.exponential(0.3, planes - 1))
    slopes, root = random.normal(size=(planes, size)), random.normal(size=(size, size))
    curvature, eta = root @ root.T + 0.1 * np.eye(size), random.choice([0, 0.1, 3], size)
    best = minimize(
        lambda v: v[1:] @ curvature @ v[1:] / 2 - v[0],
        np.zeros(size + 1),
        bounds=[(None, None), *((-each, None) for each in eta)],
        constraints={"type": "ineq", "fun": lambda v: heights + slopes @ v[1:] - v[0]},
        tol=1e-13,
    )
    with np.errstate(all="ignore"):
        step, shares = proximal_step(money * heights, money * slopes, money * curvature, eta)
    reached = (heights + slopes @ step).min() - step @ curvature @ step / 2
    assert reached == pytest.approx(-best.fun, rel=1e-3, abs=1e-9)
    assert (eta + step >= -1e-12).all()
    assert shares.sum() == pytest.approx(1)
    assert (shares >= 0).all()
    free = eta + step > 1e-9
    assert (shares @ slopes)[free] == pytest.approx((curvature @ step)[free], abs=0.02)
