"""The Ipopt that casadi's wheels bring along."""

from collections.abc import Callable
from typing import Any

import casadi as ca

from sisframe.arrays import Floats
from sisframe.errors import SolverError
from sisframe.settings import Termination
from sisframe.solvers.ipopt.derivatives import Program
from sisframe.solvers.ipopt.engine import UNUSABLE_OPTION, Answer, Engine
from sisframe.solvers.ipopt.exchange import NlFile

_TERMINATIONS = {
    "Solve_Succeeded": Termination.CONVERGED,
    "Solved_To_Acceptable_Level": Termination.CONVERGED,
    "Feasible_Point_Found": Termination.CONVERGED,
    "Maximum_Iterations_Exceeded": Termination.ITERATION_LIMIT,
    "Maximum_CpuTime_Exceeded": Termination.TIME_LIMIT,
    "Maximum_WallTime_Exceeded": Termination.TIME_LIMIT,
}


class CasadiEngine(Engine):
    """Runs Ipopt in this process, with no Python in its evaluations."""

    def load(self, file: NlFile) -> None:
        program = self._program = Program(file.path, self.watch.check)
        self._callback = _EachIteration(file.shape[1], lambda x: self.watch.go_on(file.plan(x)))
        settings: dict[str, Any] = {
            "ipopt": self.options,
            "grad_f": program.gradient,
            "jac_g": program.jacobian,
            "hess_lag": program.hessian,
            "iteration_callback": self._callback,
            "no_nlp_grad": True,
            "calc_lam_p": False,
            "print_time": False,
            "show_eval_warnings": False,
        }
        self._solver = ca.nlpsol("sisframe", "ipopt", program.values, settings)

    def solve(self) -> Answer:
        found = self._solver(x0=self._program.start, **self._program.bounds)
        stats = self._solver.stats()
        status = stats["return_status"]
        if status == "Invalid_Option":
            raise SolverError(UNUSABLE_OPTION)
        x, duals = (found[name].full().ravel() for name in ("x", "lam_g"))
        termination = _TERMINATIONS.get(status, Termination.STALLED)
        return Answer(x, duals, termination, status, stats["iter_count"])


class _EachIteration(ca.Callback):
    """Takes the outputs of a solver as its inputs, and returns 1 to stop it."""

    def __init__(self, size: int, go_on: Callable[[Floats], bool]) -> None:
        super().__init__()
        self._size, self._go_on = size, go_on
        self.construct("each_iteration", {})

    def get_n_in(self) -> int:
        return ca.nlpsol_n_out()

    def get_sparsity_in(self, position: int) -> Any:
        wanted = ca.nlpsol_out(position) == "x"
        return ca.Sparsity.dense(self._size) if wanted else ca.Sparsity(0, 0)

    def eval(self, outputs: Any) -> Any:
        return [0 if self._go_on(outputs[0].full().ravel()) else 1]
