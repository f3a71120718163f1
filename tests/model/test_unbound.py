import pickle

import numpy as np
import pandas as pd
import pytest

import sisframe as sf

S = np.array([1.0, 2.0])
NETWORK = sf.Network.from_edges([(1, 0, 1.0)]).with_attributes(k=[2.0, 3.0], loss=1)


class Hyperbola(sf.BreachModel):
    def probability(self, s):
        return 1 / (1 + np.asarray(self.kappa) * s)


class Formula:
    def probability(self, s):
        return np.exp(-self.kappa * s)


class Mixed(Formula, sf.BreachModel):
    def __init__(self, kappa):
        self.kappa = kappa.to_dict() if isinstance(kappa, pd.Series) else kappa


class Steep(sf.CostModel):
    def spending(self, s):
        return self.price * s**2

    def derivative(self, s):
        return 2 * self.price * s


MODELS = {
    "breach": [sf.PowerLaw, sf.Exponential, Mixed, lambda k: Hyperbola(kappa=k)],
    "cost": [lambda k: sf.LinearCost(price=k), lambda k: Steep(price=k)],
}
METHODS = {"breach": ["probability", "derivative", "inverse"], "cost": ["spending", "derivative"]}


@pytest.mark.parametrize("value", ["k", {0: 3, 1: 2}, pd.Series([3, 2])], ids=type)
@pytest.mark.parametrize(("part", "make"), [(p, make) for p in MODELS for make in MODELS[p]])
def test_the_error_names_the_parameter_and_its_cure_works(part, make, value):
    model, parts = make(value), {"breach": sf.PowerLaw(1), "cost": sf.LinearCost()}
    problem = sf.Problem(NETWORK, **parts | {part: model}, scenario=sf.Scenario(1, 1))
    for method in METHODS[part]:
        for s in (2, S, S.astype(int)):
            with pytest.raises(sf.InputError, match=f"(kappa|price).*still.*instance.{part}"):
                getattr(model, method)(s)
        cured = getattr(getattr(problem.instance, part), method)(S / 4)
        assert cured == pytest.approx(getattr(make(np.array([2.0, 3.0])), method)(S / 4))


def test_every_unbound_parameter_is_named():
    with pytest.raises(sf.InputError, match="a number for vulnerability, alpha"):
        sf.GordonLoebII().probability(1)


class Tiered(sf.BreachModel):
    def probability(self, s):
        return 1 / (1 + self.tiers[self.tier] * s)


def test_what_the_formula_can_use_or_never_reads_is_no_fault():
    assert sf.LinearCost("loss", 3).spending(2) == 6
    model = Tiered(tiers={"gold": 4}, tier="gold")
    assert pickle.loads(pickle.dumps(model.probability))(1) == 0.2
    bound = sf.Problem(NETWORK, model, sf.LinearCost(), sf.Scenario(1, 1)).instance.breach
    for faultless in (bound, sf.PowerLaw(1)):
        with pytest.raises(TypeError):
            faultless.probability(None)
