"""Lagrangian lower bounds.

A *point* is any guess at p and m. The *dual point* derived from it adds the multipliers tau and
the z that minimises W - tau z. A poor point gives a weak bound, but a wrong z would give a false
one, so z is always derived here.

multipliers.py  from a point to a dual point
lagrangian.py   the bound over a box
curvature.py    what the edges add to it, beyond their tangents
relaxation.py   the bound from another solver's multipliers, which needs no search
"""
