"""Guesses: points for the Lagrangian, and plans to evaluate. Nothing here has to be right.

This package is the :class:`~sisframe.bounds.context.Heuristics` of every search.

anderson.py      Anderson acceleration
fractions.py     the optimum of a relaxation in which controls can be bought in part
relaxed_point.py the equilibrium of that relaxation
local_search.py  a stationary point within a box
recovery.py      primal recovery: a plan from a point
"""

from sisframe.bounds.heuristics.local_search import local_search, midpoint
from sisframe.bounds.heuristics.recovery import plan_of_upper_end, recover_plan

__all__ = ["local_search", "midpoint", "plan_of_upper_end", "recover_plan"]
