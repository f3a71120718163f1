"""Small reservoirs whose cheapest clearing is hard to find, against an independent local solver."""

import numpy as np
import pytest

import sisframe as sf
from tests.oracle import Model, random_model


def unattacked(edges, **given):
    size = len(given["loss"])
    rates = np.zeros((size, size))
    for source, target, rate in edges:
        rates[target, source] = rate
    usual = {"attack": 0, "baseline": 1, "price": 1, "curvature": 0, "floor": 0, "cap": np.inf}
    rest = {name: given.pop(name) for name in ("beta", "budget", "groups") if name in given}
    arrays = {name: value * np.ones(size) for name, value in (usual | given).items()}
    return Model(rates=rates, **arrays, **rest)


MODELS = {
    "two budgets": lambda: unattacked(
        [(0, 1, 7.1), (1, 0, 2.6)],
        kappa=[1.2, 0.98],
        loss=[17.7, 8.9],
        recovery=[0.76, 1.7],
        beta=None,
        budget=1.92,
        groups=((np.array([0]), 1.03),),
    ),
    "a node that cannot invest, with no loss in the cycle": lambda: unattacked(
        [(0, 1, 8.6), (1, 2, 1.4), (2, 0, 2.6), (2, 3, 0.76)],
        kappa=[3.2, 1.5, 0.6, 0.3],
        baseline=[1, 0.21, 0.32, 0.77],
        loss=[0, 0, 0, 54],
        price=[1, 0, 1, 0],
        curvature=[0, 0.17, 0.14, 0.3],
        recovery=[0.29, 0.35, 0.33, 0.61],
        cap=[np.inf, 0, np.inf, np.inf],
        beta=np.ones(4),
    ),
    "an inner cycle that its budget cannot clear": lambda: random_model(235),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_small_reservoir_is_proven(name):
    model = MODELS[name]()
    solution = model.problem().solve()
    assert solution.status == "optimal"
    assert solution.total_cost == pytest.approx(model.cost(solution.investment.to_numpy()))
    assert solution.certificate.lower_bound <= model.best_of_starts(3)


@pytest.mark.parametrize("beta", [0.5, 1.01, 2])
def test_the_company_clears_its_reservoir_under_a_budget(beta):
    problem = sf.datasets.company().replace(budget=200, breach=sf.PowerLaw(beta=beta))
    solution = problem.solve()
    assert solution.status == "optimal"
    assert solution.certificate.lower_bound <= problem.solve("rgm", tolerance=0.5).total_cost
