"""Any blocks will do: here they cut through open stretches, around a point that is not the best."""

import functools

import numpy as np
import pytest
from scipy.linalg import block_diag

import sisframe as sf
from sisframe.bounds import tuning
from sisframe.bounds.branching import blocks, partition
from sisframe.bounds.dual.multipliers import Point
from sisframe.bounds.plans import ContradictionError
from tests.bounds.parts import model_of, tree_for


@functools.cache
def linked(seed):
    """Return copies of a network with several minima, and the optimum that one tree proves."""
    random = np.random.default_rng(seed)
    model = model_of(sf.suite.get(("middle-minimum", "two-minima-steep")[seed % 2]).build())
    size, rates = len(model.loss), block_diag(*[model.rates] * 3)
    for name, values in vars(model).items():
        if isinstance(values, np.ndarray):
            setattr(model, name, np.tile(values, 3))
    model.rates, model.loss = rates, model.loss * random.uniform(0.9, 1.1, 3 * size)
    for start in (0, size):
        source, target = start + random.integers(size, size=2)
        rates[target + size, source] = 10 ** random.uniform(-3, -1)
    model.attack[:size] *= seed % 3 > 0  # a reservoir
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tuning, "OPEN", 0)  # everything is in one core
        plan = model.problem().solve(tolerance=1e-8).investment.to_numpy()
    return model, model.cost(plan), model.equilibrium(plan)


def started(model, passes):
    """Return a tree whose root has been tightened, and the local optimum at its upper end."""
    tree = tree_for(model)
    box = tree.root.box
    tree.tighten(tree.root, passes)
    return tree, tree.incumbent.polish(box, Point(box.p_high, box.m_low))


@pytest.mark.parametrize("turn", range(6))
@pytest.mark.parametrize("seed", range(6))
@np.errstate(all="ignore")
def test_the_bound_is_true_and_the_optimum_is_kept(seed, turn, monkeypatch):
    (model, best, p), random = linked(seed), np.random.default_rng([seed, turn])
    tree, point = started(model, 200)
    box, p = tree.root.box, p[tree.reduced.layout.order]
    chosen = (box.p_low == 0) | (random.permutation(len(p)) < (2, 5, 9)[turn % 3])
    monkeypatch.setattr(partition, "_in_cores", lambda _: chosen.copy())
    monkeypatch.setattr(tuning, "MOST_JOINED", turn // 5)
    divided = blocks._Blocks(tree, partition.cores_of(tree.reduced, box), point, thorough=True)
    divided.search(30 * tree.bounding_work)
    assert -np.inf < divided.bound <= best
    divided.reduce_ranges(best)
    tree.tighten(tree.root, 20)  # a wrong range of m shows in p
    assert ((box.p_low <= p * 1.01 + 1e-6) & (p <= box.p_high * 1.01 + 1e-6)).all()


@pytest.mark.parametrize("share", [0.2, 1, 2])
@np.errstate(all="ignore")
def test_a_node_that_may_be_cleared_is_in_a_block_with_all_that_it_infects(share, monkeypatch):
    model = linked(0)[0]
    tree, _ = started(model, 20)
    reduced, box, order = tree.reduced, tree.root.box, tree.reduced.layout.order
    monkeypatch.setattr(tuning, "OPEN", share)
    monkeypatch.setattr(tuning, "MOST_JOINED", -1)
    cores, zero = partition.cores_of(reduced, box), box.p_low == 0
    needed = np.flatnonzero(zero | (model.rates[np.ix_(order, order)] @ zero > 0))
    assert 0 < zero.sum() < len(needed)
    found = partition.blocks_around(reduced, box, cores, np.ones(reduced.size), 0.0)
    assert any(np.isin(needed, members).all() for members in found)


@np.errstate(all="ignore")
def test_ends_that_cross_after_the_blocks_are_a_contradiction(monkeypatch):
    def lose_the_optimum(self, cost):
        box.p_low[:] = box.p_high * 1.01

    model = model_of(sf.suite.minima.many_minima(3))
    model.rates[model.rates == 0.001] = 0
    tree, _ = started(model, 200)
    box = tree.root.box
    monkeypatch.setattr(blocks._Blocks, "reduce_ranges", lose_the_optimum)
    with pytest.raises(ContradictionError):
        blocks.branch_by_blocks(tree, tree.effort.work + 1e6, lambda: None)
