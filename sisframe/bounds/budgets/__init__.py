"""Budgets, by Lagrangian relaxation.

With multipliers eta, a node's spending weighs 1 plus the eta of its budgets, which gives a
subproblem. Where no eta closes the gap there is a *duality gap*, and the search branches.

budgets.py          the budgets of a reduced problem, and the best plan within them
bundle.py           guesses the best eta; no bound depends on it
range_tree.py       proves the bound at that eta, and branches on one node's range of z
multiplier_tree.py  branches on eta and the box together, where many nodes jump at once
"""
