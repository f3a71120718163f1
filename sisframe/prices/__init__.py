"""What one more unit of each budget would save. docs/method.md has the argument.

Concepts
    return       The loss that one more unit of money prevents at a node.
    hurdle       1 plus the multipliers of a node's budgets. At an optimum no node that could spend
                 more has a return above its hurdle, and none that could spend less has one below.
    held         A reservoir at its threshold. Keeping it there is a constraint with a multiplier.
    misfit       The share by which a plan's returns miss the hurdles that suit them best.
    price        The least multiplier that a budget can have: a one-sided derivative of the optimum.

Map
    returns.py        each node's return under a plan, and the held reservoirs
    stationarity.py   the conditions above, and the multipliers that fit them
    newton.py         steps that bring the misfit down
    prices.py         the prices, or the reason why they are not known
"""
