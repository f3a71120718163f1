"""A solver that runs another, for those who judge what that one returned."""

from sisframe.model.instance import Instance
from sisframe.settings import Settings
from sisframe.solvers.base import Solver, SolverResult
from sisframe.solvers.registry import name_of


class Recorder(Solver):
    """Keeps a solver's result as it was before the framework mended or rejected any of it."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self.result: SolverResult | None = None
        vars(self).update(
            name=name_of(solver),
            problem_kinds=solver.problem_kinds,
            _certified_by_multipliers=solver._certified_by_multipliers,
        )

    def solve(self, instance: Instance, settings: Settings) -> SolverResult:
        result = self.solver.solve(instance, settings)
        self.result = result if isinstance(result, SolverResult) else SolverResult(result)
        return self.result
