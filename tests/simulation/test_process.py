"""The simulated process against the exact chain, closed forms and another simulator."""

import numpy as np
import pytest
from scipy import stats

import sisframe as sf
from sisframe.simulation.events import advance, process_of, start
from tests.chain import long_run_infection
from tests.controlled import office, rewritten
from tests.eon import eon_losses
from tests.networks import chain, from_arcs


def lone_system(attack, recovery, loss):
    return sf.Problem(chain(1), sf.PowerLaw(1), sf.LinearCost(loss), sf.Scenario(attack, recovery))


def random_problem(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 7))
    rates = (rng.random((size, size)) < 0.4) * rng.lognormal(0.5, 1.5, (size, size))
    np.fill_diagonal(rates, 0)
    attack = rng.uniform(0.2, 3, size) * ((rng.random(size) < 0.5) | (np.arange(size) == 0))
    scenario = sf.Scenario(attack, rng.uniform(1, 5, size), reservoirs="clean")
    cost = sf.LinearCost(rng.uniform(0, 10, size))
    network = sf.Network.from_adjacency(rates)
    return sf.Problem(network, sf.Exponential(0.5), cost, scenario), rng.uniform(0, 2, size)


def test_the_company_agrees_with_its_exact_chain():
    problem = sf.datasets.company()
    exact = long_run_infection(problem)
    assert problem.instance.loss @ exact == pytest.approx(3766.39, abs=0.005)
    run = problem.simulate(0, periods=50_000)
    assert abs(run.expected_loss - 3766.39) < 3.5 * run.standard_error < 50
    assert run.infection.to_numpy() == pytest.approx(exact, rel=0.03, abs=1e-8)
    assert run.mean_field_loss == pytest.approx(5465.28, abs=0.005)
    assert run.notes == ()


@pytest.mark.parametrize("seed", range(12))
def test_small_networks_agree_with_their_exact_chains(seed):
    problem, plan = random_problem(seed)
    exact, instance = long_run_infection(problem, plan), problem.instance
    run = problem.simulate(plan, periods=20_000, seed=seed)
    assert abs(run.expected_loss - instance.loss @ exact) < 4 * run.standard_error
    assert run.infection.to_numpy() == pytest.approx(exact, abs=0.015)
    assert run.incidents.to_numpy() == pytest.approx(exact * instance.recovery_rate, abs=0.05)
    assert run.to_frame()["loss"].sum() == pytest.approx(run.expected_loss, rel=1e-9)
    assert (exact <= problem.evaluate(plan).infection + 1e-9).all()


def test_the_controls_of_a_plan_are_in_place():
    problem, bought = office(), ["MFA", "Segment", "Backups"]
    plain, cost = rewritten(problem, bought)
    run = problem.simulate(problem.evaluate(0, bought))
    exact = plain.instance.loss @ long_run_infection(plain)
    assert abs(run.expected_loss - exact) < 4 * run.standard_error < 0.2 * exact
    assert run.total_cost == pytest.approx(run.expected_loss + cost)
    assert np.array_equal(run.losses, problem.simulate(0, bought=bought).losses)


def test_brief_incidents_give_compound_poisson_losses():
    run = lone_system(0.5, 1e9, 100 * 1e9).simulate(periods=40_000)
    counts, amounts = np.arange(1, 30), np.array([0, 50, 200, 400])
    exact = stats.gamma.sf(amounts[:, None], counts, scale=100) @ stats.poisson.pmf(counts, 0.5)
    assert run.exceedance(amounts).to_numpy() == pytest.approx(exact, abs=0.008)


def test_an_incident_is_charged_to_each_period_that_it_lasts():
    run = lone_system(0.05, 0.05, 7).simulate(periods=20_000)
    assert run.losses.max() == pytest.approx(7)
    assert np.isclose(run.losses, 7).mean() == pytest.approx(0.5 * np.exp(-0.05), abs=0.06)
    assert np.corrcoef(run.losses[1:], run.losses[:-1])[0, 1] > 0.9


def test_the_length_of_a_period_scales_every_figure():
    yearly = lone_system(2, 12, 600).simulate(1, periods=500)
    daily = lone_system(2 / 365, 12 / 365, 600 / 365).simulate(1, periods=500, period=365)
    assert daily.losses == pytest.approx(yearly.losses, abs=1e-6)
    assert daily.incidents[0] == yearly.incidents[0]
    assert (daily.mean_field_loss, daily.spending) == pytest.approx((yearly.mean_field_loss, 365))


@pytest.mark.parametrize(("size", "rate", "attack"), [(3, 1e9, 1e9), (5000, 1e-4, 1)])
def test_neither_huge_rates_nor_a_hub_waste_the_work(size, rate, attack):
    network = from_arcs(size, np.zeros(size - 1, int), np.arange(1, size), rate)
    problem = sf.Problem(network, sf.PowerLaw(1), sf.LinearCost(1), sf.Scenario({0: attack}, 1))
    process = process_of(problem.instance, np.zeros(size))
    state, random = start(process, np.zeros(size, dtype=bool)), np.random.default_rng(0)
    reached, events = advance(process, state, random, 0.0, np.inf, 3000, np.zeros(0))
    assert events > 1500
    assert state.incidents[1:].sum() == pytest.approx(reached * (2 if size == 3 else 0.25), rel=0.2)


def test_eon_finds_the_same_losses():
    problem = sf.datasets.company().replace(reservoirs="clean")
    plan = np.full(15, 4.0)
    theirs = eon_losses(problem, plan, periods=1200)[0][5:]
    run = problem.simulate(plan, periods=20_000)
    error = stats.sem([batch.mean() for batch in np.array_split(theirs, 30)])
    assert abs(theirs.mean() - run.expected_loss) < 3.5 * error < 0.15 * run.expected_loss
    assert stats.ks_2samp(theirs[::2], run.losses[::2]).pvalue > 0.001
