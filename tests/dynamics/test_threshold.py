"""At and near a threshold, against closed forms in rational arithmetic."""

import dataclasses
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import sisframe as sf
from tests.networks import plain_problem, ring

GAIN, LINKS = 1000, 5


def amplified(forth, back, attack=0, breach=None):
    """A reservoir of two nodes, and a chain that multiplies its infection up to the only loss."""
    rates = np.diag([forth] + [float(GAIN)] * LINKS, 1)
    rates[1, 0] = back
    cost = sf.LinearCost([0] * (LINKS + 1) + [100])
    scenario = sf.Scenario({0: attack}, 1)
    return sf.Problem(sf.Network.from_adjacency(rates), breach or sf.PowerLaw(1), cost, scenario)


def exact_loss(forth, back, x=1):
    forth, back = Fraction(forth), Fraction(back)
    p = max(forth * back - x, 0) / (back * (forth + 1))
    for _ in range(LINKS):
        p = GAIN * p / (GAIN * p + 1)
    return float(100 * p)


@pytest.mark.parametrize(
    ("forth", "back"),
    [
        *((1 + excess, 1 + excess) for excess in (-1e-13, -2e-16, 0, 2e-16, 5e-14, 1e-12, 1e-9)),
        (4, 0.25),
        (3, 1 / 3),  # the product is 1 - 6e-17
        (10, 0.1),  # 1 + 6e-17
        (1 + 2**-52, 1 - 2**-53),
    ],
)
def test_a_chain_amplifies_exactly_what_a_reservoir_holds(forth, back):
    problem, exact = amplified(forth, back), exact_loss(forth, back)
    assert problem.evaluate(0).total_cost == pytest.approx(exact, rel=1e-9, abs=0)
    assert len(problem.structure().reservoirs) == (exact > 0)


@pytest.mark.parametrize("beta", [1, 2, 3])
@pytest.mark.parametrize("ulps", [-40, -3, -1, 0, 1, 3, 400])
def test_spending_near_the_threshold_is_never_underpriced(beta, ulps):
    spend = (5 ** (1 / beta) - 1) / 7 * (1 + ulps * 2**-52)
    exact = exact_loss(2, 2.5, (1 + 7 * Fraction(spend)) ** beta)
    loss = amplified(2, 2.5, breach=sf.PowerLaw(7, beta)).evaluate({0: spend}).expected_loss
    assert loss >= exact * (1 - 1e-12)
    if beta < 3 or ulps == 400:
        assert loss == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize("size", [20, 100, 400])
@pytest.mark.parametrize("excess", [2**-52, 2**-44])
def test_a_large_reservoir_is_not_taken_for_cleared(size, excess):
    rates = np.roll(np.eye(size), 1, axis=1) * (1 + excess)
    problem = sf.Problem(
        sf.Network.from_adjacency(rates), sf.PowerLaw(1), sf.LinearCost(1), sf.Scenario(0, 1)
    )
    infection = problem.evaluate(0).infection
    assert infection.between(excess * (1 - 1e-12), excess + 1e-14).all()


@pytest.mark.parametrize("share", [1e-3, 0.5, 1 - 1e-5])
def test_a_guess_that_passes_hardly_move_does_not_understate(share):
    attack = 1e-26  # at the threshold each p is about its square root
    instance = plain_problem(ring(2), attack).instance
    true = sf.equilibrium(instance, np.full(2, 0.4))
    guessed = sf.equilibrium(instance, np.full(2, 0.4), true * share)
    assert min(true.min(), guessed.min()) >= np.sqrt(2 * attack) * (1 - 2e-3)


def test_a_pressure_that_underflows_still_infects():
    network = sf.Network.from_edges([(0, 1, 1e-200), (1, 2, 1e-200)])
    assert plain_problem(network, {0: 1}).evaluate(0).infection[2] > 0


@pytest.mark.parametrize(
    "form", [lambda matrix: matrix, sparse.csc_matrix, sparse.csr_array.toarray]
)
def test_a_replaced_matrix_has_its_own_equilibrium(form):
    first, second, plan = amplified(2, 2).instance, amplified(3, 0).instance, np.zeros(LINKS + 2)
    before = sf.equilibrium(first, plan)
    replaced = dataclasses.replace(first, infection_matrix=form(second.infection_matrix))
    for instance in (replaced, pickle.loads(pickle.dumps(replaced))):
        assert not sf.equilibrium(instance, plan).any()
    assert sf.equilibrium(first, plan).tolist() == before.tolist()


def test_a_matrix_that_changes_later_leaves_no_stale_layout():
    instance, plan = amplified(2, 2).instance, np.zeros(LINKS + 2)
    matrix = instance.infection_matrix.copy()
    replaced = dataclasses.replace(instance, infection_matrix=matrix)
    matrix.data[:] = 0
    assert sf.equilibrium(replaced, plan)[0] == pytest.approx(0.5)
    replaced.infection_matrix.data = 2 * replaced.infection_matrix.data
    assert sf.equilibrium(replaced, plan)[0] == pytest.approx(0.75)


def test_a_descent_cannot_walk_into_an_understated_cost():
    forth, back, onward = 15.695526311557241, 6254.4256429894085, (0.0395664760851, 7.04287065627)
    recovery = (6.296521428003076, 2538.3478672947913, 1.638659565938319e-05)
    loss, kappa = (10317726.292877786, 91.5112204027, 21.0046641949), 42796.15557179343
    rates = np.array([[0, forth, onward[0]], [back, 0, onward[1]], [0, 0, 0]])
    scenario = sf.Scenario(0, recovery, budget=0.000259543908, max_investment={1: 0, 2: 0})
    cost = sf.QuadraticCost(loss, curvature=9552.23922965349)
    problem = sf.Problem(sf.Network.from_adjacency(rates), sf.PowerLaw(kappa), cost, scenario)
    solution = problem.solve(tolerance=1e-10, time_limit=0.5)
    x, y = Fraction(recovery[0]), Fraction(recovery[1])
    x *= 1 + Fraction(kappa) * Fraction(solution.investment[0])
    p = float(max(Fraction(forth) * Fraction(back) - x * y, 0)) / (forth * (back + float(x)))
    assert p * (1 - 1e-12) <= solution.infection[0] < 1e-8
