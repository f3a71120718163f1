"""The part of a saved file that holds the problem."""

import math
from typing import Any

from sisframe.errors import InputError
from sisframe.model.constraint import LinearConstraint
from sisframe.model.control import PARAMETERS, Control
from sisframe.model.interface import constraints_of, groups_of
from sisframe.model.scenario import GroupBudget, Scenario
from sisframe.problem import Problem
from sisframe.storage.models import check_formula, read_model, write_model
from sisframe.storage.networks import read_network, write_network
from sisframe.storage.record import Record
from sisframe.storage.values import Unsavable, encode

_PER_NODE = ("attack_rate", "recovery_rate", "min_investment", "max_investment")


def write_problem(problem: Problem) -> dict[str, Any]:
    """Return the problem with every value in the form that the user gave it."""
    network = write_network(problem.network)
    try:
        scenario = _write_scenario(problem.scenario)
        controls = [_write_control(control) for control in problem.controls]
    except Unsavable as error:
        raise InputError(
            f"The scenario {'or a control ' * bool(problem.controls)}holds {error}, which cannot "
            "be saved. Give plain numbers and labels."
        ) from None
    return {
        "network": network,
        "breach": write_model(problem, "breach"),
        "cost": write_model(problem, "cost"),
        "scenario": scenario,
    } | ({"controls": controls} if controls else {})


def read_problem(document: Record, breach: Any, cost: Any, key: str = "problem") -> Problem:
    """Return the problem of a file. ``breach`` and ``cost`` are the caller's own models."""
    record = document.child(key)
    parts = (
        read_network(record.child("network")),
        read_model(record.child("breach"), "breach", breach),
        read_model(record.child("cost"), "cost", cost),
        _read_scenario(record),
        _read_controls(record),
    )
    if breach is None and cost is None:
        with document.reading(key):
            return Problem(*parts)
    problem = Problem(*parts)  # a fault may as well lie in the caller's model
    for part in ("breach", "cost"):
        check_formula(record.child(part), part, problem)
    return problem


def _write_scenario(scenario: Scenario) -> dict[str, Any]:
    perturbed = scenario.perturbed
    constraints = [_write_constraint(constraint) for constraint in constraints_of(scenario)]
    return {
        **{name: encode(getattr(scenario, name)) for name in _PER_NODE},
        "epsilon": encode(scenario.epsilon),
        "perturbed": perturbed if isinstance(perturbed, str) else encode(list(perturbed)),
        "budget": scenario.budget,
        "group_budgets": [
            {"name": group.name, "nodes": encode(list(group.nodes)), "limit": group.limit}
            for group in groups_of(scenario)
        ],
        **({"constraints": constraints} if constraints else {}),
    } | ({"reservoirs": "clean"} if scenario.reservoirs == "clean" else {})


def _read_scenario(problem: Record) -> Scenario:
    record = problem.child("scenario")
    values = {name: record.value(name) for name in (*_PER_NODE, "epsilon", "perturbed")}
    values["budget"] = record.optional_number("budget")
    if "reservoirs" in record.data:
        values["reservoirs"] = record.text("reservoirs")
    if "constraints" in record.data:
        values["constraints"] = _read_constraints(record)
    groups = [
        (group.text("name"), group.value("nodes", list), group.number("limit"))
        for group in record.children("group_budgets")
    ]
    with problem.reading("scenario"):
        return Scenario(**values, group_budgets=[GroupBudget(*group) for group in groups])


def _write_constraint(constraint: LinearConstraint) -> dict[str, Any]:
    limits = {"lower": constraint.lower, "upper": constraint.upper}
    return {
        "name": constraint.name,
        "coefficients": encode(constraint.coefficients),
        **{side: limit if math.isfinite(limit) else None for side, limit in limits.items()},
    }


def _read_constraints(scenario: Record) -> list[LinearConstraint]:
    constraints = []
    for k, record in enumerate(scenario.children("constraints")):
        values: dict[str, Any] = {side: record.optional_number(side) for side in ("lower", "upper")}
        values["name"] = None if record.is_null("name") else record.text("name")
        coefficients = record.value("coefficients")
        with scenario.reading(f"constraints[{k}]"):
            constraints.append(LinearConstraint(coefficients, **values))
    return constraints


def _write_control(control: Control) -> dict[str, Any]:
    return {
        "name": control.name,
        "cost": control.cost,
        **{name: encode(getattr(control, name)) for name in PARAMETERS},
        "requires": list(control.requires),
        "excludes": list(control.excludes),
        "paid_by": None if control.paid_by is None else encode(list(control.paid_by)),
    }


def _read_controls(problem: Record) -> list[Control]:
    controls = []
    for k, record in enumerate(problem.children("controls") if "controls" in problem.data else ()):
        values = {name: record.value(name) for name in (*PARAMETERS, "paid_by")}
        values |= {rule: record.texts(rule) for rule in ("requires", "excludes")}
        name, cost = record.text("name"), record.number("cost")
        with problem.reading(f"controls[{k}]"):
            controls.append(Control(name, cost, **values))
    return controls
