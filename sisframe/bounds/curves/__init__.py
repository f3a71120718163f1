"""Each node's spending W as a convex function of its log resistance z.

A *curve* never exceeds the true spending, and is a run of *pieces* with a closed form.

pieces.py       the form of a piece, and its value and slope
arithmetic.py   intervals, rounded outwards
operations.py   each operation of a formula, on intervals of values and of slopes
enclosures.py   what is certain of a function between knots: from intervals, or from samples
assumptions.py  what the bounds assume of a model, and how well that is known
formulas.py     the enclosures of an instance's log q and spending
knots.py        the range in use, and where to put knots in it
tables.py       points whose convex hull lies under the curve of a user's own model
hull.py         convex pieces under points
curves.py       curves for any instance; the built-in models are one exact piece
investments.py  from a z under a table back to investments; no bound rests on it
tangent.py      a separable stand-in for a cost that is not separable
"""
