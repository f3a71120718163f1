import json
import pickle

import numpy as np
import pytest

import sisframe as sf
from sisframe.suite import catalogue
from sisframe.suite.problems import checksum, instance_of
from sisframe.suite.streams import Frozen
from tests.cases import load_case

TABLE = sf.suite.table()
QUICK = TABLE.index[TABLE["nodes"] <= 10_000]


@pytest.mark.parametrize("name", QUICK)
def test_a_problem_is_the_one_on_record_and_a_new_search_agrees(name):
    problem = sf.suite.get(name)
    built = problem.build()
    assert len(built.network) == TABLE.loc[name, "nodes"]
    if "large" not in problem.classes:
        options = {"objective": problem.objective} if isinstance(built, sf.Ensemble) else {}
        certificate = built.solve(tolerance=1e-2, **options).certificate
        assert certificate.lower_bound <= problem.optimum.upper * (1 + 1e-9)
        assert certificate.upper_bound >= problem.optimum.lower * (1 - 1e-9)


def test_every_optimum_is_narrow_and_was_confirmed():
    assert list(json.loads(catalogue.RECORD.read_text())) == list(TABLE.index)
    assert (TABLE["upper"] - TABLE["lower"] <= 1e-6 * TABLE["upper"]).all()
    assert [each.name for each in sf.suite.select("all") if not each.optimum.confirmed_by] == []


@pytest.mark.parametrize("name", ["two-minima", "two-minima-steep", "middle-minimum"])
def test_the_record_holds_the_optima_that_were_found_by_other_means(name):
    assert sf.suite.get(name).optimum.upper == pytest.approx(load_case(name)[1].optimum, rel=1e-7)


def test_the_record_holds_a_closed_form():
    # One node: s + 5 / (2 + 10 s) is least where 2 + 10 s is the root of 50.
    optimum = sf.suite.get("tiny-single").optimum
    assert optimum.lower <= 2**0.5 - 0.2 <= optimum.upper * (1 + 1e-15)


def test_descent_misses_the_optimum_where_there_are_several_minima():
    for problem in sf.suite.select("minima"):
        assert problem.solve("rgm", tolerance=0.5).total_cost > 1.01 * problem.optimum.upper


def test_a_frozen_stream_gives_the_reference_output_of_the_mersenne_twister():
    assert Frozen(5489).integers(0, 2**32, 10_000, dtype=np.uint32)[-1] == 4123659995


def test_another_generator_changes_no_frozen_problem_and_is_noticed_in_the_others(monkeypatch):
    monkeypatch.setattr(
        np.random, "default_rng", lambda seed: np.random.Generator(np.random.SFC64(seed))
    )
    for problem in sf.suite.select("companies", "minima", "controls-8", "ensemble-tail"):
        problem.build()
    for name in ("example-1", "example-2-small"):
        with pytest.raises(sf.SisframeError, match=f"'{name}' came out with other numbers"):
            sf.suite.get(name).build()


def test_the_checksum_notices_each_part_of_a_problem_but_not_rounding():
    problem = sf.suite.get("tiny-controls-budget").build()
    shield, cut, restore = problem.controls
    rewired = sf.Network.from_edges([("a", "b", 0.5), ("c", "a", 0.2), ("b", "c", 0.4)])
    changes = [
        {"network": rewired},
        {"breach": sf.PowerLaw(10.0001)},
        {"cost": sf.LinearCost([3, 2, 4])},
        {"attack_rate": {"a": 0.1, "b": 0.02}},
        {"max_investment": 1},
        {"budget": 0.5501},
        {"controls": [shield, cut.replace(requires=[]), restore]},
        {"controls": [shield.replace(breach={"a": 0.3, "c": 0.5}), cut, restore]},
    ]
    before = checksum(problem.instance)
    for change in changes:
        assert abs(checksum(problem.replace(**change).instance) - before) > 1e-6, change
    assert abs(checksum(problem.replace(recovery_rate=0.1 + 1e-16).instance) - before) < 1e-12
    plain = sf.suite.get("tiny-plain").build()
    rules = [[], *(sf.LinearConstraint({node: 1}, upper=most) for node in "ab" for most in (1, 2))]
    assert len({checksum(plain.replace(constraints=rule).instance) for rule in rules}) == 5
    even, uneven = (sf.Ensemble([problem] * 2, weights) for weights in ([1, 1], [1, 2]))
    assert checksum(instance_of(even, "mean")) != checksum(instance_of(uneven, "mean"))


def test_selection_by_name_and_class():
    def names(*words):
        return [problem.name for problem in sf.suite.select(*words)]

    assert names("two-minima-steep", "minima")[:2] == ["two-minima-steep", "two-minima"]
    assert names("two-minima-steep", "minima").count("two-minima-steep") == 1
    assert sorted(names(*catalogue.CLASSES)) == sorted(names("all"))
    assert set(names("all")) - set(names()) == set(names("large"))
    assert set(catalogue.CLASSES).isdisjoint(TABLE.index)
    with pytest.raises(sf.InputError, match="Did you mean 'budgets'"):
        sf.suite.select("budget")
    with pytest.raises(sf.InputError, match=r"use select\('paper'\)"):
        sf.suite.get("paper")


def test_each_build_is_a_new_problem_also_after_pickling():
    problem = pickle.loads(pickle.dumps(sf.suite.get("tiny-tail")))
    assert problem.build() is not problem.build()
    assert problem.solve().objective == sf.Tail(0.5)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sf.suite.Optimum(2, 1), "lower <= upper"),
        (lambda: sf.suite.BenchmarkProblem("mine", "edges.csv"), "not str"),
        (lambda: sf.suite.BenchmarkProblem("mine", dict).build(), "returned dict"),
        (lambda: sf.suite.BenchmarkProblem("mine", dict, optimum=3), r"Optimum\(lower, upper\)"),
        (
            lambda: sf.suite.BenchmarkProblem("a", sf.datasets.company, objective="worst").build(),
            "no ensemble",
        ),
    ],
)
def test_a_faulty_problem_of_ones_own_is_explained(make, words):
    with pytest.raises(sf.InputError, match=words):
        make()
