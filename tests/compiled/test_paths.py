"""Whole jobs give the same bits uncompiled. ``watching.py`` compares single calls."""

import numpy as np
import pytest

import sisframe as sf
from sisframe.compiled import compiling
from sisframe.compiled.policy import POLICY
from tests.compiled.watching import bits
from tests.controlled import office
from tests.validation.contest import FAULTS, contest

pytestmark = pytest.mark.skipif(POLICY.current_mode() == "never", reason="there is only one path")


def on_both_paths(task):
    results = []
    for mode in ("never", "always"):
        with compiling(mode):
            results.append(task())
    return results


def facts(solution):
    certificate = solution.certificate
    return certificate.lower_bound, solution.total_cost, [*solution.investment], solution.bought


class Hyperbola(sf.BreachModel):
    def probability(self, investment):
        return 1 / (1 + 0.2 * investment + 0.1 * np.sqrt(investment))


def company(**changes):
    return sf.datasets.company().replace(**changes)


def pair(**changes):
    network = sf.Network.from_edges([("a", "b", 0.5), ("b", "a", 0.2)])
    scenario = sf.Scenario({"a": 0.1}, 0.1)
    return sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(30), scenario).replace(**changes)


SOLVES = {
    "reservoirs": lambda: company().solve(),
    "budget": lambda: pair(breach=sf.Exponential(2), budget=1).solve(),
    "own model": lambda: pair(breach=Hyperbola()).solve(tolerance=1e-2),
    "controls": lambda: office().solve(),
    "ensemble": lambda: sf.Ensemble([pair(), pair(recovery_rate=0.2)]).solve(tolerance=1e-3),
}


@pytest.mark.parametrize("name", SOLVES)
def test_a_certificate_of_one_path_holds_on_the_other(name):
    slow, fast = on_both_paths(SOLVES[name])
    assert facts(slow) == facts(fast)
    slow.certificate.verify()
    with compiling("never"):
        fast.certificate.verify()
    if name != "ensemble":
        assert slow.certificate.check() == fast.certificate.check()


def test_a_seed_gives_the_same_simulation():
    slow, fast = on_both_paths(lambda: company().simulate(10, periods=20, seed=3))
    assert slow.losses.sum() > 0
    assert bits(slow.losses) == bits(fast.losses)


@pytest.mark.parametrize("seed", range(100, 106))
def test_nothing_false_is_said_uncompiled(seed):
    with compiling("never"):
        record = contest(seed, time_limit=0.2)
    assert {fault: record[fault] for fault in FAULTS if fault in record} == {}
