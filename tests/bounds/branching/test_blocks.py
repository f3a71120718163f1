"""Chains with several stretches that have two local optima each, against dynamic programming."""

import functools

import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds import heuristics, tuning
from sisframe.bounds.driver import run_search
from tests.bounds.test_heuristics import Noisy
from tests.networks import from_arcs, plain_problem

SIZE, ATTACK, RECOVERY = 2000, 1e-5, 0.1
SEEDS = (1, 2)


def local_optimum(rates, loss, start):
    """Return the p at which best responses settle, from everybody infected or nobody."""
    p, m = np.full(SIZE, start), np.full(SIZE, 1 / start - 1)
    for _ in range(5000):
        h, full_loss = ATTACK + np.r_[0, rates * p[:-1]], loss + np.r_[rates * m[1:], 0]
        x = np.maximum(np.sqrt(full_loss * h) - h, RECOVERY)
        p, m = h / (h + x), full_loss * x / (h + x) ** 2
    return p


def least_cost(rates, loss, choices):
    """Return the least cost of holding each node's p to one of its choices, or below."""
    cost, before = np.zeros(1), np.zeros(1)
    for rate, own_loss, p in zip(np.r_[0, rates], loss, np.transpose(choices), strict=True):
        x = np.outer(ATTACK + rate * before, 1 / p - 1)
        cost, before = (cost[:, None] + np.maximum(x - RECOVERY, 0)).min(axis=0) + own_loss * p, p
    return cost.min()


@functools.cache
def chain(seed):
    """Return a problem, and the cost of taking the better local optimum in each stretch."""
    rates = np.random.default_rng(seed).uniform(0.01, 1, SIZE - 1)
    loss = 0.8 * np.r_[rates, 0]
    optima = [local_optimum(rates, loss, start) for start in (1.0, 1e-3)]
    best = least_cost(rates, loss, optima)
    assert best < min(least_cost(rates, loss, [p]) for p in optima) * (1 - 2e-6)
    network = from_arcs(SIZE, np.arange(SIZE - 1), np.arange(1, SIZE), rates)
    return plain_problem(network, ATTACK, loss), best


def searched(problem, work, guesses=heuristics, tolerance=1e-6):
    outcome = run_search(problem.instance, sf.Settings(tolerance=tolerance), guesses, False, work)
    assert outcome.proof.work > 0  # a contradiction would have dropped the proof
    return outcome


@pytest.mark.parametrize("tolerance", [1e-6, 1e-9])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_stretch_is_settled_with_little_work(seed, tolerance):
    problem, best = chain(seed)
    outcome = searched(problem, 5e8, tolerance=tolerance)
    assert outcome.proof.evidence.unrecorded == ("branching in separate blocks",)
    assert outcome.gap <= tolerance
    assert best * (1 - 2 * tolerance) <= outcome.proof.bound <= best


def test_a_stop_among_the_blocks_keeps_what_the_first_ones_gained():
    problem, best = chain(SEEDS[0])
    work = searched(problem, 5e8).proof.work
    bounds = [searched(problem, share * work).proof.bound for share in (0.75, 0.85, 0.95)]
    assert bounds[0] < bounds[1] < bounds[2] <= best


@pytest.mark.parametrize("setting", [("MOST_JOINED", 0), ("OPEN", 0.6), ("BLOCK_TURNS", (3, 10))])
def test_poor_blocks_leave_the_bound_true(monkeypatch, setting):
    problem, best = chain(SEEDS[0])
    monkeypatch.setattr(tuning, *setting)
    assert best * 0.999 < searched(problem, 2e8).proof.bound <= best


def test_noise_leaves_the_bound_true():
    problem, best = chain(SEEDS[0])
    outcome = searched(problem, 3e8, Noisy(0))
    assert "branching in separate blocks" in outcome.proof.evidence.unrecorded
    assert outcome.proof.bound <= best
