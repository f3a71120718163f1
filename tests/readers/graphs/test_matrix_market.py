import io

import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite

from sisframe import InputError, Network

pytestmark = pytest.mark.filterwarnings("error")

BANNER = "%%MatrixMarket matrix coordinate real general\n% a comment\n"


@pytest.mark.parametrize("layout", [np.array, sparse.coo_array])
@pytest.mark.parametrize("symmetric", [False, True])
def test_matrix_market_as_scipy_writes_it(save, layout, symmetric):
    matrix = np.array([[0, 0.1, 0], [0, 0, 1e-7], [3, 0, 0]])
    matrix += matrix.T * symmetric
    stream = io.BytesIO()
    mmwrite(stream, layout(matrix), symmetry="symmetric" if symmetric else "general")
    network = Network.read(save(stream.getvalue(), "m.mtx"))
    assert network.nodes == ("1", "2", "3")
    assert np.array_equal(network.infection_matrix.toarray(), matrix.T)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANNER + "2 2 2\n1 2 1\n\n2 1 -1", "line 6.*negative"),
        (BANNER + "2 2 1\n1 2 0,5", "line 4"),
        (BANNER + "2 2 1\n1 2 1 7", "line 4"),
        (BANNER + "2 2 1\n1 3 1", "Line 4"),
        (BANNER + "2 2 2\n1 2 1", "declares 2 entries but holds 1"),
        (BANNER + "2 3 1\n1 2 1", "square"),
        (BANNER + "900000000 900000000 1\n1 2 1", "limit"),
        (BANNER.replace("real", "complex") + "2 2 1\n1 2 1 1", "complex"),
        (BANNER.replace("real", "pattern") + "2 2 1\n1 2", "--rate"),
    ],
)
def test_bad_matrix_market_is_refused(edges_of, text, message):
    with pytest.raises(InputError, match=message):
        edges_of(text, "m.mtx")


@pytest.mark.parametrize("number", ["+1.5E+00", "15D-1", "+.15e1"])
@pytest.mark.parametrize("undirected", [None, True])
@pytest.mark.parametrize(
    "text",
    [
        "%%MatrixMarket matrix array real symmetric\n2 2\n0\n{0}\n0\n",
        "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 {0}\n",
        "%%MatrixMarket matrix coordinate real general\n2 2 2\n2 1 {0}\n1 2 {0}\n",
    ],
)
def test_a_symmetric_matrix_is_never_doubled(edges_of, text, undirected, number):
    found = edges_of(text.format(number), "m.mtx", undirected=undirected)
    assert found == {("1", "2"): 1.5, ("2", "1"): 1.5}
