"""The lower bound for one plan in several versions of a problem. docs/uncertainty.md has the proof.

Each version may choose its own plan, and pays for it a *share* of the spending. That leaves an
ordinary problem for each, and their bounds add up to a bound, whatever the multipliers.

    dual.py    the multipliers, each version's problem under them, and the sum of their bounds
    rounds.py  the searches of all versions at one point of the dual
    cases.py   ranges of the plan that cover all plans; the proof, and its replay

The multipliers and the splits are guessed in solvers/ensembles/, on which no bound rests.
"""
