"""The note on money that goes to a reservoir which would die out by itself."""

import numpy as np
import pytest
from scipy.linalg import block_diag, expm

import sisframe as sf
from sisframe.simulation.lifetimes import short_lived_notes, short_lived_reservoirs
from tests.chain import generator
from tests.networks import plain_problem, ring

LASTING = 0.1 * (1 - np.eye(12))
BRIEF = 0.2 * (1 - np.eye(2))


def test_the_company_is_told_and_the_cure_works():
    problem = sf.datasets.company()
    solution = problem.solve()
    (found,) = short_lived_reservoirs(solution)
    assert found.nodes == ("legacy inventory", "legacy terminal")
    assert found.spending == pytest.approx(solution.investment[list(found.nodes)].sum())
    (note,) = solution.notes
    assert note.startswith("11% of the spending goes to a reservoir that would soon die out")
    assert 'reservoirs="clean"' in note
    assert problem.replace(reservoirs="clean").solve().notes == ()


def test_an_ensemble_is_told_of_its_point_estimates():
    ensemble = plain_problem(ring(2, 0.2), loss=50).sample(loss=sf.Factor(2), draws=2)
    (note,) = ensemble.solve(fresh_draws=0, tolerance=0.1).notes
    assert note.startswith("With the point estimates, 100% of the spending goes to a reservoir")


def test_the_times_are_those_of_the_exact_chain():
    problem = plain_problem(ring(4, 0.2))
    (found,) = short_lived_reservoirs(problem.evaluate(1))
    rates = generator(problem)[0].toarray()
    assert expm(rates * found.median)[-1, 0] == pytest.approx(0.5, abs=0.1)
    assert expm(rates * found.nearly_all)[-1, 0] == pytest.approx(0.95, abs=0.05)


def test_a_reservoir_that_lasts_or_is_fed_by_one_that_does_is_worth_clearing():
    rates = block_diag(LASTING, BRIEF, BRIEF, BRIEF)
    rates[0, 12] = 0.1
    result = plain_problem(sf.Network.from_adjacency(rates)).evaluate([1] * 16 + [0, 0])
    assert [found.nodes for found in short_lived_reservoirs(result)] == [(14, 15)]


def test_floors_and_attacked_systems_get_no_note():
    assert not short_lived_notes(plain_problem(ring(2), min_investment=1).evaluate(1))
    assert not short_lived_notes(plain_problem(ring(2), attack_rate=[0.1, 0]).evaluate(1))


def test_only_a_control_that_is_for_the_reservoir_alone_counts():
    controls = [
        sf.Control("Segment", 9, rate={("legacy inventory", "order service"): 0.1}),
        sf.Control("Training", 50, breach=0.9),
    ]
    problem = sf.datasets.company().replace(controls=controls)
    (found,) = short_lived_reservoirs(problem.evaluate(0, ["Segment", "Training"]))
    assert found.spending == 9
    assert not short_lived_reservoirs(problem.evaluate(0, ["Training"]))
