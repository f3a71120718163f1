"""Solves (I - W) z = b, for a nonnegative W of spectral radius below 1.

Newton's step for the equilibrium and the adjoint both have this form. Neither needs pivoting.
"""

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats
from sisframe.compiled import compiled, inlined
from sisframe.dynamics.layout import Rows

DENSE_SIZE = 160
"""Components up to this size are eliminated inside the compiled loops."""

_KRYLOV_SIZE = 1500
_KRYLOV_STEPS = 150
_SMALL_FRONT = 20


@inlined
def extremes(values: Floats) -> tuple[float, float]:
    """Return the least and the greatest. This compiles many times faster than NumPy's own."""
    least, greatest = np.inf, -np.inf
    for value in values:
        least, greatest = min(least, value), max(greatest, value)
    return least, greatest


@compiled
def solve_dense(rows: Rows, low: int, left: Floats, right: Floats, z: Floats) -> bool:
    """Solve in place for W = diag(left) B diag(right) on the positions from ``low``.

    Returns False at a pivot that is not positive, where the radius of W is 1 or more.
    """
    size = len(z)
    matrix = np.zeros((size, size))
    for i in range(size):
        matrix[i, i] = 1.0
        for e in range(rows.start[low + i], rows.start[low + i + 1]):
            j = rows.node[e] - low
            if 0 <= j < size:
                matrix[i, j] -= left[i] * rows.rate[e] * right[j]
    # Last to first: the leaves of a breadth-first order cause the least fill.
    for k in range(size - 1, -1, -1):
        if not matrix[k, k] > 0:
            return False
        for i in range(k):
            if matrix[i, k] != 0:
                factor = matrix[i, k] / matrix[k, k]
                for j in range(k):
                    matrix[i, j] -= factor * matrix[k, j]
                z[i] -= factor * z[k]
    for k in range(size):
        for j in range(k):
            z[k] -= matrix[k, j] * z[j]
        z[k] /= matrix[k, k]
    return True


class SparseSolver:
    """Solves a series of systems of one pattern, by whichever method suits the graph.

    Well-connected graphs fill a factorisation in but suit Krylov methods. Grids and long cycles
    are the reverse, and show themselves by their narrow band or by stalling.
    """

    def __init__(self, pattern: sparse.csr_array) -> None:
        size = pattern.shape[0]
        rows = np.repeat(np.arange(size), np.diff(pattern.indptr))
        band = np.abs(rows - pattern.indices).max(initial=0)
        self.exact = size <= _KRYLOV_SIZE or band**2 <= _SMALL_FRONT * size

    def solve(self, weights: sparse.sparray, b: Floats, accuracy: float) -> Floats:
        """Return z; it holds NaN if the system is singular."""
        from scipy.sparse import linalg

        system = sparse.eye_array(len(b), format="csr") - weights
        scale = np.abs(b).max()
        if scale == 0:
            return b
        z = None
        for _ in range(0 if self.exact else 1 + len(b) // 10_000):
            with np.errstate(all="ignore"):
                z, failed = linalg.bicgstab(
                    system, b / scale, z, rtol=accuracy, maxiter=_KRYLOV_STEPS
                )
            if not np.isfinite(z).all():
                z = None
            elif not failed:
                return z * scale
        self.exact = True
        try:
            options = {"SymmetricMode": True}
            return linalg.splu(system.tocsc(), "MMD_AT_PLUS_A", 0.0, options=options).solve(b)
        except RuntimeError:
            return np.full(len(b), np.nan)
