"""Trajectories of dp/dt = (1 - p) q (lambda + B p) - delta p, the paper's equation (1)."""

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats
from sisframe.errors import SolverError
from sisframe.model.instance import Instance

_DENSE_SIZE = 300
_EXPLICIT_STEPS = 2e4


def trajectory(instance: Instance, investment: Floats, times: Floats, initial: Floats) -> Floats:
    """Return p at each of the increasing ``times``, one row each, from ``initial`` at time 0."""
    from scipy.integrate import solve_ivp

    matrix, attack, recovery = (
        instance.infection_matrix,
        instance.attack_rate,
        instance.recovery_rate,
    )
    q = recovery / instance.resistance(investment)
    if times[-1] == 0:
        return np.array([initial])

    def velocity(_: float, p: Floats) -> Floats:
        return (1 - p) * q * (attack + matrix @ p) - recovery * p

    def jacobian(_: float, p: Floats) -> sparse.csr_array:
        decay = q * (attack + matrix @ p) + recovery
        return sparse.diags_array((1 - p) * q) @ matrix - sparse.diags_array(decay)

    fastest = np.max(q * (attack + matrix.sum(axis=1)) + recovery)
    if instance.size <= _DENSE_SIZE:
        method = {"method": "LSODA", "jac": lambda t, p: jacobian(t, p).toarray()}
    elif fastest * times[-1] <= _EXPLICIT_STEPS:
        method = {"method": "DOP853"}
    else:
        method = {"method": "BDF", "jac": jacobian}
    path = solve_ivp(
        velocity, (0, times[-1]), initial, t_eval=times, rtol=1e-9, atol=1e-13, **method
    )
    if not path.success:
        raise SolverError(f"The trajectory could not be integrated: {path.message}")
    return np.clip(path.y.T, 0, 1)
