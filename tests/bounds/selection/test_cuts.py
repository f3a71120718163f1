"""Each cut against every set of its case, and the rules against every set."""

import itertools

import numpy as np
import pytest

from sisframe.bounds.selection import tree
from sisframe.bounds.selection.rules import Case, Rules
from tests.controlled import loss_by_iteration, random_problem, rewritten


def feasible_sets(problem):
    """Yield each feasible set, with the plain problem that it leaves and its cost."""
    for flags in itertools.product([False, True], repeat=len(problem.controls)):
        if found := rewritten(problem, problem.instance.controls.named(np.array(flags))):
            yield np.array(flags), *found


def contains(case, y):
    return (case.bought <= y).all() and (y <= case.allowed).all()


def excess_of_cuts(seed, count, continuous, monkeypatch):
    """Return by how much each cut of a search passes the optimum of each of its sets."""
    problem, cuts, relax = random_problem(seed, count, continuous), [], tree._Tree._relax

    def recording(self, case, start):
        cuts.append((case, (found := relax(self, case, start))[1]))
        return found

    with monkeypatch.context() as patch:
        patch.setattr(tree._Tree, "_relax", recording)
        problem.solve()
    excess = []
    for y, plain, cost in feasible_sets(problem):
        cost += plain.solve().total_cost if continuous else loss_by_iteration(plain)
        values = (cut.constant + cut.slope @ y for case, cut in cuts if contains(case, y))
        excess += [(value - cost) / (cost + 1) for value in values]
    return excess


@pytest.mark.parametrize(("count", "continuous"), [(4, False), (3, True)])
def test_no_cut_passes_the_cost_of_a_set(count, continuous, monkeypatch):
    excess = [
        x for seed in range(20, 28) for x in excess_of_cuts(seed, count, continuous, monkeypatch)
    ]
    assert -1e-4 < max(excess) <= 1e-13


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_narrowing_loses_no_feasible_set(seed):
    problem, rng = random_problem(seed, 5), np.random.default_rng(seed)
    rules, sets = Rules(problem.instance), [y for y, *_ in feasible_sets(problem)]
    assert all((rules.rows @ y <= rules.limits).all() for y in sets)
    for state in rng.integers(4, size=(40, 5)):
        case = Case(state == 0, state != 1)
        narrowed, inside = rules.narrowed(case), [y for y in sets if contains(case, y)]
        assert (narrowed is None) == (not inside)
        if narrowed:
            assert all(contains(narrowed, y) for y in inside)
            assert rules.rounded(narrowed, rng.random(5)).tolist() in [y.tolist() for y in inside]
