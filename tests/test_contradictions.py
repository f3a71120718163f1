"""A bound that a known plan refutes is dropped, and a proof serves only its own problem."""

import dataclasses

import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds import presolve
from sisframe.solvers import bracket
from sisframe.solvers.bracket import Bracket

NOTCH_COST = 2 + 100 * 0.1 / 3.1


class Notched(sf.BreachModel):
    """Opaque, so that no bound can know of the notch at s = 2. Without it the optimum is 18."""

    def probability(self, s):
        s = np.array(s, dtype=float)
        return (1 - 0.9 * (abs(s - 2) < 1e-9)) / (1 + s)


class Smooth(sf.BreachModel):
    def probability(self, s):
        return 1 / (1 + np.array(s, dtype=float))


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
        ("bracket", 2, NOTCH_COST),
        (returning([2]), None, NOTCH_COST),
        (returning([2], multipliers=[1], infection=[0.1]), None, NOTCH_COST),
        (returning([8]), 2, 18),
        (returning([8], multipliers=[1]), 2, 18),
    ],
)
def test_a_warm_start_or_a_solvers_plan_refutes_a_bound(solver, start, cost):
    with pytest.warns(sf.SisframeWarning, match="contradicted itself"):
        solution = one_node(Notched()).solve(solver, warm_start=start)
    assert solution.total_cost == pytest.approx(cost)
    assert_dropped(solution)


def test_a_certified_plan_refutes_a_bound():
    with pytest.warns(sf.SisframeWarning, match="contradicted itself"):
        certificate = one_node(Notched()).certify(2)
    assert (certificate.lower_bound, certificate.gap) == (0, 1)
    assert certificate.assumptions[-1].status == "failed"


@pytest.fixture
def unfinished(monkeypatch):
    """Make the bracket solver think that its search left a gap, so that it goes on."""
    search = bracket.search

    def stalled(*arguments):
        outcome = search(*arguments)
        proof = dataclasses.replace(outcome.proof, bound=0.9 * outcome.proof.bound)
        return dataclasses.replace(outcome, proof=proof, termination=sf.Termination.STALLED)

    monkeypatch.setattr(bracket, "search", stalled)


def test_a_polished_plan_refutes_a_bound(monkeypatch, unfinished):
    monkeypatch.setattr(bracket, "_descents", lambda *_: [sf.SolverResult(np.array([2.0]))])
    with pytest.warns(sf.SisframeWarning, match="contradicted itself"):
        assert_dropped(one_node(Notched()).solve())


def test_one_row_of_a_comparison_refutes_the_others():
    field = {
        "bracket": "bracket",
        "claims": returning([8], lower_bound=17),
        "lucky": returning([2]),
    }
    with pytest.warns(sf.SisframeWarning):
        table = sf.compare(one_node(Notched()), field, keep_solutions=True)
    assert table["lower_bound"].tolist() == [0, 0, 0]
    assert not (table["solver_bound"] > NOTCH_COST).any()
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
        (Smooth(), lambda items: ()),
        (Smooth(), lambda items: tuple(item for item in items if item.status == "known")),
        (
            Smooth(),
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
