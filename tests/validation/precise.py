"""A plan's cost in 80 digits, which is enough to tell the sides of a threshold apart."""

import decimal
from decimal import Decimal

import numpy as np
from scipy.sparse.csgraph import connected_components

_exact = np.frompyfunc(lambda value: Decimal(float(value)), 1, 1)


def components(model):
    """Return the strongly connected components, each after all that infect it."""
    count, label = connected_components(model.rates > 0, connection="strong")
    upstream = (model.rates > 0) | np.eye(len(label), dtype=bool)
    for _ in range(len(label).bit_length()):
        upstream = upstream @ upstream
    found = [np.flatnonzero(label == k) for k in range(count)]
    return sorted(found, key=lambda nodes: upstream[nodes[0]].sum())


def precise_cost(model, plan):
    return float(model.spending(plan).sum() + model.loss @ precise_infection(model, plan))


def precise_infection(model, plan):
    """A user's own q is as floats give it. The rest is worked out afresh."""
    with decimal.localcontext(decimal.Context(prec=80, Emin=-(10**17), Emax=10**17)):
        t = _exact(model.kappa) * _exact(plan)
        if model.own_breach:
            q = _exact(np.maximum(model.probability(plan), 1e-300))
        elif model.beta is None:
            q = _exact(model.baseline) * np.exp(-t)
        else:
            q = _exact(model.baseline) / (1 + t) ** _exact(model.beta)
        x, rates, p = _exact(model.recovery) / q, _exact(model.rates), _exact(0 * plan)
        for nodes in components(model):
            outside = _exact(model.attack[nodes]) + rates[nodes] @ p
            p[nodes] = _descend(rates[np.ix_(nodes, nodes)], outside, x[nodes])
        return p.astype(float)


def _descend(rates, outside, x):
    """Newton's method from p = 1. With no outside pressure, a p below 1e-45 is taken as 0."""
    p = _exact(np.ones(len(x)))
    for _ in range(400):
        h = outside + rates @ p
        slope = x / (h + x) ** 2
        matrix = np.eye(len(x), dtype=object) - slope[:, None] * rates
        previous, p = p, _solve(matrix, (h / (h + x)) ** 2 + slope * outside)
        if not outside.any() and p.max() < 1e-45:
            return 0 * p
        if (previous - p <= Decimal("1e-9") * p).all():
            return p
    raise ArithmeticError("Newton's method did not converge.")


def _solve(matrix, right):
    for k in range(len(right)):
        below = k + 1 + np.flatnonzero(matrix[k + 1 :, k])
        factors = matrix[below, k] / matrix[k, k]
        matrix[below, k:] -= factors[:, None] * matrix[k, k:]
        right[below] -= factors * right[k]
    for k in reversed(range(len(right))):
        right[k] = (right[k] - matrix[k, k + 1 :] @ right[k + 1 :]) / matrix[k, k]
    return right
