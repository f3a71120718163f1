"""A bound that can close the root while its box is still wide, from the curvature of the edges."""

import math

import numpy as np

from sisframe.bounds import tuning
from sisframe.bounds.box.domain import domain_of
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

    @property
    def due(self) -> bool:
        return self._tries > 0 and self._tree.root.passes >= 2 * self._passes

    def attempt(self, cost: float) -> None:
        """Raise the root's bound if possible. ``cost`` is about that of the best plan."""
        tree, root, incumbent = self._tree, self._tree.root, self._tree.incumbent
        reduced, context = tree.reduced, tree.context
        self._tries, self._passes = self._tries - 1, root.passes
        domain = domain_of(reduced, tree.subproblem, root.box)
        rough = tuning.CURVED_ACCURACY * math.sqrt(tree.goal.allowed(cost) * cost)
        aim = Aim(reduced.everyone, max(rough, incumbent.accuracy), tuning.CURVED_PASSES)
        found = context.dual_point_near(reduced, domain, self._point, aim)
        self._point = found.point
        incumbent.consider(found)
        if tree.effort.should_stop():
            return
        sigma, least_spending = paper_multipliers(domain.subproblem, found)
        coupling = coupling_of(domain, found.p, sigma)
        tree.effort.spend(tree.bounding_work)
        v = context.heuristics.perron_vector(
            domain, found.p, sigma, coupling, incumbent.accuracy, tree.effort
        )
        if v is None:
            if np.mean(found.p / root.box.p_high) > tuning.NEAR_TOP:
                self._tries = 0
            return
        kappa = curvature(domain.subproblem, coupling, v)
        bound = paper_bound(reduced, domain, found.p, sigma, least_spending, kappa).value
        root.bound = max(root.bound, bound)
        if bound > root.best_lagrangian:
            leaf = Dual(found.p, found.tau, v=v, top=root.box.p_high.copy())
            root.best_lagrangian, root.cover.leaf = bound, leaf
