"""Where Python and NumPy would compute otherwise, an uncompiled kernel computes as Numba does."""

import itertools
import math

import numpy as np
import pytest

from sisframe.compiled import compiled, compiling, prefetch
from tests.compiled.watching import bits

EDGES = [0.0, -0.0, 5e-324, 0.3, 1.0, -1.0, -2.5, 710.0, 1e308, -1e308, np.inf, -np.inf, np.nan]


@compiled
def arithmetic(x, y, out):
    for i in range(len(x)):
        a, b = x[i], y[i]
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = a / b, a**b, a**3, a**2
        out[i, 4], out[i, 5], out[i, 6] = math.log(a), math.log1p(a), math.sqrt(a)
        out[i, 7], out[i, 8], out[i, 9] = math.exp(a), np.expm1(a), np.float32(a)
        out[i, 10], out[i, 11], out[i, 12] = min(a, b), max(a, b), ~(a < b)
        out[i, 13] = a
        out[i, 13] /= b
    return out


@compiled
def narrow(nodes, flags):
    prefetch(nodes, nodes[1])  # far out of range
    return nodes[0] - 7, nodes[1] + 1, nodes[1] * 2, flags[0] + flags[1], 1 / (nodes[0] - 2)


@compiled
def views(grid):
    copy = grid[0].copy()
    for row in grid:
        row[1:] = row[0] + grid.size
    grid[:, 0] = copy[1]
    return grid[1], np.zeros(grid.shape[0], dtype=np.uint32)


@pytest.fixture(params=["never", "always"])
def _path(request):
    with compiling(request.param), np.errstate(all="raise"):
        yield


def test_the_bits_are_the_same():
    random = np.random.default_rng(0).lognormal(0, 2, (2, 2000))
    x, y = np.hstack([np.transpose([*itertools.product(EDGES, EDGES)]), random]).copy()
    with compiling("never"), np.errstate(all="raise"):
        slow = arithmetic(x, y, np.empty((len(x), 14)))
    with compiling("always"):
        assert bits(slow) == bits(arithmetic(x, y, np.empty_like(slow)))
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(slow.T[[0, 4, 7]], [x / y, np.log(x), np.exp(x)], rtol=1e-15)


@pytest.mark.usefixtures("_path")
def test_narrow_integers_widen():
    found = narrow(np.array([2, 2**32 - 1], np.uint32), np.ones(2, bool))
    assert found == (-5, 2**32, 2**33 - 2, 2, np.inf)


@pytest.mark.usefixtures("_path")
def test_rows_and_slices_are_views():
    grid = np.arange(6.0).reshape(2, 3)
    row, zeros = views(grid)
    assert grid.tolist() == [[1, 6, 6], [1, 9, 9]]
    assert np.shares_memory(row, grid)
    assert bits(zeros) == bits(np.zeros(2, np.uint32))
