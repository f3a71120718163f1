"""Guesses: points for the Lagrangian, and plans to evaluate. Nothing here has to be right.

This package is the :class:`~sisframe.bounds.context.Heuristics` of every search.

anderson.py      Anderson acceleration
fractions.py     the optimum of a relaxation in which controls can be bought in part
relaxed_point.py the equilibrium of that relaxation
local_search.py  a stationary point within a box
perron.py        the vector that shares out the curvature of the edges
recovery.py      primal recovery: a plan from a point
"""

from sisframe.bounds.heuristics.local_search import local_search, midpoint
from sisframe.bounds.heuristics.perron import perron_vector
from sisframe.bounds.heuristics.recovery import plan_of_upper_end, recover_plan

__all__ = ["local_search", "midpoint", "perron_vector", "plan_of_upper_end", "recover_plan"]
