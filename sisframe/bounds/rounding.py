"""The margins that keep a bound true in floating point. Lowering one can make a bound false.

One operation errs by at most u = 1.1e-16 of its result, and exp and log by twice that. Margins
are relative unless they say otherwise.
"""

TINY = 1e-280
"""Nearer to underflow than this, rounding errors would stop being relative."""

HUGE, HUGE_Z = 1e250, 600
"""A larger resistance x, or log resistance z, could overflow in a product."""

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

DIFFERENCES = 1e-8
"""A derivative by finite differences, whose own error is near 1e-10."""

AT_STAKE = 1.001
"""Room beyond the most that a node could usefully spend, so that no optimum is at that limit."""

CONTRADICTION = 1e-7
"""A bound that passes a plan's cost by more than this is an error, not rounding."""

FINEST_GAP = 1e-11
"""These margins together leave a gap of about this, so no search aims at less."""
