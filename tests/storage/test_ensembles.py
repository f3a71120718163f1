"""An ensemble and its solution in a saved file."""

import json

import pytest

import sisframe as sf
from sisframe.storage.document import checksum
from tests import controlled
from tests.ensembles.rival import Rival
from tests.studies.lone import Hyperbola, lone_problem


def again(item, tmp_path, **models):
    sf.save(item, tmp_path / "saved.json")
    return sf.load(tmp_path / "saved.json", **models)


@pytest.fixture(scope="module")
def branched():
    solution = Rival(21).ensemble.solve()
    assert solution.details["cases"] > 1
    return solution


def test_versions_and_weights_come_back(branched, tmp_path):
    ensemble = again(branched.ensemble, tmp_path)
    assert ensemble.versions == branched.ensemble.versions
    assert ensemble.weights.tolist() == branched.ensemble.weights.tolist()


@pytest.mark.parametrize("kind", ["branched", "sampled", "controls"])
def test_a_solution_comes_back_and_verifies(kind, branched, tmp_path):
    problem = (
        controlled.office(budget=70) if kind == "controls" else lone_problem().replace(budget=3)
    )
    ensemble = problem.sample(loss=sf.Factor(3), draws=4)
    solution = (
        branched if kind == "branched" else ensemble.solve(objective=sf.Tail(0.5), fresh_draws=20)
    )
    loaded = again(solution, tmp_path)
    assert repr(loaded) == repr(solution)
    assert (loaded.objective, loaded.bought) == (solution.objective, solution.bought)
    assert loaded.certificate.verify()
    assert "does not cover ensembles" in " ".join(loaded.certificate.check().notes)


def test_own_and_built_in_families_may_be_mixed(tmp_path):
    ensemble = sf.Ensemble([lone_problem(), *(lone_problem(Hyperbola(kappa=k)) for k in (1, 9))])
    for breach in (Hyperbola, [None, Hyperbola(kappa=1), Hyperbola]):
        loaded = again(ensemble, tmp_path, breach=breach)
        assert loaded.evaluate(1).costs.equals(ensemble.evaluate(1).costs)
    with pytest.raises(sf.InputError, match="gives other values"):
        again(ensemble, tmp_path, breach=Hyperbola(kappa=1))


def forged(solution, tmp_path, change):
    path = tmp_path / "saved.json"
    sf.save(solution, path)
    document = json.loads(path.read_text())
    change(document["solution"], document["solution"]["certificate"]["proof"]["cases"])
    path.write_text(json.dumps(document | {"checksum": checksum(document)}))
    return sf.load(path)


@pytest.mark.parametrize(
    "change",
    [
        lambda _, cases: cases.pop(),
        lambda _, cases: cases.pop(0),
        lambda _, cases: cases[-1].update(rates=[1] * len(cases[-1]["rates"])),
        lambda solution, _: solution.update(objective="worst"),
        lambda solution, _: solution["costs"].reverse(),
    ],
)
def test_a_forgery_fails_the_mathematics(branched, tmp_path, change):
    with pytest.raises(sf.CertificateError):
        forged(branched, tmp_path, change).certificate.verify()


def test_damage_is_named(branched, tmp_path):
    with pytest.raises(sf.InputError, match=r"damaged at .*cases\[0\].node"):
        forged(branched, tmp_path, lambda _, cases: cases[0].update(node=-1))
