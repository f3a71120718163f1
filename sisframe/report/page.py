"""The report: one HTML page that needs no other file, no script and no connection."""

import base64
from collections.abc import Iterable, Mapping
from html import escape
from importlib import resources
from typing import Any

from sisframe.ensembles.solution import EnsembleSolution
from sisframe.errors import InputError, SisframeError
from sisframe.messages import counted, warn
from sisframe.model.objectives import in_words
from sisframe.plot.canvas import require_matplotlib
from sisframe.plot.wording import amount, at_most, percent, printable
from sisframe.readers.source.content import PathLike
from sisframe.report import assumptions, uncertainty
from sisframe.report.controls import HEADINGS, controls_in_words
from sisframe.report.decision import Decision
from sisframe.report.pictures import report_pictures
from sisframe.solution import Solution, Status
from sisframe.storage.atomic import check_writable, write_atomically

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(
    solution: Solution, path: PathLike, *, title: str = "Security plan", top: int = 15
) -> None:
    """Write a solution as one self-contained HTML page, the decision first.

    ``top`` is the number of funded systems to explain. Without Matplotlib the page has no plots,
    and says so.
    """
    from sisframe import __version__

    if not isinstance(solution, Solution):
        raise InputError(
            f"write_report takes what problem.solve() returns, not a {type(solution).__name__}."
        )
    if not isinstance(top, int) or top < 1:
        raise InputError(f"top must be a number of systems, at least 1, not {top!r}.")
    check_writable(path)
    decision = Decision(solution)
    style = resources.files(__package__).joinpath("page.css").read_text("utf-8")
    lines = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        _element("title", title),
        f"<style>\n{style}</style>\n</head>\n<body>",
        _element("h1", title),
        *_decision(decision),
        *_uncertainty(solution),
        *_controls(decision, top),
        *_systems(decision, top),
        *_limits(decision),
        *_plots(solution),
        *_assumptions(solution),
        _element("footer", f"Written by sisframe {__version__}."),
        "</body>\n</html>\n",
    ]
    write_atomically(path, "\n".join(lines).encode())


def _decision(decision: Decision) -> Iterable[str]:
    solution, nothing = decision.solution, decision.nothing
    spend, gap = amount(solution.spending), 100 * solution.certificate.gap
    funded = f"{len(decision.funded):,} of {counted(len(solution.problem.network), 'system')}"
    if controls := solution.problem.controls:
        funded = f"{len(solution.bought):,} of {counted(len(controls), 'control')}"
        if invested := int((solution._plan > 0).sum()):
            funded += f" and on {counted(invested, 'system')}"
    proven = "proven optimal" if solution.status is Status.OPTIMAL else "not proven optimal"
    proven += ", and the proof is conditional" * solution.certificate.conditional
    measure = (
        f", as {uncertainty.measure_in_words(solution)}"
        if isinstance(solution, EnsembleSolution)
        else ""
    )
    yield _element(
        "p",
        f"Spend {spend} on {funded}. With the losses that remain, that costs "
        f"{amount(solution.total_cost)} in all{measure}: {decision.saving_in_words}. The plan "
        f"is {proven}.",
        "lead",
    )
    cards = (
        ("Spend", spend, "per unit time"),
        ("Saving against doing nothing", amount(decision.saving), "after paying for the plan"),
        (
            "Proven gap",
            "<0.0001%" if 0 < gap < 1e-4 else f"{at_most(gap)}%",
            decision.bound_in_words,
        ),
    )
    yield '<div class="cards">'
    for name, figure, remark in cards:
        yield f"<div>{name} {_element('strong', figure)} {escape(remark)}</div>"
    yield "</div>"
    if decision.caveat:
        yield _element("p", decision.caveat, "caveat")
    rows = [
        (name, [amount(x, 5) for x in (plan.spending, plan.expected_loss, plan.total_cost)])
        for name, plan in (("Doing nothing", nothing), ("This plan", solution))
    ]
    total = in_words(solution.objective) if isinstance(solution, EnsembleSolution) else "total cost"
    yield _table(["", "Spending", "Expected loss", escape(total.capitalize())], rows)


def _uncertainty(solution: Solution) -> Iterable[str]:
    if isinstance(solution, EnsembleSolution):
        yield "<h2>How sure the cost is</h2>"
        yield from (_element("p", text) for text in uncertainty.paragraphs(solution))


def _controls(decision: Decision, top: int) -> Iterable[str]:
    if not decision.solution.problem.controls:
        return
    rows, rest = controls_in_words(decision.solution, top)
    yield "<h2>The controls to buy</h2>"
    yield (
        "<p>The last column says what changing one decision would do to the total cost, with the "
        "rest of the plan as it is. Controls overlap, so these figures do not add up.</p>"
    )
    cells = [(name, [escape(cell) for cell in row]) for name, *row in rows]
    yield _table(HEADINGS, cells, "controls")
    yield _element("p", rest, "aside")


def _systems(decision: Decision, top: int) -> Iterable[str]:
    yield "<h2>The systems to fund first, and why</h2>"
    systems = decision.top(top)
    if systems.empty:
        yield "<p>The plan funds no system.</p>"
        return
    yield (
        "<p>Money goes where one more unit prevents the most loss. A system's <b>own loss</b> is "
        "what its infections still cost under the plan. Its <b>knock-on loss</b> is what they "
        "cost further on, in the systems that it infects. That is valued at the margin, so the "
        "column does not add up to a total.</p>"
    )
    largest = (systems["own_loss"] + systems["knock_on_loss"]).max() or 1
    rows = [(row.label, _cells(row, decision.measure, largest)) for row in systems.itertuples()]
    headings = [
        "System",
        decision.measure.capitalize(),
        '<span class="own"></span>Own loss',
        '<span class="knock-on"></span>Knock-on loss',
        "Both losses",
        "Time infected,<br>before → after",
        "Main reason",
    ]
    yield _table(headings, rows, "systems")
    yield _element("p", decision.rest_in_words(top), "aside")


def _cells(row: Any, measure: str, largest: float) -> list[str]:
    bars = "".join(
        f'<span class="{kind}" style="width:{100 * loss / largest:.1f}%"></span>'
        for kind, loss in (("own", row.own_loss), ("knock-on", row.knock_on_loss))
    )
    return [
        *(amount(x, 3) for x in (getattr(row, measure), row.own_loss, row.knock_on_loss)),
        f'<span class="split">{bars}</span>',
        escape(f"{percent(row.infection_unprotected)} → {percent(row.infection)}"),
        escape(row.reason),
    ]


def _limits(decision: Decision) -> Iterable[str]:
    if budgets := decision.budgets_in_words():
        yield "<h3>Budgets</h3>"
        yield _list(budgets)
    if reservoirs := decision.reservoirs_in_words():
        yield "<h3>Reservoirs</h3>"
        yield (
            "<p>No attack reaches these systems, but once infected they keep each other so, "
            "unless their reproduction number is brought down to 1.</p>"
        )
        yield _list(reservoirs)


def _plots(solution: Solution) -> Iterable[str]:
    yield "<h2>Plots</h2>"
    try:
        require_matplotlib()
    except SisframeError as error:
        warn(f"The report has no plots. {error}")
        yield _element("p", f"This report has no plots. {error}", "aside")
        return
    yield '<div class="plots">'
    for title, svg, wide in report_pictures(solution):
        source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
        opening = '<figure class="wide">' if wide else "<figure>"
        yield f'{opening}<img alt="{escape(title)}" src="{source}"></figure>'
    yield "</div>"


def _assumptions(solution: Solution) -> Iterable[str]:
    yield "<h2>Assumptions</h2>"
    yield _element("p", assumptions.MEAN_FIELD)
    yield _element("p", assumptions.STEADY_STATE)
    yield "<h3>Inputs</h3>"
    versions = uncertainty.inputs(solution) if isinstance(solution, EnsembleSolution) else {}
    yield _definitions(versions | assumptions.inputs(solution.problem))
    yield "<h3>Proof</h3>"
    yield _definitions(assumptions.proof(solution))


def _element(tag: str, text: str, kind: str = "") -> str:
    """Return an element that holds nothing but text."""
    opening = f'{tag} class="{kind}"' if kind else tag
    return f"<{opening}>{escape(printable(text))}</{tag}>"


def _list(items: Iterable[str]) -> str:
    return f"<ul>{''.join(_element('li', item) for item in items)}</ul>"


def _definitions(rows: Mapping[str, str]) -> str:
    return f"<dl>{''.join(_element('dt', key) + _element('dd', rows[key]) for key in rows)}</dl>"


def _table(headings: list[str], rows: list[tuple[str, list[str]]], kind: str = "costs") -> str:
    """Return a table. Each row's name is text; the headings and the cells are markup."""
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "\n".join(
        f"<tr>{_element('th', name)}{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"
        for name, cells in rows
    )
    return (
        f'<div class="scroll"><table class="{kind}"><thead><tr>{head}</tr></thead>\n'
        f"<tbody>\n{body}\n</tbody></table></div>"
    )
