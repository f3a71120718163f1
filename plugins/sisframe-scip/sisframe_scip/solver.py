"""Runs SCIP, and turns its answer into a plan and a claimed bound."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import sisframe as sf
from sisframe_scip.curves import read_breach, read_cost
from sisframe_scip.ranges import find_ranges

_DEFAULT_SECONDS = 10.0
_MARGIN = 1e-6
"""The share of the first plan's cost by which SCIP's tolerances could lift its bound."""

_CLEARANCE = 5e-7
"""Extra protection, since a reservoir left a tolerance short of its threshold can cost far more."""

_PARAMETERS = {
    # The LP solver prints a line whenever it is asked for a tolerance below 1e-10. SCIP retries a
    # troubled LP at a thousandth of its tolerances, so these three must not ask for more.
    "numerics/feastol": 1e-7,
    "constraints/nonlinear/tightenlpfeastol": False,
    "propagating/obbt/dualfeastol": 1e-7,
    "heuristics/multistart/nrndpoints": 10,
}
_TERMINATIONS = {
    "optimal": sf.Termination.CONVERGED,
    "gaplimit": sf.Termination.CONVERGED,
    "timelimit": sf.Termination.TIME_LIMIT,
    "userinterrupt": sf.Termination.INTERRUPTED,
}


class Scip(sf.Solver):
    """Spatial branch and bound. Without a time limit it stops after 10 seconds.

    Args:
        parameters: SCIP's own, such as ``{"limits/nodes": 1000}``.
        max_edges: Larger networks are refused, since SCIP would only use up its time.
        verbose: Whether SCIP prints its log.
    """

    name = "scip"
    problem_kinds = ("investment", "controls")

    def __init__(
        self,
        *,
        parameters: Mapping[str, Any] | None = None,
        max_edges: int = 2000,
        verbose: bool = False,
    ) -> None:
        self.parameters = dict(parameters or {})
        self.max_edges = max_edges
        self.verbose = verbose

    @classmethod
    def availability(cls, *, probe: bool = False) -> sf.Availability:
        return sf.Availability.of_modules("pyscipopt", remedy="pip install pyscipopt", probe=probe)

    def refusal(self, instance: sf.Instance) -> str | None:
        if read_breach(instance.breach) is None:
            return f"it knows the built-in families only, not {type(instance.breach).__name__}."
        if read_cost(instance.cost) is None:
            return f"it knows the built-in costs only, not {type(instance.cost).__name__}."
        if instance.clean_when_cut_off:
            return 'it cannot combine reservoirs="clean" with controls that have a factor of 0.'
        if max(instance.size, instance.infection_matrix.nnz) > self.max_edges:
            return (
                f"it is meant for small networks, and this one has over {self.max_edges:,} nodes "
                "or edges. Raise max_edges to try anyway."
            )
        return None

    def solve(self, instance: sf.Instance, settings: sf.Settings) -> sf.SolverResult:
        from sisframe_scip.formulation import formulate

        breach, cost = read_breach(instance.breach), read_cost(instance.cost)
        if breach is None or cost is None:
            raise sf.SolverError(f"Solver 'scip' cannot take this: {self.refusal(instance)}")
        ranges = find_ranges(instance, breach, cost, settings.warm_start)
        if ranges.cost < 1e-200:
            return sf.SolverResult(ranges.plan, lower_bound=0.0)
        model, protection, purchases = formulate(instance, breach, cost, ranges)
        self._configure(model, settings)
        model.optimize()

        plan, bought, status = ranges.plan, instance.controls.nothing, model.getStatus()
        if model.getNSols() and model.getObjVal() < 1:
            found = np.array([model.getVal(r) for r in protection])
            invested = found > breach.protection(instance.min_investment) + _CLEARANCE
            found[invested & (ranges.least_infection == 0)] += _CLEARANCE
            bought = np.array([model.getVal(x) > 0.5 for x in purchases], dtype=bool)
            plan = instance.with_bought(bought).repair(breach.investment(found))
        termination, bound, notes = _termination(status), None, []
        if termination is sf.Termination.STALLED:
            notes.append(f"SCIP stopped with the status {status!r}.")
        else:
            bound = max(min(model.getDualbound(), 1) - _MARGIN, 0) * ranges.cost
        if status == "timelimit" and settings.time_limit is None:
            notes.append("SCIP stopped at its default time limit. Give time_limit for another.")
        return sf.SolverResult(
            plan,
            termination,
            bought=bought,
            lower_bound=bound,
            details={"status": status, "branch_nodes": model.getNTotalNodes()},
            notes=notes,
        )

    def _configure(self, model: Any, settings: sf.Settings) -> None:
        seconds = _DEFAULT_SECONDS if settings.time_limit is None else settings.remaining
        limits = {"limits/time": min(seconds, 1e20), "limits/gap": settings.tolerance / 2}
        model.hideOutput(not self.verbose)
        for name, value in (_PARAMETERS | limits | self.parameters).items():
            try:
                model.setParam(name, value)
            except (LookupError, TypeError, ValueError) as error:
                raise sf.InputError(
                    f"SCIP does not accept the parameter {name!r} = {value!r}: {error}"
                ) from error


def _termination(status: str) -> sf.Termination:
    if status in _TERMINATIONS:
        return _TERMINATIONS[status]
    # The model has a solution, so a status such as "infeasible" is numerical trouble.
    return sf.Termination.ITERATION_LIMIT if status.endswith("limit") else sf.Termination.STALLED
