"""A control: something that is bought whole or not at all, and multiplies some parameters."""

import dataclasses
import math
import numbers
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import pandas as pd

from sisframe.errors import InputError
from sisframe.messages import shown
from sisframe.model.parameters import same_value
from sisframe.model.scenario import checked_amount, checked_labels
from sisframe.model.values import ByLabel, NodeValue, freeze

NODE_PARAMETERS = ("breach", "attack_rate", "recovery_rate", "loss")
PARAMETERS = (*NODE_PARAMETERS, "rate")


@dataclass(frozen=True, eq=False, repr=False)
class Control:
    """Something to buy. Each effect is a factor, and the factors of several controls multiply.

    A factor for nodes is a mapping by label, one number for all, or any other per-node value. A
    node or edge that is left out keeps its value.

    Args:
        name: What results call it.
        cost: Its cost per unit time, which is paid once however many systems it covers.
        breach: Factors on the breach probability. 0 makes a system immune.
        attack_rate: Factors on the rate of attacks from outside.
        recovery_rate: Factors on the recovery rate, above 0. Above 1, recovery is faster.
        loss: Factors on the loss.
        rate: Factors on edges' rates, by ``(source, target)``, or one for all. 0 cuts an edge.
        requires: The controls without which it cannot be bought.
        excludes: The controls with which it cannot be bought.
        paid_by: The nodes that share its cost equally, as group budgets count it. By default,
            those that it changes, where an edge counts for its target.
    """

    name: str
    cost: float
    _: KW_ONLY
    breach: NodeValue | None = None
    attack_rate: NodeValue | None = None
    recovery_rate: NodeValue | None = None
    loss: NodeValue | None = None
    rate: float | Mapping[tuple[Hashable, Hashable], float] | pd.Series | None = None
    requires: Iterable[str] = ()
    excludes: Iterable[str] = ()
    paid_by: Iterable[Hashable] | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name and self.name == self.name.strip()):
            raise InputError(
                f"A control needs a name: text without spaces at its ends, not {shown(self.name)}."
            )
        checked = {name: self._factors(name) for name in PARAMETERS}
        checked["cost"] = checked_amount(self.cost, f"The cost of the control {self.name!r}")
        for rule in ("requires", "excludes"):
            given = getattr(self, rule)
            checked[rule] = names_of(() if given is None else given, f"{rule} of {self.name!r}")
        if self.paid_by is not None:
            checked["paid_by"] = checked_labels(self.paid_by)
        vars(self).update(checked)

    def _factors(self, parameter: str) -> Any:
        """Return a snapshot of one effect. What needs the network is checked by the problem."""
        value = freeze(getattr(self, parameter))
        if isinstance(value, ByLabel):
            pairs = zip(value._labels.tolist(), value._cells.tolist(), strict=True)
            factors = [self._factor(parameter, cell, f" at {shown(key)}") for key, cell in pairs]
            return ByLabel(value._labels, factors) if factors else None
        if isinstance(value, numbers.Real):
            return self._factor(parameter, value, "")
        if parameter == "rate" and value is not None:
            raise InputError(
                f"rate of the control {self.name!r} must be a mapping from (source, target) to a "
                f"factor, or one factor for all edges, not {shown(self.rate)}."
            )
        return value

    def _factor(self, parameter: str, factor: Any, place: str) -> float:
        usable = isinstance(factor, numbers.Real) and not isinstance(factor, bool)
        rule = "above 0" if parameter == "recovery_rate" else "of at least 0"
        if not (usable and 0 <= factor < math.inf and (factor or parameter != "recovery_rate")):
            raise InputError(
                f"The control {self.name!r} has the factor {shown(factor)} on {parameter}{place}. "
                f"It must be a finite number {rule}: 0.3 leaves 30%, and 1 changes nothing."
            )
        return float(factor)

    def replace(self, **changes: Any) -> "Control":
        """Return a control that differs in the given values: ``replace(cost=50)``."""
        return dataclasses.replace(self, **changes)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Control):
            return NotImplemented
        return all(same_value(value, vars(other)[name]) for name, value in vars(self).items())

    def __hash__(self) -> int:
        return hash((self.name, self.cost))

    def __repr__(self) -> str:
        given = (
            f"{field.name}={getattr(self, field.name)!r}"
            for field in dataclasses.fields(self)[1:]
            if not same_value(getattr(self, field.name), field.default)
        )
        return f"Control({self.name!r}, {', '.join(given)})"


def names_of(controls: Any, argument: str) -> tuple[str, ...]:
    """Return the names of some controls, each once. They may be given as names or as objects."""
    if isinstance(controls, Mapping | pd.Series):  # True or False by name
        flags = dict(controls.items())
        if all(flag in (True, False) for flag in flags.values()):
            controls = [name for name, flag in flags.items() if flag]
    names = [item.name if isinstance(item, Control) else item for item in checked_labels(controls)]
    if isinstance(controls, Mapping) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{argument} must be a list of controls' names, not {shown(controls)}.")
    return tuple(dict.fromkeys(map(str, names)))
