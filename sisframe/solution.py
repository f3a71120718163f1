"""An evaluated plan, and a solver's certified answer."""

import copy
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sisframe.arrays import Floats, Mask
from sisframe.certificate.certificate import Certificate
from sisframe.dynamics.adjoint import full_loss, gradient, total_cost
from sisframe.messages import EXACT, Formats, listed
from sisframe.model.binding import broken_limits
from sisframe.model.controls import NO_CONTROLS
from sisframe.model.instance import Instance
from sisframe.model.interface import breach_probability
from sisframe.settings import Termination
from sisframe.text import Summarised

if TYPE_CHECKING:
    from sisframe.problem import Problem


class Status(StrEnum):
    """``"optimal"`` if a solution's proven gap is within the tolerance, else ``"feasible"``."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evaluation(Summarised):
    """A plan, evaluated at its stable equilibrium. All costs are per unit time.

    Attributes:
        problem: The problem that the plan belongs to.
    """

    problem: "Problem"
    _plan: Floats
    _infection: Floats
    _bought: Mask = field(default_factory=lambda: NO_CONTROLS.nothing)

    @cached_property
    def _instance(self) -> Instance:
        """The problem with this plan's controls in place."""
        return self.problem.instance.with_bought(self._bought)

    @property
    def _controls_cost(self) -> float:
        return float(self.problem.instance.controls.cost @ self._bought)

    @property
    def bought(self) -> tuple[str, ...]:
        """The names of the controls that the plan buys."""
        return self.problem.instance.controls.named(self._bought)

    @property
    def controls(self) -> pd.DataFrame:
        """One row per control, with its ``cost``, and whether it is ``bought``.

        ``change`` is what the total cost would rise by if that control alone were added or
        dropped, with the investments as they are. ``breaks`` names the limits that the plan would
        then break, and is empty if it would be feasible.
        """
        return self._controls.copy()

    @cached_property
    def _controls(self) -> pd.DataFrame:
        controls = self.problem.instance.controls
        others = (
            self._other(self._plan, self._bought ^ one) for one in np.eye(len(controls), dtype=bool)
        )
        rows = [(o.total_cost - self.total_cost, "; ".join(o.broken_limits)) for o in others]
        table = pd.DataFrame(rows, pd.Index(controls.names, name="control"), ["change", "breaks"])
        table.insert(0, "bought", self._bought)
        table.insert(0, "cost", controls.cost)
        return table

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
        """What the plan itself costs, its controls included."""
        return self._instance.spending(self._plan) + self._controls_cost

    @property
    def expected_loss(self) -> float:
        """What the infections that remain cost."""
        return float(np.sum(self._instance.loss * self._infection))

    @cached_property
    def total_cost(self) -> float:
        """Spending plus expected loss."""
        return self._controls_cost + total_cost(self._instance, self._plan, self._infection)

    @property
    def gradient(self) -> pd.Series:
        """The change in total cost per further unit invested in each node."""
        return self._series(gradient(self._instance, self._plan, self._infection), "gradient")

    @property
    def broken_limits(self) -> tuple[str, ...]:
        """The floors, caps, budgets, constraints and rules that the plan breaks, in words."""
        return self._broken_limits(EXACT)

    def _broken_limits(self, formats: Formats, toggled: object = None) -> tuple[str, ...]:
        """Describe the broken limits, with the control named ``toggled`` added or dropped."""
        names = self._limits.controls.names
        bought = self._bought ^ np.array([name == toggled for name in names], dtype=bool)
        return broken_limits(self.problem.network, self._limits, self._plan, 1e-9, bought, formats)

    @property
    def _limits(self) -> Instance:
        """The instance whose limits the plan must keep to."""
        return self.problem.instance

    @property
    def reservoirs(self) -> pd.DataFrame:
        """The components that would stay infected unattacked, and whether the plan clears each."""
        before = self.problem.structure()
        table = before.components.query("reservoir")[["size", "reproduction_number"]]
        # Cutting an edge can split a component, so the plan's own are matched by node.
        after = (self.problem.structure(self) if len(table) else before).nodes
        after = after.groupby(before.nodes["component"].to_numpy()).max()
        table = table.rename(columns={"reproduction_number": "reproduction_number_unprotected"})
        table.insert(0, "nodes", pd.Series(before.reservoirs, table.index, dtype=object))
        for column in ("reproduction_number", "infected"):
            table[column] = after.loc[table.index, column]
        return table.assign(cleared=~table["infected"]).drop(columns="infected")

    def to_frame(self) -> pd.DataFrame:
        """Return a frame with one row per node.

        ``own_loss`` is the node's expected loss. ``knock_on_loss`` is the loss that its infection
        causes further on, valued at the margin, so that column does not add up to a total.
        ``spending`` includes the node's share of the controls that are bought.
        """
        instance, plan, p = self._instance, self._plan, self._infection
        breach = self.problem.instance.controls.breach.product(self._bought, instance.size)
        columns = {
            "investment": plan,
            "spending": self._spent if instance.separable else np.nan,
            "breach_probability": breach_probability(instance, plan) * breach,
            "infection": p,
            "own_loss": instance.loss * p,
            "knock_on_loss": (full_loss(instance, plan, p) - instance.loss) * p,
        }
        return pd.DataFrame(columns, self.problem.network.index, copy=True)

    @property
    def _spent(self) -> Floats:
        """What each node spends, under a separable cost."""
        controls, spent = self.problem.instance.controls, self._instance.cost.spending(self._plan)
        return spent + (controls.cost * self._bought) @ controls.shares if controls else spent

    def _other(self, investment: Floats, bought: Mask) -> "Evaluation":
        """Evaluate another plan in the same way."""
        return self.problem.evaluate(investment, self.problem.instance.controls.named(bought))

    @cached_property
    def _nothing(self) -> "Evaluation":
        """The evaluation of spending nothing, whatever the floors demand."""
        return self._other(np.zeros(len(self._plan)), self.problem.instance.controls.nothing)

    def _series(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values, self.problem.network.index, name=name, copy=True)

    def _summary(self) -> dict[str, str]:
        rows = {
            "total cost": f"{self.total_cost:.10g}",
            "spending": f"{self.spending:.6g}",
            "expected loss": f"{self.expected_loss:.6g}",
        }
        return rows | ({"bought": listed(self.bought) or "none"} if self.problem.controls else {})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(Evaluation):
    """A solver's plan, checked against the limits, evaluated and certified by the framework.

    Attributes:
        certificate: The bounds on the least cost, and their gap.
        solver: The solver's name.
        termination: Why the solver stopped.
        tolerance: The relative gap that counted as optimal.
        solver_bound: The lower bound that the solver itself produced or claimed, if any.
        solve_time: Seconds in the solver.
        certify_time: Seconds in evaluating and certifying its plan.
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
    _constraint_prices: tuple[float, ...] = ()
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
    def constraint_prices(self) -> dict[str, float]:
        """What raising the limits of each linear constraint by one unit would save, by name.

        That is positive where an upper limit binds, negative where a lower one does, and 0 where
        neither does. A price that is not known is NaN, and ``notes`` says why.
        """
        names = self.problem.instance.constraints.names
        return dict(zip(names, self._constraint_prices, strict=True))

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
        prices = {f"price of {name!r}": price for name, price in self.budget_prices.items()}
        prices |= {f"constraint {n!r}, price": price for n, price in self.constraint_prices.items()}
        for title, price in prices.items():
            rows[title] = "not known" if np.isnan(price) else f"{price:.4g}"
        return rows | ({"notes": " ".join(self.notes)} if self.notes else {})
