"""A solution as a decision: what it saves, whom it funds and why, and what to move."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sisframe.arrays import Mask
from sisframe.messages import counted
from sisframe.plot.wording import amount, at_least, at_most, percent, printable
from sisframe.settings import Termination, relative_gap
from sisframe.solution import Evaluation, Solution, Status

_DUST = 1e-6
"""The share of the largest amount below which another is only a solver's rounding."""

_LEAST_PRICE = 1e-4
"""A price below this is within its own error of 0."""

_STOPS = {
    Termination.TIME_LIMIT: "The time limit was reached. A longer one may narrow the gap.",
    Termination.INTERRUPTED: "The solve was interrupted. This is the best plan so far.",
    Termination.ITERATION_LIMIT: "The solver reached its limit of effort. A time limit or another "
    "solver may narrow the gap.",
    Termination.STALLED: "The solver could get no further. Another may narrow the gap.",
    Termination.CONVERGED: "The solver finished, but its plan is not proven to be the best.",
}


@dataclass(frozen=True)
class Decision:
    """The figures and sentences that the terminal and the report share."""

    solution: Solution

    @cached_property
    def nothing(self) -> Evaluation:
        """The cost of spending nothing, whatever the floors demand."""
        return self.solution._nothing

    @property
    def saving(self) -> float:
        return self.nothing.total_cost - self.solution.total_cost

    @property
    def saving_in_words(self) -> str:
        """The saving as a share of the cost of doing nothing."""
        if self.saving < -_DUST * self.solution.total_cost:
            limits = "limits" if self.solution.problem.instance.constraints else "floors"
            cause = f", which the {limits} rule out" if self.nothing.broken_limits else ""
            return f"more than doing nothing{cause}"
        if self.saving <= _DUST * self.solution.total_cost:
            return "the same as doing nothing"
        return f"{percent(self.saving / self.nothing.total_cost)} less than doing nothing"

    @property
    def bound_in_words(self) -> str:
        bound = at_least(self.solution.certificate.lower_bound)
        return f"no plan within the limits costs less than {bound}"

    @property
    def caveat(self) -> str:
        """Why the plan is not proven optimal, if it is not."""
        return "" if self.solution.status is Status.OPTIMAL else _STOPS[self.solution.termination]

    @property
    def notes(self) -> list[str]:
        return [note for note in (self.caveat, *self.solution.notes) if note]

    @property
    def measure(self) -> str:
        """The column that systems are ranked by. A cost that is not separable has no spending."""
        return "spending" if self.solution.problem.instance.separable else "investment"

    @cached_property
    def funded(self) -> pd.DataFrame:
        """The systems that get something, the most first, indexed by position."""
        table = self.solution.to_frame().reset_index(drop=True)
        table["infection_unprotected"] = self.nothing._infection
        table = table[table[self.measure] > _DUST * table[self.measure].max()]
        return table.sort_values(self.measure, ascending=False, kind="stable")

    def top(self, count: int) -> pd.DataFrame:
        """Return the first funded systems, each with its ``label`` and the ``reason``."""
        table = self.funded.head(count)
        return table.assign(
            label=self.solution.problem.network.index[table.index].map(printable).tolist(),
            reason=[self.reason(row) for row in table.itertuples()],
        )

    def rest_in_words(self, count: int) -> str:
        """Say what the systems after the first ``count`` get."""
        rest, sentences = self.funded[self.measure].iloc[count:], []
        if len(rest):
            sentences.append(f"{amount(rest.sum())} goes to {counted(len(rest), 'other system')}.")
        if unfunded := len(self.solution.problem.network) - len(self.funded):
            sentences.append(f"Nothing goes to {counted(unfunded, 'system')}.")
        return " ".join(sentences)

    @cached_property
    def reservoirs(self) -> pd.DataFrame:
        """The reservoirs, those that are left infected first and then the largest."""
        table = self.solution.reservoirs
        return table.sort_values(["cleared", "size"], ascending=[True, False], kind="stable")

    def reservoirs_in_words(self, most: int = 10) -> list[str]:
        """Return a line a reservoir: what the plan does to it, and its systems."""
        if self.solution.problem.scenario.reservoirs == "clean":
            nodes = [node for nodes in self.reservoirs["nodes"] for node in nodes]
            risk = "No attack reaches them, but they would keep an infection that did."
            return [f"Taken as clean: {some_of(nodes, most)}. {risk}"] if nodes else []
        lines = [_reservoir_in_words(row) for row in self.reservoirs.head(most).itertuples()]
        rest = self.reservoirs["cleared"].iloc[most:]
        if len(rest):
            lines.append(f"Of {len(rest):,} more, {rest.sum():,} are cleared.")
        return lines

    def budgets_in_words(self, money: Callable[[float], str] | None = None) -> list[str]:
        """Return a line a budget: how much of it is used, and what more of it would save."""
        instance, lines = self.solution.certificate._instance, []
        for budget, price in zip(instance.budgets, self.solution._budget_prices, strict=True):
            used = instance.spending(self.solution._plan, budget)
            used += float(instance.charges(budget) @ self.solution._bought)
            limit = money(budget.limit) if money else amount(budget.limit, 8)
            line = f"{printable(budget.name)}: {(money or amount)(used)} of {limit} used."
            if np.isinf(price):
                line += " The first of any more money would save many times its own cost."
            elif price > _LEAST_PRICE:
                line += f" One more unit would save {amount(price, 3)} beyond its own cost."
            elif np.isnan(price):
                line += " What more would save is not known: see the notes."
            elif instance.controls:
                line += " More would save nothing, unless it buys other controls."
            else:
                line += " More would save nothing."
            lines.append(line)
        return lines

    def constraints_in_words(self) -> list[str]:
        """Return a line a linear constraint: where the plan stands, and what its limit costs."""
        constraints, plan = self.solution.problem.instance.constraints, self.solution._plan
        lines = []
        for k, (name, price) in enumerate(self.solution.constraint_prices.items()):
            value, size = ((m[[k]] @ plan)[0] for m in (constraints.matrix, constraints.magnitudes))
            lower, upper = (
                amount(limits[k], 8) for limits in (constraints.lower, constraints.upper)
            )
            ends = {
                f"at least {lower}": constraints.lower[k],
                f"at most {upper}": constraints.upper[k],
            }
            wanted = " and ".join(words for words, end in ends.items() if np.isfinite(end))
            line = f"{printable(name)}: the sum is {amount(value * (abs(value) > _DUST * size))}, "
            line += f"and must be {lower if lower == upper else wanted}. "
            if np.isnan(price):
                line += "What another limit would save is not known: see the notes."
            elif np.isinf(price):
                line += "No plan could meet a higher limit."
            elif price:
                effect = "save" if price > 0 else "cost"
                line += f"A limit higher by one unit would {effect} {amount(abs(price), 3)}."
            else:
                line += "A slightly higher limit would change nothing."
            lines.append(line)
        return lines

    @cached_property
    def _constrained(self) -> Mask:
        """The systems whose investment the constraints subsidise at the margin."""
        instance, prices = self.solution.problem.instance, self.solution._constraint_prices
        if not prices:
            return np.zeros(instance.size, dtype=bool)
        return np.nan_to_num(prices, neginf=0) @ instance.constraints.matrix < 0

    @cached_property
    def _in_reservoir(self) -> set[Any]:
        return {label for nodes in self.reservoirs["nodes"] for label in nodes}

    def reason(self, row: Any) -> str:
        """Say why a system is funded, from its row of the solution's frame by position."""
        problem = self.solution.problem
        floor, cap = (
            limits[row.Index]
            for limits in (problem.instance.min_investment, problem.instance.max_investment)
        )
        if row.investment <= floor * (1 + _DUST):
            invested = problem.instance.cost.spending(self.solution._plan)
            has_share = problem.controls and row.spending > invested[row.Index]
            return "its share of the controls" if has_share else "its floor"
        if row.infection == 0 and problem.network.nodes[row.Index] in self._in_reservoir:
            reason = "clears a reservoir"
        elif row.own_loss + row.knock_on_loss == 0:
            return "a constraint" if problem.instance.constraints else "no loss to prevent"
        else:
            reason = "own loss" if row.own_loss >= row.knock_on_loss else "knock-on loss"
        reason += ", raised by a constraint" * bool(self._constrained[row.Index])
        return f"{reason}, at its cap" if row.investment >= cap * (1 - _DUST) else reason


@dataclass(frozen=True)
class Review:
    """A plan of the user's own, beside the solution of the same problem."""

    present: Evaluation
    best: Solution

    @property
    def excess(self) -> float:
        """What switching to the solver's plan would save."""
        return self.present.total_cost - self.best.total_cost

    @property
    def gap(self) -> float | None:
        """The share of its cost that any plan could at most save. None if it breaks a limit."""
        if self.present.broken_limits:
            return None
        return relative_gap(self.best.certificate.lower_bound, self.present.total_cost)

    @property
    def verdict(self) -> str:
        cost, gap = self.present.total_cost, self.gap
        best = "the optimum" if self.best.status is Status.OPTIMAL else "the best plan found"
        if gap is not None and gap <= self.best.tolerance:
            caveat = " The proof is conditional." * self.best.certificate.conditional
            return f"Your plan is optimal: its proven gap is {at_most(gap)}.{caveat}"
        if self.excess > 0:
            share = percent(self.excess / cost)
            verdict = f"Moving to {best} saves {amount(self.excess)}, {share} of your plan's cost."
        elif gap is None:
            verdict = f"Keeping to the limits costs {amount(-self.excess)} more, with {best}."
        else:
            verdict = "No better plan than yours was found."
        if gap is not None and self.best.status is not Status.OPTIMAL:
            verdict += f" No plan saves more than {at_most(gap * cost, 4)}."
        return verdict

    @property
    def is_best(self) -> bool:
        """Whether the user's plan is within the limits, and no change to it is worth making."""
        return self.gap is not None and (self.gap <= self.best.tolerance or self.excess <= 0)

    @property
    def swaps(self) -> dict[str, list[str]]:
        """The controls to ``add`` and to ``drop``. Both are empty if no change would help."""
        present = self.present.bought
        best = present if self.is_best else self.best.bought
        return {
            "add": [name for name in best if name not in present],
            "drop": [name for name in present if name not in best],
        }

    @cached_property
    def moves(self) -> pd.DataFrame:
        """The changes of investment by label, the largest first. Empty if none would help."""
        table = pd.DataFrame({"present": self.present.investment, "best": self.best.investment})
        table["change"] = table["best"] - table["present"]
        if self.is_best:
            return table.iloc[:0]
        table = table[table["change"].abs() > _DUST * table.abs().to_numpy().max()]
        return table.sort_values("change", key=abs, ascending=False, kind="stable")


def _reservoir_in_words(row: Any) -> str:
    if hasattr(row, "cleared_share"):
        return f"Clear in {percent(row.cleared_share)} of the versions: {some_of(row.nodes)}"
    return (
        f"{'Cleared' if row.cleared else 'Left infected'}: {some_of(row.nodes)} (reproduction "
        f"number {amount(row.reproduction_number_unprotected, 3)} unprotected, "
        f"{amount(row.reproduction_number, 3 if row.cleared else 6)} with the plan)"
    )


def some_of(labels: Any, most: int = 5) -> str:
    """List the first few labels."""
    more = f" and {len(labels) - most:,} more" if len(labels) > most else ""
    return ", ".join(map(printable, labels[:most])) + more
