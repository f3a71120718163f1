"""The threat that a network faces, and the limits on a plan."""

import dataclasses
import math
import numbers
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, cast

import numpy as np

from sisframe.errors import InputError, suggest
from sisframe.model.constraint import LinearConstraint, checked_constraints
from sisframe.model.parameters import same_value
from sisframe.model.values import NodeValue, freeze

_PER_NODE = ("attack_rate", "recovery_rate", "min_investment", "max_investment")
_RESERVOIRS = ("infected", "clean")


@dataclass(frozen=True)
class GroupBudget:
    """A limit on the spending of some nodes together. Groups may overlap.

    Args:
        name: What results call the budget.
        nodes: The labels of the group's nodes.
        limit: The most that they may spend per unit time.
    """

    name: str
    nodes: Iterable[Hashable]
    limit: float

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or self.name in ("", "total"):
            raise InputError(f"A group budget needs a name other than 'total', not {self.name!r}.")
        object.__setattr__(self, "nodes", checked_labels(self.nodes))
        object.__setattr__(
            self, "limit", checked_amount(self.limit, f"The budget of {self.name!r}")
        )


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """Attack and recovery rates, the perturbation, and the limits on spending.

    Args:
        attack_rate: Attacks from outside per unit time. A node left out is not attacked.
        recovery_rate: One over the mean time that a system stays infected.
        epsilon: An extra attack rate on the ``perturbed`` nodes: one number, or a value by node,
            where a node left out gets none. It is part of the problem.
        perturbed: ``"all"``, ``"unattacked"``, or a list of labels.
        budget: A limit on total spending.
        group_budgets: Limits on the spending of groups: :class:`GroupBudget` objects, or a
            mapping from a name to ``(nodes, limit)``.
        constraints: Any other limits on the investments, as :class:`LinearConstraint` objects.
        min_investment: Each node's floor. A node left out has none.
        max_investment: Each node's cap. A node left out has none.
        reservoirs: What to assume of systems that no attack can reach. ``"infected"`` is the
            worst case, that a group of them which can keep an infection has one. With
            ``"clean"``, none is ever infected.
    """

    attack_rate: NodeValue = "attack_rate"
    recovery_rate: NodeValue = "recovery_rate"
    _: KW_ONLY
    epsilon: NodeValue = 0.0
    perturbed: str | Iterable[Hashable] = "all"
    budget: float | None = None
    group_budgets: Iterable[GroupBudget] | Mapping[str, tuple[Iterable[Hashable], float]] = ()
    constraints: Iterable[LinearConstraint] | LinearConstraint = ()
    min_investment: NodeValue = 0.0
    max_investment: NodeValue | None = None
    reservoirs: Literal["infected", "clean"] = "infected"

    def __post_init__(self) -> None:
        checked = {name: freeze(getattr(self, name)) for name in _PER_NODE}
        checked["epsilon"] = freeze(self.epsilon)
        if not isinstance(checked["epsilon"], Iterable):
            checked["epsilon"] = checked_amount(checked["epsilon"], "epsilon")
        unlimited = self.budget is None or self.budget == math.inf
        checked["budget"] = None if unlimited else checked_amount(self.budget, "budget")
        checked["group_budgets"] = _groups(self.group_budgets)
        checked["constraints"] = checked_constraints(self.constraints)
        if not isinstance(self.perturbed, str):
            checked["perturbed"] = checked_labels(self.perturbed)
        elif self.perturbed not in ("all", "unattacked"):
            raise InputError(
                f"perturbed must be 'all', 'unattacked' or a list of labels, not "
                f"{self.perturbed!r}.{suggest(self.perturbed, ['all', 'unattacked'])}"
            )
        if not isinstance(self.reservoirs, str) or self.reservoirs not in _RESERVOIRS:
            raise InputError(
                f"reservoirs must be 'infected' or 'clean', not {self.reservoirs!r}."
                f"{suggest(str(self.reservoirs), _RESERVOIRS)}"
            )
        vars(self).update(checked)

    @property
    def _groups(self) -> tuple[GroupBudget, ...]:
        return cast(tuple[GroupBudget, ...], self.group_budgets)

    @property
    def _constraints(self) -> tuple[LinearConstraint, ...]:
        return cast(tuple[LinearConstraint, ...], self.constraints)

    def replace(self, **changes: Any) -> "Scenario":
        """Return a scenario that differs in the given values."""
        for name in changes.keys() - vars(self).keys():
            raise InputError(f"A scenario has no value {name!r}.{suggest(name, vars(self))}")
        return dataclasses.replace(self, **changes)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Scenario):
            return NotImplemented
        return all(same_value(value, vars(other)[name]) for name, value in vars(self).items())

    def __hash__(self) -> int:
        return hash((self.reservoirs, self.budget))

    def __repr__(self) -> str:
        given = [
            field.name
            for field in dataclasses.fields(self)
            if not field.kw_only or not same_value(getattr(self, field.name), field.default)
        ]
        with np.printoptions(threshold=6, edgeitems=2):
            return f"Scenario({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"


def checked_amount(value: Any, name: str) -> float:
    """Return a finite number of at least 0, or raise an error about ``name``."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 <= float(value) < math.inf
    ):
        raise InputError(f"{name} must be a finite number of at least 0, not {value!r}.")
    return float(value)


def checked_labels(nodes: Any) -> tuple[Hashable, ...]:
    """Return some labels as a tuple. A lone string is one label."""
    if isinstance(nodes, str) or not isinstance(nodes, Iterable):
        return (nodes,)
    return tuple(nodes.tolist() if hasattr(nodes, "tolist") else nodes)


def _groups(given: Any) -> tuple[GroupBudget, ...]:
    try:
        if isinstance(given, Mapping):
            given = [GroupBudget(name, *entry) for name, entry in given.items()]
        groups = tuple(given or ())
        names = [group.name for group in groups]
    except (TypeError, AttributeError):
        raise InputError(
            "group_budgets must be a list of GroupBudget(name, nodes, limit), or a mapping "
            "from a name to (nodes, limit)."
        ) from None
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"Two group budgets are named {name!r}. Rename one.")
    return groups
