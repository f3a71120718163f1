"""The middle of the page: the range of outcomes, other budgets, the estimates and the network."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from sisframe import plot
from sisframe.ensembles.solution import EnsembleSolution
from sisframe.messages import counted
from sisframe.plot import maps
from sisframe.plot.budgets import loss_against_budget
from sisframe.plot.inputs import place_of
from sisframe.plot.wording import amount
from sisframe.report import outlook, uncertainty
from sisframe.report.comparison import Comparison
from sisframe.report.markup import bar, bullets, element, figure, paragraphs, table
from sisframe.report.outlook import Outcomes
from sisframe.report.pictures import svg
from sisframe.report.process import WHY_LOWER
from sisframe.report.readings import readings_in_words

_CHART = (4.8, 3.5)
"""In inches. Its text is then still legible on a phone."""

_IMPORTANT = 30
"""The systems to draw of a network that has too many to name."""

_INPUTS = {
    "loss": "Loss while infected",
    "rate": "Infection rate",
    "kappa": "Effect of spending (kappa)",
}
_REGISTER_INPUTS = {
    "loss": "Cost per incident",
    "attack_rate": "Direct attacks",
    "rate": "Chance of spread",
    "spend_to_halve": "Spend to halve the risk",
}


def range_of_outcomes(comparison: Comparison, runs: Outcomes | None, draw: bool) -> Iterator[str]:
    """Show the loss exceedance curves, and how the process differs from the mean field."""
    period, solution = comparison.period, comparison.solution
    title = f"How bad one {period} can be"
    if runs is None:
        text = (
            "The range of outcomes is left out, as simulating this problem would take too long "
            "for a report. To do so, run sisframe simulate, or call problem.simulate."
        )
        yield from _section(title, None, paragraphs(text))
    else:
        named = dict(zip(comparison.names, runs, strict=True))
        drawing = partial(
            plot.exceedance, named, unit=f"Loss in one {period}", currency=comparison.currency
        )
        varies = "by chance alone, with the estimates taken as right"
        if isinstance(solution, EnsembleSolution):
            varies = "both by chance and with the uncertain inputs"
        texts = [
            f"Each curve gives the chance that one {period} loses more than an amount. They come "
            f"from {counted(runs.plan.periods, f'simulated {period}')}, whose losses vary {varies}."
            " A dot marks the mean."
        ]
        details = _against_mean_field(comparison, runs)
        if not runs.firm:
            texts.append("This short simulation is imprecise, so take the curves as a sketch.")
        notes = [f"{name}: {note}" for name, run in named.items() for note in run.notes]
        picture = figure("Loss exceedance", svg(drawing, _CHART)) if draw else None
        words = paragraphs(*texts) + paragraphs(details, *notes, kind="aside")
        yield from _section(title, picture, words)
    if isinstance(solution, EnsembleSolution):
        drawing = partial(plot.costs, solution, currency=comparison.currency)
        picture = figure("How much the plan could cost", svg(drawing, _CHART)) if draw else None
        words = paragraphs(*uncertainty.paragraphs(solution, comparison.money))
        yield from _section("How sure the cost is", picture, words)


def _against_mean_field(comparison: Comparison, runs: Outcomes) -> str:
    money, sentences = comparison.money, []
    for name, run in zip(comparison.names, runs, strict=True):
        sentences.append(
            f"{name} loses {money(run.expected_loss)} on average (standard error "
            f"{money(run.standard_error)}), where the mean field expects "
            f"{money(run.mean_field_loss)}."
        )
    lower = any(run.mean_field_loss - run.expected_loss > 2 * run.standard_error for run in runs)
    return " ".join(
        [
            "Plans and expected losses are worked out in a simpler model, the mean field.",
            *sentences,
            WHY_LOWER if lower else "The simulation shows no clearly lower loss than that.",
        ]
    )


def other_budgets(comparison: Comparison, draw: bool) -> Iterator[str]:
    """Show what less money, or more, would do to the loss."""
    title, money, solution = "What another budget would buy", comparison.money, comparison.solution
    if (curve := outlook.budget_curve(solution)) is None:
        text = (
            "The loss under other budgets is left out, as it could not be worked out quickly. To "
            "see it, solve with another budget, or sweep over several."
        )
        yield from _section(title, None, paragraphs(text))
        return
    most, least = curve.plans[0], curve.plans[-1]
    if most.spending <= least.spending * (1 + 1e-6):
        text = f"No spending beyond {money(least.spending)} was found that pays for itself."
        yield from _section(title, None, paragraphs(text))
        return
    lowest = "tried" if solution.problem.instance.constraints else "allowed"
    texts = [
        f"At the least spending {lowest}, {money(least.spending)}, the expected loss is "
        f"{money(least.expected_loss)}. It falls to {money(most.expected_loss)} at "
        f"{money(most.spending)}. Beyond that, no spending was found that saves more than it costs."
    ]
    for plan in curve.plans[len(curve.plans) // 2 : -1][:1]:
        if plan.spending > least.spending:
            loss = money(plan.expected_loss)
            texts.append(f"Spending {money(plan.spending)} would leave a loss of {loss}.")
    remark = "Each dot is the best plan found within one budget. Other limits stay as they are."
    if isinstance(solution, EnsembleSolution):
        remark += " Those plans are made for one version of the inputs, and evaluated in all."
    elif not curve.complete:
        remark += " The time allowed ran out, so better plans may lie below the line."
    marked = dict(zip(comparison.names, (comparison.today, solution), strict=True))
    drawing = partial(
        loss_against_budget, curve.plans, marked, comparison.period, comparison.currency
    )
    picture = figure("Loss against budget", svg(drawing, _CHART)) if draw else None
    yield from _section(
        title, picture, paragraphs(" ".join(texts)) + paragraphs(remark, kind="aside")
    )


def key_estimates(comparison: Comparison, top: int) -> Iterator[str]:
    """Rank the estimates by what an error in each would cost."""
    yield element("h2", "The estimates that matter most")
    money, found = comparison.money, outlook.estimates(comparison)
    if found is None:
        yield element("p", "They are left out at this size. To rank them: sisframe sensitivity.")
    elif found.empty:
        yield element("p", "No small change in an estimate moves the cost.")
    else:
        found = found.head(min(top, 10))
        names = _REGISTER_INPUTS if comparison.calibrated else _INPUTS
        largest = found["effect"].abs().max()
        rows = [
            (
                element(
                    "span",
                    f"{names.get(row.input, row.input.replace('_', ' ').capitalize())}: "
                    + place_of(row).replace(" -> ", " → ")
                    + " *" * row.kink,
                ),
                bar(abs(row.effect) / largest, money(row.effect / 10, sign=True)),
            )
            for row in found.itertuples()
        ]
        yield element("p", "Check these first: an error in them moves the plan's total cost most.")
        yield table(["Estimate", "If it is 10% higher"], rows)
        remark = "Each change is to first order, with all else as it is."
        if isinstance(comparison.solution, EnsembleSolution):
            remark += " It is worked out for the inputs that are listed below."
        if found["kink"].any():
            remark += " * The plan sits on a threshold here, so an error may cost far more."
        yield element("p", remark, kind="aside")


def network(comparison: Comparison) -> Iterator[str]:
    """Draw the systems by name, once for a page and once for a phone."""
    size = len(comparison.solution.problem.network)
    count = size if size <= maps.MOST_NAMED else _IMPORTANT
    drawing = partial(
        maps.system_map, comparison.solution, count, comparison.today, comparison.names
    )
    wide, narrow = (svg(drawing, maps.size_for(count, width)) for width in (9.6, 4.6))
    text = "A disc's area is the system's expected loss. The wider an arrow, the more loss it "
    text += f"carries {comparison.when}."
    if comparison.register is not None and len(comparison.register.contradictions):
        text += " A connection whose chance of spread was lowered to 0 is not drawn."
    if count < size:
        text += (
            f" Of {size:,} systems, these are {count}: half have the most loss and spending at "
            "stake, and the rest exchange the most loss with those."
        )
    yield element(
        "section",
        element("h2", "Where the loss is, and how it spreads"),
        element("p", text),
        figure("The systems and their connections", wide, narrow),
    )


def contradictions(comparison: Comparison, top: int) -> Iterator[str]:
    """List where a register's counts and chances disagree, and what each reading makes of it."""
    if comparison.register is None or (found := comparison.register.contradictions).empty:
        return
    yield element("h2", "Where the register contradicts itself")
    yield element(
        "p",
        "At these systems, spread from others would by itself cause more incidents a year than "
        "the register counts. Either the count is too low, or a chance of spread is too high.",
    )
    rows = [
        (str(name), amount(counts, 3), amount(spread, 3), comparison.money(at_stake), str(source))
        for name, counts, spread, source, at_stake in found.head(top).itertuples()
    ]
    headings = ["System", "Counted", "From spread", "Loss at stake", "Mostly from"]
    yield table(headings, rows, words=1)
    if len(found) > top:
        yield element("p", f"Not shown: {counted(len(found) - top, 'smaller one')}.", kind="aside")
    if len(readings := comparison.readings):
        yield element("h3", "What each reading means, on the likely values")
        yield bullets(readings_in_words(readings, comparison.solution, comparison.money))


def _section(title: str, picture: str | None, words: list[Any]) -> Iterator[str]:
    body = element("div", *words)
    if picture is not None:
        body = element("div", picture, body, kind="beside")
    yield element("section", element("h2", title), body)
