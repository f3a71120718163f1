"""Plots as the bytes of a picture, drawn without pyplot and so without a window."""

from __future__ import annotations

import io
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sisframe.errors import InputError
from sisframe.messages import ignoring
from sisframe.plot import canvas
from sisframe.readers.source.content import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = ("png", "svg", "pdf")
_STYLE_LOCK = threading.Lock()
"""Matplotlib has one style for all threads. Two that changed it at once would leave it changed."""


def svg(draw: Callable[..., Axes], size: tuple[float, float]) -> bytes:
    """Return what ``draw(ax=...)`` draws, in the default style and the same each time."""
    import matplotlib.style

    # The reader's browser sets the text, so that labels in any script show.
    style: Any = ["default", {"svg.fonttype": "none", "svg.hashsalt": "sisframe"}]
    missing = ignoring(pattern="Glyph .* missing from|Matplotlib currently does not")
    with _STYLE_LOCK, matplotlib.style.context(style), missing:
        return render(draw(ax=canvas.detached_axes(size)), "svg")


def render(ax: Axes, format: str) -> bytes:
    """Return the figure that holds the axes as a file's content."""
    stream = io.BytesIO()
    figure: Any = ax.figure
    figure.savefig(
        stream, format=format, dpi=150, metadata={"Date": None} if format == "svg" else None
    )
    return stream.getvalue()


def picture_format(path: PathLike) -> str:
    """Return the format that a path's suffix names, or raise why no picture can be made."""
    canvas.require_matplotlib()
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise InputError(f"{os.fspath(path)} must end in .png, .svg or .pdf.")
    return suffix
