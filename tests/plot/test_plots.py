import io
import itertools
import sys

import numpy as np
import pandas as pd
import pytest

import sisframe as sf

Figure = pytest.importorskip("matplotlib.figure").Figure

ODD = ["$x$ and $\\frac{", "_hidden", "<b>", "red\x1b[31m", ("rack", 1)]
SHOWN = ["$x$ and $\\frac{", "_hidden", "<b>", "red\\x1b[31m", "('rack', 1)"]


@pytest.fixture
def ax():
    return Figure(figsize=(9, 5)).add_subplot()


def chain(labels):
    edges = [(a, b, 0.5) for a, b in itertools.pairwise(labels)]
    network = sf.Network.from_edges(edges, nodes=labels)
    return sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(1, price=2), sf.Scenario(0.1, 0.1))


def draw(ax):
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)


def test_spending_shows_each_system_with_its_price(ax):
    assert sf.plot.spending(chain(["a", "b", "c"]).evaluate([1, 3, 2]), ax=ax) is ax
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b", "c", "a"]
    assert [bar.get_width() for bar in ax.patches] == [6, 4, 2]


def test_infection_shows_before_and_after(ax):
    sf.plot.infection(chain(["a"]).evaluate(0.3), ax=ax)
    assert [line.get_xdata()[0] for line in ax.lines] == pytest.approx([1 / 2, 1 / 5])


@pytest.mark.parametrize("name", ["spending", "infection", "network", "trajectory"])
def test_labels_stay_text(ax, name):
    problem = chain(ODD)
    subject = problem.trajectory(0, [0, 1]) if name == "trajectory" else problem.evaluate(1)
    getattr(sf.plot, name)(subject, ax=ax)
    draw(ax)  # fails on the first label if it is read as a formula
    texts = [*ax.texts, *ax.get_yticklabels(), *(ax.get_legend().texts if ax.get_legend() else ())]
    assert set(SHOWN) <= {text.get_text() for text in texts}


@pytest.mark.parametrize("size", [1, 10_000])
@pytest.mark.parametrize("name", ["spending", "infection", "network", "trajectory"])
def test_any_size_takes_few_marks(ax, name, size):
    problem = chain(list(range(size)))
    subject = problem.trajectory(0, [0, 1]) if name == "trajectory" else problem.evaluate(0)
    getattr(sf.plot, name)(subject, ax=ax)
    draw(ax)
    assert 0 < len([*ax.texts, *ax.lines, *ax.patches]) < 100


def test_the_groups_of_a_large_network_hold_every_system(ax):
    sf.plot.network(chain(list(range(1000))), ax=ax)
    assert sum(int(text.get_text()) for text in ax.texts) == 1000


@pytest.mark.parametrize(("size", "top", "named"), [(60, None, 60), (500, 3, 3), (1, 5, 1)])
def test_a_map_names_the_systems_with_most_at_stake_each_in_its_own_place(ax, size, top, named):
    network = sf.Network.from_edges([(k, k + 1, 1e-6) for k in range(size - 1)], nodes=range(size))
    cost = sf.LinearCost(np.arange(1, size + 1))
    sf.plot.network(sf.Problem(network, sf.PowerLaw(1), cost, sf.Scenario(1, 1)), top=top, ax=ax)
    assert [int(text.get_text()) for text in ax.texts] == list(range(size - named, size))
    assert len({text.xy for text in ax.texts}) == named


def test_infection_only_flows_rightwards_between_components(ax):
    problem = sf.datasets.company()
    sf.plot.network(problem, ax=ax)
    x = pd.Series(ax.collections[0].get_offsets()[:, 0], problem.network.index)
    component = problem.structure().nodes["component"]
    for source, target, _ in problem.network.edges.itertuples(index=False):
        assert component[source] == component[target] or x[source] < x[target]


@pytest.mark.parametrize("solver", ["bracket", "rgm"])
def test_convergence_ends_at_the_certificate(ax, solver):
    solution = chain(["a", "b", "c"]).solve(solver)
    upper, lower = sf.plot.convergence(solution, ax=ax).lines
    assert upper.get_ydata()[-1] == pytest.approx(solution.total_cost, rel=1e-5)
    assert lower.get_ydata()[-1] == pytest.approx(solution.certificate.lower_bound, rel=1e-5)
    gaps = sf.plot.convergence(solution, gap=True, ax=Figure().add_subplot()).lines[0].get_ydata()
    assert gaps[-1] < 1e-5


def test_a_sweep_has_a_line_for_each_other_value(ax):
    table = sf.sweep(chain(["a", "b"]), epsilon=[1e-2, 1e-6, 1e-4], budget=[0.1, None])
    sf.plot.sweep(table, "total_cost", ax=ax)
    assert ax.get_xscale() == "log"
    assert [text.get_text() for text in ax.get_legend().texts] == ["budget 0.1", "budget inf"]
    expected = table[np.isinf(table["budget"])].sort_values("epsilon")["total_cost"]
    assert ax.lines[1].get_ydata().tolist() == expected.tolist()


def test_a_sweep_over_models_names_them(ax):
    table = sf.sweep(chain(["a", "b"]), breach=[sf.PowerLaw(1), sf.Exponential(1)])
    draw(sf.plot.sweep(table, ax=ax))
    assert [label.get_text()[:5] for label in ax.get_xticklabels()] == ["Power", "Expon"]


@pytest.mark.parametrize("name", sf.plot.__all__)
def test_a_wrong_argument_is_explained(name):
    with pytest.raises(sf.InputError, match=f"plot.{name} "):
        getattr(sf.plot, name)([1, 2])


def test_without_matplotlib_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(sf.SisframeError, match="pip install matplotlib"):
        sf.plot.spending(chain(["a"]).evaluate(0))


def test_the_plans_of_a_sweep_are_stacked_over_the_controls_that_they_buy():
    offers = [sf.Control("$MFA$", 40, breach={"laptops": 0.3})]
    problem = sf.datasets.company().replace(controls=offers)
    table = sf.sweep(problem, budget=[10, -1, None], keep_solutions=True)
    ax = sf.plot.plans(table)
    ax.figure.canvas.draw()
    totals = [bar.get_y() + bar.get_height() for bar in ax.containers[-1]]
    assert totals == pytest.approx([10, 0, table.loc[2, "solution"].investment.sum()])
    assert [label.get_text() for label in ax.get_xticklabels()] == ["10", "-1", "inf"]
    assert ax.get_yticklabels()[0].get_text() == "$MFA$"
    assert ax.lines[0].get_xdata().tolist() == [2]
