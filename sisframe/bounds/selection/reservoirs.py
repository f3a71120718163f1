"""What the reservoirs that a relaxation leaves out must cost, whether they are cleared or not.

With every term at its best they are a subproblem without controls, which the usual search bounds.
"""

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats
from sisframe.bounds import rounding, tuning
from sisframe.bounds.branching.incumbent import Goal
from sisframe.bounds.branching.root import RootSearch
from sisframe.bounds.branching.spatial import SpatialTree
from sisframe.bounds.context import Context, Heuristics
from sisframe.bounds.reduced import Reduced, ZRange, self_sustaining
from sisframe.bounds.selection.relaxation import Cut, Relaxation
from sisframe.bounds.selection.terms import sums
from sisframe.bounds.stopping.effort import Effort
from sisframe.bounds.stopping.history import History
from sisframe.bounds.subproblem import subproblem_of
from sisframe.dynamics.layout import downstream_of, lay_out, restrict, upstream_of
from sisframe.model.breach import LEAST_PROBABILITY
from sisframe.settings import Settings


def cost_of_reservoirs(
    relaxation: Relaxation, cut: Cut, heuristics: Heuristics, settings: Settings
) -> tuple[float, int]:
    """Return what a cut may be raised by, and the work that this took."""
    terms, whole = relaxation.terms, relaxation.spending.subproblem
    best = np.exp(relaxation.ranges.best)
    best[best < rounding.NEGLIGIBLE] = 0
    source, node, rate = (values[terms.edges] for values in (terms.source, terms.node, best))
    left_out = ~relaxation.live & (whole.low < -np.log(LEAST_PROBABILITY))
    inner = left_out[source] & left_out[node] & (rate > 0)
    if not (inner & (whole.low < whole.high)[node]).any():
        return 0.0, 0
    shape = relaxation.size, relaxation.size
    layout = lay_out(sparse.csr_array((rate[inner], (node[inner], source[inner])), shape))
    loss = cut.weights[terms.version] * best[terms.losses]
    loss += sums(source, rate * _cost_of_pressure(relaxation, cut)[node], relaxation.size)
    loss *= 1 - rounding.LOOSE
    order = layout.order
    infected = downstream_of(layout, self_sustaining(layout, left_out[order], whole.low[order]))
    layout = restrict(layout, infected & upstream_of(layout, loss[order] > 0))
    work, kept = tuning.RESERVOIR_STEPS * tuning.STEP + terms.work, layout.order
    if not len(kept):
        return 0.0, work
    z_range = ZRange(whole.low[kept], whole.high[kept], np.ones(len(kept), dtype=bool))
    reduced = Reduced(layout, np.zeros(len(kept)), loss[kept], whole.pieces[kept], z_range)
    weight = (whole.weight * cut.weights[terms.version])[kept]
    effort = Effort(settings)
    effort.limit = tuning.FIRST_SET_WORK + tuning.CASE_PASSES * reduced.pass_work
    context = Context(effort, History(settings, effort.interruption), heuristics)
    subproblem = subproblem_of(reduced, z_range, weight)
    search = RootSearch(SpatialTree(reduced, subproblem, context, Goal(tuning.RESERVOIR_GAP)))
    search.run(None)
    floors = float(weight @ reduced.least_spent)  # the cut has counted these
    extra = search.bound * (1 - rounding.LOOSE) - floors * (1 + rounding.LOOSE)
    return max(extra, 0.0), work + effort.work


def _cost_of_pressure(relaxation: Relaxation, cut: Cut) -> Floats:
    """Return tau / h at its least: a pressure d that was left out adds at least d / h to log h."""
    terms, (_, worst, ends), size = relaxation.terms, relaxation.ranges, relaxation.size
    most = np.exp(worst) * np.append(ends.p_high, 1)[terms.source] + rounding.TINY
    node = terms.node[terms.pressures]
    tau, h = (sums(node, values[terms.pressures], size) for values in (cut.flow, most))
    return np.minimum(tau / h, 1 / rounding.NEGLIGIBLE)
