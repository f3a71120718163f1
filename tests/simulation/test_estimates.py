"""Standard errors cover what they claim to, and say when they cannot."""

import math

import numpy as np
import pytest

import sisframe as sf
from tests.chain import long_run_infection
from tests.networks import chain, plain_problem, ring


def lone_systems(attack, recovery, loss=1):
    network = sf.Network.from_adjacency(np.zeros((np.size(attack),) * 2))
    return sf.Problem(network, sf.PowerLaw(1), sf.LinearCost(loss), sf.Scenario(attack, recovery))


def errors_in_standard_errors(problem, exact, count, **options):
    runs = [problem.simulate(0, seed=seed, **options) for seed in range(count)]
    return np.array([(run.expected_loss - exact) / run.standard_error for run in runs]), runs


def test_the_error_is_right_when_periods_are_strongly_correlated():
    problem = plain_problem(ring(4, 0.2), attack_rate=0.01)
    exact = long_run_infection(problem).sum()
    z, runs = errors_in_standard_errors(problem, exact, 150, periods=10_000)
    assert 0.9 <= np.mean(np.abs(z) < 1.96) < 0.995
    assert 0.8 < z.std() < 1.2
    naive = runs[0].losses.std() / math.sqrt(runs[0].periods)
    assert runs[0].standard_error > 4 * naive


def test_a_process_that_never_forgets_its_start_gets_a_wide_error_and_a_note():
    network = sf.Network.from_adjacency(0.3 * (1 - np.eye(8)))
    problem = plain_problem(network, attack_rate=1e-9)
    run = problem.simulate(0, periods=2000)
    assert run.expected_loss + 2 * run.standard_error > problem.evaluate(0).expected_loss
    assert "had not settled" in run.notes[0]


@pytest.mark.parametrize("periods", [300, 3000])
def test_too_short_a_warm_up_does_not_spoil_the_coverage(periods):
    problem = lone_systems([0.002] * 20, 0.02)
    z, _ = errors_in_standard_errors(problem, 20 / 11, 30, periods=periods, warm_up=0)
    assert np.mean(np.abs(z) < 1.96) >= 0.9


def test_a_costly_incident_that_was_never_seen_is_allowed_for():
    problem = lone_systems([5, 5e-5], 50, [10, 1e8])
    z, runs = errors_in_standard_errors(problem, problem.evaluate().expected_loss, 30)
    assert np.mean(np.abs(z) < 1.96) >= 0.9
    unseen = next(run for run in runs if run.incidents[1] == 0)
    assert "Too few incidents were seen at 1 " in unseen.notes[0]


def test_one_run_claims_no_error():
    run = lone_systems(1, 1).simulate(periods=1)
    assert (run.standard_error, run.periods) == (math.inf, 1)


def test_a_lasting_reservoir_starts_infected_unless_it_is_clean():
    problem = plain_problem(sf.Network.from_adjacency(0.1 * (1 - np.eye(20))))
    run = problem.simulate(periods=500)
    assert run.expected_loss == pytest.approx(run.mean_field_loss, rel=0.02)
    assert "outlived the warm-up in 32 of 32 runs" in run.notes[0]
    clean = problem.replace(reservoirs="clean").simulate(periods=500)
    assert (clean.expected_loss, clean.standard_error, clean.events, clean.notes) == (0, 0, 0, ())


def test_an_ensemble_mixes_its_versions_by_weight():
    versions = [plain_problem(chain(3), attack_rate=rate) for rate in (0.02, 0.1, 1, 5)]
    weights = np.array([0.7, 0.2999, 0.0001, 0])
    ensemble = sf.Ensemble(versions, weights)
    exact = weights @ [long_run_infection(version) for version in versions]
    z, runs = errors_in_standard_errors(ensemble, exact.sum(), 60, periods=3001)
    assert np.mean(np.abs(z) < 1.96) >= 0.87
    assert 0.7 < z.std() < 1.3
    assert np.mean([run.infection for run in runs], axis=0) == pytest.approx(exact, abs=0.015)
    assert runs[0].periods == 3001
    assert runs[0].weights.sum() == pytest.approx(1)
    with pytest.raises(sf.InputError, match="from 3, which is one for each version"):
        ensemble.simulate(periods=2)
