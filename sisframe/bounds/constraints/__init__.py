"""Lower bounds under linear constraints. docs/method.md has the proof.

Concepts
    row          A budget, or one side of a constraint. The budgets come first.
    multipliers  One for each row, never negative. Any give a true bound.
    case         A range of investment for each node. Splitting one range gives two cases.
    ceiling      A cost. Plans that spend more are ignored, so no bound is above it.

Map. A bound depends on all of it. ``solvers/constrained/`` guesses multipliers and splits.
    ranges.py        a case's ranges, tightened by the rows
    lagrangian.py    the problem without rows whose optimum bounds a case
    dual.py          the same bound from another solver's multipliers, with no search
"""
