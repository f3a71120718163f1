"""The outward rounding, against exact fractions and decimals of 60 digits."""

import operator
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

from sisframe.checker.intervals import Interval


def scattered(random, decades, size=200):
    return random.choice([-1, 1], size) * 10 ** random.uniform(-decades, decades, size)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@pytest.mark.parametrize("decades", [0.01, 150])
def test_arithmetic_holds_the_exact_result_at_every_corner(operation, decades):
    random = np.random.default_rng(0)
    first = np.sort([scattered(random, decades), scattered(random, decades)], axis=0)
    second = np.sort(scattered(random, decades) * np.array([[1], [1.5]]), axis=0)
    for other, ends in ((Interval(*second), second), (second[0], second[:1])):
        result = operation(Interval(*first), other)
        for k in range(first.shape[1]):
            exact = [operation(Fraction(a), Fraction(b)) for a in first[:, k] for b in ends[:, k]]
            assert Fraction(result.low[k]) < min(exact) <= max(exact) < Fraction(result.high[k])
            assert result.high[k] == pytest.approx(float(max(exact)), rel=1e-14, abs=1e-299)


def test_underflow_and_division_by_zero_give_no_false_range():
    tiny = Interval(np.array([1e-200]))
    with np.errstate(all="ignore"):
        assert (tiny * tiny).high > 0
        assert np.isnan((tiny / Interval(np.array([-1.0]), np.array([1.0]))).low)


def test_a_sum_that_cancels_holds_the_exact_one():
    values = scattered(np.random.default_rng(1), 8, 5000)
    values[-1] = -values[:-1].sum()
    total = Interval(values).sum()
    assert Fraction(total.low) < sum(map(Fraction, values)) < Fraction(total.high)


@pytest.mark.parametrize(
    ("function", "exact", "low", "high"),
    [
        (np.exp, Decimal.exp, -600, 600),
        (np.expm1, lambda x: x.exp() - 1, 1e-20, 600),
        (np.log, Decimal.ln, 1e-290, 1e290),
        (np.log, Decimal.ln, 0.999, 1.001),
        (np.log1p, lambda x: (1 + x).ln(), 1e-20, 1e100),
    ],
)
def test_numpy_is_as_accurate_as_the_checker_assumes(function, exact, low, high):
    points = (np.geomspace if low > 0 else np.linspace)(low, high, 1000)
    values, enclosed = function(points), Interval(points).apply(function)
    with localcontext(prec=60):
        for k, point in enumerate(points):
            true = exact(Decimal(point))
            assert abs(Decimal(values[k]) - true) <= 16 * Decimal(abs(np.spacing(values[k])))
            assert Decimal(enclosed.low[k]) < true < Decimal(enclosed.high[k])
