"""The search for the best plan, and the lower bounds that prove it. docs/method.md has the proofs.

Concepts
    resistance   x = delta / q(s), and z = log x. A node's spending is a convex *curve* W(z).
    subproblem   The problem without budgets, with a weight on each node's spending.
    box          Ranges of p and of the adjoint m that hold every optimum of a subproblem.
    pass         One Gauss-Seidel update of every node. Passes *tighten* a box.
    Lagrangian   A lower bound on a box, valid at any *dual point* and tight at a good one.
    case         One box of branch and bound. (A *node* is always a system of the network.)
    incumbent    The best plan so far. To *evaluate* a plan is to work out its cost.
    eta          The Lagrange multipliers of the budgets. A *price* is what the user is told.
    work         A count of operations, which makes a search repeatable.

Map, from the bottom up. A bound depends on all of it but the last two lines.
    rounding.py                 every margin that a proof needs, with its reason
    proofs.py                   what it takes to derive a bound again; the record for the checker
    curves/                     W(z) for built-in and users' own models
    reduced.py, presolve.py     the nodes that matter, and the way there and back
    subproblem.py, plans.py     the kernels' input; plans and their cost
    box/                        the box, and how it is tightened
    dual/                       the Lagrangian
    context.py                  what a search carries along, and what it asks of heuristics
    branching/                  the optimum of one subproblem
    budgets/                    the optimum under budgets
    refinement.py               the optimum for users' own models, from ever closer curves
    constraints/                linear constraints as charges on spending
    driver.py                   the steps of one search, in order
    selection/                  the best set of controls; it calls the driver for each set
    decomposition/              one plan for several versions, from a search for each
    tuning.py, stopping/        how long to try; these change a gap, never the truth of a bound
    heuristics/, search.py      guesses, which may be wrong; the entry, which alone imports them
"""
