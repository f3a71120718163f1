"""What is certain of a function over the cells between some knots.

Arrays have a row for each knot or cell, and a column for each node.
"""

import graphlib
from typing import Any, NamedTuple

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds.curves.arithmetic import ANYTHING, ONE, ZERO, Interval
from sisframe.bounds.curves.operations import COMPARING, OPERATIONS
from sisframe.bounds.tuning import ENCLOSING_BLOCK
from sisframe.model.formula import Term

_NARROWED = ("log", "absolute", "fabs", "interp", "floor", "ceil", "sign")
"""Where too wide an argument would suggest a zero, a kink or a jump that is not there."""


class Enclosure(NamedTuple):
    """A function's value at each knot, and its least value and its slopes on each cell.

    Attributes:
        undecided: The cells that may hold a kink or a jump.
    """

    knots: Interval
    least: Floats
    slope: Interval
    undecided: Mask


class _Partial(NamedTuple):
    """A term at the knots, and its values and slopes on the cells."""

    knots: Interval
    cells: Interval
    slope: Interval


def can_enclose(term: Term) -> bool:
    """Tell whether intervals pass through every operation of a recorded formula."""
    return all(item.name in OPERATIONS for item in _in_order(term) if item.inputs or item.pooled)


def enclose(formula: Term, s: Floats) -> Enclosure:
    """Evaluate a recorded formula and its derivative over intervals."""
    terms, cells = _in_order(formula), s[1:].shape
    knots, slope = (Interval(np.empty(shape), np.empty(shape)) for shape in (s.shape, cells))
    least, undecided = np.empty(cells), np.empty(cells, dtype=bool)
    step = max(ENCLOSING_BLOCK // s[..., 0].size, 1)
    for start in range(0, s.shape[-1], step):
        at = np.s_[..., start : start + step]
        part, undecided[at] = _evaluate(terms, np.ascontiguousarray(s[at]), at)
        # Across a pole, or where the formula is undefined, the slopes say nothing.
        slopes = part.slope.unless(np.isinf(part.cells.low), ANYTHING)
        knots.low[at], knots.high[at], least[at] = part.knots.low, part.knots.high, part.cells.low
        slope.low[at], slope.high[at] = slopes.low, slopes.high
    return Enclosure(knots, least, slope, undecided)


def _evaluate(terms: list[Term], s: Floats, nodes: Any) -> tuple[_Partial, Mask]:
    """Return the last of the terms at some nodes, and the cells that are undecided."""
    width = Interval.point(s[1:]) - Interval.point(s[:-1])
    known: dict[Term, _Partial] = {}
    undecided = np.zeros(s[1:].shape, dtype=bool)
    for term in terms:
        by_node = isinstance(term.data, np.ndarray) and term.data.size > 1
        data = [] if term.data is None else [term.data[nodes] if by_node else term.data]
        if term.name == "investment":
            known[term] = _Partial(Interval.point(s), Interval(s[:-1], s[1:]), ONE)
        elif term.name == "constant":
            known[term] = _Partial(Interval.point(*data), Interval.point(*data), ZERO)
        else:
            inputs = [known[item] for item in term.inputs]
            if term.name in _NARROWED:
                inputs = [_narrowed(inputs[0], width)]
            operation, (knots, cells, slopes) = OPERATIONS[term.name], zip(*inputs, strict=True)
            if term.name in COMPARING:
                lead = _narrowed(_Partial._make(x - y for x, y in (knots, cells, slopes)), width)
                knots, cells = (*knots, lead.knots), (*cells, lead.cells)
            value, slope, doubt = operation(*data, *cells)
            known[term] = _Partial(operation(*data, *knots).value, value, slope(*slopes))
            undecided |= doubt
    return _narrowed(known[terms[-1]], width), undecided


def _narrowed(partial: _Partial, width: Interval) -> _Partial:
    """Use the mean value theorem from both ends of each cell. It is exact for a monotone term."""
    knots, cells, slope = partial
    if np.ndim(knots.low) < np.ndim(width.low):  # a constant
        return partial
    change = (slope * Interval.point(width.high)).hull(ZERO)
    forwards, backwards = knots[:-1] + change, knots[1:] - change
    low = np.maximum(cells.low, np.maximum(forwards.low, backwards.low))
    high = np.minimum(cells.high, np.minimum(forwards.high, backwards.high))
    return _Partial(knots, Interval(low, high).unless(np.isinf(cells.low), cells), slope)


def enclose_samples(values: Interval, s: Floats, monotone: Mask, convex: Mask) -> Enclosure:
    """Return what follows from samples alone, at the nodes that are taken as monotone or convex.

    The slope of a convex function lies between those of any earlier and any later secant. After
    the last sample that is bounded below, the function is replaced by a line that lies under it.
    """
    width = Interval.point(s[1:]) - Interval.point(s[:-1])
    secant = (values[1:] - values[:-1]) * width.reciprocal()
    unknown = np.full((1, s.shape[1]), np.inf)
    earlier = np.maximum.accumulate(np.vstack([-unknown, secant.low[:-1]]))
    later = np.minimum.accumulate(np.vstack([secant.high[1:], unknown])[::-1])[::-1]
    slope = Interval(earlier, later).unless(~(monotone & convex), ANYTHING)
    lost = np.logical_or.accumulate(np.isinf(values.low))
    if lost.any():
        lost[1:-1] |= lost[2:]  # the cell before has no later secant, so the line starts earlier
        last = np.maximum(np.sum(~lost, axis=0, keepdims=True) - 1, 0)
        start, value = (Interval.point(np.take_along_axis(x, last, 0)) for x in (s, values.low))
        steepest = Interval.point(np.take_along_axis(slope.low, np.minimum(last, len(s) - 2), 0))
        line = value + steepest * (Interval.point(s) - start)
        values = Interval(np.where(lost, line.low, values.low), values.high)
        slope = slope.unless(lost[1:], steepest)
    least = np.where(monotone, np.minimum(values.low[:-1], values.low[1:]), -np.inf)
    return Enclosure(values, least, slope, np.zeros(least.shape, dtype=bool))


def logarithm(formula: Term) -> Term:
    """Return the log of a formula, rewritten so that an exponential in it cannot underflow."""
    signed: dict[Term, bool] = {}
    logs: dict[Term, Term] = {}
    for term in _in_order(formula):
        signs = [signed[item] for item in term.inputs]
        signed[term] = _may_be_negative(term, signs)
        inputs = tuple(logs.get(item) or Term("log", (item,)) for item in term.inputs)
        if term.name == "exp":
            logs[term] = term.inputs[0]
        elif not any(item in logs for item in term.inputs):
            continue
        elif term.name == "multiply" and not all(signs):
            logs[term] = Term("add", inputs)
        elif term.name == "divide" and not all(signs):
            logs[term] = Term("add", (inputs[0], Term("negative", inputs[1:])))
        elif term.name == "where":
            logs[term] = Term("where", (term.inputs[0], *inputs[1:]))
        elif term.name == "power" and not any(signs):
            logs[term] = Term("multiply", (Term("constant", data=term.data), *inputs))
        elif term.name in _OF_LOGS and not any(signs):
            logs[term] = Term(_OF_LOGS[term.name], inputs)
    return logs.get(formula) or Term("log", (formula,))


_OF_LOGS: dict[str, Any] = {"add": "logaddexp", "maximum": "maximum", "minimum": "minimum"}


def _may_be_negative(term: Term, inputs: list[bool]) -> bool:
    if term.name == "constant":
        return not (term.data >= 0).all()
    if term.name in ("add", "multiply", "divide", "power", "minimum", "maximum", "where"):
        return any(inputs)
    return term.name not in ("investment", "exp", "absolute", "less", "less_equal")


def _in_order(formula: Term) -> list[Term]:
    """Return each term of a formula once, after its inputs."""
    graph, waiting = {}, [formula]
    while waiting:
        if (term := waiting.pop()) not in graph:
            graph[term] = term.inputs
            waiting += term.inputs
    return list(graphlib.TopologicalSorter(graph).static_order())
