"""The loss exceedance curve."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from sisframe.errors import InputError
from sisframe.plot import canvas
from sisframe.plot.canvas import ACCENT, FAINT, INK, LITERAL, MUTED, PLAN
from sisframe.plot.wording import percent, printable, rough, shortened
from sisframe.simulation.result import Simulation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 400
_RAREST = 0.001
"""The axis ends at the loss that only this share of the periods pass."""


def exceedance(
    runs: Simulation | Mapping[str, Simulation],
    *,
    log: bool | None = None,
    unit: str = "Loss in a period",
    currency: str = "",
    ax: Axes | None = None,
) -> Axes:
    """Plot the chance that a period loses more than each amount, with a dot at the mean loss.

    ``runs`` is a simulation, or several by name. ``log`` puts the amounts on a log scale, by
    default if a bad period costs over 20 times a typical one. ``unit`` labels that axis, and
    ``currency`` its amounts.
    """
    named = dict(runs) if isinstance(runs, Mapping) else {"": runs}
    if not named or not all(isinstance(run, Simulation) for run in named.values()):
        raise InputError(
            "plot.exceedance takes what problem.simulate returns, or a mapping from names to those."
        )
    ax = canvas.axes(ax)
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    positive = [run.losses[run.losses > 0] for run in named.values() if run.losses.any()]
    most = max((np.quantile(losses, 1 - _RAREST) for losses in positive), default=1.0)
    if log is None:
        log = any(most > 20 * np.median(losses) for losses in positive)
    least = min([most / 10, *(np.quantile(losses, 0.02) for losses in positive)]) if log else 0.0
    amounts = (np.geomspace if log else np.linspace)(least, most, _POINTS)

    handles, labels = [], []
    colours = [PLAN] if len(named) == 1 else [ACCENT, PLAN, INK, MUTED]
    for k, (name, run) in enumerate(named.items()):
        style = {"color": colours[k % 4], "linestyle": ("-", "--", ":")[k // 4 % 3]}
        handles += ax.plot(amounts, run.exceedance(amounts), **style)  # type: ignore[arg-type]
        ax.plot(run.expected_loss, run.exceedance(run.expected_loss), "o", color=style["color"])
        mean, bad = (rough(x, printable(currency)) for x in (run.expected_loss, run.quantile(0.95)))
        labels.append(f"{shortened(name)}: " * bool(name) + f"mean {mean}, 1 in 20 above {bad}")
    ax.set(xscale="log" if log else "linear", xlim=(least, 1.04 * most), ylim=(0, None))
    canvas.money_ticks(ax.xaxis, currency)
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.locator_params(axis="x", **{"numticks" if log else "nbins": 6})  # type: ignore[arg-type]
    if log and most < 300 * least:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: percent(round(value, 12))))
    ax.set_xlabel(printable(unit), **LITERAL)
    ax.set_ylabel("Chance of losing more")
    ax.grid(color=FAINT)
    ax.set_title("Loss exceedance", loc="left", pad=10 + 14 * len(named))
    canvas.legend(ax, handles, labels, **canvas.ABOVE)
    return ax
