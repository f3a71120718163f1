"""The top of the page: the plan against today, what to doubt, and what to do."""

from collections.abc import Iterator

import pandas as pd

from sisframe.ensembles.solution import EnsembleSolution
from sisframe.messages import counted
from sisframe.model.objectives import in_words
from sisframe.plot.wording import percent, printable
from sisframe.report.comparison import Comparison
from sisframe.report.decision import some_of
from sisframe.report.markup import bullets, element, paragraphs, table
from sisframe.report.outlook import Outcomes
from sisframe.report.uncertainty import measure_in_words
from sisframe.simulation.lifetimes import short_lived_notes
from sisframe.solution import Status

_OUTCOMES = {"a good": 0.05, "a typical": 0.5, "a bad": 0.95, "a very bad": 0.99}
_ODDS = {0.05: "1 in 20 is better", 0.5: "half are worse", 0.95: "1 in 20 is worse"}


def headline(comparison: Comparison, runs: Outcomes | None) -> Iterator[str]:
    """Say what the plan costs and saves, and how far to trust that."""
    solution, today, money = comparison.solution, comparison.today, comparison.money
    systems = counted(len(solution.problem.network), "system")
    unit = "for one year" if comparison.calibrated else "for one period, the inputs' unit of time"
    yield element("p", f"{systems}. Amounts are {unit}, and rounded.", kind="aside")
    yield element("p", f"{_proposal(comparison)} {_standing(comparison)}", kind="lead")

    def card(name: str, figure: str, remark: str) -> str:
        return element("div", f"{name} ", element("strong", figure), f" {remark}")

    each = "a year" if comparison.calibrated else "a period"
    was = "today" if comparison.name == "today" else f"with {comparison.name}"
    was = was.replace("with doing", "doing")
    saving = comparison.review.excess
    cards = [
        card(f"Spending {each}", money(solution.spending), f"{money(today.spending)} {was}"),
        card(
            f"Expected loss {each}",
            money(solution.expected_loss),
            f"{money(today.expected_loss)} {was}",
        ),
        card(
            f"{'Saving' if saving >= 0 else 'Extra cost'} against {comparison.name}",
            money(abs(saving)),
            "after paying for the plan",
        ),
    ]
    if runs is not None:
        before, after = (money(run.quantile(0.95)) for run in runs)
        cards.append(card(f"Loss in a bad {comparison.period} (1 in 20)", after, f"{before} {was}"))
    yield element("div", *cards, kind="cards")
    yield from paragraphs(*_doubts(comparison, runs), kind="caveat")


def _proposal(comparison: Comparison) -> str:
    solution, today, money = comparison.solution, comparison.today, comparison.money
    measure = f", as {measure_in_words(solution)}" if isinstance(solution, EnsembleSolution) else ""
    if comparison.from_nothing:
        decision = comparison.decision
        funded = f"{len(decision.funded):,} of {counted(len(solution.problem.network), 'system')}"
        if controls := solution.problem.controls:
            funded = f"{len(solution.bought):,} of {counted(len(controls), 'control')}"
            if invested := int((solution._plan > 0).sum()):
                funded += f" and on {counted(invested, 'system')}"
        return (
            f"Spend {money(solution.spending)} on {funded}. With the losses that remain, that "
            f"costs {money(solution.total_cost)} in all{measure}: {decision.saving_in_words}."
        )
    own = "today's spending" if comparison.name == "today" else comparison.name
    if comparison.review.is_best:
        return f"Keep {own} as it is: no plan was found that is worth a change."
    more, saving = solution.spending - today.spending, comparison.review.excess
    spend = f"Spend {money(abs(more))} {'more' if more > 0 else 'less'} a {comparison.period}"
    if abs(more) <= 1e-6 * solution.spending:
        spend = "Spend the same in all, but differently"
    return (
        f"{spend}. The expected loss goes from {money(today.expected_loss)} to "
        f"{money(solution.expected_loss)}, so the plan "
        f"{'saves' if saving >= 0 else 'costs a further'} {money(abs(saving))} in all{measure}."
    )


def _standing(comparison: Comparison) -> str:
    solution = comparison.solution
    proven = "proven optimal" if solution.status is Status.OPTIMAL else "not proven optimal"
    proven += ", and the proof is conditional" * solution.certificate.conditional
    return f"For the estimates given, the plan is {proven}."


def _doubts(comparison: Comparison, runs: Outcomes | None) -> Iterator[str]:
    solution, register, money = comparison.solution, comparison.register, comparison.money
    yield comparison.decision.caveat
    if register is not None and len(readings := comparison.readings):
        losses, savings = readings["loss_today"], readings["saving"]
        added = [name for names in readings["best_bought"] for name in names]
        added = [name for name in dict.fromkeys(added) if name not in solution.bought]
        yield (
            f"The register contradicts itself at {counted(len(register.contradictions), 'system')}"
            ", and these figures hold for one reading of it. Depending on the reading, today's "
            f"loss is {money(losses.min())} to {money(losses.max())}, and this plan saves "
            f"{money(savings.min())} to {money(savings.max())}."
            + f" Also worth buying under another reading: {some_of(added)}." * bool(added)
            + " See “Where the register contradicts itself”."
        )
    if comparison.calibrated and register is None:
        yield (
            "This page was written without its register, so it cannot show what was assumed in "
            "reading it, or where it contradicts itself. Pass register= to write_report."
        )
    if not comparison.from_nothing and (broken := comparison.today.broken_limits):
        yield f"The limits rule out {comparison.name}: {'; '.join(broken)}."
    if not comparison.calibrated:
        yield from short_lived_notes(solution.problem.evaluate(solution))
    if runs is not None and any(
        run.expected_loss + 2 * run.standard_error < 0.9 * run.mean_field_loss for run in runs
    ):
        before, after = (run.expected_loss for run in runs)
        saving = runs.today.total_cost - runs.plan.total_cost
        yield (
            "The expected losses above are those of the mean-field model, which overstates "
            f"spread. Simulated incident by incident, the loss goes from {money(before)} to "
            f"{money(after)}, and on average the plan "
            f"{'saves' if saving >= 0 else 'costs a further'} {money(abs(saving))}."
        )


def against_today(comparison: Comparison, runs: Outcomes | None) -> Iterator[str]:
    """Set the two plans' costs and their range of outcomes side by side."""
    solution, today, money = comparison.solution, comparison.today, comparison.money
    total = in_words(solution.objective) if isinstance(solution, EnsembleSolution) else "total cost"
    rows: list[tuple[str, float, float]] = [
        ("Spending", today.spending, solution.spending),
        ("Expected loss", today.expected_loss, solution.expected_loss),
        (element("b", total.capitalize()), today.total_cost, solution.total_cost),
    ]
    if runs is not None:
        for kind, level in _OUTCOMES.items():
            odds = element("small", _ODDS.get(level, "1 in 100 is worse"))
            name = element("span", f"Loss in {kind} {comparison.period} ", odds)
            rows.append((name, runs.today.quantile(level), runs.plan.quantile(level)))
    yield element("h2", f"The plan against {comparison.name}")
    cells = [(name, money(a), money(b), money(b - a, sign=True)) for name, a, b in rows]
    yield table(["", *comparison.names, "Change"], cells)


def actions(comparison: Comparison, top: int) -> Iterator[str]:
    """List what to buy, drop, raise and cut."""
    yield element("h2", "What to do")
    if comparison.review.is_best and not comparison.from_nothing:
        yield element("p", "Nothing needs to change.")
        return
    yield from _controls(comparison, top)
    moves = comparison.moves
    yield from _moves(comparison, "Raise", moves[moves["change"] > 0], top)
    yield from _moves(comparison, "Cut", moves[moves["change"] < 0], top)
    if len(moves):
        yield element(
            "p",
            "Money goes where one more unit prevents the most loss. A system's own loss is what "
            "its incidents cost. Its knock-on loss is what they cost further on under the plan, in "
            "the systems that it infects. That is valued at the margin, so it does not add up.",
            kind="aside",
        )
    elif not comparison.from_nothing:
        yield element("p", "No system's own spending is raised or cut.")
    elif not comparison.solution.bought:
        yield element("p", "The plan funds no system.")
    if budgets := comparison.decision.budgets_in_words(comparison.money):
        yield element("h3", "Budgets")
        yield bullets(budgets)


def _controls(comparison: Comparison, top: int) -> Iterator[str]:
    controls, money = comparison.solution.controls, comparison.money
    if controls.empty:
        return
    bought, had = controls["bought"], controls.index.isin(comparison.today.bought)
    controls["saving"] = controls["change"].where(bought, -controls["change"])
    controls["avoids"] = (controls["cost"] + controls["saving"]).round(9)
    controls = controls.assign(had=had).sort_values("saving", ascending=False, kind="stable")
    for title, query in (
        ("Buy", "bought and not had"),
        ("Keep", "bought and had"),
        ("Drop", "had and not bought"),
        ("Do not buy", "not had and not bought"),
    ):
        if (part := controls.query(query)).empty:
            continue
        shown = part.head(top) if title == "Do not buy" else part
        headings = ["Control", "Price", "Loss that it avoids"]
        rows = [[str(c.Index), money(c.cost), money(c.avoids)] for c in shown.itertuples()]
        if reasons := not part["bought"].any():
            headings[2:] = "Loss it would avoid", "Why not"
            for row, control in zip(rows, shown.itertuples(), strict=True):
                barred = control.breaks or "only the solver's tolerance left it out"
                row.append(barred if control.saving > 0 else "it avoids no more than it costs")
        yield element("h3", title)
        yield table(headings, rows, words=reasons)
        if rest := len(part) - len(shown):
            yield element("p", f"Not shown: {counted(rest, 'other control')}.", kind="aside")
    yield element(
        "p",
        "Each control is valued with the rest of the plan in place. Controls overlap, so the "
        "losses that they avoid do not add up.",
        kind="aside",
    )


def _moves(comparison: Comparison, title: str, moves: pd.DataFrame, top: int) -> Iterator[str]:
    if moves.empty:
        return
    money, labels = comparison.money, comparison.solution.problem.network.nodes
    measure, raised = comparison.decision.measure.capitalize(), title == "Raise"
    headings = ["System", "By", measure, "Own loss", "Knock-on loss", "Main reason"]
    rows = [
        [
            printable(labels[row.Index]),
            money(row.change, sign=True),
            comparison.shift(row.funding_today, row.funding),
            comparison.shift(row.loss_today, row.own_loss),
            money(row.knock_on_loss),
            comparison.decision.reason(row),
        ]
        for row in moves.head(top).itertuples()
    ]
    if comparison.from_nothing:
        title, headings[1] = "Fund first", measure
        for row in (headings, *rows):
            del row[2]
    yield element("h3", title)
    count = len(headings) - (not raised)
    yield table(headings[:count], [row[:count] for row in rows], words=raised)
    if len(rest := moves["change"].iloc[top:]):
        share = percent(rest.sum() / moves["change"].sum())
        yield element(
            "p",
            f"Not shown: {counted(len(rest), 'other system')}, with {money(rest.sum(), sign=True)} "
            f"in all ({share}).",
            kind="aside",
        )


def by_owner(comparison: Comparison, top: int) -> Iterator[str]:
    """Total the spending and the loss by owner. Those beyond the first few share a row."""
    totals = comparison.owners
    if totals.empty:
        return
    most = max(top, 20)
    named = [(str(name), row) for name, row in totals.head(most).iterrows()]
    if len(totals) > most:
        rest = totals.iloc[most:]
        named.append((counted(len(rest), "other owner"), rest.sum(min_count=1)))
    named.append((element("b", "All"), totals.sum(min_count=1)))
    shift = comparison.shift
    rows = [(name, shift(*row.iloc[:2]), shift(*row.iloc[2:])) for name, row in named]
    yield element("h2", "By owner")
    yield table(["Owner", "Spending", "Expected loss"], rows)
    shared = " A control's price is split among the systems that it protects."
    yield element(
        "p",
        f"An arrow leads from {comparison.name} to this plan."
        + shared * bool(comparison.solution.problem.controls),
        kind="aside",
    )
