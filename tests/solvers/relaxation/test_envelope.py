import numpy as np
import pytest

import sisframe as sf

pytest.importorskip("cvxpy")

from sisframe.solvers.relaxation.envelope import Samples

FORMULAS = {
    "convex": lambda k: (1 + k) ** -0.4,
    "linear": lambda k: 1 / (1 + k),
    "concave": lambda k: np.exp(-k),
    "logistic": lambda k: 0.02 + 0.98 / (1 + np.exp(np.minimum(k - 4, 500))),
    "saturating": lambda k: 0.3 + 0.7 * np.exp(-k),
    "kinked": lambda k: np.interp(k, [0, 1, 3, 9], [1, 0.4, 0.3, 0.05]),
    "stepped": lambda k: np.where(k < 1.3, 1, np.where(k < 5.1, 0.4, 0.1)),
    "constant": lambda k: 0.5 + 0 * k,
}


class Formula(sf.BreachModel):
    def probability(self, s):
        return FORMULAS[self.kind](self.kappa * s)


def sampled(kind, curvature):
    network = sf.Network.from_edges([], nodes=range(6))
    breach = Formula(kind=kind, kappa=np.geomspace(0.3, 7, 6))
    scenario = sf.Scenario(1, 0.2, min_investment={2: 0.4})
    instance = sf.Problem(network, breach, sf.QuadraticCost(1, 1, curvature), scenario).instance
    return instance, Samples(instance, np.arange(6), np.full(6, 8.0))


def shortfall(instance, cuts, plan):
    return instance.cost.spending(plan) - cuts.at(instance.resistance(plan))


@pytest.mark.parametrize("curvature", [0, 0.5])
@pytest.mark.parametrize("kind", FORMULAS)
def test_no_line_passes_above_the_spending(kind, curvature):
    instance, samples = sampled(kind, curvature)
    for _ in range(2):
        cuts = samples.cuts()
        for plan in np.linspace(instance.min_investment, 8, 1001):
            assert shortfall(instance, cuts, plan).min() > -1e-9
        samples.refine(np.full(6, 2.0))


def test_closer_samples_close_in_on_a_convex_curve():
    instance, samples = sampled("convex", 0.5)
    plan, gaps = np.full(6, 2.0), []
    for _ in range(4):
        gaps.append(shortfall(instance, samples.cuts(), plan).max())
        samples.refine(plan)
    assert gaps[0] < 0.05
    assert gaps[-1] < gaps[0] / 1000
