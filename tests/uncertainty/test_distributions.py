"""Each distribution on a plain column, against SciPy's own."""

import itertools

import numpy as np
import pytest
from scipy import stats

import sisframe as sf
from sisframe.model.inputs import POSITIVE, Limits
from sisframe.uncertainty.columns import Column, draws_of, within_limits
from sisframe.uncertainty.distributions import quantiles_of

CHANCES = np.array([0.001, 0.05, 0.3, 0.5, 0.95])
EVEN = (np.arange(20_000) + 0.5) / 20_000


def quantiles(distribution, estimate=10.0, chances=CHANCES, **limits):
    column = Column("loss", np.full(len(chances), estimate), **limits)
    return within_limits(quantiles_of(distribution, column), column)(chances)


def test_a_range_is_the_lognormal_with_those_two_quantiles():
    assert quantiles(sf.Range(2, 50))[[1, 3, 4]] == pytest.approx([2, 10, 50])
    # Netflix's riskquant expects this much a year at a frequency of 0.1.
    mean = quantiles(sf.Range(1e5, 1e6), chances=EVEN).mean()
    assert 0.1 * mean == pytest.approx(40_400.128, rel=1e-4)


def test_pert_has_its_mode_and_its_mean():
    assert quantiles(sf.Pert(2, 4, 12)) == pytest.approx(stats.beta(1.8, 4.2, 2, 10).ppf(CHANCES))
    assert quantiles(sf.Pert(2, None, 30), chances=EVEN).mean() == pytest.approx(12, rel=1e-5)


def test_a_factor_keeps_the_median_or_the_mean():
    assert quantiles(sf.Factor(3))[[1, 3, 4]] == pytest.approx([10 / 3, 10, 30])
    assert quantiles(sf.Factor(3), chances=EVEN).mean() == pytest.approx(12.5, rel=1e-3)
    assert quantiles(sf.Factor(3, keep="mean"), chances=EVEN).mean() == pytest.approx(10, rel=1e-4)


def test_scipy_gives_the_value_itself_or_within_a_factor_its_multiplier():
    assert quantiles(stats.uniform(5, 10)) == pytest.approx(5 + 10 * CHANCES)
    assert quantiles(stats.Uniform(a=5, b=15)) == pytest.approx(5 + 10 * CHANCES)
    assert quantiles(sf.Factor(stats.uniform(0.5, 1))) == pytest.approx(5 + 10 * CHANCES)
    assert quantiles(stats.poisson(3), 3.0) == pytest.approx(stats.poisson(3).ppf(CHANCES))
    with pytest.warns(sf.SisframeWarning, match=r"replaces them.*Factor\(distribution\)"):
        quantiles(stats.uniform(0.5, 1))


@pytest.mark.parametrize(
    ("distribution", "estimate", "value"),
    [
        (sf.Factor(3), 0, 0),
        (sf.Factor(1), 7, 7),
        (sf.Factor(np.nan), 7, 7),
        (sf.Range(0, 0), 7, 0),
        (sf.Range(3, 3), 7, 3),
        (sf.Range(np.nan, np.nan), 7, 7),
        (sf.Pert(3, 3, 3), 7, 3),
        (sf.Pert(np.nan, None, np.nan), 7, 7),
    ],
)
def test_what_is_certain_stays_exact(distribution, estimate, value):
    assert (quantiles(distribution, float(estimate)) == value).all()


def test_a_limit_truncates_the_distribution_and_says_so():
    with pytest.warns(sf.SisframeWarning, match="loss must be above 0, .* leaves out 2.3%"):
        found = quantiles(stats.norm(10, 5), limits=POSITIVE)
    assert found == pytest.approx(stats.truncnorm(-2, np.inf, 10, 5).ppf(CHANCES))
    whole = stats.lognorm(np.log(3) / stats.norm.ppf(0.95))
    with pytest.warns(sf.SisframeWarning, match="at most 1, .* leaves out 50%"):
        found = quantiles(sf.Factor(3), 1.0, limits=Limits(0, 1))
    assert found == pytest.approx(whole.ppf(CHANCES / 2))


@pytest.mark.parametrize(
    ("distribution", "message"),
    [
        (sf.Range([1, 1, 9, 1, 1], 5), "loss of row 3 has a low of 9 above its high of 5"),
        (sf.Pert(9, 7, 5), "low of 9 above its high of 5"),
        (sf.Pert(1, 5, 3), "likely value of 5 outside its low and high, 1 and 3"),
        (sf.Range(0, 5), "needs a low above 0"),
        (sf.Range(-1, 5), "at least 0 and at most 20, so it cannot range from -1 to 5"),
        (sf.Pert(1, 5, 21), "cannot range from 1 to 21"),
        (sf.Range(np.nan, 5), "a high but no low"),
        (sf.Range(5, None), "a low but no high"),
        (sf.Factor({2: 3}), "must be one number, or an array"),
        (sf.Factor(0.2), "factor of 0.2.*at least 1"),
        (stats.norm(30, 5), "98% of its distribution is not"),
        (stats.uniform(30, 5), "100% of its distribution is not"),
        (stats.lognorm(-1), "gives no numbers"),
        (stats.lognorm, "Give it its parameters"),
        (stats.norm([1, 2]), "or 5 of them"),
        ((1, 5), r"needs a distribution, not \(1, 5\)"),
    ],
)
def test_a_distribution_that_cannot_be_meant_is_refused(distribution, message):
    with pytest.raises(sf.InputError, match=message):
        quantiles(distribution, limits=Limits(0, 20))


@pytest.mark.parametrize("common", [False, True])
def test_draws_are_even_in_their_quantiles_and_independent_or_common(common):
    column = Column("loss", np.ones(2))
    draws = np.array(list(itertools.islice(draws_of(np.copy, column, 0, common=common), 2000)))
    assert stats.kstest(draws[:, 1], "uniform").pvalue > 0.01
    assert np.corrcoef(draws.T)[0, 1] == pytest.approx(float(common), abs=0.06)


def test_distributions_are_values():
    lows = [1, 2]
    distribution = sf.Range(lows, "high")
    lows[0] = 5
    assert distribution == sf.Range([1, 2], "high") != sf.Range(lows, "high")
    with pytest.raises(sf.InputError, match="keep must be"):
        sf.Factor(3, keep="mode")
