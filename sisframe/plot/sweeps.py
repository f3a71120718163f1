"""The table of a sweep: its costs as curves, and its plans as bars."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sisframe.errors import InputError, suggest
from sisframe.plot import canvas
from sisframe.plot.canvas import FAINT, INK, LITERAL, MUTED
from sisframe.plot.wording import amount, heading, printable, shortened
from sisframe.studies.plans import investments, purchases

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = ("C0", "C1", "C2", "C3", "C4", "C5", "C6", "C8", "C9")  # C7 is grey, like the rest
_MOST_CONTROLS = 10
_MOST_TICKS = 12


def sweep(
    table: pd.DataFrame,
    y: str | Sequence[str] = ("total_cost", "expected_loss", "spending"),
    *,
    x: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the columns ``y`` of what ``sisframe.sweep`` returns against the swept value ``x``.

    There is a line for each solver and for each value of whatever else was swept. Values that
    span three decades get a log scale. A failed point leaves a hole, and an infinite value, such
    as no budget, is a dashed level.
    """
    swept = _swept(table, "sweep")
    x = x or (swept or ["solver"])[0]
    columns = [y] if isinstance(y, str) else list(y)
    for name in (x, *columns):
        if name not in table:
            raise InputError(f"The sweep has no column {name!r}.{suggest(name, table.columns)}")
    ax = canvas.axes(ax)
    places = _places(ax, table[x])
    key: dict[str, Any] = {}
    lines = _lines(table, [name for name in (*swept, "solver") if name != x])
    for number, (line, rows) in enumerate(lines.items()):
        rows = rows[np.argsort(places[rows], kind="stable")]
        finite = np.isfinite(places[rows])
        for k, column in enumerate(columns):
            values = table[column].to_numpy(float)[rows]
            # Colour tells the lines apart if there are several, and otherwise the columns.
            colour, dashes = (number, k) if len(lines) > 1 else (k, 0)
            style: Any = {"color": f"C{colour}", "linestyle": ("-", "--", "-.", ":")[dashes % 4]}
            marker = "o" if len(rows) <= 30 else ""
            label = ", ".join(filter(None, [line, column.replace("_", " ") * (len(columns) > 1)]))
            key[label] = ax.plot(places[rows][finite], values[finite], marker=marker, **style)[0]
            key[label].set_markersize(4)
            for level in values[~finite]:
                ax.axhline(level, color=style["color"], linestyle=(0, (2, 3)), linewidth=1)
    if not np.isfinite(places).all():
        key["without a limit"] = ax.plot([], [], color=MUTED, linestyle=(0, (2, 3)))[0]
    ax.set_xlabel(heading(x), **LITERAL)
    ax.set_ylabel(heading(columns[0]) if len(columns) == 1 else "Cost per unit time", **LITERAL)
    ax.grid(axis="y", color=FAINT)
    ax.set_title(f"Sweep over {printable(x).replace('_', ' ')}", loc="left", **LITERAL)
    if len(key) > 1:
        canvas.legend(ax, list(key.values()), list(key), **canvas.BESIDE)
    return ax


def plans(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Plot how the plan moves in what ``sisframe.sweep`` returns, with a bar for each row.

    The nine systems whose investments move most get a colour each, and the rest are stacked as
    one. Under the bars, dots show where each control is bought. A failed row leaves a hole.
    """
    keys = _swept(table, "plans")
    keys += ["solver"] * (table["solver"].nunique() > 1)
    invested, bought = investments(table).fillna(0), purchases(table)
    ax = canvas.axes(ax, (7.5, 4.2 + 0.2 * min(len(bought), _MOST_CONTROLS)))
    places, top = np.arange(len(table)), np.zeros(len(table))
    named, rest = invested.iloc[: len(_COLOURS)], invested.iloc[len(_COLOURS) :]
    layers = [
        (shortened(label, 22), values, colour)
        for label, values, colour in zip(named.index, named.to_numpy(), _COLOURS, strict=False)
    ]
    if len(rest):
        layers.append((f"{len(rest):,} more", rest.sum().to_numpy(), MUTED))
    handles = []
    for _, values, colour in layers:
        handles.append(ax.bar(places, values, bottom=top, color=colour))
        top = top + values
    if layers:
        labels = [label for label, _, _ in layers]
        canvas.legend(ax, handles[::-1], labels[::-1], **canvas.BESIDE)
        ax.set_ylabel("Investment", loc="top" if len(bought) else "center")
    _mark_controls(ax, bought, top.max())
    rows = zip(*(table[name].tolist() for name in keys), strict=True)
    points = [" / ".join(_spelt(value, 24) for value in row) for row in rows]
    step = math.ceil(len(points) / _MOST_TICKS)
    crowded = sum(map(len, points[::step])) > 48
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowded else {}
    ax.set_xticks(places[::step], points[::step], **slant, **LITERAL)
    ax.set_xlim(-0.6, len(table) - 0.4)
    ax.set_xlabel(" / ".join(map(heading, keys)), **LITERAL)
    ax.grid(axis="y", color=FAINT)
    ax.set_title("How the plan moves", loc="left")
    return ax


def _mark_controls(ax: Axes, bought: pd.DataFrame, highest: float) -> None:
    """Give each control a line of dots below zero, those that come and go first."""
    from matplotlib.ticker import MaxNLocator

    total = len(bought)
    bought = bought.iloc[np.argsort(bought.all(axis="columns"), kind="stable")[:_MOST_CONTROLS]]
    levels = -(highest or 1) / 12 * np.arange(1, len(bought) + 1)
    for level, where in zip(levels, bought.to_numpy(), strict=True):
        ax.plot(np.flatnonzero(where), np.full(where.sum(), level), "o", color=INK)
    ticks = [tick for tick in MaxNLocator(5).tick_values(0, highest) if 0 <= tick <= highest > 0]
    names = [*(shortened(name, 24) for name in bought.index), *map(amount, ticks)]
    if total > len(bought):
        levels = np.append(levels, levels[-1] + levels[0])
        names.insert(len(bought), f"{total - len(bought):,} more, not shown")
    ax.set_yticks([*levels, *ticks], names, **LITERAL)
    ax.set_ylim(levels[-1] + levels[0] / 2 if total else 0, 1.04 * highest or float(not total))


def _swept(table: pd.DataFrame, plot: str) -> list[str]:
    if not isinstance(table, pd.DataFrame) or table.empty or "solver" not in table:
        raise InputError(f"plot.{plot} takes the DataFrame that sisframe.sweep returns.")
    return list(table.columns[: table.columns.get_loc("solver")])


def _spelt(value: Any, length: int) -> str:
    return amount(value, 6) if isinstance(value, float) else shortened(value, length)


def _places(ax: Axes, values: pd.Series) -> Any:
    """Return where each swept value lies along the axis, and scale the axis to suit."""
    if not pd.api.types.is_numeric_dtype(values):
        codes, names = pd.factorize(values.map(str))
        ax.set_xticks(range(len(names)), map(shortened, names), rotation=30, ha="right", **LITERAL)
        return codes.astype(float)
    places = values.to_numpy(float)
    positive = places[np.isfinite(places) & (places > 0)]
    if len(positive) > 2 and positive.max() >= 1000 * positive.min() < 100 * np.median(positive):
        if (places == 0).any():
            ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(positive.min())))
        else:
            ax.set_xscale("log")
    return places


def _lines(table: pd.DataFrame, others: list[str]) -> dict[str, Any]:
    """Return the rows of each line, by what tells it from the other lines."""

    def describe(name: str, value: Any) -> str:
        text = _spelt(value, 60)
        return text if name == "solver" else f"{name} {text}"

    parts = [[describe(name, value) for value in table[name].tolist()] for name in others]
    parts = [part for part in parts if len(set(part)) > 1]
    names = np.array([", ".join(part[row] for part in parts) for row in range(len(table))])
    return {name: np.flatnonzero(names == name) for name in dict.fromkeys(names.tolist())}
