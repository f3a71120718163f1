"""The model on its way to an engine, as an AMPL .nl file, and the answer on its way back."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.repn.plugins.nl_writer import NLWriter

from sisframe.arrays import Floats
from sisframe.solvers.ipopt.formulation import Formulation


@dataclass(frozen=True)
class _Slots:
    """Where one component's entries stand in the file, and the factors that unscale them."""

    slot: list[int]
    index: list[int]
    factor: list[float]

    def read(self, values: Floats, default: Floats) -> Floats:
        result = default.copy()
        result[self.index] = values[self.slot] * self.factor
        return result


class NlFile:
    """Writes the scaled model, and reads vectors in the file's order back into the problem's."""

    def __init__(self, model: Any, form: Formulation, path: Path) -> None:
        with path.open("w", newline="") as stream:
            # casadi's reader knows neither suffixes nor defined variables.
            info = NLWriter().write(
                model,
                stream,
                linear_presolve=False,
                scale_model=True,
                export_defined_variables=False,
            )
        self.path, self._form = path, form
        self.shape = len(info.constraints), len(info.variables)
        scale = model.scaling_factor

        def slots(items: list[Any], component: Any, names: Iterable[str] = ()) -> _Slots:
            found, positions = _Slots([], [], []), {name: k for k, name in enumerate(names)}
            for slot, item in enumerate(items):
                if item.parent_component() is component:
                    own = scale.get(item, 1.0)
                    found.slot.append(slot)
                    found.index.append(positions.get(item.index(), item.index()))
                    primal = items is info.variables
                    found.factor.append(1 / own if primal else own / scale[model.total_cost])
            return found

        self._plan = slots(info.variables, model.investment)
        self._y = slots(info.variables, model.component("y"))
        self._sigma = slots(info.constraints, model.component("equilibrium"))
        self._prices = slots(
            info.constraints, model.budget, (b.name for b in form.instance.budgets)
        )
        self._linear = slots(info.constraints, model.linear, form.instance.constraints.names)

    def plan(self, x: Floats) -> Floats:
        """Return the investments."""
        return self._plan.read(x, self._form.start)

    def infection(self, x: Floats) -> Floats:
        """Return p, which is 0 at the nodes that were left out."""
        return np.exp(-np.maximum(self._y.read(x, np.full(len(self._form.live), np.inf)), 0))

    def multipliers(self, duals: Floats, plan: Floats) -> Floats:
        """Return sigma, from the duals of the Lagrangian f + duals . g."""
        instance = self._form.instance
        divisor = np.where(self._form.linear, instance.recovery_rate, instance.resistance(plan))
        return np.maximum(self._sigma.read(duals, np.zeros(len(plan))), 0) / divisor

    def budget_prices(self, duals: Floats) -> Floats:
        """Return the price of each budget that is in the model, and 0 for the others."""
        return np.maximum(self._prices.read(duals, np.zeros(len(self._form.instance.budgets))), 0)

    def constraint_prices(self, duals: Floats) -> Floats:
        """Return the signed multiplier of each linear constraint, likewise."""
        return self._linear.read(duals, np.zeros(len(self._form.instance.constraints)))
