"""A slice of the validation, and faults planted to show that it would find them."""

import json

import numpy as np
import pytest

import sisframe as sf
from benchmarks import validate
from sisframe import certify
from sisframe.bounds import presolve
from sisframe.dynamics import equilibrium
from tests.validation.contest import FAULTS, contest
from tests.validation.precise import precise_cost
from tests.validation.problems import wide_model


def finds(fault, seeds, **options):
    return any(fault in contest(seed, **options) for seed in seeds)


def built_in(wanted=lambda model: True):
    """Yield the first seeds of small problems that are quickly proven."""
    for seed in range(400):
        with np.errstate(all="ignore"):
            model = wide_model(seed)
        if not (model.own_breach or model.own_cost) and len(model.loss) <= 6 and wanted(model):
            yield seed


@pytest.mark.parametrize("seed", range(36))
def test_nothing_false_is_said(seed):
    record = contest(seed)
    assert {fault: record[fault] for fault in FAULTS if fault in record} == {}


def test_the_precise_cost_is_that_of_the_dense_model():
    for seed in range(10):
        model = wide_model(seed)
        plan = model.floor + 0.5 / model.kappa
        assert precise_cost(model, plan) == pytest.approx(model.cost(plan), rel=1e-9)


def test_a_false_bound_that_the_product_cannot_see_is_found(monkeypatch):
    """The search is kept to a range that is too short, so its plan and its bound agree."""
    honest = presolve.Presolve.of
    monkeypatch.setattr(
        presolve.Presolve, "of", lambda instance, **_: honest(instance, 1e-3 * instance.loss)
    )
    records = (contest(seed, time_limit=1) for seed in built_in(lambda m: not m.limits()))
    assert any("a plan costs" in record.get("false bound", "") for record in records)


def test_a_false_bound_that_the_product_drops_is_found(monkeypatch):
    honest = presolve.Presolve.invert_bound
    monkeypatch.setattr(presolve.Presolve, "invert_bound", lambda *a: honest(*a) * (1 + 1e-7))
    assert finds("false bound", built_in())


def test_a_cost_that_is_a_little_low_is_found(monkeypatch):
    monkeypatch.setattr(certify, "equilibrium", lambda *a: sf.equilibrium(*a) * (1 - 1e-8))
    assert finds("understated cost", built_in())


def test_a_reservoir_wrongly_taken_for_cleared_is_found(monkeypatch):
    monkeypatch.setattr(equilibrium, "settle_exactly", lambda rates, x, above: 0 * above)
    assert finds("understated cost", built_in(lambda m: not m.attack[:2].any()), time_limit=0.01)


@pytest.mark.parametrize("change", [lambda price: 1.05 * price, lambda price: 0 * price])
def test_a_wrong_price_is_found(monkeypatch, change):
    honest = certify.budget_prices

    def wrong(*arguments):
        prices = honest(*arguments)
        return prices._replace(values=change(prices.values))

    monkeypatch.setattr(certify, "budget_prices", wrong)
    assert finds("wrong price", built_in(lambda model: model.limits()), time_limit=1)


def test_a_run_goes_on_from_a_file_that_a_kill_cut_short(tmp_path):
    path = tmp_path / "results.jsonl"
    kept = contest(1) | {"wrong price": "kept from before"}
    path.write_text(f'{json.dumps(kept)}\n{{"seed": 2, "nod', encoding="utf-8")
    counts = validate.summary(validate.run(range(1, 4), path, 0.01, None))["all"]
    assert (counts["problems"], counts["wrong price"]) == (3, 1)
    assert sorted(validate.recorded(path)) == [1, 2, 3]
