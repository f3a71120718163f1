"""A reservoir within rounding of its threshold, where floats cannot tell what becomes of it.

A chain can amplify an infection of 1e-16 to a certainty, so it matters whether p is 0. Rational
arithmetic decides that, and Newton's method in many digits finds a p that is not.
"""

import decimal
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sisframe.arrays import Floats

_EXACT_SIZE = 24
"""A larger component is too slow to eliminate exactly, so one vector is tried on it instead."""

_DIGITS, _NEWTON_STEPS, _CONVERGED = 100, 100, 1e-12


def settle_exactly(rates: sparse.csr_array, x: Sequence[Fraction], above: Floats) -> Floats:
    """Return an unattacked component's equilibrium, or failing that the bound ``above`` it."""
    if len(x) > _EXACT_SIZE:
        return 0 * above if _shrinks(rates, x, above / above.min()) else above
    exact = np.frompyfunc(Fraction, 1, 1)(rates.toarray())
    # diag(x) - B is an M-matrix, singular or not, exactly if the infection dies out.
    if _eliminate(np.diag(np.array(x)) - exact):
        return 0 * above
    with decimal.localcontext(decimal.Context(prec=_DIGITS)):
        digits = np.frompyfunc(
            lambda value: decimal.Decimal(value.numerator) / value.denominator, 1, 1
        )
        p = _newton(digits(exact), digits(x), np.array([*map(decimal.Decimal, above)]))
    return np.nextafter(p.astype(float), 1)


def _shrinks(rates: sparse.csr_array, x: Sequence[Fraction], guess: Floats) -> bool:
    """Tell whether B v <= x v, for the simple fractions v nearest to a guess at Perron's vector."""
    v = [Fraction(value).limit_denominator(1000) for value in guess.tolist()]
    start, node, rate = rates.indptr.tolist(), rates.indices.tolist(), rates.data.tolist()
    return all(
        sum(Fraction(rate[e]) * v[node[e]] for e in range(start[i], start[i + 1])) <= x[i] * v[i]
        for i in range(len(x))
    )


def _newton(rates: NDArray[Any], x: NDArray[Any], p: NDArray[Any]) -> NDArray[Any]:
    """Descend from above. Every step stays above the equilibrium, as the map is concave."""
    for _ in range(_NEWTON_STEPS):
        h = rates @ p
        jacobian = (x / (h + x) ** 2)[:, None] * rates
        system = np.column_stack([np.eye(len(p), dtype=object) - jacobian, (h / (h + x)) ** 2])
        if not (_eliminate(system) and system[-1, -2] > 0):
            break
        previous, p = p, system[:, -1] / system.diagonal()
        if min(p / previous) > 1 - _CONVERGED:
            break
    return p


def _eliminate(system: NDArray[Any]) -> bool:
    """Make a matrix diagonal in place, if its pivots are positive. The last may also be 0."""
    for k, row in enumerate(system):
        if row[k] <= 0:
            return bool(row[k] == 0 and k == len(system) - 1)
        for i in np.flatnonzero(system[:, k]).tolist():
            if i != k:
                system[i, k:] -= system[i, k] / row[k] * row[k:]
    return True
