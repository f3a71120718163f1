"""The parts of a saved file that hold the breach and cost models."""

import contextlib
import inspect
from typing import Any

import numpy as np

from sisframe.errors import InputError
from sisframe.messages import shown
from sisframe.model.breach import BreachModel
from sisframe.model.cost import CostModel, LinearCost, QuadraticCost
from sisframe.model.families import Exponential, GordonLoebI, GordonLoebII, PowerLaw
from sisframe.model.interface import declared_parameters, formula_name, natural_scale, parameters_of
from sisframe.model.parameters import Parametric
from sisframe.problem import Problem
from sisframe.storage.record import Record
from sisframe.storage.values import Unsavable, encode, encode_numbers

_CUSTOM = "custom"
_BASES: dict[str, type[Parametric]] = {"breach": BreachModel, "cost": CostModel}
_BUILT_IN: dict[str, dict[str, type[Parametric]]] = {
    "breach": {
        "power_law": PowerLaw,
        "exponential": Exponential,
        "gordon_loeb_1": GordonLoebI,
        "gordon_loeb_2": GordonLoebII,
    },
    "cost": {"linear": LinearCost, "quadratic": QuadraticCost},
}


def write_model(problem: Problem, part: str) -> dict[str, Any]:
    """Return the problem's ``"breach"`` or ``"cost"`` model by its name and its parameters."""
    model = getattr(problem, part)
    parameters = {}
    for name, value in parameters_of(model).items():
        with contextlib.suppress(Unsavable):
            parameters[name] = encode(value)
    complete = parameters.keys() >= _state(model) | parameters_of(model).keys()
    for family, kind in _BUILT_IN[part].items():
        if type(model) is kind and complete:
            return {"family": family, "parameters": parameters}
    scale = float(np.median(natural_scale(problem.instance)))
    investments = [0.0, scale / 2, 3 * scale]
    return {
        "family": _CUSTOM,
        "name": type(model).__name__,
        "parameters": parameters,
        "complete": complete,
        "samples": {
            "investment": investments,
            "mean": encode_numbers(_sample(problem, part, investments)),
        },
    }


def read_model(record: Record, part: str, given: Any) -> Any:
    """Return a saved model. ``given`` is the caller's class or object, for one of their own."""
    family = record.choice("family", [*_BUILT_IN[part], _CUSTOM])
    saved = record.child("parameters")
    parameters = {name: saved.value(name) for name in saved.data}
    if family == _CUSTOM:
        return _read_custom(record, part, parameters, given)
    kind = _BUILT_IN[part][family]
    if given is not None:
        raise InputError(
            f"{record.file} uses the built-in {kind.__name__}, so it needs no {part}=. To change "
            f"the model, load it and call problem.replace({part}=...)."
        )
    for name in declared_parameters(kind):
        saved.raw(name)  # a default must not stand in for a lost value
    with record.reading("parameters"):
        return kind(**parameters)


def check_formula(record: Record, part: str, problem: Problem) -> None:
    """Refuse a caller's model that does not compute what the saved one did."""
    if record.text("family") != _CUSTOM:
        return
    samples = record.child("samples")
    investments = samples.numbers("investment")
    saved, found = samples.numbers("mean", len(investments)), _sample(problem, part, investments)
    if not np.allclose(found, saved, rtol=1e-9, atol=0, equal_nan=True):
        model = getattr(problem, part)
        raise InputError(
            f"{type(model).__name__}.{formula_name(model)} gives other values than the "
            f"{shown(record.text('name'))} that {record.file} was saved with. Pass the same "
            f"formula and parameters as {part}=."
        )


def _read_custom(record: Record, part: str, parameters: dict[str, Any], given: Any) -> Any:
    base, name = _BASES[part], shown(record.text("name"))
    if isinstance(given, base):
        return given
    complete = record.raw("complete", bool)
    if given is None:
        raise InputError(
            f"{record.file} uses the user-defined {part} model {name}, and a saved file holds no "
            f"code. In Python, pass {'its class or ' if complete else ''}the object: "
            f"sisframe.load(path, {part}=...)."
        )
    if not (isinstance(given, type) and issubclass(given, base)) or inspect.isabstract(given):
        raise InputError(f"{part} must be your {base.__name__} class or object, not {given!r}.")
    if not complete:
        raise InputError(
            f"The {name} in {record.file} holds more than plain parameters, so its class is not "
            f"enough. Pass the object itself as {part}=."
        )
    # The attributes are what __init__ left behind, and need not be what it takes.
    model = object.__new__(given)
    for key, value in parameters.items():
        inherited = getattr(given, key, None)
        if key.startswith("_") or callable(inherited) or isinstance(inherited, property):
            raise record.damaged("parameters", f"{shown(key)} is not a parameter")
        vars(model)[key] = value
    return model


def _state(model: Parametric) -> set[str]:
    """Return the names of all that an object holds beyond its class."""
    slots = (getattr(parent, "__slots__", ()) for parent in type(model).__mro__)
    # Slots are restored by no parameter, so any of them makes the object incomplete.
    return set(vars(model)) | ({"__slots__"} if any(slots) else set())


def _sample(problem: Problem, part: str, investments: Any) -> list[float]:
    instance = problem.instance
    model = getattr(instance, part)
    formula = getattr(model, formula_name(model))
    plans = (np.clip(s, instance.min_investment, instance.max_investment) for s in investments)
    with np.errstate(all="ignore"):
        return [float(np.mean(formula(plan))) for plan in plans]
