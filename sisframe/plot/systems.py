"""Spending and infection by system: by name for a few, as a ranked curve for many."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np

from sisframe.arrays import Floats, Ints
from sisframe.errors import InputError
from sisframe.plot import canvas
from sisframe.plot.canvas import FAINT, LITERAL, MUTED, PLAN
from sisframe.plot.wording import amount, percent, shortened
from sisframe.solution import Evaluation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMED = 30


def spending(result: Evaluation, *, top: int | None = None, ax: Axes | None = None) -> Axes:
    """Plot what a plan spends on each system, the most first.

    Up to 30 systems are named, and more make a ranked curve. ``top`` names that many of any
    number. A cost that is not separable has no spending by system, so the investment is shown.
    """
    quantity, values = _funding(canvas.priced(result, "spending"))
    order, named = np.argsort(-values, kind="stable"), named_count(top, len(values))
    ax = canvas.axes(ax, size_for(len(values), top))
    if named:
        shown = values[order[:named]]
        bars = ax.barh(np.arange(named), shown, 0.7, color=PLAN)
        ax.bar_label(bars, [amount(value, 3) for value in shown], padding=3, fontsize="small")
        ax.set(xlabel=quantity, xlim=(0, 1.15 * shown[0] or 1))
        _name_rows(ax, result, order[:named])
        if named < len(values) and values.any():
            share = percent(shown.sum() / values.sum())
            ax.set_xlabel(f"{quantity} (these {named} of {len(values):,} systems get {share})")
    else:
        _ranked(ax, values[order], PLAN)
        ax.set(ylabel=quantity, ylim=(0, None))
        ax.set_xlabel("Systems, from the most funded to the least (log scale)")
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.tick_params(axis="x", which="minor", labelbottom=False)
        _mark_half(ax, values[order])
    ax.set_title(f"{quantity} by system", loc="left", pad=22)
    return ax


def infection(result: Evaluation, *, top: int | None = None, ax: Axes | None = None) -> Axes:
    """Plot the share of the time that each system is infected, with the plan and without.

    Up to 30 systems are named, in the order of :func:`spending`, and more make ranked curves.
    ``top`` names that many of any number.
    """
    after = canvas.priced(result, "infection")._infection
    before = result._nothing._infection
    named = named_count(top, len(after))
    ax = canvas.axes(ax, size_for(len(after), top))
    if named:
        order, rows = np.argsort(-_funding(result)[1], kind="stable")[:named], np.arange(named)
        ax.hlines(rows, after[order], before[order], color=FAINT, linewidth=3, zorder=1)
        handles = [
            ax.plot(values[order], rows, "o", color=colour, clip_on=False, zorder=3)[0]
            for values, colour in ((before, MUTED), (after, PLAN))
        ]
        part = f" (the {named} most funded of {len(after):,})" if named < len(after) else ""
        ax.set(xlabel=f"Share of the time infected{part}", xlim=(0, None))
        _name_rows(ax, result, order)
    else:
        handles = [
            _ranked(ax, np.sort(values)[::-1], colour)
            for values, colour in ((before, MUTED), (after, PLAN))
        ]
        ax.set(ylabel="Share of the time infected", ylim=(0, None))
        ax.set_xlabel("Systems, from the most infected to the least on each curve")
        ax.locator_params(axis="x", nbins=5)
        ax.xaxis.set_major_formatter("{x:,.0f}")
    (ax.xaxis if named else ax.yaxis).set_major_formatter(lambda share, _: f"{100 * share:g}%")
    ax.set_title("Infection by system", loc="left", pad=22)
    canvas.legend(ax, handles, ["doing nothing", "with the plan"], ncols=2, **canvas.ABOVE)
    return ax


def size_for(systems: int, top: int | None = None) -> tuple[float, float]:
    """Return a figure size with room for each name."""
    named = named_count(top, systems)
    return (canvas.SIZE[0], max(1.2 + 0.21 * named, 2.4)) if named else canvas.SIZE


def _funding(result: Evaluation) -> tuple[str, Floats]:
    if result.problem.instance.separable:
        return "Spending", result._spent
    return "Investment", result._plan


def named_count(top: int | None, systems: int) -> int:
    """Return how many of the systems to name."""
    if top is None:
        return systems if systems <= MOST_NAMED else 0
    if not isinstance(top, numbers.Integral) or top < 1:
        raise InputError(f"top must be a number of systems, at least 1, not {top!r}.")
    return min(top, systems)


def _name_rows(ax: Axes, result: Evaluation, positions: Ints) -> None:
    labels = [shortened(label) for label in result.problem.network.index[positions].tolist()]
    ax.set_yticks(range(len(labels)), labels, **LITERAL)
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0, pad=6)
    ax.grid(axis="x", color=FAINT)


def _ranked(ax: Axes, values: Floats, colour: str) -> Any:
    # Enough points for either scale, and no more: a page must not carry a million of them.
    spread = np.r_[np.linspace(1, len(values), 600), np.geomspace(1, len(values), 600)]
    ranks = np.unique(spread.round().astype(int))
    ax.fill_between(ranks, values[ranks - 1], color=colour, alpha=0.15, linewidth=0)
    ax.set_xlim(1, len(values))
    ax.grid(axis="y", color=FAINT)
    return ax.plot(ranks, values[ranks - 1], color=colour)[0]


def _mark_half(ax: Axes, values: Floats) -> None:
    if values.any():
        count = int(np.searchsorted(np.cumsum(values), values.sum() / 2)) + 1
        line = ax.axvline(count, color=MUTED, linestyle=":")
        label = f"half of it goes to {count:,} of {len(values):,} systems"
        canvas.legend(ax, [line], [label], **canvas.ABOVE)
