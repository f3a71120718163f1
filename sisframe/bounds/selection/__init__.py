"""The best set of controls, by branch and bound. docs/controls.md has the proofs.

Concepts
    set        The controls that are bought, as a mask; y is the same as numbers.
    case       The sets that contain some controls and lack some others. The rest are *undecided*.
    version    One instance. A problem has one, and an ensemble several that share one plan.
    term       An edge's rate, an attack rate or a loss: all that a control comes down to changing.
    cut        A linear function of y that no plan of a case costs less than.

Map
    rules.py       cases, and the rules and budgets that narrow them
    decided.py     what the search needs to know of one set, which is a problem without controls
    terms.py       all versions as one network, with each control's factor on each term
    ranges.py      the range of every term and every p over a case
    relaxation.py  the convex relaxation of a case, and the cut from any dual point
    reservoirs.py  the cost of the nodes that the relaxation leaves out
    incumbent.py   the best set so far
    tree.py        the search
    single.py      its use for one problem
"""
