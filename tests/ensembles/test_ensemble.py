"""What an ensemble asks of its versions."""

import numpy as np
import pytest

import sisframe as sf

COMPANY = sf.datasets.company()
EDGES = [("a", "b", 2.0), ("b", "c", 3.0), ("c", "a", 1.0)]


def triangle(order, breach=None, **limits):
    def in_order(*values):
        return [dict(zip("abc", values, strict=True))[node] for node in order]

    return sf.Problem(
        sf.Network.from_edges(EDGES, list(order)),
        breach or sf.PowerLaw(kappa=in_order(1, 2, 3)),
        sf.QuadraticCost(
            in_order(10, 50, 90), price=in_order(1, 2, 1), curvature={"a": 1, "b": 0, "c": 0}
        ),
        sf.Scenario(in_order(1, 0, 0.5), in_order(1, 2, 4), epsilon=0.01, **limits),
    )


def test_nodes_in_another_order_are_matched_by_label():
    limits = {"max_investment": {"b": 9}, "group_budgets": {"g": (["a", "b"], 3)}}
    ensemble = sf.Ensemble([triangle("abc", **limits), triangle("cab", **limits)])
    first, second = (version.evaluate([1, 2, 3]) for version in ensemble.versions)
    assert second.problem.network.nodes == ("a", "b", "c")
    np.testing.assert_allclose(second.to_frame(), first.to_frame(), rtol=1e-10)


def test_a_formula_that_depends_on_positions_is_not_reordered():
    class ByPosition(sf.BreachModel):
        def probability(self, s):
            return 1 / (1 + np.array([1, 2, 3]) * s)

    with pytest.raises(sf.InputError, match="Version 1 lists its nodes in another order"):
        sf.Ensemble([triangle("abc"), triangle("cab", ByPosition())])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (COMPANY, "Version 1 has other nodes .* lacks 'a', 'b', 'c' and adds 'web shop'"),
        (triangle("abc", budget=3), "Version 1 has the budget 'total', unlike version 0"),
        (triangle("cab", min_investment={"c": 1}), "min_investment of 1 at node 'c'"),
        ("problem", "Version 1 must be a Problem, not str"),
    ],
)
def test_a_mismatch_is_named(other, message):
    with pytest.raises(sf.InputError, match=message):
        sf.Ensemble([triangle("abc"), other])


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1], "1 weight for 2 versions"),
        ([1, -1], "version 1 is -1"),
        ([np.nan, 1], "version 0 is nan"),
        ([0, 0], "All weights are 0"),
        ({0: 1, 1: 3}, "a list of numbers"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(sf.InputError, match=message):
        sf.Ensemble([COMPANY, COMPANY], weights)


def test_weights_are_in_any_unit():
    assert sf.Ensemble([COMPANY, COMPANY], [30, 10]).weights.tolist() == pytest.approx([0.75, 0.25])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"name": "patch"}, "has the controls 'patch', 'audit', and version 0 has 'scan', 'audit'"),
        ({"cost": 2}, "the control 'scan' has another cost"),
        ({"requires": ["audit"]}, "differ on whether 'scan' requires 'audit'"),
        ({"breach": {"c": 0.5}}, "'scan' takes another amount from the budget 'g'"),
    ],
)
def test_controls_may_differ_in_their_effects_alone(changes, message):
    def version(order, **changes):
        scan = sf.Control(**{"name": "scan", "cost": 1, "breach": {"a": 0.5}} | changes)
        audit = sf.Control("audit", 1, loss=[0.5 if node == "b" else 1 for node in order])
        return triangle(order, group_budgets={"g": (["a"], 3)}).replace(controls=[scan, audit])

    ensemble = sf.Ensemble([version("abc"), version("bca", breach={"a": 0.1})])
    assert ensemble.evaluate(0, ["audit"]).costs.std() < 1e-9
    with pytest.raises(sf.InputError, match=message):
        sf.Ensemble([version("abc"), version("abc", **changes)])


def test_a_file_with_its_rows_in_another_order_gives_the_same_version(tmp_path):
    edges, nodes = sf.datasets.company_files()
    header, *rows = nodes.read_text().splitlines()
    (tmp_path / "nodes.csv").write_text("\n".join([header, *reversed(rows)]))
    reread = COMPANY.replace(network=sf.Network.read(edges, tmp_path / "nodes.csv"))
    assert sf.Ensemble([COMPANY, reread]).versions[1].network == COMPANY.network
