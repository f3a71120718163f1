import importlib
from pathlib import Path

import networkx as nx
import pytest

pytest.importorskip("cvxpy")
image = pytest.importorskip("matplotlib.image")


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples")
    return importlib.import_module


def assert_ordered(table):
    assert (table["gap"] <= 1e-6).all()
    assert (table["relaxation"] <= table["optimum"] * (1 + 1e-6)).all()
    assert (table["optimum"] <= table[["rgm", "recovered"]].min(axis=1) * (1 + 1e-6)).all()
    assert table["optimum"].is_monotonic_increasing


def test_example_1_is_exact_for_the_larger_losses_only(example, tmp_path, capsys):
    tables = example("paper_example_1").main(["--points", "2", "--output", str(tmp_path)])
    for table in tables.values():
        assert_ordered(table)
    assert (tables[0.9]["recovered"] > 1.005 * tables[0.9]["relaxation"]).all()
    assert tables[1.1]["recovered"].tolist() == pytest.approx(tables[1.1]["relaxation"].tolist())
    assert "condition number" in capsys.readouterr().out
    for name in ("figure_1.png", "figure_2.png"):
        assert image.imread(tmp_path / name).std() > 0.05


def test_example_2_runs_on_any_edge_list(example, tmp_path):
    path = tmp_path / "edges.txt"
    nx.write_edgelist(nx.gnm_random_graph(40, 120, seed=1, directed=True), path, data=False)
    table = example("paper_example_2").main([str(path), "--points", "3", "--output", str(tmp_path)])
    assert table.index.tolist() == pytest.approx([1e-5, 1e-4, 1e-2])
    assert_ordered(table)
    assert image.imread(tmp_path / "figure_3.png").std() > 0.05
