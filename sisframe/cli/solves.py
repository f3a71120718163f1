"""A table with a row for each solve, as text for people and as data for scripts."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sisframe.cli import terminal, views
from sisframe.cli.remarks import by_sentence, by_text
from sisframe.errors import SolverError
from sisframe.plot.wording import amount, at_least, at_most, heading, printable
from sisframe.problem import Problem
from sisframe.readers.tables.lists import split_list
from sisframe.report.decision import some_of
from sisframe.studies.plans import investments, purchases

_MOST_PLANS = 8
_TEXT = ("problem", "solver", "status", "bought")

_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "solver": ("Solver", str),
    "total_cost": ("Total cost", lambda value: amount(value, 8)),
    "spending": ("Spending", amount),
    "expected_loss": ("Expected\nloss", amount),
    "budget_price": ("Budget\nprice", lambda value: amount(value, 3)),
    "solver_bound": ("Solver's\nown bound", at_least),
    "excess": ("Excess\ncost", lambda value: f"{value:.2g}"),
    "gap": ("Proven\ngap", at_most),
    "status": ("Status", str),
    "bought": ("Controls bought", lambda cell: some_of(split_list(cell), 3) or "none"),
    "solve_time": ("Solve\n(s)", lambda value: f"{value:.3f}"),
    "certify_time": ("Certify\n(s)", lambda value: f"{value:.3f}"),
}


def print_solves(
    table: pd.DataFrame,
    keys: list[str],
    figures: Sequence[str],
    problem: Problem,
    columns: list[str],
    json: bool,
    top: int = 0,
) -> None:
    """Print the ``keys`` and ``figures`` of each row, and a sweep's plans for ``top`` systems.

    ``columns`` are the node columns in use.
    """
    if json:
        terminal.print_json({"rows": records(table)})
    else:
        views.show_network(problem, columns)
        show_solves(table, keys, figures, top)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the rows for JSON."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def show_solves(table: pd.DataFrame, keys: list[str], figures: Sequence[str], top: int = 0) -> None:
    forms: Mapping[str, tuple[str, Callable[[Any], str]]] = {
        **{key: (heading(key).replace(" ", "\n"), _swept_value) for key in keys},
        **_COLUMNS,
    }
    names = [*keys, *(name for name in figures if name in table)]
    rows = table.to_dict("records")
    for row in rows:
        row["status"] += ", conditional" * bool(row.get("conditional"))
    terminal.table(
        [forms[name][0] for name in names],
        [
            ["-" if pd.isna(row[name]) else forms[name][1](row[name]) for name in names]
            for row in rows
        ],
        text=(),
        left=[k for k, name in enumerate(names) if name in _TEXT],
    )
    if top:
        _show_plans(table, keys, top)
    points = ["/".join(forms[key][1](row[key]) for key in keys) for row in rows]
    for title, column, gather in (("Failures", "error", by_text), ("Notes", "notes", by_sentence)):
        shared = gather({k: row[column] for k, row in enumerate(rows) if not pd.isna(row[column])})
        lines = [f"{some_of([points[k] for k in where])}: {text}" for where, text in shared]
        terminal.section(title, lines)


def _show_plans(table: pd.DataFrame, keys: list[str], top: int) -> None:
    """Print a sweep's plans side by side: the ``top`` systems that move most, and the controls."""
    solved = table[table["total_cost"].notna()]
    some = solved.iloc[np.linspace(0, len(solved) - 1, min(len(solved), _MOST_PLANS), dtype=int)]
    invested, bought = investments(some), purchases(some)
    if invested.empty and bought.empty:
        return
    rows = [[label, *map(amount, values)] for label, values in invested.iloc[:top].iterrows()]
    if len(rest := invested.iloc[top:]):
        rows.append([f"{len(rest):,} more", *map(amount, rest.sum())])
    rows += [[name, *("bought" if yes else "-" for yes in row)] for name, row in bought.iterrows()]
    points = ["\n".join(map(_swept_value, point)) for point in some[keys].to_numpy(object)]
    terminal.heading("How the plan moves")
    terminal.table(["\n".join(map(heading, keys)), *points], rows)
    if len(some) < len(solved):
        terminal.say(f"These are {len(some)} of {len(solved):,} plans. --output writes them all.")


def _swept_value(value: Any) -> str:
    return printable(value) if isinstance(value, str) else amount(value, 6)


def fail_if_nothing_solved(table: pd.DataFrame) -> None:
    if table["total_cost"].isna().all():
        raise SolverError("No row was solved.")
