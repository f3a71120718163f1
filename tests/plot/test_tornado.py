import io

import pytest

import sisframe as sf

Figure = pytest.importorskip("matplotlib.figure").Figure


def test_a_tornado_shows_both_directions_of_the_largest_effects():
    network = sf.Network.from_edges([("$\\frac{", ("rack", 1), 2)])
    scenario = sf.Scenario({"$\\frac{": 1}, [3, 1.5])
    result = sf.Problem(network, sf.PowerLaw(1), sf.LinearCost([0, 16]), scenario).evaluate(0)
    ax = sf.plot.tornado(result, top=2, ax=Figure().add_subplot())
    # Both nodes are infected a quarter of the time.
    assert [abs(bar.get_width()) for bar in ax.patches] == pytest.approx([0.4, 0.3] * 2)
    assert ax.patches[0].get_width() < 0 < ax.patches[2].get_width()
    edges = result.problem.sensitivity(result).query("input == 'rate'")
    ax = sf.plot.tornado(edges, ax=Figure().add_subplot())
    assert [text.get_text() for text in ax.get_yticklabels()] == ["rate: $\\frac{ -> ('rack', 1)"]
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    with pytest.raises(sf.InputError, match="takes a solution"):
        sf.plot.tornado(result.to_frame())
