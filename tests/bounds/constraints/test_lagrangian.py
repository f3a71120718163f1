"""The bound under linear constraints is true for any multipliers and any case."""

import dataclasses

import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds.constraints.lagrangian import Lagrangian, Relaxed
from sisframe.bounds.search import search
from sisframe.checker.evidence import Split
from tests.constrained import drawn


@pytest.mark.parametrize("seed", range(20))
def test_the_ranges_keep_every_feasible_plan_below_the_ceiling(seed):
    case, random = drawn(seed), np.random.default_rng(seed)
    instance = case.problem.instance
    plans = np.array([instance.repair(s) for s in random.exponential(2, (10, instance.size))])
    lagrangian = Lagrangian(instance, case.spending(plans).max())
    split = Split(0, np.median(plans[:, 0]))
    halves = [lagrangian.tightened(half) for half in lagrangian.root.halves(split)]
    for plan in plans:
        assert any(((low <= plan) & (plan <= high)).all() for low, high in halves)


@pytest.mark.parametrize("seed", range(20))
def test_the_subproblem_is_the_lagrangian_and_its_bound_is_below_every_plan(seed):
    case, random = drawn(seed), np.random.default_rng(seed)
    instance = case.problem.instance
    rows, budget = instance.constraints.inequalities, [case.budget] * bool(instance.budgets)
    multipliers = random.choice([0, 0.3, 1, 5], len(budget) + len(rows.limit))
    lagrangian = Lagrangian(instance, case.cost(case.inside)[0])
    ranges = lagrangian.tightened(lagrangian.root)
    relaxed = lagrangian.relaxed(ranges, multipliers)
    outcome = search(relaxed.instance, sf.Settings())

    def value(plans):
        spent = case.spending(plans)[:, None] - np.array(budget)
        excess = np.hstack([spent, plans @ rows.matrix.T.toarray() - rows.limit])
        return case.cost(plans) + excess @ multipliers

    least = value(relaxed.invert(outcome.plan)[None])[0]
    assert outcome.cost + relaxed.offset == pytest.approx(least, abs=1e-5)
    shares = random.random((300, instance.size)) ** 3
    others = value(ranges.low + shares * (ranges.high - ranges.low))
    assert outcome.proof.bound + relaxed.offset <= min(others.min(), least + 1e-6)


def test_the_plain_search_never_ignores_constraints():
    with pytest.raises(TypeError, match="constraints"):
        search(drawn(0).problem.instance, sf.Settings())


@pytest.mark.parametrize("solver", ["bracket", "relaxation"])
@pytest.mark.parametrize("false", [1e3, np.inf])
def test_the_ceiling_does_not_hide_a_bound_above_a_known_plan(solver, false, monkeypatch):
    monkeypatch.setattr(Relaxed, "invert_bound", lambda *_: false)
    with pytest.warns(sf.SisframeWarning, match="contradicted itself"):
        solution = drawn(18).problem.solve(solver)
    assert solution.certificate.lower_bound == 0


def test_verify_needs_every_case_and_the_right_multipliers():
    certificate = drawn(18).problem.solve().certificate
    proof = certificate._proof
    assert len(proof.cases) > 1
    assert certificate.verify()
    zeroed = [case._replace(multipliers=0 * case.multipliers) for case in proof.cases]
    ceilings = [{"ceiling": ceiling} for ceiling in (proof.bound / 2, 1e308)]
    for change in ({"cases": proof.cases[:-1]}, {"cases": zeroed}, *ceilings):
        with pytest.raises(sf.CertificateError, match="reaches only"):
            dataclasses.replace(certificate, _proof=dataclasses.replace(proof, **change)).verify()
