"""What the built-in solvers need installed, known without importing any of it."""

import os
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sisframe.errors import SolverError
from sisframe.solvers.availability import Availability, describe

Check = Callable[[bool], Availability]
"""Takes ``probe``: whether it may import modules and try licences."""

_PACKAGES = {
    "ipopt": "casadi pyomo",
    "convex": "clarabel cvxpy scs",
    "mosek": "cvxpy mosek",
}
"""What a hint names in place of each extra, which only a checkout could install."""

_LICENCE_REMEDY = "put a licence at ~/mosek/mosek.lic, or name it in MOSEKLM_LICENSE_FILE"
_LICENCE_ERRORS = range(1000, 1030)
_IMPORTED_BY = os.getpid()


def is_forked() -> bool:
    """Tell whether this process is a fork. A back end's thread pool has no threads there."""
    return os.getpid() != _IMPORTED_BY


def _extra(extra: str, modules: tuple[str, ...], probe: bool) -> Availability:
    remedy = f"pip install {_PACKAGES[extra]}"
    return Availability.of_modules(*modules, remedy=remedy, probe=probe)


def needs_nothing(probe: bool) -> Availability:
    """The check of a solver that runs on the core dependencies."""
    return Availability("available", "built in")


def _cyipopt(probe: bool) -> Availability:
    remedy = "pip install cyipopt (it builds against Ipopt: coinor-libipopt-dev on Debian)"
    # Its derivatives come from casadi.
    return _extra("ipopt", ("pyomo", "casadi"), probe) and Availability.of_modules(
        "cyipopt", remedy=remedy, probe=probe
    )


def _executable(probe: bool) -> Availability:
    if path := shutil.which("ipopt"):
        return _extra("ipopt", ("pyomo",), probe) and Availability("available", f"found {path}")
    remedy = "install Ipopt, and add the folder of its executable to PATH"
    return Availability("missing", "there is no ipopt executable on PATH", remedy=remedy)


def _mosek(probe: bool) -> Availability:
    installed = _extra("mosek", ("cvxpy", "mosek"), probe)
    return installed and (_try_licence() if probe else _find_licence())


def _find_licence() -> Availability:
    default = os.path.expanduser(Path("~", "mosek", "mosek.lic"))
    if os.environ.get("MOSEKLM_LICENSE_FILE") or os.path.isfile(default):
        return Availability("available", "found mosek and a licence, which was not tried")
    return Availability("unlicensed", "MOSEK has no licence file", remedy=_LICENCE_REMEDY)


def _try_licence() -> Availability:
    """Optimise an empty task, in the global environment: any other takes a seat of its own."""
    import mosek

    try:
        with mosek.Task() as task:
            task.putintparam(mosek.iparam.cache_license, mosek.onoffkey.off)  # gives the seat back
            task.optimize()
    except Exception as error:
        code = getattr(error, "errno", None)
        if code is not None and int(code) in _LICENCE_ERRORS:
            reason = f"MOSEK has no usable licence ({describe(error)})"
            return Availability("unlicensed", reason, remedy=_LICENCE_REMEDY)
        reason = f"MOSEK fails on an empty problem ({describe(error)})"
        return Availability("broken", reason, remedy="pip install --force-reinstall mosek")
    return Availability("available", "found mosek, and its licence works")


ENGINES: dict[str, Check] = {
    "casadi": partial(_extra, "ipopt", ("pyomo", "casadi")),
    "cyipopt": _cyipopt,
    "executable": _executable,
}
CONE_SOLVERS: dict[str, Check] = {
    "clarabel": partial(_extra, "convex", ("cvxpy", "clarabel")),
    "scs": partial(_extra, "convex", ("cvxpy", "scs")),
    "mosek": _mosek,
}

needs_pyomo: Check = partial(_extra, "ipopt", ("pyomo",))
needs_cvxpy: Check = partial(_extra, "convex", ("cvxpy",))


def backend_availability(name: str, *, probe: bool = False) -> Availability:
    """Return the state of one Ipopt engine or cone solver."""
    return (ENGINES | CONE_SOLVERS)[name](probe)


def require_backend(name: str) -> None:
    """Import an engine or cone solver and try its licence, or raise what is wrong with it."""
    if not (state := backend_availability(name, probe=True)):
        raise SolverError(f"The back end {name!r} is {state}.")
