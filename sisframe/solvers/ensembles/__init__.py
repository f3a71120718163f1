"""The bracket method for an ensemble: the guesses and the schedule. No bound rests on them.

    ascent.py   better multipliers, from local searches in all versions at once
    searches.py  the versions' own searches, here or on an executor
    tree.py     which case to work on, and how
    search.py   the entry, with or without controls

The bound itself is in bounds/decomposition/, and the plans come from solvers/rgm/ensemble.py.
"""
