"""The inputs that move the cost most."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sisframe.errors import InputError
from sisframe.plot import canvas
from sisframe.plot.canvas import ACCENT, FAINT, INK, LITERAL, PLAN
from sisframe.plot.wording import amount, shortened
from sisframe.solution import Evaluation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS = ("input", "node", "source", "target", "effect", "kink")
_CHANGE = 0.1


def tornado(result: pd.DataFrame | Evaluation, *, top: int = 15, ax: Axes | None = None) -> Axes:
    """Plot what an error of 10% in each of the ``top`` inputs does to the cost, to first order.

    ``result`` is a solution, an evaluation, or any rows of what ``problem.sensitivity`` returns.
    """
    table = result.problem.sensitivity(result) if isinstance(result, Evaluation) else result
    if not (isinstance(table, pd.DataFrame) and set(_COLUMNS) <= set(table) and len(table)):
        raise InputError(
            "plot.tornado takes a solution, or one or more rows of problem.sensitivity(solution)."
        )
    if not isinstance(top, numbers.Integral) or top < 1:
        raise InputError(f"top must be a number of inputs, at least 1, not {top!r}.")
    table = table.sort_values("effect", key=abs, ascending=False, kind="stable").head(top)
    change, rows = _CHANGE * table["effect"].fillna(0).to_numpy(), np.arange(len(table))
    ax = canvas.axes(ax, tornado_size(len(table)))
    handles = [
        ax.barh(rows, sign * change, 0.7, color=colour)
        for sign, colour in ((-1, PLAN), (1, ACCENT))
    ]
    for row, size in enumerate(np.abs(change)):
        ax.annotate(
            amount(size, 3),
            (size, row),
            (3, 0),
            textcoords="offset points",
            va="center",
            size="small",
        )
    labels = [
        f"{shortened(row.input, 20)}: {place_of(row, 20)}{' *' * row.kink}"
        for row in table.itertuples()
    ]
    ax.set_yticks(rows, labels, **LITERAL)
    reach = np.abs(change).max() or 1
    ax.set(xlim=(-1.05 * reach, 1.3 * reach), ylim=(len(rows) - 0.4, -0.6))
    note = "\n* At a threshold or kink: an error may cost more" * bool(table["kink"].any())
    ax.set_xlabel(f"Change in total cost, to first order{note}")
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="y", length=0, pad=6)
    ax.grid(axis="x", color=FAINT)
    ax.set_title("Inputs that move the cost most", loc="left", pad=22)
    canvas.legend(ax, handles, ["10% lower", "10% higher"], ncols=2, **canvas.ABOVE)
    return ax


def tornado_size(rows: int) -> tuple[float, float]:
    """Return a figure size with room for each label."""
    return 7.5, max(1.4 + 0.23 * rows, 2.4)


def place_of(row: Any, length: int = 10_000) -> str:
    """Name the node or edge of a row of the sensitivity table, with labels of at most a length."""
    if pd.isna(row.source) is not True:
        return f"{shortened(row.source, length)} -> {shortened(row.target, length)}"
    return "all systems" if pd.isna(row.node) is True else shortened(row.node, length)
