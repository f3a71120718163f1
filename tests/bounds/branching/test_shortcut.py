"""The edges' curvature closes a root that the passes would take much longer to close."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize

import sisframe as sf
from sisframe.bounds import heuristics, tuning
from sisframe.bounds.branching.shortcut import Shortcut
from sisframe.bounds.dual.curvature import curvature
from sisframe.bounds.dual.lagrangian import paper_bound
from tests.bounds.parts import model_of, tree_for
from tests.cases import load_case


@pytest.fixture(scope="module")
def problem():
    random, size = np.random.default_rng(0), 1500
    ends = random.integers(size, size=4 * size)
    ends = ends, (ends + random.integers(1, size, len(ends))) % size
    adjacency = sparse.csr_array((np.ones(4 * size), ends), (size, size))
    return sf.datasets.paper_example_2(sf.Network.from_adjacency(adjacency), nu=0.85)


def test_it_agrees_with_the_passes_for_less_work(problem, monkeypatch):
    quick = problem.solve().certificate
    monkeypatch.setattr(tuning, "CURVED_TRIES", 0)
    slow = problem.solve(tolerance=1e-9).certificate
    assert not quick.exactness
    assert quick.gap <= 1e-6
    assert quick.lower_bound <= slow.upper_bound
    assert quick._proof.work < 0.6 * slow._proof.work


def test_the_checker_confirms_it_from_a_saved_file(problem, tmp_path):
    sf.save(problem.solve(), tmp_path / "solution.json")
    certificate = sf.load(tmp_path / "solution.json").certificate
    (leaf,) = certificate._proof.evidence.cases[0].cases
    assert leaf.v is not None
    assert certificate.check().confirmed


@pytest.mark.parametrize("passes", [2, 20, 1000])
@np.errstate(all="ignore")
def test_no_v_proves_a_local_optimum_that_is_not_the_best(passes):
    def best_v(domain, point, sigma, coupling, *_):
        def shortfall(log_v):
            kappa = curvature(domain.subproblem, coupling, np.exp(log_v))
            return -paper_bound(tree.reduced, domain, point, sigma, 0 * sigma, kappa).value

        return np.exp(minimize(shortfall, 0 * point, options={"maxiter": 30}).x)

    problem, reference = load_case("two-minima")
    guesses = SimpleNamespace(**vars(heuristics) | {"perron_vector": best_v})
    tree = tree_for(model_of(problem), guesses)
    tree.tighten(tree.root, passes)
    Shortcut(tree).attempt(reference.optimum)
    assert tree.incumbent.cost == pytest.approx(reference.cost_at_upper_end, rel=0.01)
    assert -np.inf < tree.root.best_lagrangian <= reference.optimum


@pytest.mark.parametrize("name", ["two-minima-steep", "middle-minimum"])
def test_it_is_not_tried_where_spending_is_concave_in_the_resistance(name):
    assert not Shortcut(tree_for(model_of(load_case(name)[0]))).due
