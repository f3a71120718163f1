"""A plan's cost on fresh draws. On the draws that it was made for, it looks better than it is."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sisframe.arrays import Floats, read_only
from sisframe.dynamics.adjoint import cost_with
from sisframe.ensembles.common import matched
from sisframe.model.objectives import Objective, Tail, in_words
from sisframe.problem import Problem
from sisframe.settings import Settings
from sisframe.solution import Evaluation
from sisframe.text import Summarised

_FEWEST = 10
"""The draws, or those in the tail, from which a standard error means something."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast(Summarised):
    """What a plan costs on fresh draws, beside the plan that is best for the point estimates.

    Attributes:
        objective: What ``cost`` measures. The worst of many draws has no limit that one could
            estimate, so a plan for the worst cost is forecast by its mean.
        point_solution: The plan for the point estimates, at those estimates, if they are known.
    """

    objective: Objective
    point_solution: Evaluation | None
    _costs: Floats
    _point_costs: Floats

    @property
    def draws(self) -> int:
        """The number of fresh draws."""
        return len(self._costs)

    @property
    def costs(self) -> pd.DataFrame:
        """The total cost in each fresh draw, of the ``plan`` and of the ``point_plan``."""
        columns = {"plan": self._costs, "point_plan": self._point_costs}
        return pd.DataFrame(columns, pd.RangeIndex(self.draws, name="draw"), copy=True)

    @property
    def cost(self) -> float:
        """The plan's objective on the fresh draws."""
        return float(self._terms(self._costs).mean())

    @property
    def standard_error(self) -> float:
        """The standard error of ``cost``."""
        return _standard_error(self._terms(self._costs))

    @property
    def point_plan_cost(self) -> float:
        """The same objective for the plan for the point estimates, or NaN without one."""
        return float(self._terms(self._point_costs).mean())

    @property
    def point_plan_standard_error(self) -> float:
        """The standard error of ``point_plan_cost``."""
        return _standard_error(self._terms(self._point_costs))

    @property
    def saving(self) -> float:
        """How much less the plan costs than the one for the point estimates."""
        return self.point_plan_cost - self.cost

    @property
    def saving_standard_error(self) -> float:
        """The standard error of ``saving``, which is small if the plans fare alike in each draw."""
        return _standard_error(self._terms(self._point_costs) - self._terms(self._costs))

    def _terms(self, costs: Floats) -> Floats:
        """Return terms whose mean is the objective, as Rockafellar and Uryasev (2000) write it."""
        if not isinstance(self.objective, Tail):
            return costs
        quantile = np.quantile(costs, self.objective.level, method="inverted_cdf")
        return quantile + np.maximum(costs - quantile, 0) / (1 - self.objective.level)

    def _summary(self) -> dict[str, str]:
        own = _with_error(self.cost, self.standard_error)
        rows = {"on fresh draws": f"{own}, the {in_words(self.objective)} in {self.draws:,}"}
        if self.point_solution is not None:
            rows["point-estimate plan"] = (
                f"{_with_error(self.point_plan_cost, self.point_plan_standard_error)} on the same "
                f"draws, and {self.point_solution.total_cost:.6g} at the estimates"
            )
        return rows


def _with_error(cost: float, error: float) -> str:
    return f"{cost:.6g} (standard error {float(f'{error:.2g}'):g})"


def _standard_error(terms: Floats) -> float:
    return float(np.std(terms, ddof=1) / math.sqrt(len(terms)))


def measure_of(objective: Objective) -> Objective:
    return "mean" if objective == "worst" else objective


def fewest_draws(objective: Objective) -> int:
    return round(_FEWEST / (1 - objective.level)) if isinstance(objective, Tail) else _FEWEST


def forecast_of(
    plans: tuple[Evaluation, Evaluation | None],
    objective: Objective,
    draws: Iterable[Problem],
    count: int,
    settings: Settings,
) -> tuple[Forecast | None, bool]:
    """Evaluate a plan and the point estimates' on the draws that there is time for.

    Returns the forecast, if those are enough, and whether Ctrl-C ended it.
    """
    rows, interrupted = [], False
    try:
        for number, draw in enumerate(itertools.islice(draws, count)):
            instance = matched(draw, plans[0].problem, f"Fresh draw {number}").instance
            rows.append([cost_with(instance, p._plan, p._bought) if p else np.nan for p in plans])
            if settings.expired and len(rows) >= _FEWEST:
                break
    except KeyboardInterrupt:
        interrupted = True
    if len(rows) < fewest_draws(objective):
        return None, interrupted
    own, point = read_only(np.transpose(rows))
    found = Forecast(
        objective=measure_of(objective), point_solution=plans[1], _costs=own, _point_costs=point
    )
    return found, interrupted
