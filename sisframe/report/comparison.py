"""A solution beside what it would replace: today's spending, the user's plan, or nothing."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sisframe.errors import InputError
from sisframe.plot.wording import rough
from sisframe.problem import Plan, Problem
from sisframe.registers.building import is_from_register
from sisframe.registers.register import Register
from sisframe.report.decision import Decision, Review
from sisframe.report.readings import under_each_reading
from sisframe.solution import Evaluation, Solution

_NOTABLE = 1e-6
"""A system's spending has changed if it moves by this share of the largest such amount."""

_ROUNDING = 1e-9
"""An amount below this share of the total cost is shown as 0."""


@dataclass(frozen=True)
class Comparison:
    """What the page is about.

    Attributes:
        today: The plan to compare with, evaluated in the same way as the solution.
        name: What the page calls that plan, within a sentence.
        readings: The plan under each reading of a register, if which to take is in doubt.
        given_currency, given_period: The caller's words for them, or empty text.
    """

    solution: Solution
    today: Evaluation
    name: str
    register: Register | None = None
    readings: pd.DataFrame = field(default_factory=pd.DataFrame)
    given_currency: str = ""
    given_period: str = ""

    @classmethod
    def of(cls, solution: Solution, today: Plan | None, register: Register | None) -> "Comparison":
        """Check the caller's arguments, and work out those that were left out."""
        problem, name, readings = solution.problem, "your plan", pd.DataFrame()
        if register is not None:
            _check_register(register, problem)
            if register.reconcile is None and len(register.contradictions):
                readings = under_each_reading(register, solution, Problem.solve)
        if today is None and is_from_register(problem.network):
            today, name = "current_spend", "today"
        if today is None:
            return cls(solution, solution._nothing, "doing nothing")
        priced = solution._other(problem._plan(today, "today"), problem._set(today))
        return cls(solution, priced, name, register, readings)

    @cached_property
    def decision(self) -> Decision:
        return Decision(self.solution)

    @cached_property
    def review(self) -> Review:
        return Review(self.today, self.solution)

    @property
    def from_nothing(self) -> bool:
        return self.name == "doing nothing"

    @property
    def calibrated(self) -> bool:
        """Whether the problem is a register's, which says nothing of spending below today's."""
        return is_from_register(self.solution.problem.network)

    @property
    def names(self) -> tuple[str, str]:
        """The headings of the two plans."""
        return self.name.capitalize(), "This plan"

    @property
    def when(self) -> str:
        """What follows a figure of the plan that is compared with."""
        phrases = {"doing nothing": "if nothing is done", "your plan": "with your plan"}
        return phrases.get(self.name, self.name)

    @property
    def period(self) -> str:
        return "year" if self.calibrated else self.given_period or "period"

    @property
    def currency(self) -> str:
        return self.given_currency or (self.register.currency if self.register else "")

    def money(self, value: float, sign: bool = False) -> str:
        """Return an amount to three digits, with its currency."""
        if abs(value) < _ROUNDING * self.solution.total_cost:
            value = 0
        return ("+" if sign and value > 0 else "") + rough(value, self.currency)

    def shift(self, before: float, after: float) -> str:
        """Return two amounts as a change, or as one where they read the same."""
        return " → ".join(dict.fromkeys([self.money(before), self.money(after)]))

    @cached_property
    def systems(self) -> pd.DataFrame:
        """The solution's frame by position, with today's figures.

        ``funding`` is what a system spends apart from controls, or its investment if the cost is
        not separable.
        """
        before = self.today.to_frame().reset_index(drop=True)
        return (
            self.solution.to_frame()
            .reset_index(drop=True)
            .assign(
                funding=_funding(self.solution),
                funding_today=_funding(self.today),
                spending_today=before["spending"],
                loss_today=before["own_loss"],
            )
        )

    @cached_property
    def moves(self) -> pd.DataFrame:
        """The systems whose funding is to change, the largest ``change`` first."""
        table = self.systems.assign(change=self.systems["funding"] - self.systems["funding_today"])
        least = _NOTABLE * table[["funding", "funding_today"]].to_numpy().max()
        table = table[table["change"].abs() > least]
        return table.sort_values("change", key=abs, ascending=False, kind="stable")

    @property
    def owners(self) -> pd.DataFrame:
        """The totals by the attribute ``owner``, the largest loss first. Empty without one."""
        network = self.solution.problem.network
        name = next((n for n in network.attribute_names if str(n).lower() == "owner"), None)
        owners = pd.Series(dtype=object) if name is None else network.attributes[name]
        if owners.isna().all():
            return pd.DataFrame()
        keys = owners.astype(object).fillna("(no owner)").map(str).to_numpy()
        amounts = self.systems[["spending_today", "spending", "loss_today", "own_loss"]]
        totals = amounts.groupby(keys).sum(min_count=1)
        return totals.sort_values("loss_today", ascending=False, kind="stable")


def _funding(result: Evaluation) -> Any:
    instance = result.problem.instance
    if not instance.separable:
        return result._plan
    if not instance.controls:
        return result._spent
    return result._other(result._plan, instance.controls.nothing)._spent


def _check_register(register: Register, problem: Problem) -> None:
    if not isinstance(register, Register):
        raise InputError(
            f"register takes what read_register returns, not a {type(register).__name__}."
        )
    own = register.problem
    if not (
        own.network == problem.network
        and np.array_equal(own.instance.attack_rate, problem.instance.attack_rate)
    ):
        raise InputError(
            "The solution is not one of this register, or it was made under another reading. Pass "
            "the register whose problem or ensemble was solved."
        )
