"""The Ipopt that cyipopt was built against, with derivatives from casadi."""

from collections.abc import Callable
from typing import Any

import cyipopt
import numpy as np

from sisframe.arrays import Floats
from sisframe.errors import InputError, SolverError
from sisframe.settings import Termination
from sisframe.solvers.ipopt.derivatives import Program
from sisframe.solvers.ipopt.engine import UNUSABLE_OPTION, Answer, Engine
from sisframe.solvers.ipopt.exchange import NlFile

# By Ipopt's ApplicationReturnStatus.
_TERMINATIONS = {
    **dict.fromkeys((0, 1, 6), Termination.CONVERGED),
    -1: Termination.ITERATION_LIMIT,
    **dict.fromkeys((-4, -5), Termination.TIME_LIMIT),
}
_INVALID_OPTION = -12


class CyipoptEngine(Engine):
    """Runs Ipopt in this process, through cyipopt's callbacks."""

    def load(self, file: NlFile) -> None:
        program = Program(file.path, self.watch.check)
        self._calls = _Calls(program, lambda x: self.watch.go_on(file.plan(x)))
        rows, columns = file.shape
        bounds = (np.array(program.bounds[name]) for name in ("lbx", "ubx", "lbg", "ubg"))
        self._problem = cyipopt.Problem(columns, rows, self._calls, *bounds)
        for name, value in self.options.items():
            try:
                self._problem.add_option(name, value)
            except TypeError:
                raise InputError(
                    f"cyipopt's Ipopt has no option {name!r}, or it cannot be {value!r}."
                ) from None

    def solve(self) -> Answer:
        x, info = self._problem.solve(self._calls.iterate)
        if info["status"] == _INVALID_OPTION:
            raise SolverError(UNUSABLE_OPTION)
        termination = _TERMINATIONS.get(info["status"], Termination.STALLED)
        status = info["status_msg"].decode()
        return Answer(x, info["mult_g"], termination, status, self._calls.iterations)


class _Calls:
    """The methods that cyipopt looks for."""

    def __init__(self, program: Program, go_on: Callable[[Floats], bool]) -> None:
        self._program, self._go_on = program, go_on
        self.iterate, self.iterations = np.array(program.start), 0

    def objective(self, x: Floats) -> float:
        return float(self._program.values(x, [])[0])

    def constraints(self, x: Floats) -> Floats:
        return self._program.values(x, [])[1].full().ravel()

    def gradient(self, x: Floats) -> Floats:
        self.iterate = x.copy()  # Ipopt asks for derivatives only at points that it has accepted
        return self._program.gradient(x, [])[1].full().ravel()

    def jacobian(self, x: Floats) -> Floats:
        return np.array(self._program.jacobian(x, [])[1].nonzeros())

    def jacobianstructure(self) -> Any:
        return self._program.jacobian.sparsity_out(1).get_triplet()

    def hessian(self, x: Floats, duals: Floats, weight: float) -> Floats:
        return np.array(self._program.hessian(x, [], weight, duals).nonzeros())

    def hessianstructure(self) -> Any:
        rows, columns = self._program.hessian.sparsity_out(0).get_triplet()
        return columns, rows  # the lower triangle

    def intermediate(self, _mode: int, iteration: int, *_: Any) -> bool:
        self.iterations = iteration
        return self._go_on(self.iterate)
