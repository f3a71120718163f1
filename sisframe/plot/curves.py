"""Curves: the bounds as a solve goes on, and infection over time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sisframe.errors import InputError
from sisframe.plot import canvas
from sisframe.plot.canvas import ACCENT, FAINT, MUTED, PLAN
from sisframe.plot.wording import at_most, shortened
from sisframe.solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 10


def convergence(solution: Solution, *, gap: bool = False, ax: Axes | None = None) -> Axes:
    """Plot the best cost and the proven lower bound against the time in the solver.

    With ``gap``, plot the relative gap between them on a log scale. A solver that keeps no bound
    of its own is measured against the certificate's.
    """
    steps = history(solution)
    if steps is None:
        raise InputError(
            "plot.convergence needs a solution whose solver keeps details['history'], as "
            "'bracket' and 'rgm' do."
        )
    ax = canvas.axes(ax)
    time, upper, lower = (steps[name].to_numpy() for name in steps)
    style: dict[str, Any] = {"drawstyle": "steps-post", "marker": "." if len(time) < 50 else ""}
    if gap:
        gaps = np.divide(upper - lower, upper, out=np.zeros(len(time)), where=upper > 0)
        handles = [ax.plot(time, np.maximum(gaps, 1e-16), color=PLAN, **style)[0]]
        labels = [f"gap, proven at most {at_most(solution.certificate.gap)} in the end"]
        if solution.tolerance > 0:
            handles.append(ax.axhline(solution.tolerance, color=MUTED, linestyle=":"))
            labels.append("tolerance")
        ax.set(yscale="log", ylabel="Relative gap")
    else:
        ax.fill_between(time, lower, upper, step="post", color=FAINT, linewidth=0)
        handles = [
            ax.plot(time, values, color=colour, **style)[0]
            for values, colour in ((upper, PLAN), (lower, ACCENT))
        ]
        labels = ["cost of the best plan", "proven lower bound"]
        ax.set_ylabel("Total cost")
        ax.ticklabel_format(axis="y", useOffset=False)
    ax.set_xlabel("Seconds in the solver")
    ax.locator_params(axis="x", nbins=6)
    ax.grid(axis="y", color=FAINT)
    ax.set_title("Convergence of the bounds", loc="left", pad=22)
    canvas.legend(ax, handles, labels, ncols=2, **canvas.ABOVE)
    return ax


def history(solution: Any) -> pd.DataFrame | None:
    """Return the time and both bounds at each step, or None if the solver kept no such record."""
    if not isinstance(solution, Solution):
        return None
    try:
        steps = pd.DataFrame(solution._details.get("history"))
        if "upper_bound" not in steps:
            steps["upper_bound"] = steps["cost"].cummin()
        if "lower_bound" not in steps or not (steps["lower_bound"] > 0).any():
            steps["lower_bound"] = solution.certificate.lower_bound
        steps = steps[["elapsed", "upper_bound", "lower_bound"]].astype(float)
    except (KeyError, TypeError, ValueError):
        return None
    steps = steps[np.isfinite(steps).all(axis=1)]
    return steps if len(steps) else None


def trajectory(path: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Plot what ``problem.trajectory`` returns, or some of its columns.

    Up to 10 systems get a line each. More are shown as their mean and their spread.
    """
    if not isinstance(path, pd.DataFrame) or path.empty:
        raise InputError("plot.trajectory takes the DataFrame that problem.trajectory returns.")
    ax = canvas.axes(ax)
    time, values = path.index.to_numpy(float), path.to_numpy(float)
    if path.shape[1] <= _MOST_LINES:
        handles: list[Any] = list(ax.plot(time, values))
        labels = [shortened(label, 22) for label in path.columns.tolist()]
    else:
        least, low, high, most = np.quantile(values, [0, 0.1, 0.9, 1], axis=1)
        handles = [
            ax.plot(time, values.mean(axis=1), color=PLAN)[0],
            ax.fill_between(time, low, high, color=PLAN, alpha=0.3, linewidth=0),
            ax.fill_between(time, least, most, color=PLAN, alpha=0.1, linewidth=0),
        ]
        labels = ["mean", "middle 80%", f"all {path.shape[1]:,} systems"]
    ax.set(xlabel="Time", ylabel="Probability of being infected", ylim=(0, None))
    ax.margins(x=0)
    ax.grid(axis="y", color=FAINT)
    ax.set_title("Infection over time", loc="left")
    canvas.legend(ax, handles, labels, **canvas.BESIDE)
    return ax
