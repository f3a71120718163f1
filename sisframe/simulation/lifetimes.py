"""How long the reservoirs that a plan pays for would last in the random process, unaided.

The mean field keeps a reservoir infected for ever. The process loses it for good the first time
that all its nodes are sound at once, which takes a small reservoir only a few recoveries.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.dynamics.layout import layout_of, restrict, upstream_of
from sisframe.dynamics.reproduction import reproduction_numbers
from sisframe.messages import counted, listed
from sisframe.model.control import PARAMETERS
from sisframe.model.instance import Instance
from sisframe.simulation.events import Process, advance, copies_of, exposed_nodes, process_of, start

if TYPE_CHECKING:
    from sisframe.solution import Evaluation

_SOON, _NEARLY_ALL = 100, 0.95
"""A reservoir dies out soon if this share of its runs is over within so many of its longest mean
times to recover."""

_RUNS, _WORK, _MOST_RESERVOIRS = 400, 1_000_000, 20
"""The most runs of one reservoir, the work for all together, and how many are tried: a solve must
not wait for this."""

_DUST = 1e-4
"""The share of the total cost below which spending is not worth a word."""


class ShortLived(NamedTuple):
    """A reservoir that a plan pays for, and that would soon die out without that.

    Attributes:
        spending: What the plan spends on it above the floors, per unit time.
        median, nearly_all: The time by which half the runs, and 19 in 20, were over. Each began
            with the reservoir, and all that can infect it, wholly infected.
    """

    nodes: tuple[Any, ...]
    spending: float
    median: float
    nearly_all: float


def short_lived_reservoirs(result: "Evaluation") -> list[ShortLived]:
    """Return the reservoirs on which a plan's money is wasted, the dearest first."""
    if result.problem.scenario.reservoirs == "clean":
        return []
    instance, floor = result.problem.instance, result.problem.instance.min_investment
    paid_by_controls, others = _controls_for_unexposed(instance, result._bought)
    unaided = instance.with_bought(others) if paid_by_controls.any() else result._instance
    layout, unexposed = layout_of(unaided), ~exposed_nodes(unaided)
    cyclic = unexposed[layout.order] & (np.diff(layout.first) > 1)[layout.component]
    if not (cyclic & ((result._plan > floor) | (paid_by_controls > 0))[layout.order]).any():
        return []
    part = restrict(layout, cyclic)
    radius = reproduction_numbers(part, unaided.resistance(floor)[part.order], threshold=1.0)
    groups = [np.sort(nodes) for nodes in np.split(part.order, part.first[1:-1])]
    effort = result._plan - floor + paid_by_controls
    reservoirs = [groups[k] for k in np.flatnonzero(radius > 1)]
    reservoirs = sorted(reservoirs, key=lambda nodes: -effort[nodes].sum())[:_MOST_RESERVOIRS]

    found, process = [], process_of(unaided, floor)
    for nodes in reservoirs:
        own = np.bincount(nodes, minlength=instance.size) > 0
        without = instance.spending(np.where(own, floor, result._plan))
        spent = instance.spending(result._plan) - without + float(paid_by_controls[nodes].sum())
        if spent > _DUST * result.total_cost:
            feeding = upstream_of(layout, own[layout.order])[layout.position]
            if times := _lifetime(process, feeding, _WORK // len(reservoirs)):
                labels = tuple(result.problem.network.index[nodes].tolist())
                found.append(ShortLived(labels, spent, *times))
    return sorted(found, key=lambda reservoir: -reservoir.spending)


def short_lived_notes(result: "Evaluation") -> list[str]:
    """Return a note if a plan pays for reservoirs that would soon die out, and otherwise none."""
    if not (found := short_lived_reservoirs(result)):
        return []
    spent, one = sum(reservoir.spending for reservoir in found), len(found) == 1
    median, nearly_all = (max(times) for times in zip(*(r[2:] for r in found), strict=True))
    return [
        f"{_rounded(100 * spent / result.spending)}% of the spending goes to "
        f"{'a reservoir' if one else counted(len(found), 'reservoir')} that would soon die out "
        f"unaided: {listed(node for reservoir in found for node in reservoir.nodes)}. The mean "
        f"field keeps {'it' if one else 'each'} infected for ever. In the random process it is "
        f"gone within about {_rounded(median)} units of time in half of all runs, and within "
        f"{_rounded(nearly_all)} in 19 of 20. "
        'If nothing will infect it again, solve with reservoirs="clean" '
        "(--reservoirs clean). If something may, give it an attack rate."
    ]


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"


def _controls_for_unexposed(instance: Instance, bought: Mask) -> tuple[Floats, Mask]:
    """Share out the cost of the controls that act on unexposed nodes alone, and return the rest.

    A factor on an edge acts on its source here.
    """
    if not bought.any():
        return np.zeros(instance.size), bought
    effects = [getattr(instance.controls, name) for name in PARAMETERS]
    control = np.concatenate([each.control for each in effects])
    node = np.concatenate([np.where(each.source < 0, each.node, each.source) for each in effects])
    general = np.bincount(control, exposed_nodes(instance)[node], len(bought)) > 0
    share = (bought & ~general)[control] / np.bincount(control)[control]
    paid = np.bincount(node, share * instance.controls.cost[control], instance.size)
    return paid.astype(np.float64), bought & general


def _lifetime(process: Process, among: Mask, work: int) -> tuple[float, float] | None:
    """Return the median and the late time at which some unexposed nodes are all sound, if soon.

    One run goes first, as it rules out a lasting reservoir cheaply and shows what a run costs.
    """
    horizon, random = _SOON / process.recovery_rate[among].min(), np.random.default_rng(0)

    def ends(runs: int, work: int) -> tuple[Floats, int]:
        copies = copies_of(process, among, runs)
        state = start(copies, np.ones(len(copies.loss), dtype=bool))
        _, events = advance(copies, state, random, 0.0, horizon, work, np.zeros(0))
        return np.where(state.infected, np.inf, state.since).reshape(runs, -1).max(axis=1), events

    first, events = ends(1, work // 10)
    if first[0] == np.inf:
        return None
    times, _ = ends(min(_RUNS, max(work // (4 * events), 2)), work)
    median, late = np.quantile(times, [0.5, _NEARLY_ALL], method="inverted_cdf")
    return (float(median), float(late)) if late < np.inf else None
