"""What a breach or cost model must do. Each rule returns what is wrong, or None."""

import math
from collections.abc import Iterator

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.model.breach import BreachModel
from sisframe.model.calculus import above_chord, couples_nodes
from sisframe.model.interface import at_node, formula_name, natural_scale, power_form
from sisframe.testing.checks import pickled
from sisframe.testing.model_trial import ModelTrial

_ROUNDING = 1e-12
_NEGLIGIBLE = 1e-30
"""A probability below this may underflow, and nothing more is asked of it."""

_MOST_NODES = 12
"""How many nodes are tried one by one."""


def runs(trial: ModelTrial) -> str | None:
    """The formula gives a number for every investment."""
    faulty = np.isnan(trial.values)
    if not _is_cost(trial):
        faulty &= ~np.maximum.accumulate(trial.values < _NEGLIGIBLE)
    return f"the formula gives NaN {trial.where(faulty)}" if faulty.any() else None


def repeatable(trial: ModelTrial) -> str | None:
    """The formula gives the same answer each time."""
    again = trial.over(trial.formula, trial.investments)
    if not np.array_equal(again, trial.values, equal_nan=True):
        return "the formula gives another answer when asked again"
    return None


def picklable(trial: ModelTrial) -> str | None:
    """The model survives the trip to a worker process."""
    copy = pickled(trial.bound)
    plan = trial.investments[60]
    if not np.allclose(getattr(copy, formula_name(copy))(plan.copy()), trial.values[60], 1e-9, 0):
        return "a pickled copy gives other values"
    return None


def derivative(trial: ModelTrial) -> str | None:
    """The derivative lies between the slopes to the left and to the right, so kinks pass."""
    s = trial.investments
    stated = trial.over(trial.bound.derivative, s)
    step = 1e-4 * (s + s[21])
    # Also further out, since a derived derivative has a step of its own.
    slopes = np.array([_slopes(trial, side * step) for side in (1, -1, 100, -100)])
    least, most = np.fmin.reduce(slopes[:2]), np.fmax.reduce(slopes[:2])
    spread = np.fmax.reduce(slopes) - np.fmin.reduce(slopes)
    size = trial.values if trial.instance.separable else trial.values.sum(axis=1)[:, None]
    room = 1e-3 * np.abs(most) + 0.2 * spread + _ROUNDING * np.abs(size) / step
    faulty = ~((least - room <= stated) & (stated <= most + room))
    faulty &= np.isfinite(room) & (_is_cost(trial) | (trial.values > _NEGLIGIBLE))
    faulty[0] &= ~np.isinf(stated[0])  # as for a square root
    if faulty.any():
        found, expected = stated[faulty][0], slopes[0][faulty][0]
        return f"it is {found:.6g} {trial.where(faulty)}, where the slope is {expected:.6g}"
    return None


def expression(trial: ModelTrial) -> str | None:
    """A symbolic form of your own agrees with the formula."""
    kind, size = type(trial.bound), trial.instance.size
    if kind.expression.__module__.startswith("sisframe."):
        return None
    for step in (0, 40, 60, 70):
        plan, expected = trial.investments[step], trial.values[step]
        if trial.instance.separable:
            nodes = range(min(size, _MOST_NODES))
            found = [at_node(trial.bound, i, size).expression(float(plan[i]), math) for i in nodes]
            expected = np.broadcast_to(expected, size)[: len(nodes)]
        else:
            found, expected = [np.sum(trial.bound.expression(plan.copy(), math))], expected.sum()
        if not np.allclose(found, expected, 1e-9, 0):
            return f"it gives {np.array(found)} where the formula gives {expected}"
    return None


def in_unit_interval(trial: ModelTrial) -> str | None:
    """q lies in (0, 1]."""
    q = trial.values
    faulty = (
        (q > 1 + _ROUNDING) | (q < 0) | ((q == 0) & (np.vstack([q[:1] + 1, q[:-1]]) > _NEGLIGIBLE))
    )
    return f"q is {q[faulty][0]:.6g} {trial.where(faulty)}" if faulty.any() else None


def decreasing(trial: ModelTrial) -> str | None:
    """q never rises, and somewhere falls."""
    q = trial.values
    faulty = np.diff(q, axis=0) > _ROUNDING * np.abs(q[:-1])
    if faulty.any():
        return f"q rises {trial.where(faulty)}"
    return "q does not depend on the investment" if (q == q[0]).all() else None


def log_convex(trial: ModelTrial) -> str | None:
    """No further unit removes a larger share of q than the one before."""
    logarithm = np.log(np.where(trial.values > _NEGLIGIBLE, trial.values, np.nan))
    faulty = above_chord(trial.investments, logarithm, _ROUNDING * (1 + np.abs(logarithm)))
    if faulty.any():
        return f"log q bends downwards {trial.where(faulty)}, so only a weaker bound will hold"
    return None


def inverse(trial: ModelTrial) -> str | None:
    """An inverse in closed form leads back to the probability."""
    if type(trial.bound).inverse is BreachModel.inverse and not power_form(trial.instance):
        return None
    q = np.broadcast_to(trial.values, trial.investments.shape)[::8]
    back = trial.over(trial.formula, trial.over(trial.bound.inverse, q))
    reachable = (q > _NEGLIGIBLE) & (q <= np.minimum.accumulate(q))
    faulty = reachable & ~np.isclose(back, q, 1e-6, 0)
    if faulty.any():
        return f"the investment it gives for q = {q[faulty][0]:.6g} yields {back[faulty][0]:.6g}"
    return None


def node_by_node(trial: ModelTrial) -> str | None:
    """A node's probability depends on its own investment alone."""
    low, high = trial.investments[50], trial.investments[70]
    for node in range(min(len(low), _MOST_NODES)):
        mixed = trial.over(trial.formula, np.where(np.arange(len(low)) == node, low, high)[None])
        expected = np.broadcast_to(trial.values[50], low.shape)[node]
        if not np.isclose(np.broadcast_to(mixed[0], low.shape)[node], expected, 1e-9, 0):
            return (
                f"q of node {trial.problem.network.nodes[node]!r} changes with other nodes' plans"
            )
    coupled = couples_nodes(trial.formula, natural_scale(trial.instance))
    return "q changes with other nodes' plans, at very small or large ones" if coupled else None


def increasing(trial: ModelTrial) -> str | None:
    """Investing more never costs less, and somewhere costs more."""
    for _, spent, rising in _cost_curves(trial):
        faulty = np.diff(spent, axis=0) < -_ROUNDING * np.abs(spent[:-1])
        if rising and faulty.any():
            return f"spending falls {_place(trial, faulty)}"
        if rising and (spent == spent[0]).all(axis=0).any():
            return "investing in some node is free"
    return None


def convex(trial: ModelTrial) -> str | None:
    """No further unit costs less than the one before."""
    for s, spent, _ in _cost_curves(trial):
        # Formulas such as exp(s) - 1 round at the size of a typical value, not of a tiny one.
        faulty = above_chord(s, spent, _ROUNDING * (np.abs(spent) + np.abs(spent[len(spent) // 3])))
        if faulty.any():
            return f"spending bends downwards {_place(trial, faulty)}"
    return None


BREACH_RULES = (
    *(runs, repeatable, picklable, node_by_node),
    *(in_unit_interval, decreasing, log_convex),
    *(derivative, inverse, expression),
)
COST_RULES = (runs, repeatable, picklable, increasing, convex, derivative, expression)


def _is_cost(trial: ModelTrial) -> bool:
    return trial.bound is trial.instance.cost


def _place(trial: ModelTrial, faulty: Mask) -> str:
    return trial.where(faulty) if trial.instance.separable else "along a line between two plans"


def _slopes(trial: ModelTrial, step: Floats) -> Floats:
    """Return difference quotients, NaN where the step leaves the range."""
    s = trial.investments
    moved = np.clip(s + step, 0, trial.max_investment)
    if trial.instance.separable:
        return (trial.over(trial.formula, moved) - trial.values) / (moved - s)
    totals = [
        trial.over(trial.instance.spending, np.where(alone, moved, s))
        for alone in np.eye(trial.instance.size, dtype=bool)
    ]
    return (np.hstack(totals) - trial.values.sum(axis=1, keepdims=True)) / (moved - s)


def _cost_curves(trial: ModelTrial) -> Iterator[tuple[Floats, Floats, bool]]:
    """Yield positions along a line, the spending there, and whether no investment falls on it."""
    if trial.instance.separable:
        yield trial.investments, trial.values, True
        return
    generator, size = np.random.default_rng(0), trial.instance.size
    shares = np.linspace(0, 1, 9)[:, None]
    for plan in trial.investments[21::20]:
        for alone in np.eye(size)[:_MOST_NODES]:
            start, other = plan * generator.random((2, size))
            for end, rising in ((np.where(alone, plan, start), True), (other, False)):
                line = start + shares * (end - start)
                yield shares, trial.over(trial.instance.spending, line), rising
