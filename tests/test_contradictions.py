"""A bound that a known plan refutes is dropped, and a proof serves only its own problem."""

import dataclasses

import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds import presolve
from sisframe.solvers import bracket
from sisframe.solvers.bracket import Bracket


class Opaque(sf.BreachModel):
    """No bound can know of its notch at s = 2. Without it the optimum is 18, at s = 8."""

    depth = 0.9

    def probability(self, s):
        return np.array([(1 - self.depth * (abs(v - 2) < 1e-9)) / (1 + v) for v in s.tolist()])


@pytest.fixture
def bugged(monkeypatch):
    """A problem whose every bound overlooks investments above 2, and so is 27 instead of 18."""
    honest = presolve.Presolve.of

    def capped(instance, *arguments, **options):
        instance = dataclasses.replace(instance, max_investment=np.array([2.0]))
        return honest(instance, *arguments, **options)

    monkeypatch.setattr(presolve.Presolve, "of", capped)
    return one_node(sf.PowerLaw(1))


class Canned(sf.Solver):
    name = "canned"

    def __init__(self, solve):
        self.run = solve

    def solve(self, instance, settings):
        return self.run(instance, settings)


def returning(plan, **fields):
    return Canned(lambda *_: sf.SolverResult(plan, **fields))


def one_node(breach):
    network = sf.Network.from_edges([], nodes=["only"])
    return sf.Problem(network, breach, sf.LinearCost(100), sf.Scenario(1, 1))


def assert_dropped(solution):
    assert (solution.status, solution.certificate.lower_bound) == ("feasible", 0)
    assert not solution.solver_bound
    assert sum("contradictions" in note for note in solution.notes) == 1
    assert not any(entry["lower_bound"] for entry in solution.details.get("history", ()))
    assert solution.certificate.verify()


@pytest.mark.parametrize(
    ("solver", "start", "cost"),
    [
        ("bracket", 8, 18),
        (returning([8]), None, 18),
        (returning([8], multipliers=[1]), None, 18),
        (returning([2]), 8, 27),
        (returning([2], multipliers=[6.25]), 8, 27),
    ],
)
def test_a_warm_start_or_a_solvers_plan_refutes_a_bound(bugged, solver, start, cost):
    with pytest.warns(sf.SisframeWarning, match="contradicted itself"):
        solution = bugged.solve(solver, warm_start=start)
    assert solution.total_cost == pytest.approx(cost)
    assert_dropped(solution)


def test_a_certified_plan_refutes_a_bound(bugged):
    with pytest.warns(sf.SisframeWarning, match="contradicted itself"):
        certificate = bugged.certify(8)
    assert (certificate.lower_bound, certificate.gap) == (0, 1)
    assert certificate.assumptions[-1].status == "failed"


@pytest.mark.filterwarnings("ignore:Nothing is proven")
def test_a_warm_start_in_a_hidden_notch_is_kept_and_reported():
    solution = one_node(Opaque()).solve(warm_start=2)
    assert solution.certificate.lower_bound <= solution.total_cost <= 5.2259
    assert any("cannot assume" in note for note in solution.notes)


@pytest.fixture
def unfinished(monkeypatch):
    """Make the bracket solver think that its search left a gap, so that it goes on."""
    search = bracket.search

    def stalled(*arguments):
        outcome = search(*arguments)
        proof = dataclasses.replace(outcome.proof, bound=0.9 * outcome.proof.bound)
        return dataclasses.replace(outcome, proof=proof, termination=sf.Termination.STALLED)

    monkeypatch.setattr(bracket, "search", stalled)


def test_a_polished_plan_refutes_a_bound(bugged, monkeypatch, unfinished):
    monkeypatch.setattr(bracket, "_descents", lambda *_: [sf.SolverResult(np.array([8.0]))])
    with pytest.warns(sf.SisframeWarning, match="contradicted itself"):
        assert_dropped(bugged.solve())


def test_one_row_of_a_comparison_refutes_the_others(bugged):
    field = {
        "bracket": "bracket",
        "claims": returning([2], lower_bound=26),
        "lucky": returning([8]),
    }
    with pytest.warns(sf.SisframeWarning):
        table = sf.compare(bugged, field, keep_solutions=True)
    assert table["lower_bound"].tolist() == [0, 0, 0]
    assert not (table["solver_bound"] > 18).any()
    assert table["solution"]["bracket"].status == table["status"]["bracket"] == "feasible"


def test_a_bound_that_is_a_little_too_high_is_not_clipped(monkeypatch):
    honest = presolve.Presolve.invert_bound
    problem = one_node(sf.PowerLaw(1))
    certificate = problem.solve(tolerance=1e-10).certificate
    monkeypatch.setattr(presolve.Presolve, "invert_bound", lambda *a: honest(*a) * (1 + 3e-8))
    with pytest.warns(sf.SisframeWarning, match="contradicted itself"):
        assert_dropped(problem.solve(tolerance=1e-10))
    with pytest.raises(sf.CertificateError):
        certificate.verify()


def exposed(instance, settings):
    return Bracket().solve(instance.with_attack_rate(3 * instance.attack_rate), settings)


def swapped_proof(instance, settings):
    proven = exposed(instance, settings).proven
    return dataclasses.replace(Bracket().solve(instance, settings), proven=proven)


def swapped_plan(instance, settings):
    return dataclasses.replace(
        Bracket().solve(instance, settings), investment=instance.min_investment
    )


def mutated(instance, settings):
    result = Bracket().solve(instance, settings)
    result.investment[:] /= 2
    result.infection[:] = 0
    return result


@pytest.mark.parametrize("wrapper", [exposed, swapped_proof, swapped_plan, mutated])
def test_a_wrapped_result_is_judged_on_the_problem_as_stated(wrapper):
    problem = sf.datasets.company()
    solution, optimum = problem.solve(Canned(wrapper)), problem.solve().total_cost
    assert solution.total_cost == pytest.approx(problem.evaluate(solution).total_cost, rel=1e-10)
    assert optimum * (1 - 1e-6) <= solution.certificate.lower_bound <= optimum
    assert solution.certificate.verify()


@pytest.mark.parametrize(
    ("breach", "change"),
    [
        (sf.PowerLaw(1), lambda items: ()),
        (Opaque(depth=0), lambda items: ()),
        (
            Opaque(depth=0),
            lambda items: tuple(dataclasses.replace(item, enclosed=True) for item in items),
        ),
        (Opaque(depth=0), lambda items: tuple(item for item in items if item.status == "known")),
        (
            Opaque(depth=0),
            lambda items: tuple(dataclasses.replace(item, status="known") for item in items),
        ),
    ],
)
def test_erased_assumptions_do_not_verify(breach, change):
    honest = one_node(breach).solve().certificate
    assert honest.verify()
    with pytest.raises(sf.CertificateError, match="rests on more"):
        dataclasses.replace(honest, assumptions=change(honest.assumptions)).verify()


def test_ctrl_c_in_the_last_bound_keeps_the_best_plan(monkeypatch, unfinished):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(bracket, "adjoint_proof", interrupted)
    solution = one_node(sf.PowerLaw(1)).solve()
    assert (solution.termination, solution.total_cost) == ("interrupted", pytest.approx(18))
