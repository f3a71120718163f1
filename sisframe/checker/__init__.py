"""Proves a certificate's bounds again, with none of the code that found them.

It imports only NumPy and the standard library, and makes no search. docs/checker.md gives its
argument. The terms are those of ``sisframe.bounds``, and arrays end in an axis of nodes.

evidence.py    the input that is not trusted: splits, multipliers and hints
statement.py   the input that is: the problem, and the claim about it
intervals.py   arithmetic that rounds outwards
graph.py       sums and paths along the edges
curves.py      what an investment costs and buys, and each node's best response
plans.py       the cost of a plan: the upper bound
box.py         the box that holds every optimum
lagrangian.py  the lower bound over a box
subproblem.py  the least such bound over the splits on p
budgets.py     the least of those over the splits on z, with the budgets relaxed
verdict.py     both bounds, and what they refute
"""
