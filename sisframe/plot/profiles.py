"""The performance profiles of a benchmark."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sisframe.errors import InputError
from sisframe.plot import canvas
from sisframe.plot.canvas import ACCENT, FAINT, INK, MUTED, PLAN
from sisframe.plot.wording import shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Counts without a common factor, so that 24 solvers differ in one or the other.
_COLOURS = (PLAN, ACCENT, "#2e8b57", "#8456a8", "#c49a00", INK, "#2aa5b8", MUTED)
_DASHES = ("-", "--", "-.")


def profile(profiles: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Plot what :func:`~sisframe.performance_profile` returned. A higher curve is better."""
    if not isinstance(profiles, pd.DataFrame) or profiles.index.name != "factor" or profiles.empty:
        raise InputError("plot.profile takes the result of sf.performance_profile(table).")
    ax = canvas.axes(ax)
    factors = np.append(profiles.index, 2 * profiles.index[-1])
    handles = []
    for k, (_, shares) in enumerate(profiles.items()):
        colour, dashes = _COLOURS[k % len(_COLOURS)], _DASHES[k % len(_DASHES)]
        handles += ax.step(
            factors, np.append(shares, shares.iloc[-1]), dashes, where="post", color=colour
        )
    ax.set(xscale="log", xlim=(1, factors[-1]), ylim=(-0.02, 1.02))
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.xaxis.set_minor_formatter("{x:g}" if factors[-1] < 10 else "")
    ax.yaxis.set_major_formatter("{x:.0%}")
    ax.set(xlabel="Within this factor of the best solver", ylabel="Problems solved")
    ax.grid(color=FAINT)
    ax.set_title("Performance profiles", loc="left")
    canvas.legend(ax, handles, [shortened(str(name)) for name in profiles], **canvas.BESIDE)
    return ax
