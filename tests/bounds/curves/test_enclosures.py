"""Enclosures hold every value and every secant of the formula, as NumPy works them out."""

import numpy as np
import pytest
from scipy import special

from sisframe.bounds.curves.arithmetic import Interval
from sisframe.bounds.curves.enclosures import can_enclose, enclose, enclose_samples, logarithm
from sisframe.model.formula import record
from tests.bounds.parts import Curve

K = np.array([0.7, 1.0, 2.3])
FORMULAS = {
    "arithmetic": lambda s: (s - 2) * (3 - K * s) / (1 + s * s) - s / K,
    "pole": lambda s: 1 / (s - 2.1) + (s - 3.3) ** -2 + (K * s - 1.7) ** -3,
    "jump at a pole": lambda s: np.arctan((s - 2.1) ** -1),
    "powers": lambda s: (s - 2) ** 2 + (s - 1) ** 3 + s**K + K**s + (1 + s) ** np.sqrt(s),
    "roots": lambda s: np.sqrt(np.maximum(s - 2, 0)) + np.cbrt(s - 1) + np.hypot(s, 1),
    "exponentials": lambda s: np.exp(-K * s) + np.expm1(s / 3) - np.exp2(-s) + np.cosh(s - 2),
    "logarithms": lambda s: np.log(1 + s) - np.log1p(K * s) + np.log10(2 + s) + np.log2(3 + s),
    "sums of exponentials": lambda s: np.logaddexp(1 - s, K * s - 4) + special.log_expit(s),
    "sigmoids": lambda s: np.tanh(s - 2) - special.expit(K * s - 3) + np.arctan(3 - s),
    "hyperbolic": lambda s: np.sinh(s - 2) - np.arcsinh(K * s - 1),
    "normal": lambda s: special.erf(s - 1) + special.erfc(K * s - 3) - special.ndtr(s - 2),
    "waves": lambda s: np.sin(5 * s) + np.cos(K * s),
    "kinks": lambda s: np.minimum(s, 2) - abs(K * s - 3) + np.clip(s, 1, 4) * s.clip(max=3),
    "where": lambda s: np.where((s > 1) & ~(s >= 3) | (s == 4), 1 / (1 + s), s),
    "truths": lambda s: ((s > 1) + (s > 2)) * s + (s < 3).astype(float) + np.where(s, 1, 2),
    "select": lambda s: np.select([s < 1, s <= 3], [s, 4 - s], 0.5),
    "piecewise": lambda s: np.piecewise(s, [s < 3, s < 1], [np.exp, 7, lambda x: -x]),
    "steps": lambda s: np.floor(s) - np.ceil(K * s) + np.sign(s - 2) + np.round(s) + s // 2,
    "heaviside": lambda s: np.heaviside(s - 2, 0.5) * np.ones_like(s),
    "table": lambda s: np.interp(K * s, [1, 2, 2.2, 2.3, 4], [1, 0.5, 0.9, 0.1, 0.3], right=0),
    "polynomial": lambda s: np.polyval([1, -4, 2], s),
}
PROBABILITIES = {
    "mixture": lambda s: 0.5 / (1 + s) + 0.5 * np.exp(-K * s),
    "logistic": lambda s: special.expit(3 - K * s) ** 2,
    "notch": lambda s: (1 - 0.9 * (abs(s - 2) < 0.1)) * 0.5**s,
    "plateau": lambda s: np.where(s < 4, np.maximum(np.exp(-s), 0.1), np.exp(-s)),
    "difference": lambda s: 2 * np.exp(-s) - np.exp(-2 * s),
}


def graph_of(formula):
    term = record(Curve(formula=formula), np.ones(len(K)))
    assert term is not None
    assert can_enclose(term)
    return term


def assert_encloses(term, formula, error=0):
    random = np.random.default_rng(0)
    for cells in (3, 40, 400):
        s = np.sort(np.r_[random.uniform(0, 5, (cells, 3)), np.outer([0, 2, 4], [1, 1, 1])], axis=0)
        with np.errstate(all="ignore"):
            known = enclose(term, s)
        assert (
            abs(np.clip(formula(s), known.knots.low, known.knots.high) - formula(s)) <= error
        ).all()
        for _ in range(20):
            a, b = (s[:-1] + random.uniform(x, x + 0.4) * np.diff(s, axis=0) for x in (0, 0.6))
            assert (known.least <= np.minimum(formula(a), formula(b)) + error).all()
            secant, noise = (
                (formula(b) - formula(a)) / (b - a),
                1e-13 * (9 + abs(formula(a))) / (b - a),
            )
            assert (
                (known.slope.low <= secant + noise) & (secant - noise <= known.slope.high)
            ).all()
    spread = (known.slope.high - known.slope.low) / (1 + abs(secant))
    assert np.median(spread) < 0.5  # the whole line would pass all of the above


@pytest.mark.parametrize("name", FORMULAS)
def test_every_operation_is_enclosed(name):
    assert_encloses(graph_of(FORMULAS[name]), FORMULAS[name])


@pytest.mark.parametrize("name", PROBABILITIES)
def test_a_rewritten_logarithm_is_enclosed(name):
    formula = PROBABILITIES[name]
    assert_encloses(logarithm(graph_of(formula)), lambda s: np.log(formula(s)), error=1e-14)


def test_a_logarithm_goes_on_where_the_probability_underflows():
    term = logarithm(graph_of(lambda s: 0.5 * np.exp(-s) + 0.5 * np.exp(-2 * s)))
    known = enclose(term, np.outer([5000, 5001], [1, 1, 1.0]))
    assert known.least == pytest.approx(-5001 + np.log(0.5), rel=1e-12)


def test_samples_of_a_convex_function_enclose_it_and_others_say_nothing():
    s = np.outer(np.linspace(0, 4, 9), [1, 1, 1])
    monotone, convex = np.array([True, True, False]), np.array([True, False, False])
    with np.errstate(all="ignore"):
        known = enclose_samples(Interval.point(s**2), s, monotone, convex)
    assert known.slope.low[1:, 0] == pytest.approx(2 * s[1:-1, 0] - 0.5)
    assert known.slope.high[:-1, 0] == pytest.approx(2 * s[1:-1, 0] + 0.5)
    assert np.isinf([known.slope.low[:, 1:], known.slope.high[:, 1:]]).all()
    assert (known.least[:, 1] == s[:-1, 1] ** 2).all()
    assert (known.least[:, 2] == -np.inf).all()
