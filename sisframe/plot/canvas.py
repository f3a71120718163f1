"""What the plots share: their axes, their colours, and text that is never read as a formula."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from sisframe.arrays import Floats
from sisframe.errors import InputError, SisframeError
from sisframe.plot.wording import printable, rough
from sisframe.solution import Evaluation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLAN = "#1f5fa8"
ACCENT = "#c8501e"
MUTED = "#8a929b"
FAINT = "#e3e6ea"
INK = "#22272e"

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""The properties of any text that users wrote."""

SIZE = (6.4, 4.2)

# Places for a legend where it hides nothing.
ABOVE: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}


def require_matplotlib() -> None:
    """Raise, with the cure, if plots cannot be drawn."""
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError as error:
        raise SisframeError(
            f"Plots need Matplotlib ({error}). To install it: pip install matplotlib"
        ) from error


def axes(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    """Return the caller's axes or those of a new pyplot figure, plainly framed."""
    require_matplotlib()
    if ax is None:
        import matplotlib.pyplot as pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    return ax


def detached_axes(size: tuple[float, float] = SIZE) -> Axes:
    """Return axes that pyplot does not know of, and so neither shows nor keeps."""
    require_matplotlib()
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained").add_subplot()


def legend(ax: Axes, handles: list[Any], labels: list[str], **placing: Any) -> None:
    """Add a legend whose labels may hold a dollar sign or start with an underscore."""
    box = ax.legend(handles, ["-"] * len(handles), frameon=False, fontsize="small", **placing)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, **LITERAL)


def money_ticks(axis: Any, currency: str) -> None:
    """Label an axis with short amounts."""
    sign = printable(currency).replace("$", r"\$")
    axis.set_major_formatter(lambda value, _: rough(value, sign, 6))


def captions(ax: Axes, places: Floats, area: Floats, texts: Iterable[str], **style: Any) -> None:
    """Write a text under each disc."""
    for text, (x, y), radius in zip(texts, places, np.sqrt(area) / 2, strict=True):
        ax.annotate(
            text,
            (x, y),
            xytext=(0, -radius - 3),
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize=9,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.6},
            **LITERAL,
            **style,
        )


def arrow(ax: Axes, ends: Floats, area: Floats, **line: Any) -> None:
    """Draw an arrow between two discs of these areas."""
    from matplotlib.patches import FancyArrowPatch

    patch = FancyArrowPatch(
        ends[0],
        ends[1],
        shrinkA=np.sqrt(area[0]) / 2 + 1,
        shrinkB=np.sqrt(area[1]) / 2 + 1,
        arrowstyle="-|>",
        connectionstyle="arc3,rad=-0.15",
        mutation_scale=9,
        color=MUTED,
        **line,
    )
    patch.set_in_layout(False)
    ax.add_artist(patch)


def marker(rim: str, width: float, size: float = 8, face: str = "white") -> Any:
    """Return a disc for a legend."""
    from matplotlib.lines import Line2D

    return Line2D([], [], linestyle="", marker="o", mfc=face, mec=rim, mew=width, ms=size)


def priced(result: Any, plot: str) -> Evaluation:
    """Return ``result`` if it is a priced plan."""
    if not isinstance(result, Evaluation):
        raise InputError(
            f"plot.{plot} takes a solution or an evaluation, not a {type(result).__name__}. "
            "Pass problem.solve() or problem.evaluate(investment)."
        )
    return result
