"""Plots as the bytes of a picture, drawn without pyplot and so without a window."""

from __future__ import annotations

import io
import os
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sisframe import plot
from sisframe.ensembles.solution import EnsembleSolution
from sisframe.errors import InputError
from sisframe.messages import ignoring
from sisframe.plot import canvas, curves, levels, systems
from sisframe.readers.source.content import PathLike
from sisframe.solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HALF_PAGE = 5.0
_FORMATS = ("png", "svg", "pdf")
_STYLE_LOCK = threading.Lock()
"""Matplotlib has one style for all threads. Two that changed it at once would leave it changed."""


def report_pictures(solution: Solution) -> list[tuple[str, bytes, bool]]:
    """Return each of the report's plots: its title, its SVG, and whether it needs a whole row."""
    canvas.require_matplotlib()
    import matplotlib.style

    half = (_HALF_PAGE, min(systems.size_for(len(solution.problem.network))[1], 7.5))
    # The reader's browser sets the text, so that labels in any script show.
    with _STYLE_LOCK, matplotlib.style.context(["default", {"svg.fonttype": "none"}]):
        drawn = [
            plot.spending(solution, ax=canvas.detached_axes(half)),
            plot.infection(solution, ax=canvas.detached_axes(half)),
            plot.network(solution, ax=canvas.detached_axes(levels.SIZE)),
        ]
        if count := len(solution.problem.controls):
            size = levels.SIZE[0], systems.size_for(count, systems.MOST_NAMED)[1]
            drawn.insert(0, plot.controls(solution, ax=canvas.detached_axes(size)))
        if isinstance(solution, EnsembleSolution):
            drawn.insert(0, plot.costs(solution, ax=canvas.detached_axes((levels.SIZE[0], 3.6))))
        steps = curves.history(solution)
        if steps is not None and len(steps) > 1:
            drawn += [
                plot.convergence(solution, gap=gap, ax=canvas.detached_axes((_HALF_PAGE, 3.4)))
                for gap in (False, True)
            ]
        with ignoring(pattern="Glyph .* missing from|Matplotlib currently does not"):
            return [(ax.get_title("left"), render(ax, "svg"), _is_wide(ax)) for ax in drawn]


def _is_wide(ax: Axes) -> bool:
    figure: Any = ax.figure
    return bool(figure.get_figwidth() > _HALF_PAGE)


def render(ax: Axes, format: str) -> bytes:
    """Return the figure that holds the axes as a file's content."""
    stream = io.BytesIO()
    figure: Any = ax.figure
    figure.savefig(stream, format=format, dpi=150)
    return stream.getvalue()


def picture_format(path: PathLike) -> str:
    """Return the format that a path's suffix names, or raise why no picture can be made."""
    canvas.require_matplotlib()
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise InputError(f"{os.fspath(path)} must end in .png, .svg or .pdf.")
    return suffix
