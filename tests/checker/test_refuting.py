"""False claims are refuted, and damaged evidence never gives a false bound."""

import dataclasses
import math

import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds import tuning
from sisframe.checker.evidence import Dual, Split
from tests.cases import load_case
from tests.checker import bugs
from tests.oracle import random_model

COMPANY = sf.datasets.company()


@pytest.mark.filterwarnings("ignore::sisframe.SisframeWarning")
@pytest.mark.parametrize(
    ("bug", "problem", "claim"),
    [
        (bugs.steep_curves, lambda: COMPANY, "lower"),
        (bugs.narrow_box, lambda: load_case("two-minima")[0], "lower"),
        (bugs.short_ranges, lambda: COMPANY, "lower"),
        (bugs.lost_half, lambda: random_model(683, limits=False).problem(), "lower"),
        (bugs.small_budget, lambda: COMPANY.replace(budget=150), "lower"),
        (bugs.early_equilibrium, lambda: COMPANY, "upper"),
    ],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_a_bug_that_a_replay_repeats_is_refuted(bug, problem, claim, monkeypatch):
    problem = problem()
    best = problem.solve().certificate
    bug(monkeypatch)
    false = problem.certify(problem.instance.min_investment)
    if claim == "lower":
        assert false.lower_bound > best.upper_bound
        assert false.verify()
    with pytest.raises(sf.CertificateError, match=f"The {claim} bound is given as"):
        false.check()


@pytest.mark.parametrize(
    ("forge", "message"),
    [
        (lambda c: {"lower_bound": c.upper_bound * (1 + 1e-7)}, "own plan costs at most"),
        (lambda c: {"upper_bound": c.upper_bound * (1 - 1e-7)}, "plan costs at least"),
        (lambda c: {"lower_bound": math.nan}, "not a number"),
        (lambda c: {"_plan": c._plan * np.nan}, "not one finite investment"),
        (lambda c: {"_plan": c._plan[1:]}, "not one finite investment"),
        (lambda c: {"_plan": c._plan * 0.999}, "breaks the floor"),
        (lambda c: {"_plan": c._plan * 1.001}, "breaks the cap"),
        (lambda c: {"_plan": np.minimum(c._plan + 1e-3, 20)}, "of the budget 'total'"),
    ],
)
def test_a_forged_claim_is_refuted(forge, message):
    certificate = (
        COMPANY.replace(budget=150, min_investment=1, max_investment=20).solve().certificate
    )
    with pytest.raises(sf.CertificateError, match=message):
        dataclasses.replace(certificate, **forge(certificate)).check()


def test_a_reservoir_that_is_only_said_to_be_cleared_is_found_out():
    network = sf.Network.from_adjacency(np.array([[0, 2.0], [2, 0]]))
    problem = sf.Problem(network, sf.PowerLaw(1), sf.LinearCost(10), sf.Scenario(0, 1))
    forged = dataclasses.replace(
        problem.certify(0.9), _infection=np.zeros(2), upper_bound=1.8, lower_bound=0.0
    )
    with pytest.raises(sf.CertificateError, match=r"costs at least 2\.(8|79)"):
        forged.check()


@pytest.fixture(scope="module")
def branched():
    """A dear plan's certificate, so that no bound is held down by the plan's own cost."""
    problem, reference = load_case("middle-minimum")
    certificate = problem.certify(0)
    assert isinstance(certificate._proof.evidence.cases[0].cases[0], Split)
    assert certificate.upper_bound > 1.2 * reference.optimum
    return certificate, reference.optimum


def with_cases(certificate, change):
    evidence = certificate._proof.evidence
    (relaxation,) = evidence.cases
    relaxation = relaxation._replace(cases=tuple(change(relaxation.cases)))
    proof = dataclasses.replace(certificate._proof, evidence=evidence._replace(cases=(relaxation,)))
    return dataclasses.replace(certificate, _proof=proof)


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (lambda cases: cases[:-1], "a case is missing"),
        (lambda cases: (), "a case is missing"),
        (lambda cases: cases[1:], "more cases than"),
        (lambda cases: (Split(0, math.nan), *cases[1:]), "no node or no value"),
        (lambda cases: (Split(-1, 0.5), *cases[1:]), "no node or no value"),
        (lambda cases: (Dual(np.ones(1), np.ones(1)),), "one number for each node"),
    ],
)
def test_evidence_that_does_not_cover_proves_nothing(branched, change, note):
    checked = with_cases(branched[0], change).check()
    assert not checked.confirmed
    assert checked.lower_bound == 0
    assert note in checked.notes[-1]


@pytest.mark.parametrize("seed", range(8))
def test_noise_in_the_evidence_only_weakens_the_bound(branched, seed, monkeypatch):
    certificate, optimum = branched
    random = np.random.default_rng(seed)

    def noisy(values):
        wild = random.choice([np.nan, np.inf, -1, 0, 1e-300, 1e300], len(values))
        near = values * random.lognormal(0, 10.0 ** -(seed % 4), len(values))
        return np.where(random.random(len(values)) < 0.2 * (seed >= 4), wild, near)

    def change(cases):
        for case in cases:
            if isinstance(case, Split):
                yield case._replace(at=case.at * random.lognormal(0, 0.1))
            else:
                v, top = noisy(np.ones(len(case.point))), noisy(case.point)
                yield Dual(noisy(case.point), noisy(case.tau), v=v, top=top)

    # A claim that is too high makes it try its hardest. With no rival, it returns what it proved.
    monkeypatch.setattr("sisframe.certificate.checking.best_rival", lambda _, plan, suspects: plan)
    greedy = dataclasses.replace(with_cases(certificate, change), lower_bound=1.1 * optimum)
    checked = greedy.check()
    assert not checked.confirmed
    assert optimum / 2 < checked.lower_bound <= optimum * (1 + 1e-9)


def test_cases_beyond_what_is_stored_are_named(monkeypatch):
    monkeypatch.setattr(tuning, "EVIDENCE_ENTRIES", 0)
    monkeypatch.setattr(tuning, "FEWEST_KEPT", 0)
    certificate = load_case("middle-minimum")[0].solve().certificate
    checked = certificate.check()
    assert 0 < checked.lower_bound < certificate.lower_bound * (1 - 1e-3)
    assert "more cases than a certificate stores" in checked.notes[-1]
