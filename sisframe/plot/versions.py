"""The spread of a plan's cost over the versions of an ensemble."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from sisframe.arrays import Floats
from sisframe.ensembles.solution import EnsembleEvaluation, EnsembleSolution
from sisframe.errors import InputError
from sisframe.messages import counted
from sisframe.plot import canvas
from sisframe.plot.canvas import ACCENT, FAINT, MUTED, PLAN

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDE = 20
"""Costs that span more than this factor get a log scale."""


def costs(result: EnsembleEvaluation, *, currency: str = "", ax: Axes | None = None) -> Axes:
    """Plot the chance that the total cost exceeds each amount.

    A solution with a forecast also shows fresh draws, and the plan for the point estimates.
    """
    if not isinstance(result, EnsembleEvaluation):
        raise InputError(
            "plot.costs takes an ensemble's solution or evaluation, and got the type "
            f"{type(result).__name__}. Pass ensemble.solve() or ensemble.evaluate(investment)."
        )
    forecast = result.forecast if isinstance(result, EnsembleSolution) else None
    own = f"this plan, in its {counted(len(result.ensemble), 'version')}"
    curves = [(own, result.costs.to_numpy(), result.ensemble.weights, MUTED if forecast else PLAN)]
    if forecast is not None:
        even = np.full(forecast.draws, 1 / forecast.draws)
        curves.append(
            (f"this plan, on {forecast.draws:,} fresh draws", forecast._costs, even, PLAN)
        )
        if forecast.point_solution is not None:
            curves.append(
                ("the point estimates' plan, on those", forecast._point_costs, even, ACCENT)
            )
    ax = canvas.axes(ax)
    handles = [_exceedance(ax, *curve[1:]) for curve in curves]
    values = np.concatenate([curve[1] for curve in curves])
    if (spread := values.max() / (values.min() or np.inf)) > _WIDE:
        from matplotlib.ticker import LogLocator

        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if spread < _WIDE**2 else (1,)))
        ax.tick_params(axis="x", which="minor", labelbottom=False)
    else:
        ax.locator_params(axis="x", nbins=5)
    canvas.money_ticks(ax.xaxis, currency)
    ax.set(xlabel="Total cost", ylabel="Chance that it is exceeded", ylim=(0, 1.02))
    ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    ax.grid(color=FAINT)
    ax.set_title("How much the plan could cost", loc="left")
    canvas.legend(ax, handles, [curve[0] for curve in curves], loc="upper right")
    return ax


def _exceedance(ax: Axes, values: Floats, weights: Floats, colour: str) -> Any:
    order = np.argsort(values)
    beyond = np.maximum(1 - np.cumsum(weights[order]), 0)
    return ax.step(values[np.r_[order[0], order]], np.r_[1, beyond], where="post", color=colour)[0]
