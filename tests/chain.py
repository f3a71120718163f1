"""The random process as a Markov chain on all 2^n states. It shares no code with the product."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import gmres


def generator(problem, investment=0):
    """Return the transition rates between the states, and who is infected in each."""
    instance = problem.instance
    size, states = instance.size, np.arange(2**instance.size)
    q = instance.breach.probability(np.broadcast_to(np.asarray(investment, float), size))
    infected = (states[:, None] >> np.arange(size)) & 1
    pressure = instance.attack_rate + infected @ problem.network.infection_matrix.toarray().T
    rates = np.where(infected, instance.recovery_rate, q * pressure)
    ends = np.repeat(states, size), (states[:, None] ^ (1 << np.arange(size))).ravel()
    moves = sparse.csr_array((rates.ravel(), ends))
    return moves - sparse.diags_array(rates.sum(axis=1)), infected


def long_run_infection(problem, investment=0):
    """Return each node's probability of infection, from the time spent between clean states."""
    rates, infected = generator(problem, investment)
    leaving = -rates.diagonal()[1:]
    system = -rates[1:, 1:].T @ sparse.diags_array(1 / leaving)
    entering = rates[[0], 1:].toarray()[0]
    visits, failed = gmres(system, entering, rtol=1e-10, restart=100, maxiter=100)
    assert not failed
    return (visits / leaving) @ infected[1:] / (1 + np.sum(visits / leaving))
