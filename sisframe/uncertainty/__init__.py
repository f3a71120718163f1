"""What is uncertain in a problem, and what that does to its cost.

An *input* is one kind of estimate, such as ``loss`` or the edges' ``rate``, and a *column* holds
its values, one a node or edge. A *distribution* says how wrong they may be. A *draw* is one
version of the problem, with a value from its distribution in place of each estimate.

distributions.py     Range, Pert and Factor, each as a quantile function on a column
columns.py           a column, and seeded draws of it that stay within its limits
sampling.py          draws of a whole problem
sensitivity.py       the derivative of the cost by every input
parameter_slopes.py  the part of that which differences a model's formula
"""
