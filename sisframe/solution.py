"""A priced plan, and a solver's certified answer."""

import copy
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sisframe.arrays import Floats
from sisframe.certificate.certificate import Certificate
from sisframe.dynamics.adjoint import full_loss, gradient, total_cost
from sisframe.model.binding import broken_limits
from sisframe.model.interface import breach_probability
from sisframe.settings import Termination
from sisframe.text import Summarised

if TYPE_CHECKING:
    from sisframe.problem import Problem


class Status(StrEnum):
    """What a solution is: ``"optimal"`` only if its proven gap is within the tolerance."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evaluation(Summarised):
    """A plan, priced at its stable equilibrium. All costs are per unit time."""

    problem: "Problem"
    _plan: Floats
    _infection: Floats

    @property
    def investment(self) -> pd.Series:
        """The plan, by node."""
        return self._series(self._plan, "investment")

    @property
    def infection(self) -> pd.Series:
        """The share of the time that each node is infected."""
        return self._series(self._infection, "infection")

    @property
    def spending(self) -> float:
        """What the plan itself costs."""
        return self.problem.instance.spending(self._plan)

    @property
    def expected_loss(self) -> float:
        """What the infections that remain cost."""
        return float(np.sum(self.problem.instance.loss * self._infection))

    @cached_property
    def total_cost(self) -> float:
        """Spending plus expected loss."""
        return total_cost(self.problem.instance, self._plan, self._infection)

    @property
    def gradient(self) -> pd.Series:
        """The change in total cost per further unit invested in each node."""
        return self._series(
            gradient(self.problem.instance, self._plan, self._infection), "gradient"
        )

    @property
    def broken_limits(self) -> tuple[str, ...]:
        """The floors, caps and budgets that the plan breaks, in words. Empty if it is feasible."""
        return broken_limits(self.problem.network, self.problem.instance, self._plan, 1e-9)

    @property
    def reservoirs(self) -> pd.DataFrame:
        """The components that would stay infected unattacked, and whether the plan clears each."""
        before = self.problem.structure()
        table = before.components.query("reservoir")[["size", "reproduction_number"]]
        after = self.problem.structure(self._plan) if len(table) else before
        table = table.rename(columns={"reproduction_number": "reproduction_number_unprotected"})
        table.insert(0, "nodes", pd.Series(before.reservoirs, table.index, dtype=object))
        for column in ("reproduction_number", "infected"):
            table[column] = after.components.loc[table.index, column]
        return table.assign(cleared=~table["infected"]).drop(columns="infected")

    def to_frame(self) -> pd.DataFrame:
        """Return a row a node.

        ``own_loss`` is the node's expected loss. ``knock_on_loss`` is the loss that its infection
        causes further on, valued at the margin, so that column does not add up to a total.
        """
        instance, plan, p = self.problem.instance, self._plan, self._infection
        columns = {
            "investment": plan,
            "spending": instance.cost.spending(plan) if instance.separable else np.nan,
            "breach_probability": breach_probability(instance, plan),
            "infection": p,
            "own_loss": instance.loss * p,
            "knock_on_loss": (full_loss(instance, plan, p) - instance.loss) * p,
        }
        return pd.DataFrame(columns, self.problem.network.index, copy=True)

    def _series(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values, self.problem.network.index, name=name, copy=True)

    def _summary(self) -> dict[str, str]:
        return {
            "total cost": f"{self.total_cost:.10g}",
            "spending": f"{self.spending:.6g}",
            "expected loss": f"{self.expected_loss:.6g}",
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(Evaluation):
    """A solver's plan, checked against the limits, priced and certified by the framework.

    Attributes:
        solver: The solver's name.
        solver_bound: The lower bound that the solver itself produced or claimed, if any.
        solve_time: Seconds in the solver.
        certify_time: Seconds in pricing and certifying its plan.
        notes: What the user should know about this solve.
    """

    certificate: Certificate
    solver: str
    termination: Termination
    tolerance: float
    solver_bound: float | None
    solve_time: float
    certify_time: float
    notes: tuple[str, ...]
    _budget_prices: tuple[float, ...]
    _details: dict[str, Any]

    @property
    def status(self) -> Status:
        """``"optimal"`` if the certificate proves the gap within the tolerance."""
        return Status.OPTIMAL if self.certificate.gap <= self.tolerance else Status.FEASIBLE

    @property
    def _status_in_words(self) -> str:
        return (
            f"{self.status}, with a conditional proof"
            if self.certificate.conditional
            else self.status
        )

    @property
    def budget_prices(self) -> dict[str, float]:
        """What one more unit of each budget would save, net of spending it, by budget name.

        A price that is not known is NaN, and ``notes`` says why.
        """
        names = (budget.name for budget in self.problem.instance.budgets)
        return dict(zip(names, self._budget_prices, strict=True))

    @property
    def details(self) -> dict[str, Any]:
        """What else the solver reported."""
        return copy.deepcopy(self._details)

    def _summary(self) -> dict[str, str]:
        rows = {
            "status": f"{self._status_in_words} ({self.solver}: {self.termination})",
            **super()._summary(),
            "lower bound": f"{self.certificate.lower_bound:.10g}",
            "proven gap": f"{self.certificate.gap:.2g}",
        }
        for name, price in self.budget_prices.items():
            rows[f"price of {name!r}"] = "not known" if np.isnan(price) else f"{price:.4g}"
        return rows | ({"notes": " ".join(self.notes)} if self.notes else {})
