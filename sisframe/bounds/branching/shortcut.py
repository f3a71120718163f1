"""A bound that can close the root while its box is still wide, from the curvature of the edges."""

import math

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import tuning
from sisframe.bounds.box.domain import Domain, domain_of
from sisframe.bounds.branching.spatial import SpatialTree
from sisframe.bounds.context import Aim
from sisframe.bounds.dual.curvature import coupling_of, curvature
from sisframe.bounds.dual.lagrangian import paper_bound, paper_multipliers
from sisframe.bounds.dual.multipliers import Point
from sisframe.checker.evidence import Dual


class Shortcut:
    """Tries that bound a few times, at the local optimum nearest to the upper end."""

    def __init__(self, tree: SpatialTree) -> None:
        self._tree, self._point = tree, Point(tree.root.box.p_high, tree.root.box.m_low)
        self._tries = tuning.CURVED_TRIES if tree.reduced.convex_in_x else 0
        self._passes = 0
        self._rough = tree.reduced.pass_work > tuning.STEP  # else a precise plan costs no time

    @property
    def due(self) -> bool:
        return self._tries > 0 and self._tree.root.passes >= 2 * self._passes

    def attempt(self, cost: float) -> None:
        """Raise the root's bound if possible. ``cost`` is about that of the best plan."""
        tree, root = self._tree, self._tree.root
        self._tries, self._passes = self._tries - 1, root.passes
        domain = domain_of(tree.reduced, tree.subproblem, root.box)
        tau, sigma, least_spending = self._multipliers(domain, cost)
        if tree.effort.should_stop() or not (shared := self._shared_curvature(domain, sigma)):
            return
        p, (v, kappa) = self._point.p, shared
        bound = paper_bound(tree.reduced, domain, p, sigma, least_spending, kappa).value
        root.bound = max(root.bound, bound)
        self._rough = False  # if that does not close it, the point was not good enough
        if bound > root.best_lagrangian:
            root.best_lagrangian = bound
            root.cover.leaf = Dual(p, tau, v=v, top=root.box.p_high.copy())

    def _multipliers(self, domain: Domain, cost: float) -> tuple[Floats, Floats, Floats]:
        """Make the point nearly stationary. Returns tau, sigma and the least W - sigma x there."""
        tree, incumbent = self._tree, self._tree.incumbent
        rough = tuning.CURVED_ACCURACY * math.sqrt(tree.goal.allowed(cost) * cost)
        passes = max(tuning.CURVED_PASSES, min(tuning.CURVED_WORK // tree.reduced.pass_work, 600))
        aim = Aim(tree.nodes, max(rough * self._rough, incumbent.accuracy), passes)
        found = tree.context.dual_point_near(tree.reduced, domain, self._point, aim)
        self._point = found.point
        incumbent.consider(found)
        return found.tau, *paper_multipliers(domain.subproblem, found)

    def _shared_curvature(self, domain: Domain, sigma: Floats) -> tuple[Floats, Floats] | None:
        """Return v and kappa, if the heuristics find a v."""
        tree, p = self._tree, self._point.p
        coupling, allowed = coupling_of(domain, p, sigma), tree.incumbent.accuracy
        tree.effort.spend(tree.bounding_work)
        v = tree.context.heuristics.perron_vector(domain, p, sigma, coupling, allowed, tree.effort)
        if v is not None:
            return v, curvature(domain.subproblem, coupling, v)
        if np.mean(p / domain.box.p_high) > tuning.NEAR_TOP:
            self._tries = 0
        return None
