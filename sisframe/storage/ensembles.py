"""The parts of a saved file that hold an ensemble and its solution."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from sisframe.arrays import Floats, read_only
from sisframe.bounds.decomposition.cases import EnsembleProof
from sisframe.bounds.decomposition.dual import Multipliers
from sisframe.bounds.decomposition.rounds import Leaf
from sisframe.checker.evidence import Split
from sisframe.ensembles.certificate import EnsembleCertificate
from sisframe.ensembles.ensemble import Ensemble
from sisframe.ensembles.forecast import Forecast, fewest_draws, measure_of
from sisframe.ensembles.solution import EnsembleSolution, evaluated
from sisframe.errors import CertificateError, InputError
from sisframe.messages import counted
from sisframe.model.objectives import Objective, Tail
from sisframe.problem import Problem
from sisframe.storage.problems import read_problem, write_problem
from sisframe.storage.proofs import read_proof, read_set, write_proof, write_set
from sisframe.storage.record import Record
from sisframe.storage.solutions import read_fields, settled, write_solution
from sisframe.storage.values import encode_numbers

_PARTS = ("network", "breach", "cost", "scenario")


def write_ensemble(ensemble: Ensemble) -> dict[str, Any]:
    """Return the versions. A field of a part that is the same in all is written once."""
    versions = [write_problem(version) for version in ensemble.versions]
    shared: dict[str, Any] = {part: {} for part in _PARTS}
    for part in _PARTS:
        for key, value in list(versions[0][part].items()):
            # As text, since 1, 1.0 and True are equal but are not the same label.
            text = repr(value)
            if all(key in v[part] and repr(v[part][key]) == text for v in versions):
                shared[part][key] = value
                for version in versions:
                    del version[part][key]
    point = ensemble.point_estimate
    return {
        "weights": encode_numbers(ensemble.weights),
        "point_estimate": point and write_problem(point),
        "shared": shared,
        "versions": versions,
    }


def read_ensemble(document: Record, breach: Any, cost: Any) -> Ensemble:
    """Return a file's ensemble. The caller's own models are one for all versions, or a list."""
    record = document.child("problem")
    shared, versions = record.child("shared"), record.children("versions")
    if not versions:
        raise record.damaged("versions", "there are none")
    whole = {
        f"versions[{k}]": version.data
        | {part: shared.raw(part, dict) | version.raw(part, dict) for part in _PARTS}
        for k, version in enumerate(versions)
    }
    given = [
        _for_each(model, len(whole), name) for name, model in (("breach", breach), ("cost", cost))
    ]
    if not record.is_null("point_estimate"):
        whole["point_estimate"] = record.raw("point_estimate", dict)
        given = [[*models, models[0]] for models in given]
    parent = Record(whole, record.file, "problem.")
    own = [
        _own_models(parent, part, models)
        for part, models in zip(("breach", "cost"), given, strict=True)
    ]
    problems = [read_problem(parent, b, c, key) for key, b, c in zip(whole, *own, strict=True)]
    weights, point = record.numbers("weights", len(versions)), problems[len(versions) :]
    with document.reading("problem"):
        ensemble = Ensemble(
            problems[: len(versions)], weights, point_estimate=next(iter(point), None)
        )
    if np.allclose(ensemble.weights, weights, rtol=1e-14, atol=0):
        ensemble._weights = read_only(weights)  # as saved, to the last digit
    return ensemble


def _for_each(model: Any, count: int, name: str) -> list[Any]:
    if not isinstance(model, Sequence):
        return [model] * count
    if len(model) != count:
        raise InputError(
            f"{name} lists {counted(len(model), 'model')} for {counted(count, 'version')}. Give "
            "one for all, or one for each."
        )
    return list(model)


def _own_models(parent: Record, part: str, models: list[Any]) -> list[Any]:
    """Keep the caller's models from the versions that use built-in ones, unless all do."""
    custom = [parent.child(key).child(part).text("family") == "custom" for key in parent.data]
    return [m if own or not any(custom) else None for m, own in zip(models, custom, strict=True)]


def write_ensemble_solution(solution: EnsembleSolution) -> dict[str, Any]:
    objective, proof, forecast = solution.objective, solution.certificate._proof, solution.forecast
    if isinstance(proof, EnsembleProof):
        bound, cases = encode_numbers([proof.bound])[0], list(map(_write_case, proof.cases))
        written = {"method": "decomposition", "bound": bound, "cases": cases}
    else:
        written = write_proof(proof, solution.problem.instance.controls)
    return {
        "objective": "tail" if isinstance(objective, Tail) else objective,
        **({"level": objective.level} if isinstance(objective, Tail) else {}),
        **write_solution(solution, written),
        "costs": encode_numbers(solution.costs.to_numpy()),
        "forecast": forecast and _write_forecast(forecast),
    }


def read_ensemble_solution(record: Record, ensemble: Ensemble) -> EnsembleSolution:
    """Return a saved solution whose costs are those of its plan. Its proof is not replayed."""
    objective: Objective = record.choice("objective", ("mean", "worst", "tail"))
    if record.text("objective") == "tail":
        level = record.number("level")
        with record.reading("level"):
            objective = Tail(level)
    first = ensemble.versions[0]
    fields = read_fields(
        record, first, _read_proof(record.child("certificate").child("proof"), ensemble)
    )
    plain = fields["certificate"]
    stated = {field.name: getattr(plain, field.name) for field in dataclasses.fields(plain)}
    fields |= evaluated(ensemble, objective, fields["_plan"], fields["_bought"])
    stated["_instance"] = ensemble._instance(objective)
    fields["certificate"] = EnsembleCertificate(**stated)
    forecast = None
    if not record.is_null("forecast"):
        forecast = _read_forecast(record.child("forecast"), objective, ensemble.point_estimate)
    solution = EnsembleSolution(**fields, forecast=forecast)
    if not np.allclose(record.numbers("costs", len(ensemble)), solution.costs, rtol=1e-9, atol=0):
        raise CertificateError(
            f"{record.file} gives other costs than its plan has in its versions."
        )
    return settled(record, solution)


def _write_case(case: Split | Leaf | None) -> dict[str, Any]:
    if case is None or isinstance(case, Split):
        return {} if case is None else {"node": case.node, "at": encode_numbers([case.at])[0]}
    arrays = case.multipliers._asdict() | {"tolerance": case.tolerance, "work": case.work}
    return {name: encode_numbers(values.ravel()) for name, values in arrays.items()}


def _read_proof(record: Record, ensemble: Ensemble) -> Any:
    if record.choice("method", ("decomposition", "search")) == "search":
        return read_proof(record, ensemble.versions[0])
    cases = (_read_case(case, ensemble) for case in record.children("cases"))
    return EnsembleProof(record.number("bound"), tuple(cases))


def _read_case(record: Record, ensemble: Ensemble) -> Split | Leaf | None:
    count, instance = len(ensemble), ensemble.versions[0].instance
    if "at" in record.data:
        if not 0 <= record.raw("node", int) < instance.size:
            raise record.damaged("node", f"it must be a position from 0 to {instance.size - 1:,}")
        return Split(record.raw("node"), record.number("at"))
    if not record.data:
        return None

    def array(key: str, *shape: int, below: float = np.inf) -> Floats:
        values = record.numbers(key, int(np.prod(shape)))
        if not ((values >= 0) & (values < below)).all():
            raise record.damaged(key, f"each must be from 0 to below {below:g}")
        return values.reshape(shape)

    multipliers = Multipliers(
        theta=array("theta", count),
        eta=array("eta", count, len(instance.budgets)),
        rates=array("rates", count, instance.size),
        plan=array("plan", instance.size),
    )
    return Leaf(multipliers, array("tolerance", count, below=1), array("work", count))


def _write_forecast(forecast: Forecast) -> dict[str, Any]:
    point, written = forecast.point_solution, None
    if point is not None:
        written = {
            "investment": encode_numbers(point._plan),
            **write_set("bought", point._bought, point.problem.instance.controls),
            "costs": encode_numbers(forecast._point_costs),
        }
    return {"costs": encode_numbers(forecast._costs), "point_plan": written}


def _read_forecast(record: Record, objective: Objective, point: Problem | None) -> Forecast:
    costs, solution = record.numbers("costs"), None
    if len(costs) < fewest_draws(objective):
        raise record.damaged("costs", "there are too few")
    point_costs = np.full(len(costs), np.nan)
    if point is not None and not record.is_null("point_plan"):
        plan = record.child("point_plan")
        bought = point.instance.controls.named(read_set(plan, "bought", point))
        investment, point_costs = plan.numbers("investment"), plan.numbers("costs", len(costs))
        with plan.reading("investment"):
            solution = point.evaluate(investment, bought)
    return Forecast(
        objective=measure_of(objective),
        point_solution=solution,
        _costs=costs,
        _point_costs=point_costs,
    )
