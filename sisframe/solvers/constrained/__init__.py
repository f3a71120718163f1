"""The search under linear constraints. It guesses, and ``bounds/constraints/`` proves.

Map
    descent.py    local optima, from "rgm"
    ascent.py     the multipliers of one case, from the plans that earlier ones gave
    cases.py      how a case is split, and what the proof keeps of the cases
    tree.py       branch and bound on ranges of investment
"""
