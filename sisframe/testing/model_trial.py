"""A breach or cost model bound to a small network, and sampled over its range."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sisframe.arrays import Floats
from sisframe.errors import InputError
from sisframe.model.breach import BreachModel
from sisframe.model.cost import LinearCost
from sisframe.model.families import PowerLaw
from sisframe.model.instance import Instance
from sisframe.model.interface import declared_parameters, formula_name, natural_scale, parameters_of
from sisframe.model.network import Network
from sisframe.model.scenario import Scenario
from sisframe.problem import Problem

_STEPS = np.concatenate([[0], np.geomspace(1e-3, 1e3, 121)])


@dataclass(frozen=True)
class ModelTrial:
    """The samples that the rules for models share. Each array has a row a step, a column a node."""

    model: Any
    network: Network | None
    max_investment: float | None

    @cached_property
    def problem(self) -> Problem:
        is_breach = isinstance(self.model, BreachModel)
        breach, cost = (self.model, LinearCost(1)) if is_breach else (PowerLaw(1), self.model)
        *earlier, last = _networks_for(self.model) if self.network is None else [self.network]
        for network in earlier:
            with contextlib.suppress(InputError):
                return Problem(network, breach, cost, Scenario(1, 1))
        return Problem(last, breach, cost, Scenario(1, 1))

    @property
    def instance(self) -> Instance:
        return self.problem.instance

    @property
    def bound(self) -> Any:
        """The model with its parameters as arrays."""
        return self.instance.breach if isinstance(self.model, BreachModel) else self.instance.cost

    @property
    def formula(self) -> Callable[[Floats], Floats]:
        return getattr(self.bound, formula_name(self.bound))

    @cached_property
    def investments(self) -> Floats:
        scale = natural_scale(self.instance)
        if self.max_investment is not None:
            scale = np.full_like(scale, self.max_investment / _STEPS[-1])
        # Unequal across nodes, or a formula that mixes them up would go unseen.
        return np.outer(_STEPS, scale * np.linspace(1, 0.9, len(scale)))

    @cached_property
    def values(self) -> Floats:
        return self.over(self.formula, self.investments)

    @staticmethod
    def over(method: Callable[[Floats], Any], rows: Floats) -> Floats:
        """Call a method a row at a time, as solvers do, and on copies."""
        return np.array([np.atleast_1d(method(row.copy())) for row in rows], dtype=np.float64)

    def where(self, faulty: Any) -> str:
        """Describe the first sample that is marked."""
        step, node = np.argwhere(faulty)[0]
        label = self.problem.network.nodes[node]
        return f"at an investment of {self.investments[step, node]:.4g} (node {label!r})"


def _networks_for(model: Any) -> Iterator[Network]:
    """Yield networks that the parameters may fit: a list can be by node, or knots of a curve."""
    parameters = parameters_of(model)
    columns = [
        value
        for name, value in parameters.items()
        if isinstance(value, str) and (name in declared_parameters(model) or name == value)
    ]
    by_label = [value for value in parameters.values() if isinstance(value, Mapping | pd.Series)]
    lists = [value for value in parameters.values() if isinstance(value, np.ndarray | list | tuple)]
    lengths = [len(value) for value in lists if np.ndim(value) and len(value)]
    labels = list(dict.fromkeys(label for value in by_label for label in dict(value)))
    unlike_any_list = min(set(range(3, 4 + len(lengths))) - set(lengths))
    for nodes in (range(unlike_any_list), *map(range, lengths), *([labels] if labels else [])):
        edges = pd.DataFrame({"source": [], "target": [], "rate": []})
        table = pd.DataFrame({"node": nodes, **dict.fromkeys(columns, 0.5)})
        yield Network.from_pandas(edges, table)
