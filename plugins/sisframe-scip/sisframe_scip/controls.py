"""Controls as binary variables, in which the log of every parameter is linear."""

import math
from collections import defaultdict
from typing import Any

from pyscipopt import Model, quicksum

import sisframe as sf


class Purchases:
    """A variable for each control, under the rules, and their effects.

    A factor of 0 has no log. It becomes e^-d, where d is held at 0 unless the control is bought
    and has no upper limit if it is, so that the infimum is the problem's own.
    """

    def __init__(self, model: Model, instance: sf.Instance) -> None:
        controls = instance.controls
        self.bought = [model.addVar(f"x{k}", vtype="B") for k in range(len(controls))]
        for k, j in controls.requires:
            model.addCons(self.bought[k] <= self.bought[j])
        for k, j in controls.excludes:
            model.addCons(self.bought[k] + self.bought[j] <= 1)
        self._logs: dict[tuple[str, int, int], list[Any]] = defaultdict(list)
        depths: dict[int, Any] = {}
        for name in ("breach", "attack_rate", "recovery_rate", "loss", "rate"):
            columns = (column.tolist() for column in getattr(controls, name))
            for k, node, source, factor in zip(*columns, strict=True):
                if factor == 0 and k not in depths:
                    depths[k] = model.addVar(f"d{k}")
                    model.addConsIndicator(depths[k] <= 0, self.bought[k], activeone=False)
                log = math.log(factor) * self.bought[k] if factor else -depths[k]
                self._logs[name, node, source].append(log)

    def log_factor(self, parameter: str, node: int, source: int = -1) -> Any:
        """Return the log of what one parameter is multiplied by."""
        return quicksum(self._logs[parameter, node, source])

    def spending(self, charges: Any) -> Any:
        """Return the sum of the charges of what is bought, in units of the first plan's cost.

        Above 1 a control is in no better plan, so a charge that could overflow is cut to 2.
        """
        pairs = zip(charges.tolist(), self.bought, strict=True)
        return quicksum(min(charge, 2) * x for charge, x in pairs)
