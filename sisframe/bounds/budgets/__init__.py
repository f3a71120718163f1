"""Budgets, by Lagrangian relaxation.

With multipliers eta, a node's spending weighs 1 plus the eta of its budgets, which gives a
subproblem. Where no eta closes the gap there is a *duality gap*, and the search branches.

budgets.py          the budgets of a reduced problem, and the best plan within them
cutting_planes.py   the best eta
multiplier_tree.py  branch and bound over eta and the box together
prices.py           what one more unit of each budget would save
"""
