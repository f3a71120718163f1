"""The report: one HTML page that needs no other file, no script and no connection."""

from collections.abc import Iterator
from dataclasses import replace
from importlib import resources

from sisframe.compiled.policy import one_job
from sisframe.ensembles.solution import EnsembleSolution
from sisframe.errors import InputError, SisframeError
from sisframe.messages import warn
from sisframe.plot.canvas import require_matplotlib
from sisframe.problem import Plan
from sisframe.readers.source.content import PathLike
from sisframe.registers.register import Register
from sisframe.report import actions, assumptions, evidence, outlook, summary, uncertainty
from sisframe.report.comparison import Comparison
from sisframe.report.markup import bullets, definitions, element, paragraphs
from sisframe.solution import Solution
from sisframe.storage.atomic import check_writable, write_atomically

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(
    solution: Solution,
    path: PathLike,
    *,
    title: str = "Security plan",
    top: int = 15,
    today: Plan | None = None,
    register: Register | None = None,
    currency: str = "",
    period: str = "",
) -> None:
    """Write a solution as one self-contained HTML page, the decision first.

    Without Matplotlib the page has no plots, and says so.

    Args:
        top: The most rows in a list of systems.
        today: The plan to compare with. By default a register's current spending, or else doing
            nothing. For one with controls, pass its evaluation.
        register: The register that the problem came from, for its currency, its assumptions and
            its contradictions.
        currency: A sign or code to write with each amount, such as ``"$"`` or ``"EUR"``.
        period: The name of the rates' unit of time, such as ``"month"``. A register's is a year.
    """
    if not isinstance(solution, Solution):
        raise InputError(
            f"write_report takes what problem.solve() returns, not a {type(solution).__name__}."
        )
    if not isinstance(top, int) or top < 1:
        raise InputError(f"top must be a number of systems, at least 1, not {top!r}.")
    if not (isinstance(currency, str) and isinstance(period, str)):
        raise InputError('currency and period are words for the page, such as "$" and "year".')
    check_writable(path)
    comparison = Comparison.of(solution, today, register)
    comparison = replace(comparison, given_currency=currency, given_period=period)
    write_page(comparison, path, title, top)


@one_job()
def write_page(comparison: Comparison, path: PathLike, title: str, top: int) -> None:
    """Write the page of a comparison that is already made."""
    from sisframe import __version__

    style = resources.files(__package__).joinpath("page.css").read_text("utf-8")
    lines = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        element("title", title),
        f"<style>\n{style}</style>\n</head>\n<body>",
        element("h1", title),
        *_body(comparison, top),
        element("footer", f"Written by sisframe {__version__}."),
        "</body>\n</html>\n",
    ]
    write_atomically(path, "\n".join(lines).encode())


def _body(comparison: Comparison, top: int) -> Iterator[str]:
    runs, draw = outlook.outcomes(comparison), True
    quoted = runs if runs is not None and runs.firm else None
    yield from summary.headline(comparison, quoted)
    yield from actions.what_to_do(comparison, top)
    yield from summary.against_today(comparison, quoted)
    yield from summary.by_owner(comparison, top)
    try:
        require_matplotlib()
    except SisframeError as error:
        warn(f"The report has no plots. {error}")
        yield element("p", f"This report has no plots. {error}", kind="aside")
        draw = False
    yield from evidence.range_of_outcomes(comparison, runs, draw)
    yield from evidence.other_budgets(comparison, draw)
    yield from evidence.key_estimates(comparison, top)
    if draw:
        yield from evidence.network(comparison)
    yield from evidence.contradictions(comparison, top)
    yield from _assumptions(comparison)
    yield element("h2", "The proof")
    yield definitions(assumptions.proof(comparison.solution))


def _assumptions(comparison: Comparison) -> Iterator[str]:
    solution = comparison.solution
    yield element("h2", "Assumptions")
    if comparison.register is not None:
        yield bullets(comparison.register.assumptions)
    yield from paragraphs(assumptions.MEAN_FIELD, assumptions.STEADY_STATE)
    if not comparison.calibrated and (reservoirs := comparison.decision.reservoirs_in_words()):
        yield element("h3", "Reservoirs")
        yield element("p", assumptions.RESERVOIRS)
        yield bullets(reservoirs)
    yield element("h3", "Inputs")
    versions = uncertainty.inputs(solution) if isinstance(solution, EnsembleSolution) else {}
    describe = assumptions.register_inputs if comparison.calibrated else assumptions.inputs
    yield definitions(versions | describe(solution.problem))
