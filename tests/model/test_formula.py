"""Which formulas are recorded, which couple nodes, and which are built-in models in other words."""

import math

import numpy as np
import pytest

import sisframe as sf
from sisframe.model.forms import as_power_form, as_quadratic_form
from sisframe.model.formula import is_coupled, record
from tests.bounds.parts import Cost, Curve, isolated

K, SCALE = np.array([0.5, 1, 2, 4]), np.ones(4)
PLANS = np.outer([0, 0.3, 5, 70], [1, 2, 3, 0.5])


def graph_of(formula):
    return record(Curve(formula=formula), SCALE)


def test_a_conversion_to_an_array_and_work_in_place_are_recorded():
    class Careful(sf.BreachModel):
        def probability(self, s):
            x = np.array(s, dtype=float)
            alias = x
            alias += 1
            return 1 / x

    assert as_power_form(record(Careful(), SCALE), 4).rate == pytest.approx(1)


def test_a_conversion_that_makes_no_copy_is_recorded_as_an_alias():
    class Aliased(sf.BreachModel):
        def probability(self, s):
            alias = np.atleast_1d(np.asarray(s, dtype=float))
            np.minimum(alias, 100, out=alias)  # beyond every probe
            return 1 / (1 + s)

    assert as_power_form(record(Aliased(), SCALE), 4) is None


def test_a_formula_that_changes_its_argument_still_sees_all_nodes():
    def shared(s):
        s *= 2
        return np.sum(s) ** 2

    def limited(s):
        s[s > 3] = 3
        return np.exp(-s)

    models = Curve(formula=limited), Cost(1, formula=shared)
    evaluation = sf.Problem(isolated(2), *models, sf.Scenario(1, 1)).evaluate([1, 4])
    assert (evaluation.spending, *evaluation.investment) == (100, 1, 4)
    assert list(evaluation.infection) == pytest.approx(1 / (1 + np.exp([1, 3])))


def test_a_formula_that_changes_its_argument_is_proven_without_conditions():
    def hyperbola(s):
        s += 1
        return 1 / s

    models = Curve(formula=hyperbola), sf.LinearCost(100)
    solution = sf.Problem(isolated(2), *models, sf.Scenario(1, 1)).solve()
    assert solution.total_cost == pytest.approx(36)
    assert (solution.status, solution.certificate.conditional) == ("optimal", False)


@pytest.mark.parametrize(
    "formula",
    [
        np.vectorize(lambda s: math.exp(-s)),
        lambda s: np.array([1 / (1 + x) for x in s]),
        lambda s: np.exp(-s.astype(np.float32)),
        lambda s: np.exp(-s) if isinstance(s, np.ndarray) else np.exp(-2 * s),
        lambda s: np.exp(-s) if np.all(s >= 0) else s,
    ],
)
def test_a_formula_that_cannot_be_followed_is_opaque_but_not_coupled(formula):
    assert graph_of(formula) is None
    assert not is_coupled(Curve(formula=formula), None, SCALE)


@pytest.mark.parametrize("opaque", [False, True])
@pytest.mark.parametrize(
    "shared",
    [
        lambda s: s[0],
        lambda s: np.roll(s, 1),
        lambda s: 1e-9 * np.mean(s),
        lambda s: np.maximum(s.sum() - 1e9, 0),
        lambda s: (s.min() > 1e5) * 1.0,
        lambda s: (s.max() < 1e-3) * 1.0,
    ],
)
def test_coupling_is_found_at_any_scale(shared, opaque):
    model = Curve(formula=lambda s: 1 / (1 + s + shared(np.ascontiguousarray(s) if opaque else s)))
    assert is_coupled(model, record(model, SCALE), SCALE)


def test_a_graph_shows_coupling_that_no_probe_meets_and_none_that_is_switched_off():
    assert graph_of(lambda s: s + (abs(s.sum() - 777) < 1e-6)).pooled
    assert not graph_of(lambda s: s + 0 * s.sum()).pooled


@pytest.mark.parametrize(
    "formula",
    [
        lambda s: 1 / (1 + K * s),
        lambda s: 0.3 * (s / K + 2) ** -K,
        lambda s: K / (K + s) / 2,
        lambda s: 1 / np.sqrt(1 + s),
        lambda s: np.exp(-K * s - 1) * 0.9,
        lambda s: 0.4 ** (K * s + 1),
    ],
)
def test_a_built_in_family_is_recognised(formula):
    baseline, rate, shape = as_power_form(graph_of(formula), 4)
    drop = np.log1p(shape * rate * PLANS) / shape if shape.any() else rate * PLANS
    assert baseline * np.exp(-drop) == pytest.approx(formula(PLANS), rel=1e-12)


@pytest.mark.parametrize(
    "formula",
    [
        lambda s: 1e-12 + 0.9 / (1 + s),
        lambda s: 1 / (1 + s + 1e-15 * s**2),
        lambda s: 2 / (1 + s),
        lambda s: (1 - s / 1e3) ** 2,
        lambda s: 1 / (1 + (K - 1) * s),
        lambda s: np.exp(-s) / (1 + s),
    ],
)
def test_a_near_miss_is_no_built_in_family(formula):
    assert as_power_form(graph_of(formula), 4) is None


def test_a_built_in_cost_is_recognised_and_a_near_miss_is_not():
    price, curvature = as_quadratic_form(graph_of(lambda s: s * (2 + K * s) + s**2 / 4), 4)
    assert (price.tolist(), curvature.tolist()) == ([2] * 4, (K + 0.25).tolist())
    for formula in (lambda s: s + 1, lambda s: s - 1e-9 * s**2, lambda s: s + s * s * s):
        assert as_quadratic_form(graph_of(formula), 4) is None
