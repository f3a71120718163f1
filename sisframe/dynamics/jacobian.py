"""The Jacobian of the steady-state equation, and its condition number.

With the resistance x = delta / q, the equilibrium solves g(p) = (1 - p) (lambda + B p) - x p = 0.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats
from sisframe.dynamics.layout import layout_of
from sisframe.dynamics.linear import SparseSolver
from sisframe.model.instance import Instance

_DENSE_SIZE = 500
"""Up to this size, all singular values are computed."""

_SINGULAR = 1e14
"""Past this condition number, rounding in the entries alone could make the matrix singular."""

_EIGENVALUE_ACCURACY = 1e-3
_SOLVE_ACCURACY = 1e-6
_LANCZOS_VECTORS = 10


def jacobian(instance: Instance, investment: Floats, infection: Floats) -> sparse.csr_array:
    """Return dg/dp = diag(1 - p) B - diag(x + lambda + B p)."""
    matrix = instance.infection_matrix
    total = instance.resistance(investment) + instance.attack_rate + matrix @ infection
    return sparse.csr_array(sparse.diags_array(1 - infection) @ matrix - sparse.diags_array(total))


def condition_number(instance: Instance, investment: Floats, infection: Floats) -> float:
    """Return the Jacobian's largest singular value over its smallest, or inf if it is singular."""
    matrix = jacobian(instance, investment, infection)
    matrix /= abs(matrix).max()  # so that no square overflows
    if instance.size <= _DENSE_SIZE:
        found = float(np.linalg.cond(matrix.toarray()))
    else:
        order = layout_of(instance).order  # in which SparseSolver can tell a narrow band
        matrix = matrix[order][:, order]
        transposed = matrix.T.tocsr()
        try:
            inverse_norm = _norm(_solver(matrix), _solver(transposed), instance.size)
        except np.linalg.LinAlgError:
            return math.inf
        found = _norm(matrix.dot, transposed.dot, instance.size) * inverse_norm
    return found if found < _SINGULAR else math.inf


def _norm(
    apply: Callable[[Floats], Floats], apply_transposed: Callable[[Floats], Floats], size: int
) -> float:
    """Estimate the 2-norm of an operator A, by Lanczos iteration on A'A."""
    from scipy.sparse import linalg

    gram = linalg.LinearOperator((size, size), lambda v: apply_transposed(apply(v)), dtype=float)
    start = np.random.default_rng(0).random(size)
    (largest,) = linalg.eigsh(
        gram, 1, v0=start, ncv=_LANCZOS_VECTORS, tol=_EIGENVALUE_ACCURACY, return_eigenvectors=False
    )
    return math.sqrt(abs(largest))


def _solver(matrix: sparse.csr_array) -> Callable[[Floats], Floats]:
    """Return a function that solves with the matrix, and raises LinAlgError if that is singular."""
    from scipy.sparse import linalg

    diagonal = matrix.diagonal()
    weights = sparse.diags_array(1 / diagonal) @ (sparse.diags_array(diagonal) - matrix)
    method, factors = SparseSolver(matrix), None

    def solve(b: Floats) -> Floats:
        nonlocal factors
        if method.exact:
            try:
                factors = factors or linalg.splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.01)
            except RuntimeError as error:
                raise np.linalg.LinAlgError from error
        z = factors.solve(b) if factors else method.solve(weights, b / diagonal, _SOLVE_ACCURACY)
        if not np.abs(z).max() <= _SINGULAR * math.sqrt(len(b)) * np.abs(b).max():
            raise np.linalg.LinAlgError
        return z

    return solve
