"""A register's plan beside today's, as text for people and as data for scripts."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from sisframe.cli import terminal
from sisframe.cli.views import draws_data, show_draws, status_in_words
from sisframe.ensembles.solution import EnsembleEvaluation
from sisframe.messages import counted, money
from sisframe.model.objectives import in_words
from sisframe.plot.wording import amount, at_most
from sisframe.registers.register import Register
from sisframe.report.controls import why_not
from sisframe.report.readings import readings_in_words
from sisframe.solution import Evaluation, Solution

_COSTS = ("total_cost", "spending", "expected_loss")
_AMOUNTS = {
    "spending_today": "Spending\ntoday",
    "spending": "Spending\nplanned",
    "loss_today": "Loss\ntoday",
    "loss": "Loss\nplanned",
}
_NOTABLE = 1e-4
"""A system's spending is listed as changed if it moves by this share of all spending."""


@dataclass(frozen=True)
class Proposal:
    """A plan for a register. ``readings`` prices it under each, if which to take is in doubt."""

    register: Register
    today: Evaluation
    plan: Solution
    readings: pd.DataFrame
    drawn: Mapping[str, Any]

    @cached_property
    def systems(self) -> pd.DataFrame:
        return self.register.changes(self.plan, self.today)

    @property
    def owners(self) -> pd.DataFrame:
        totals = self.systems.groupby("owner")[list(_AMOUNTS)].sum()
        return totals.sort_values("loss_today", ascending=False)

    def money(self, value: float, sign: bool = False) -> str:
        return "+" * (sign and value > 0) + money(value, self.register.currency)


def show_proposal(proposal: Proposal, title: str, top: int) -> None:
    register, today, plan = proposal.register, proposal.today, proposal.plan
    terminal.say(title, "bold")
    terminal.say(f"{counted(len(register.current), 'system')}. All amounts are for one year.")
    if isinstance(plan, EnsembleEvaluation):
        draws = counted(len(plan.ensemble), "draw")
        terminal.say(
            f"Losses are means over {draws}. The plan lowers the {in_words(plan.objective)}."
        )
    terminal.say()
    costs = [
        ("Spending", today.spending, plan.spending),
        ("Expected loss", today.expected_loss, plan.expected_loss),
        ("Total", today.spending + today.expected_loss, plan.spending + plan.expected_loss),
    ]
    rows = [
        (word, proposal.money(now), proposal.money(then), proposal.money(then - now, sign=True))
        for word, now, then in costs
    ]
    terminal.table(["", "Today", "Plan", "Change"], rows)
    terminal.say(f"Status: {status_in_words(plan)}. Proven gap: {at_most(plan.certificate.gap)}.")
    if len(proposal.readings):
        terminal.say("That holds for one reading of a register that contradicts itself: see below.")
    _show_controls(proposal, top)
    _show_moves(proposal, top)
    if register.owners.any():
        terminal.heading("By owner")
        owners = proposal.owners.iterrows()
        rows_by_owner = [(str(name or "(none)"), *map(proposal.money, row)) for name, row in owners]
        terminal.table(["Owner", *_AMOUNTS.values()], rows_by_owner)
    if len(proposal.readings):
        _show_contradictions(proposal, top)
    prices = [
        f"One more unit of the {name} budget would save {amount(price, 3)}, net of itself."
        for name, price in plan.budget_prices.items()
        if price > 0
    ]
    terminal.section("Budgets", prices)
    show_draws(plan, proposal.drawn)
    terminal.section("What is assumed", register.assumptions)
    if register.uncertain and not proposal.drawn:
        terminal.say("The plan is made for the estimates. To plan for the ranges, add --draws 200.")
    terminal.section("Notes", plan.notes)


def proposal_data(proposal: Proposal) -> dict[str, Any]:
    register, plan = proposal.register, proposal.plan
    return {
        "status": plan.status,
        "currency": register.currency,
        "period": "year",
        **{name: getattr(plan, name) for name in _COSTS},
        "lower_bound": plan.certificate.lower_bound,
        "gap": plan.certificate.gap,
        "today": {name: getattr(proposal.today, name) for name in _COSTS},
        "bought": plan.bought,
        "investment": plan.investment.to_dict(),
        "controls": plan.controls.to_dict("index"),
        "systems": proposal.systems.to_dict("index"),
        "owners": proposal.owners.to_dict("index"),
        "budget_prices": plan.budget_prices,
        "contradictions": register.contradictions.to_dict("index"),
        "readings": proposal.readings.to_dict("index"),
        **draws_data(plan, proposal.drawn),
        "assumptions": register.assumptions,
        "notes": plan.notes,
    }


def _show_controls(proposal: Proposal, top: int) -> None:
    controls = proposal.plan.controls
    bought = controls[controls["bought"]].sort_values("change", ascending=False)
    others = controls[~controls["bought"]].sort_values("change")
    if len(bought):
        terminal.heading("Buy")
        terminal.table(
            ["Control", "Price", "Loss that it avoids"],
            [
                (
                    str(name),
                    proposal.money(row["cost"]),
                    proposal.money(row["cost"] + row["change"]),
                )
                for name, row in bought.iterrows()
            ],
        )
    if len(others):
        terminal.heading("Do not buy")
        rows = [
            (
                str(name),
                proposal.money(row["cost"]),
                proposal.money(round(row["cost"] - row["change"], 6)),
                why_not(proposal.plan, name, proposal.money)
                if row["change"] < 0
                else "it costs more than it avoids",
            )
            for name, row in others.head(top).iterrows()
        ]
        terminal.table(["Control", "Price", "Loss that it would avoid", "Why not"], rows, (0, 3))
        _show_rest(len(others) - top, "other control")


def _show_moves(proposal: Proposal, top: int) -> None:
    systems = proposal.systems
    change = systems["investment"] - systems["spending_today"]
    least = _NOTABLE * max(proposal.plan.spending, proposal.today.spending)
    for title, sizes in (("Raise", change[change > least]), ("Cut", -change[change < -least])):
        if len(sizes):
            terminal.heading(title)
            shown = systems.loc[sizes.nlargest(top).index]
            amounts = shown[["spending_today", "investment", "loss_today", "loss"]]
            rows = [(str(name), *map(proposal.money, row)) for name, row in amounts.iterrows()]
            terminal.table(["System", *_AMOUNTS.values()], rows)
            _show_rest(len(sizes) - top, "smaller change")


def _show_contradictions(proposal: Proposal, top: int) -> None:
    found = proposal.register.contradictions
    terminal.heading("Where the register contradicts itself")
    rows = [
        (str(name), amount(counts, 3), amount(spread, 3), proposal.money(at_stake), source)
        for name, counts, spread, source, at_stake in found.head(top).itertuples()
    ]
    headings = [
        "System",
        "Incidents\ncounted",
        "From spread\nalone",
        "Loss at\nstake",
        "Mostly from",
    ]
    terminal.table(headings, rows, (0, 4))
    _show_rest(len(found) - top, "smaller one")
    terminal.say()
    if proposal.drawn:
        terminal.say("On the estimates alone:")
    for line in readings_in_words(proposal.readings, proposal.plan, proposal.money):
        terminal.say(line)
    terminal.say("Correct those counts or chances, or choose with --reconcile READING.")


def _show_rest(count: int, noun: str) -> None:
    if count > 0:
        terminal.say(f"Not shown: {counted(count, noun)}.")
