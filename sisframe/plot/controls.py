"""What each control is worth to a plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sisframe.errors import InputError
from sisframe.plot import canvas, systems
from sisframe.plot.canvas import FAINT, INK, LITERAL, MUTED, PLAN
from sisframe.plot.wording import amount, shortened
from sisframe.solution import Evaluation

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def controls(result: Evaluation, *, top: int = systems.MOST_NAMED, ax: Axes | None = None) -> Axes:
    """Plot what having each control saves beyond its own cost, given the rest of the plan.

    Of many controls, the ``top`` that save most are shown.
    """
    table = canvas.priced(result, "controls").controls
    if table.empty:
        raise InputError("plot.controls needs a problem with controls.")
    ax = canvas.axes(ax, systems.size_for(len(table), top))
    shown = savings(table).sort_values(ascending=False, kind="stable").head(top)
    rows, bought = np.arange(len(shown)), table["bought"][shown.index].to_numpy()
    handles, labels = [], []
    for part, colour, label in ((bought, PLAN, "bought"), (~bought, MUTED, "not bought")):
        if part.any():
            handles.append(ax.barh(rows[part], shown[part], 0.7, color=colour))
            ax.bar_label(handles[-1], [amount(x, 3) for x in shown[part]], padding=3, size="small")
            labels.append(label)
    ax.set_yticks(rows, [shortened(name) for name in shown.index], **LITERAL)
    ax.set_ylim(len(shown) - 0.4, -0.6)
    ax.use_sticky_edges = False
    ax.margins(x=0.15)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.tick_params(axis="y", length=0, pad=6)
    ax.grid(axis="x", color=FAINT)
    some = f" (the best {len(shown)} of {len(table):,})" if len(shown) < len(table) else ""
    ax.set_xlabel(f"Saving beyond its own cost{some}")
    ax.set_title("What each control is worth", loc="left", pad=22)
    canvas.legend(ax, handles, labels, ncols=2, **canvas.ABOVE)
    return ax


def savings(table: pd.DataFrame) -> pd.Series:
    """Return what having each of a result's controls saves, whether it is bought or not."""
    return table["change"].where(table["bought"], -table["change"])
