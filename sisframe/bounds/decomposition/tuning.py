"""An ensemble's constants. As in bounds/tuning.py, any values leave the bounds true."""

from sisframe.bounds.tuning import NARROWEST, SPLIT_EDGE

__all__ = ["NARROWEST", "SPLIT_EDGE"]

# The work of a step, and the effort without a time limit: so much, and so many first rounds on top.
EVALUATION, VERSION_EVALUATION = 4e5, 400
"""One evaluation of all versions, and what each node of each adds to it."""
SEARCH, SEARCH_PACE = 2e6, 1.5
"""One version's search, and the factor on the work that it counts itself."""
ENSEMBLE_WORK, ENSEMBLE_ROUNDS = 4e9, 5
AIM_ENSEMBLE = 0.99
"""The share of the tolerance that the search aims at."""

# Plans.
HIGH_START = 4
"""A generous start invests so many times a plan and the natural scale together."""
DESCENT_STEPS, DESCENT_ACCURACY = 1000, 1e-3
DESCENT_SHARE, ASCENT_SHARE, TIME_FOR_STARTS = 0.4, 0.2, 8
"""The shares of the time left for one descent or ascent. Further starts need so many times the
time that has passed."""

# The ascent.
WARMING_STEPS, ASCENT_STEPS, MOST_COLUMNS = 12, 40, 8
CLIMBS, MANY_VERSIONS = 3, 30
"""With so many versions a round is dear, and is prepared by several climbs."""
WALKER_PERTURBATION = 1e-5
WALKER_STEP = 0.5, 0.003, 0.6
"""The first, least and greatest step of a walker, in the logarithm of an investment."""
STEP_GROWTH = 0.5, 1.2
FIRST_RATE_STEP, RATE_OFFSET, LEAST_RATE = 0.3, 0.01, 1e-9
TIE_WIDTH = 0.003
"""Columns whose costs differ by about this share are mixed, at first."""

# Rounds.
VERSION_WORK, VERSION_PASSES, DEEPENING, MOST_VERSION_WORK = 2e7, 100, 16, 1e11
"""The first limit on one version's search, its growth, and the last."""
OVERDRAFT = 3
"""Most searches end before their limits, so together those may pass the effort left by this."""
VERSION_GAP, WIDEST_VERSION_GAP = 0.2, 0.05
UNPROVEN_SHARE, MISSED_SHARE, MOST_ROUNDS = 0.4, 0.3, 4
"""A case is split unless the versions' own gaps, or poor guesses, explain this share of its gap."""
LEAST_SHORTFALL = 0.1
"""A case's gap is taken to be this share of its distance from the best plan, or more."""
BATCHES = 40
SET_A_VERSION = 7e5
"""The work of putting a set of controls into one version."""
