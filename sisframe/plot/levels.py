"""The network by component level: system by system when small, in groups when large."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sisframe.arrays import Floats, Ints
from sisframe.plot import canvas, maps, systems
from sisframe.plot.canvas import FAINT, INK
from sisframe.plot.wording import printable, shortened
from sisframe.problem import Problem
from sisframe.solution import Evaluation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE = (9.6, 5.0)

_MOST_NAMED = 30
_MOST_COLUMNS = 12
_SHADES = "OrRd"
_RESERVOIR = "#5b2a86"
_TINTS = {"component": "#eef1f4", "reservoir": "#e9ddf5"}
_MOST_ARROWS = 60


@dataclass(frozen=True)
class _Picture:
    """What there is to draw, by node and by edge."""

    nodes: pd.DataFrame
    source: Ints
    target: Ints


def network(
    result: Problem | Evaluation, *, top: int | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the network from left to right by the level of its strongly connected components.

    Colour is the share of the time infected: under the plan of a solution or an evaluation, and
    with nothing spent for a problem. Up to 30 systems are drawn one by one, with their area
    growing with their investment, or with their spending if there are controls.
    Over 60 are gathered by level and by the size of their component.

    Those in between make a map, on which each is named and as large as its expected loss. ``top``
    asks for such a map of that many systems: those with most at stake, and their chief neighbours.
    """
    result = result.evaluate(0) if isinstance(result, Problem) else canvas.priced(result, "network")
    problem, size = result.problem, len(result.problem.network)
    if top is not None:
        return maps.system_map(result, systems.named_count(top, size), ax=ax)
    nodes = problem.structure().nodes.assign(
        infection=result._infection,
        investment=result._spent if problem.controls else result._plan,
        attacked=problem.instance.attack_rate > 0,
    )
    one_by_one = size <= _MOST_NAMED and nodes["level"].max() < _MOST_COLUMNS
    if not one_by_one and size <= maps.MOST_NAMED:
        return maps.system_map(result, size, ax=ax)
    edges = problem.network.infection_matrix.tocoo()
    picture = _Picture(nodes, edges.col, edges.row)
    ax = canvas.axes(ax, SIZE)
    marks = _draw_systems(ax, picture) if one_by_one else _draw_groups(ax, picture)
    marks.set_clim(0, marks.get_array().max() or 1)
    bar = ax.figure.colorbar(marks, ax=ax, shrink=0.7, pad=0.02, aspect=30)
    bar.ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    bar.set_label("Share of the time infected" if one_by_one else "Mean share of the time infected")
    ax.set_xlabel("Level: infection passes from left to right, and round within a component")
    ax.set_title("The network by component level", loc="left", pad=22)
    ax.tick_params(length=0)
    return ax


def _draw_systems(ax: Axes, picture: _Picture) -> Any:
    from matplotlib.patches import Patch, Rectangle

    nodes = picture.nodes
    places, boxes, columns = _place(picture)
    investment = nodes["investment"].to_numpy()
    area = 70 + 330 * investment / (investment.max() or np.inf)
    for (x, y, width, height), kind in boxes:
        ax.add_patch(Rectangle((x, y), width, height, color=_TINTS[kind], zorder=0))
    for ends in np.column_stack([picture.source, picture.target]):
        canvas.arrow(ax, places[ends], area[ends], linewidth=0.7, alpha=0.8)
    length = int(np.clip(110 / columns[-1][1], 9, 24))
    roomy = bool(np.ptp(places[:, 1]) < 8)
    names = [_caption(label, length, roomy) for label in nodes.index.tolist()]
    for left, _ in columns[1:]:
        ax.axvline(left, color=FAINT, linewidth=0.6, zorder=0)
    widths = np.where(nodes["attacked"], 2.0, 0.5)
    marks = _discs(ax, places, area, nodes["infection"], names, edgecolors=INK, linewidths=widths)
    ax.set_xticks([(left + right) / 2 for left, right in columns], map(str, range(len(columns))))
    ax.set(yticks=[], xlim=(0, columns[-1][1]))
    ax.set_ylim(places[:, 1].min() - 0.75, places[:, 1].max() + 0.6)
    ax.spines["left"].set_visible(False)

    key: dict[str, Any] = {}
    if nodes["attacked"].any():
        key["attacked from outside"] = canvas.marker(INK, 2)
    if investment.any():
        key["larger: more investment"] = canvas.marker(INK, 0.5, 11)
    key |= {kind: Patch(color=_TINTS[kind]) for _, kind in boxes}
    _add_key(ax, key)
    return marks


def _caption(label: Any, length: int, roomy: bool) -> str:
    """Return a label on two lines if there is room for that, or else cut to one."""
    lines = textwrap.wrap(printable(label), length, break_long_words=False)
    if roomy and len(lines) > 1:
        return "\n".join(shortened(line, length) for line in (lines[0], " ".join(lines[1:])))
    return shortened(label, length)


def _place(picture: _Picture) -> tuple[Floats, list[tuple[Any, str]], list[tuple[float, float]]]:
    """Return each node's place, a box round each larger component, and each level's extent."""
    nodes = picture.nodes.reset_index(drop=True)
    places, boxes, columns, left = np.zeros((len(nodes), 2)), [], [], 0.0
    for number, level in nodes.groupby("level"):
        components = [members.index.to_numpy() for _, members in level.groupby("component")]
        components.sort(key=lambda members: -_height_of_sources(picture, places, members))
        shapes = [_ring_of(len(members)) for members in components]
        sizes = np.array([np.ptp(shape, axis=0) + 1 for shape in shapes])
        stack = np.cumsum(sizes[:, 1])
        # A level too tall for its names to fit is folded into several files.
        files = (stack - sizes[:, 1]) // 10
        start = left
        for file in np.unique(files):
            chosen = np.flatnonzero(files == file)
            width, top = sizes[chosen, 0].max(), sizes[chosen, 1].sum() / 2
            if len(level) == 1 and number:  # in a zigzag, so that no arrow passes behind one
                top += 0.7 * (-1) ** number
            for k in chosen:
                (wide, high), members = sizes[k], components[k]
                centre = np.array([left + width / 2, top - high / 2])
                middle = (shapes[k].max(axis=0) + shapes[k].min(axis=0)) / 2
                places[members] = centre + shapes[k] - middle
                if len(members) > 1:
                    corner = centre - (wide / 2 - 0.05, high / 2 + 0.05)
                    kind = "reservoir" if nodes["reservoir"][members[0]] else "component"
                    boxes.append(((*corner, wide - 0.1, high - 0.1), kind))
                top -= high
            left += width
        columns.append((start, left))
    return places, boxes, columns


def _ring_of(count: int) -> Floats:
    """Return places on an ellipse about one name apart."""
    angles = np.pi / 2 + 2 * np.pi * np.arange(count) / count
    reach = 0.5 / np.sin(np.pi / count) if count > 1 else 0.0
    return reach * np.column_stack([np.cos(angles), 1.2 * np.sin(angles)])


def _height_of_sources(picture: _Picture, places: Floats, members: Ints) -> float:
    sources = picture.source[np.isin(picture.target, members)]
    return float(places[sources, 1].mean()) if len(sources) else 0.0


def _draw_groups(ax: Axes, picture: _Picture) -> Any:
    nodes = picture.nodes.reset_index(drop=True)
    levels = int(nodes["level"].max()) + 1
    step = -(-levels // _MOST_COLUMNS)
    size = nodes.groupby("component")["level"].transform("size")
    decades, row = np.unique(np.where(size > 1, np.log10(size) // 1, -1), return_inverse=True)
    grouped = nodes.assign(x=nodes["level"] // step, y=row).groupby(["x", "y"])
    groups = grouped.agg(
        count=("level", "size"), infection=("infection", "mean"), reservoir=("reservoir", "any")
    ).reset_index()
    places, counts = groups[["x", "y"]].to_numpy(float), groups["count"].to_numpy()
    area = 40 + 1100 * counts / counts.max()

    group = grouped.ngroup().to_numpy()
    flows = np.bincount(group[picture.source] * len(groups) + group[picture.target], minlength=1)
    flows[:: len(groups) + 1] = 0
    for pair in np.argsort(-flows)[: min(np.count_nonzero(flows), _MOST_ARROWS)]:
        ends, weight = list(divmod(pair, len(groups))), np.sqrt(flows[pair] / flows.max())
        canvas.arrow(
            ax, places[ends], area[ends], linewidth=0.5 + 2.5 * weight, alpha=0.3 + weight / 2
        )
    marks = _discs(
        ax,
        places,
        area,
        groups["infection"],
        [f"{count:,}" for count in counts],
        edgecolors=np.where(groups["reservoir"], _RESERVOIR, INK),
        linewidths=np.where(groups["reservoir"], 2.5, 0.5),
    )

    firsts = range(0, levels, step)
    ticks = [_span(first, min(first + step, levels) - 1, "\nto ") for first in firsts]
    ax.set_xticks(range(len(ticks)), ticks, fontsize=8 if levels > 1000 else None)
    spans = [(1, 1) if k < 0 else (max(10**k, 2), 10 ** (k + 1) - 1) for k in map(int, decades)]
    ax.set_yticks(range(len(spans)), [_span(least, most, " to ") for least, most in spans])
    ax.set(xlim=(-0.7, len(ticks) - 0.3), ylim=(-0.6, len(spans) - 0.4))
    ax.set_ylabel("Systems in the component")
    key = {"systems, with their number; wider arrows hold more edges": canvas.marker(INK, 0.5)}
    if groups["reservoir"].any():
        key["holds a reservoir"] = canvas.marker(_RESERVOIR, 2.5)
    _add_key(ax, key)
    return marks


def _discs(
    ax: Axes, places: Floats, area: Floats, infection: pd.Series, captions: list[str], **rim: Any
) -> Any:
    canvas.captions(ax, places, area, captions)
    shade = infection.to_numpy()
    return ax.scatter(places[:, 0], places[:, 1], area, shade, cmap=_SHADES, zorder=3, **rim)


def _span(first: int, last: int, joint: str) -> str:
    return f"{first:,}" if first == last else f"{first:,}{joint}{last:,}"


def _add_key(ax: Axes, key: dict[str, Any]) -> None:
    if key:
        canvas.legend(ax, list(key.values()), list(key), ncols=len(key), **canvas.ABOVE)
