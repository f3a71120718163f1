"""From the constraints that users write to arrays, with a plan that meets them."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, read_only
from sisframe.errors import InputError
from sisframe.messages import Formats, against, listed, shown
from sisframe.model.constraint import LinearConstraint, names_of
from sisframe.model.constraints import Constraints
from sisframe.model.feasibility import anchored, cheapest_vertex, conflict
from sisframe.model.instance import Instance
from sisframe.model.interface import natural_scale, quadratic_form
from sisframe.model.network import Network
from sisframe.model.values import resolve

_LARGEST, _RESTARTS = 1e60, 30


def with_constraints(
    network: Network, instance: Instance, given: Sequence[LinearConstraint]
) -> Instance:
    """Add constraints to an instance, or raise which of its limits are in conflict."""
    if instance.controls:
        raise InputError(
            "A problem cannot have both controls and linear constraints. Leave one of them out. "
            "Floors, caps and group budgets do go with controls."
        )
    names, floor = names_of(given), instance.min_investment
    rows = [_row(network, item, name) for item, name in zip(given, names, strict=True)]
    matrix = sparse.csr_array(sparse.vstack(rows))
    lower, upper = (
        read_only(np.array([getattr(item, side) for item in given])) for side in ("lower", "upper")
    )
    unchecked = dataclasses.replace(
        instance, constraints=Constraints(names, matrix, lower, upper, floor)
    )
    found = next(filter(None, (anchored(unchecked, start) for start in _starts(instance))), None)
    if found is None and (vertex := cheapest_vertex(unchecked)) is not None:
        found = anchored(unchecked, vertex)
        if found is None:
            raise InputError(
                f"No plan was found that meets the constraints {listed(names)} and the other "
                "limits exactly, though one comes very close. Loosen a limit a little."
            )
    if found is None:
        raise InputError(_describe_conflict(unchecked))
    return found


def broken_constraints(
    instance: Instance, plan: Floats, slack: float, formats: Formats
) -> list[str]:
    """Describe each constraint that a plan misses by more than the share ``slack`` of its terms."""
    constraints = instance.constraints
    if not constraints:
        return []
    # Dust may count as 0. But 0 may not count as dust, which a large coefficient would magnify.
    dust = np.minimum(slack * np.minimum(natural_scale(instance), plan.max()), plan)
    values, found = constraints.matrix @ plan, []
    for k in np.flatnonzero(constraints.broken(plan, slack * plan + dust)):
        side, limit = (
            (", below its lower limit", constraints.lower[k])
            if values[k] < constraints.lower[k]
            else (", above its upper limit", constraints.upper[k])
        )
        value = against(values[k], side, limit, formats.number)
        found.append(f"the constraint {shown(constraints.names[k])} is {value}")
    return found


def _starts(instance: Instance) -> Iterator[Floats]:
    """Yield the floors. Spending that may not be convex can need a start elsewhere."""
    yield instance.min_investment
    random = np.random.default_rng(0)
    for _ in range(_RESTARTS if instance.budgets and not quadratic_form(instance) else 0):
        factors = random.lognormal(1, 1.5, instance.size) * (random.random(instance.size) < 0.6)
        yield instance.min_investment + natural_scale(instance) * factors


def _row(network: Network, constraint: LinearConstraint, name: str) -> sparse.csr_array:
    title = f"the constraint {shown(name)}"
    row = resolve(network, constraint.coefficients, f"coefficients of {title}", default=0)
    if not row.any():
        raise InputError(f"Every coefficient of {title} is 0. Give one, or leave it out.")
    sizes = np.abs(np.append(row, [constraint.lower, constraint.upper]))
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    if sizes.min() < 1 / _LARGEST or sizes.max() > _LARGEST:
        raise InputError(
            f"The numbers of {title} must be 0, or from {1 / _LARGEST:g} to {_LARGEST:g} in size. "
            "Multiply all of them by one factor. For no limit, leave that side out."
        )
    return sparse.csr_array(row[None])


def _describe_conflict(instance: Instance) -> str:
    budgets, constraints, rows = instance.budgets, instance.constraints, conflict(instance)
    chosen = np.unique(constraints.inequalities.origin[rows[len(budgets) :]])
    names = [constraints.names[k] for k in chosen]
    others = [budget.title for budget, kept in zip(budgets, rows, strict=False) if kept]
    for title, field, none in (("floors", "min_investment", 0), ("caps", "max_investment", np.inf)):
        without: dict[str, Any] = {field: np.full(instance.size, float(none))}
        if cheapest_vertex(dataclasses.replace(instance, **without), rows) is not None:
            others.append(f"the {title} ({field})")
    certain = quadratic_form(instance) or not rows[: len(budgets)].any()
    beside = f" together with {' and '.join(others)}" if others else ""
    return (
        f"No plan of investments of 0 or more {'meets' if certain else 'was found that meets'} "
        f"the constraint{'s' * (len(names) > 1)} {listed(names)}{beside}. "
        f"Loosen or drop {'one of these' if len(names) + len(others) > 1 else 'it'}."
    )
