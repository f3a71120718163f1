"""A box that holds every optimum of a subproblem, by Lemmas 1 and 2 of docs/method.md.

A box is one array, so that the boxes of many cases can be stacked and tightened together. Its axes
are the quantity (p, m, and a guess at the response), the end (upper, lower), the case and the node.
The upper end has the greatest p and the least m.
"""

import numpy as np

from sisframe.checker.curves import HUGE, MARGIN, TINY, Curves
from sisframe.checker.evidence import Floats, Mask
from sisframe.checker.graph import Graph
from sisframe.checker.plans import ABOVE, BELOW, infection, resistance

UPPER, LOWER = 0, 1

_SIDES = np.array([ABOVE, BELOW])[:, None, None]
_START_PASSES, _SHORTFALL = 2000, 1e-3


def whole_box(graph: Graph, curves: Curves) -> Floats:
    """Return the box of one case that holds every optimum."""
    box = np.zeros((3, 2, 1, len(graph.loss)))
    p, m, _ = box
    p[UPPER], m[LOWER] = 1, np.inf
    x = resistance(curves, curves.cap).high
    p[LOWER] = infection(graph, x, infection(graph, x, p[UPPER, 0], ABOVE), BELOW)
    raise_lower_end(graph, curves, box)
    return box


def tighten(graph: Graph, curves: Curves, box: Floats) -> None:
    """Let every node respond to each end, and keep what is tighter. NaN changes nothing."""
    p, m, guess = box
    h, loss = graph.pressure(p, _SIDES), graph.full_loss(m, -_SIDES)
    loss[LOWER] = np.fmin(loss[LOWER], graph.loss.sum() / p[LOWER] ** 2 * (1 + MARGIN)) + TINY
    sane_h, sane_loss = np.maximum(h, TINY), np.minimum(loss, HUGE)
    least, most = map(curves.resistance, curves.response(sane_h, sane_loss, sane_h, guess))

    high, low = sane_h[UPPER], h[LOWER]
    new_p = high / (high + least[UPPER])
    new_m = np.minimum(*(_adjoint(sane_loss[UPPER], high, x[UPPER]) for x in (least, most)))
    np.fmin(p[UPPER], new_p * (1 + MARGIN) + TINY, out=p[UPPER])
    np.fmax(m[UPPER], np.minimum(new_m * (1 - MARGIN) - TINY, HUGE), out=m[UPPER])

    new_p, new_m = _lower_end(curves, low, loss[LOWER], low, least[LOWER], most[LOWER])
    np.fmax(p[LOWER], new_p, out=p[LOWER])
    np.fmin(m[LOWER], new_m, out=m[LOWER])


def raise_lower_end(graph: Graph, curves: Curves, box: Floats) -> None:
    """Raise the lower end of one case to a point that the map T strictly raises, if one is found.

    Under T each node responds as if 1 - p could not fall below its value at the present lower end.
    """
    (p_high, p_low), (m_low, m_high), _ = box
    exposed = graph.downstream((graph.attack > 0) | (p_low[0] > 0))
    p, m = np.where(exposed, p_high, 0), np.where(exposed, m_low, m_high)
    healthy, nothing, guess = (1 - p_low) ** 2 * (1 + MARGIN), 0 * p, 0 * p
    for turn in range(_START_PASSES):
        h, loss = graph.pressure(p, BELOW), graph.full_loss(m, ABOVE) * healthy + TINY
        response = curves.response(np.maximum(h, TINY), np.minimum(loss, HUGE), nothing, guess)
        new_p, new_m = _lower_end(curves, h, loss, nothing, *map(curves.resistance, response))
        if (((p <= p_low) | (p < new_p)) & ((m >= m_high) | (m > new_m))).all():
            p_low[:], m_high[:] = np.maximum(p, p_low), np.minimum(m, m_high)
            return
        short = 1 + min(_SHORTFALL * (1 + turn), 0.1)  # more of it ends sooner, at a lower point
        p = np.where(exposed, np.fmax(new_p / short, p_low), 0)
        m = np.where(exposed, np.fmin(new_m * short, m_high), m_high)


def halves(
    graph: Graph, curves: Curves, box: Floats, node: int, at: float
) -> tuple[Floats, Floats]:
    """Return two boxes that cover one: a node's p is at most ``at``, or at least that."""
    below, above, at = box.copy(), box.copy(), max(at, TINY)
    below[0, UPPER, 0, node] = min(box[0, UPPER, 0, node], at)
    above[0, LOWER, 0, node] = max(box[0, LOWER, 0, node], at)
    if box[0, LOWER, 0, node] == 0:  # the upper half exposes more nodes
        raise_lower_end(graph, curves, above)
    return below, above


def is_empty(box: Floats) -> Mask:
    """Tell for each case whether its ends have crossed. Where p may be 0, m has no meaning."""
    p, m, _ = box
    return ((p[LOWER] > p[UPPER]) | ((m[UPPER] > m[LOWER]) & (p[LOWER] > 0))).any(axis=-1)


def _lower_end(
    curves: Curves, h: Floats, loss: Floats, crowd: Floats, least: Floats, most: Floats
) -> tuple[Floats, Floats]:
    """Return the least p and the greatest m of a response whose x is from least to most."""
    sane = (h >= TINY) & (loss <= HUGE)
    p = h / (h + most) * (1 - MARGIN)
    m = _adjoint(loss, crowd, np.minimum(np.maximum(crowd, least), most))
    if not sane.all():  # m = C (1 - p)^2 / x
        m = np.where(sane, m, loss / np.minimum(curves.resistance(curves.floor), HUGE))
    return np.where(sane & (p > TINY), p, 0), m * (1 + MARGIN) + TINY


def _adjoint(loss: Floats, h: Floats, x: Floats) -> Floats:
    """Return m = C p (1 - p) / h, which peaks at x = h."""
    return loss / (h + x) / (1 + h / x)
