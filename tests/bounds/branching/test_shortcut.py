"""The edges' curvature closes a root that the passes would take much longer to close."""

import numpy as np
import pytest
from scipy import sparse

import sisframe as sf
from sisframe.bounds import tuning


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
