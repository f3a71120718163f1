"""The margins that keep a bound true in floating point. Lowering one can make a bound false.

One operation errs by at most u = 1.1e-16 of its result, and exp and log by twice that. Margins
are relative unless they say otherwise.
"""

TINY = 1e-280
"""Nearer to underflow than this, rounding errors would stop being relative."""

HUGE, HUGE_Z = 1e250, 600
"""A larger resistance x, or log resistance z, could overflow in a product."""

FAR_SCALE = 1e30
"""Factors within this of 1 can be multiplied, a few at a time, far from underflow or overflow."""

LARGEST_MULTIPLIER = 1e100
"""A larger multiplier could overflow in a product, so it is taken as 0."""

COMPLEMENT = 2e-16
"""The absolute error of 1 - p."""

PER_TERM = 2.3e-16
"""What each term adds to the error of a sum of products of one sign: 2 u."""

EXP_LOG = 1e-15
"""An error in z becomes a relative one in x, so a round trip errs by this for each unit of z."""

SLOPE_GROWTH = 50
"""The most by which the error of z is taken to grow in the slope of a curve."""

FORMULA = 1e-14
"""One node's formula, of fewer than 90 operations; also NumPy's pairwise sum of any length."""

ROOT = 2e-14
"""How closely a node's stationarity condition is solved, for each unit of its logarithms."""

TIE = 1e-13
"""Two results of such formulas that differ by less than this may be in either order."""

TOTAL = 1e-12
"""A total over nodes that has passed through exp and log, with z of up to several hundred."""

BUDGET = 4 * TOTAL
"""How far a budget is relaxed in a bound, so that every plan that counts as within it is."""

LOOSE = 1e-9
"""For limits that need not be tight: far above any error, and far below any tolerance."""

AT_STAKE = 1.001
"""Room beyond the most that a node could usefully spend, so that no optimum is at that limit."""

OPERATION, ELEMENTARY, SPECIAL = 4.5e-16, 2e-15, 2e-13
"""How far an interval is widened after arithmetic, a function of NumPy's, and one of SciPy's."""

OPAQUE = 1e-13
"""The error that is granted to the values of a formula that intervals cannot pass through."""

SPENDING = 1e-15
"""The error that is granted to the total of a cost that is not separable."""

STEEPEST_SHAPE = 20
"""The fastest that the log of a table's slope may rise with z: well within SLOPE_GROWTH."""

NEGLIGIBLE = 1e-30
"""A breach probability below this may underflow by the next knot."""

HARMLESS_AMPLIFICATION, IMMUNE_Z = 100, 1000.0
"""Where log p can grow by less along any path, q = 0 counts as 1e-100. Elsewhere, as this z."""

CONTRADICTION = 1e-7
"""A bound that passes a plan's cost by more than this is an error, not rounding."""

FINEST_GAP = 1e-11
"""These margins together leave a gap of about this, so no search aims at less."""

LEAST_WEIGHT = 1e-12
"""The least weight of a version that counts, and the least rate that it pays: none may be free."""
