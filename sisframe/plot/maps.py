"""A map of named systems. Each has a cell of a grid to itself, so no name hides another."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from sisframe.arrays import Floats, Ints
from sisframe.plot import canvas
from sisframe.plot.canvas import ACCENT, INK, MUTED, PLAN
from sisframe.plot.wording import printable, shortened
from sisframe.solution import Evaluation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMED = 60

_CELL = (1.15, 0.8)
"""The room for a disc and its name, in inches."""

_LINE = 10
"""The height of a line of a name, in points."""

_CELLS_A_SYSTEM = 1.2
_MOST_ARROWS = 120
_LEAST_AREA, _MOST_AREA = 9, 520
_BEFORE = "#f2c4ab"


def size_for(count: int, width: float = 9.6) -> tuple[float, float]:
    """Return a figure size with room for so many systems."""
    return width, 0.5 + _CELL[1] * _grid(count, width)[1]


def system_map(
    result: Evaluation,
    count: int,
    before: Evaluation | None = None,
    names: tuple[str, str] = ("", "Expected loss"),
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the ``count`` most important systems, each as large as its loss.

    ``before`` is another plan, whose losses are drawn behind. ``names`` label the two.
    """
    ax = canvas.axes(ax, size_for(count))
    first = before or result
    old, new = first.to_frame(), result.to_frame()
    at_stake = (old["own_loss"] + old["knock_on_loss"]).to_numpy()
    weight = np.nan_to_num(at_stake) + new["spending"].fillna(0).to_numpy()
    flows = _flows(first, at_stake)
    shown = _important(weight, flows, count)
    among = sparse.coo_array(flows[shown][:, shown])
    drawn = np.argsort(among.data, kind="stable")[-_MOST_ARROWS:]
    source, target, carried = among.col[drawn], among.row[drawn], among.data[drawn]
    figure: Any = ax.get_figure()
    columns, rows = _grid(len(shown), figure.bbox.width / figure.dpi)
    places = _places(len(shown), source, target, columns, rows)

    losses = np.array([frame["own_loss"].to_numpy()[shown] for frame in (old, new)])
    areas = _LEAST_AREA + _MOST_AREA * losses / (losses.max() or 1)
    outer = areas.max(axis=0)
    labels = [_wrapped(label) for label in result.problem.network.index[shown].tolist()]
    for k, strength in enumerate(np.sqrt(carried / (carried.max(initial=0) or 1))):
        ends = [source[k], target[k]]
        line = {"linewidth": 0.5 + 2.8 * strength, "alpha": 0.5 + 0.5 * strength}
        across, down = (places[ends[::-1]] - places[ends]).T
        # An arrow that meets a disc from below ends under its name.
        under = (down > 1.5 * np.abs(across)) * [labels[end].count("\n") + 1.2 for end in ends]
        canvas.arrow(ax, places[ends], (np.sqrt(outer[ends]) + 2 * _LINE * under) ** 2, **line)
    key, (x, y) = {}, places.T
    if before is not None:
        ax.scatter(x, y, areas[0], _BEFORE, edgecolors=ACCENT, linewidths=0.7, zorder=3)
        key[names[0]] = canvas.marker(ACCENT, 0.7, 10, _BEFORE)
    ax.scatter(x, y, areas[1], PLAN, linewidths=0, alpha=0.9, zorder=4)
    key[names[1]] = canvas.marker(PLAN, 0, 8, PLAN)
    if len(source):
        key["Spread"] = ax.plot([], [], color=MUTED)[0]
    canvas.captions(ax, places, outer, labels, color=INK, zorder=5)
    ax.set(xlim=(-0.55, columns - 0.45), ylim=(rows - 0.3, -0.4))
    ax.set_axis_off()
    canvas.legend(ax, list(key.values()), list(key), ncols=3, **canvas.ABOVE)
    return ax


def _wrapped(label: Any, length: int = 15) -> str:
    first, *rest = textwrap.wrap(printable(label), length, break_long_words=False) or [""]
    return "\n".join(shortened(line, length + 1) for line in (first, " ".join(rest)) if line)


def _grid(count: int, width: float) -> tuple[int, int]:
    columns = max(min(round(width / _CELL[0]), int(np.ceil(1.5 * np.sqrt(count)))), 1)
    return columns, int(np.ceil(_CELLS_A_SYSTEM * count / columns))


def _flows(result: Evaluation, at_stake: Floats) -> sparse.csr_array:
    """Return the loss that each edge carries, by target and source.

    That is its share of the attempts on its target, times the target's own and knock-on loss.
    """
    instance, p = result._instance, result._infection
    attempts = instance.attack_rate + instance.infection_matrix @ p
    edges = sparse.coo_array(instance.infection_matrix)
    share = edges.data * p[edges.col] / np.where(attempts > 0, attempts, 1)[edges.row]
    carried = np.nan_to_num(share * at_stake[edges.row]).clip(0)
    return sparse.csr_array((carried, (edges.row, edges.col)), shape=edges.shape)


def _important(weight: Floats, flows: sparse.csr_array, count: int) -> Ints:
    """Choose half the systems by weight, and the rest by the loss that they exchange with those."""
    first = np.zeros(len(weight))
    first[np.argsort(-weight, kind="stable")[: (count + 1) // 2]] = 1
    exchanged = flows @ first + first @ flows
    return np.sort(np.lexsort((-weight, -exchanged, -first))[:count])


def _places(count: int, source: Ints, target: Ints, columns: int, rows: int) -> Floats:
    """Return a cell for each system, so that those that are connected lie close.

    Classical scaling of the distances in the graph gives a start, which is matched to the cells.
    Systems then change cells for as long as that shortens the edges.
    """
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    y, x = np.divmod(np.arange(columns * rows), columns)
    # Every other column is set lower, so that few arrows run through a third system.
    cells = np.column_stack([x, y + 0.3 * (x % 2) - 0.1])
    inches = (cells - cells.mean(axis=0)) * _CELL
    linked = np.zeros((len(cells), len(cells)))
    linked[source, target] = linked[target, source] = 1
    hops = shortest_path(linked[:count, :count], unweighted=True)
    hops = np.minimum(hops, hops[np.isfinite(hops)].max() + 1) ** 2
    centred = hops - hops.mean(axis=0) - hops.mean(axis=1)[:, None] + hops.mean()
    start = np.linalg.eigh(centred)[1][:, np.arange(2) % count]
    start = start[:, :: 1 if columns * _CELL[0] > rows * _CELL[1] else -1]
    start = start / np.abs(start).max(axis=0) * np.abs(inches).max(axis=0)
    taken = linear_sum_assignment(cdist(start, inches, "sqeuclidean"))[1]
    cell = np.r_[taken, np.setdiff1d(np.arange(len(cells)), taken)]  # the empty cells come last
    lengths = cdist(inches, inches) ** 1.5
    for _ in range(4 * count):
        between = lengths[np.ix_(cell, cell)]
        cost = linked @ between  # of each system's edges, if it were in each system's cell
        change = cost + cost.T - cost.diagonal() - cost.diagonal()[:, None] + 2 * linked * between
        pair = np.array(np.unravel_index(change.argmin(), change.shape))
        if change.min() > -1e-9:
            break
        cell[pair] = cell[pair[::-1]]
    return cells[cell[:count]]
