"""Each node's spending W as a convex function of its log resistance z.

A *curve* never exceeds the true spending, and is a run of *pieces* with a closed form.

pieces.py       the form of a piece, and its value and slope
assumptions.py  what the bounds assume of a model, and how well that is known
fitting.py      convex pieces under samples
tables.py       curves for a user's own model
curves.py       curves for any instance; the built-in models are one exact piece
tangent.py      a separable stand-in for a cost that is not separable
"""
