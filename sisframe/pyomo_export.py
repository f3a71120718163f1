"""A problem as a Pyomo model, for users to inspect, extend or solve elsewhere."""

from typing import Any

from sisframe.errors import InputError, SolverError
from sisframe.problem import Problem
from sisframe.settings import Settings
from sisframe.solvers.backends import needs_pyomo


def pyomo_model(problem: Problem) -> Any:
    """Return a new ``ConcreteModel`` of [EP] in y = -log p: the one that ``"ipopt"`` solves.

    Its indices are positions in ``problem.network.nodes``. It has the variables ``investment``
    and ``y``, the constraints ``equilibrium``, ``budget`` and ``linear`` (the last two by name),
    and the objective ``total_cost``. Its ``doc`` says what was perturbed or left out to make p
    positive.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"pyomo_model takes a Problem, not {type(problem).__name__}.")
    if problem.controls:
        raise InputError(
            "The Pyomo model has no controls. For the investments alone, pass "
            "problem.replace(controls=())."
        )
    if not (state := needs_pyomo(True)):
        raise SolverError(f"Pyomo is {state}.")
    from sisframe.solvers.ipopt.formulation import formulate
    from sisframe.solvers.ipopt.model import build_model

    return build_model(formulate(problem.instance, Settings()))
