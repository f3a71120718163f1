"""The cone solvers: each one's options, how it is stopped, and what its status means."""

import math
import time
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from sisframe.errors import InputError, SolverError
from sisframe.settings import Settings, Termination
from sisframe.solvers.availability import describe
from sisframe.solvers.backends import is_forked
from sisframe.solvers.relaxation.cone_solver import Answer, ConeSolver, Request


class Clarabel(ConeSolver):
    """Called directly, since cvxpy neither passes a callback nor keeps a stalled iterate."""

    title = "Clarabel"
    _TERMINATIONS: ClassVar = {
        "Solved": Termination.CONVERGED,
        "AlmostSolved": Termination.CONVERGED,
        "MaxIterations": Termination.ITERATION_LIMIT,
        "MaxTime": Termination.TIME_LIMIT,
        "CallbackTerminated": Termination.TIME_LIMIT,
    }

    def solve(self, request: Request) -> Answer:
        # At its usual 0.99 of the way to a cone's boundary, Clarabel often jams on these programs.
        first = self._attempt(request, step=0.9)
        if first.termination is not Termination.STALLED:
            return first
        second = self._attempt(request, step=0.7)
        return second._replace(iterations=first.iterations + second.iterations)

    def _attempt(self, request: Request, step: float) -> Answer:
        import clarabel
        from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import dims_to_solver_cones

        data, settings = request.data, request.settings
        accuracy = _accuracy(settings)
        ours = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), accuracy)
        ours |= {"max_step_fraction": step, "verbose": self.verbose}
        native = clarabel.DefaultSettings()
        for name, value in (ours | self.options).items():
            setattr(native, name, value)
        if is_forked():  # or it would wait for ever on the parent's threads
            native.max_threads = 1
        linear = sparse.csc_array((len(data["c"]),) * 2)
        cones = dims_to_solver_cones(data["dims"])
        solver = clarabel.DefaultSolver(linear, data["c"], data["A"], data["b"], cones, native)
        previous = time.perf_counter()

        def should_stop(info: Any) -> bool:
            nonlocal previous
            now = time.perf_counter()
            one_iteration, previous = now - previous, now
            return request.interrupted() or settings.remaining < one_iteration

        solver.set_termination_callback(should_stop)
        found = solver.solve()
        status = str(found.status)
        fields = {name: getattr(found, name) for name in ("obj_val", "solve_time", "iterations")}
        output = SimpleNamespace(status="Solved", x=found.x, z=found.z, **fields)
        termination = self._TERMINATIONS.get(status, Termination.STALLED)
        if status == "AlmostSolved" and found.iterations >= native.max_iter:
            termination = Termination.ITERATION_LIMIT
        return Answer(
            None if "Infeasible" in status else output, termination, status, found.iterations
        )

    def _check_options(self) -> None:
        import clarabel

        def apply(name: str, value: Any) -> None:
            setattr(native := clarabel.DefaultSettings(), name, value)
            native.verbose = False
            one, cones = sparse.csc_array([[1.0]]), [clarabel.NonnegativeConeT(1)]
            clarabel.DefaultSolver(one, np.ones(1), one, np.ones(1), cones, native)

        known = [name for name in dir(clarabel.DefaultSettings) if not name.startswith("_")]
        self._check_each(self.options, known, apply)


class Scs(ConeSolver):
    """A first-order method: light on memory, and slow to reach high accuracy."""

    title = "SCS"
    _USUAL = (
        "acceleration_interval",
        "acceleration_lookback",
        "adaptive_scale",
        "alpha",
        "eps",
        "eps_abs",
        "eps_infeas",
        "eps_rel",
        "linear_solver",
        "max_iters",
        "normalize",
        "rho_x",
        "scale",
        "time_limit_secs",
    )
    _INTERRUPTED = -5

    def solve(self, request: Request) -> Answer:
        settings = request.settings
        ours = dict.fromkeys(("eps_abs", "eps_rel"), float(np.clip(settings.tolerance, 1e-9, 1e-3)))
        if settings.remaining < math.inf:
            ours["time_limit_secs"] = max(settings.remaining, 1e-3)  # 0 would mean no limit
        found = request.chain.solver.solve_via_data(
            request.data, False, self.verbose, self._safe_in_forks(ours | self.options)
        )
        info = found["info"]
        if info["status_val"] == self._INTERRUPTED:
            termination = Termination.INTERRUPTED
        elif "time_limit" in info["status"]:
            termination = Termination.TIME_LIMIT
        elif "max_iters" in info["status"]:
            termination = Termination.ITERATION_LIMIT
        else:
            termination = Termination.CONVERGED if info["status_val"] == 1 else Termination.STALLED
        output = found if info["status_val"] > 0 else None
        return Answer(output, termination, info["status"], info["iter"])

    def _check_options(self) -> None:
        import scs
        from cvxpy.reductions.solvers.conic_solvers.scs_conif import SCS

        def apply(name: str, value: Any) -> None:
            data = {"A": sparse.csc_matrix([[1.0]]), "b": np.ones(1), "c": np.ones(1)}
            options = SCS.parse_solver_options(self._safe_in_forks({name: value}))
            scs.SCS(data, {"l": 1}, verbose=False, **options)

        self._check_each(self.options, self._USUAL, apply)

    @staticmethod
    def _safe_in_forks(options: dict[str, Any]) -> dict[str, Any]:
        """SCS prefers MKL, whose memory lock a fork can inherit from a thread that is ending."""
        return {"linear_solver": "qdldl"} | options if is_forked() else options


class Mosek(ConeSolver):
    """Takes parameters by their ``MSK_`` names, alone or under cvxpy's ``mosek_params``."""

    title = "MOSEK"

    def solve(self, request: Request) -> Answer:
        import mosek

        settings = request.settings
        names = (f"MSK_DPAR_INTPNT_CO_TOL_{kind}" for kind in ("REL_GAP", "PFEAS", "DFEAS"))
        ours = dict.fromkeys(names, _accuracy(settings))
        if settings.remaining < math.inf:
            ours["MSK_DPAR_OPTIMIZER_MAX_TIME"] = settings.remaining
        if is_forked():
            ours["MSK_IPAR_NUM_THREADS"] = 1
        options = {
            "mosek_params": ours | self._parameters(),
            "save_file": self.options.get("save_file", False),
            "accept_unknown": True,
        }
        try:
            found = request.chain.solver.solve_via_data(request.data, False, self.verbose, options)
        except mosek.Error as error:
            raise SolverError(
                f"MOSEK failed ({describe(error)}). backend='clarabel' needs no licence."
            ) from None
        task = found["task"]
        iterations = task.getintinf(mosek.iinfitem.intpnt_iter)
        reason = mosek.rescode(task.getintinf(mosek.iinfitem.optimize_response))
        output = found if task.solutiondef(mosek.soltype.itr) else None
        termination = {
            mosek.rescode.trm_max_time: Termination.TIME_LIMIT,
            mosek.rescode.trm_max_iterations: Termination.ITERATION_LIMIT,
        }.get(reason, Termination.STALLED)
        # The reason says nothing of the solution: MOSEK often stalls at an optimal one.
        if output and task.getsolsta(mosek.soltype.itr) == mosek.solsta.optimal:
            termination = Termination.CONVERGED
        return Answer(output, termination, str(reason), iterations)

    def _parameters(self) -> dict[str, Any]:
        flat = {name: value for name, value in self.options.items() if name != "save_file"}
        nested = flat.pop("mosek_params", {})
        if not isinstance(nested, Mapping):
            raise InputError(f"mosek_params must map parameter names to values, not {nested!r}.")
        return {**nested, **flat}

    def _check_options(self) -> None:
        import mosek
        from cvxpy.reductions.solvers.conic_solvers.mosek_conif import MOSEK

        def apply(name: str, value: Any) -> None:
            with mosek.Task() as task:
                MOSEK.handle_options(task, False, {"mosek_params": {name: value}})

        kinds = {"DPAR": mosek.dparam, "IPAR": mosek.iparam, "SPAR": mosek.sparam}
        known = [
            f"MSK_{prefix}_{name.upper()}"
            for prefix, kind in kinds.items()
            for name in vars(kind)
            if isinstance(getattr(kind, name), kind)
        ]
        self._check_each(self._parameters(), known, apply)


def _accuracy(settings: Settings) -> float:
    """Aim well inside the tolerance, since the bound rests on the duals and they lag behind."""
    return float(np.clip(settings.tolerance / 1000, 1e-11, 1e-5))


CONE_SOLVERS: dict[str, type[ConeSolver]] = {"mosek": Mosek, "clarabel": Clarabel, "scs": Scs}
