"""The edges' curvature is never overstated, whatever the point, the multipliers and v."""

from fractions import Fraction

import numpy as np
import pytest

from sisframe.bounds.box.domain import domain_of
from sisframe.bounds.box.ends import Box
from sisframe.bounds.dual.curvature import coupling_of, curvature
from sisframe.bounds.dual.lagrangian import paper_bound
from tests.bounds.parts import exposed_model, subproblem_for
from tests.curved import CORNERS, SHARES, excess, pair


def psi(d):
    return np.expm1(d) - d


def setting(seed):
    """A wide box with a point anywhere, and the kappa for a random v."""
    model, random = exposed_model(seed, family="hyperbola"), np.random.default_rng(seed)
    reduced, subproblem = subproblem_for(model)
    size, order = reduced.size, reduced.layout.order
    top = random.uniform(0.05, 1, size)
    point = np.minimum(top * random.lognormal(-0.2, random.choice([0.01, 0.5]), size), 1)
    domain = domain_of(reduced, subproblem, Box(top, 0 * top, 1e-6 * top, np.inf * top))
    sigma, v = random.lognormal(0, 1, size), random.lognormal(0, random.choice([0.1, 1]), size)
    kappa = curvature(subproblem, coupling_of(domain, point, sigma), v)
    return random, reduced, domain, model.rates[np.ix_(order, order)], point, sigma, v, kappa


@pytest.mark.parametrize("seed", range(24))
def test_the_nodes_get_no_more_than_the_edges_have(seed):
    random, _, domain, rates, point, sigma, v, kappa = setting(seed)
    top = np.log(domain.box.p_high / point)
    # Equality is nearest for small steps along v.
    along = np.geomspace(1e-3, 10, 200)[:, None] * v
    scattered = top - random.exponential(1, (2000, len(v))) * 10 ** random.uniform(-3, 1, (2000, 1))
    d = np.minimum(np.concatenate([along, -along, scattered]), top)
    weights = sigma[:, None] * rates * point / point[:, None]
    edges = (weights * psi(d[:, None, :] - d[:, :, None])).sum(axis=(1, 2))
    assert (psi(d) @ kappa <= edges * (1 + 1e-9) + 1e-15).all()


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_is_below_the_lagrangian_all_over_the_box(seed):
    random, reduced, domain, rates, point, sigma, _, kappa = setting(seed)
    bound = paper_bound(reduced, domain, point, sigma, 0 * sigma, kappa).value
    top = domain.box.p_high
    p = top * 1e-6 ** random.beta(0.3, 2, (4000, len(top)))
    h = reduced.attack + p @ rates.T
    assert bound <= (p @ reduced.loss + (h / p - h) @ sigma).min()


@pytest.mark.parametrize(("point", "top"), CORNERS)
@np.errstate(all="ignore")
def test_one_edge_gives_no_more_than_it_has(point, top):
    reduced, subproblem = subproblem_for(pair())
    domain = domain_of(reduced, subproblem, Box(top, 0 * top, 1e-9 * top, np.inf * top))
    coupling = coupling_of(domain, point, np.ones(2))
    for v in SHARES:
        assert excess(curvature(subproblem, coupling, v), point, top) <= 0


@np.errstate(all="ignore")
def test_a_component_that_may_be_cleared_gets_none():
    model, ones = pair(), np.ones(2)
    model.rates, model.attack = model.rates + model.rates.T, 0 * ones
    reduced, subproblem = subproblem_for(model)
    domain = domain_of(reduced, subproblem, Box(ones, 0 * ones, 0 * ones, np.inf * ones))
    assert domain.cleared.all()
    assert not curvature(subproblem, coupling_of(domain, ones, ones), np.array([1, 2.0])).any()


@pytest.mark.parametrize("seed", range(6))
def test_it_is_rounded_down(seed):
    _, _, domain, rates, point, sigma, v, kappa = setting(seed)
    exact = np.vectorize(Fraction, otypes=[object])
    inward, outward, _ = map(exact, coupling_of(domain, point, sigma))
    weights, v = inward[:, None] * exact(rates) * outward, exact(v)
    assert (exact(kappa) <= ((weights + weights.T) * (1 - v / v[:, None])).sum(axis=1)).all()
