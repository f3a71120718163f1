"""The search under linear constraints. It guesses, and ``bounds/constraints/`` proves.

ascent.py    the multipliers of one case, from the plans that earlier ones gave
tree.py      branch and bound on ranges of investment, with "rgm" for the plans
"""
