"""What to buy, drop, raise and cut, as the page lists it."""

from collections.abc import Iterator

import pandas as pd

from sisframe.messages import counted
from sisframe.plot.wording import percent, printable
from sisframe.report.comparison import Comparison
from sisframe.report.controls import why_not
from sisframe.report.markup import bullets, element, table


def what_to_do(comparison: Comparison, top: int) -> Iterator[str]:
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
    if constraints := comparison.decision.constraints_in_words():
        yield element("h3", "Constraints")
        yield bullets(constraints)


def _controls(comparison: Comparison, top: int) -> Iterator[str]:
    controls, money = comparison.solution.controls, comparison.money
    if controls.empty:
        return
    bought, had = controls["bought"], controls.index.isin(comparison.today.bought)
    controls["saving"] = controls["change"].where(bought, -controls["change"])
    controls["avoids"] = controls["cost"] + controls["saving"]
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
                barred = why_not(comparison.solution, control.Index, money)
                barred = barred or "only the solver's tolerance left it out"
                row.append(barred if control.saving > 0 else "it does not pay for itself")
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
            money(row.change, sign=not comparison.from_nothing),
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
