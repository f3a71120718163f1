"""Solvers by name: the built-in ones, those registered in this process, and installed plugins."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, overload

from sisframe.errors import InputError, SisframeError, SisframeWarning, SolverError, suggest
from sisframe.model.instance import Instance
from sisframe.solvers import backends
from sisframe.solvers.availability import SolverListing, describe
from sisframe.solvers.base import Solver, declared_kinds
from sisframe.solvers.entries import Entry, installed_plugins, unfit
from sisframe.solvers.options import construct, refuse_options_for_instance

_Target = TypeVar("_Target", bound=type[Solver] | str)

_BUILT_IN = {
    name: Entry(name, f"sisframe.solvers.{name}:{kind}", "sisframe", needs=needs, backends=choices)
    for name, kind, needs, choices in (
        ("bracket", "Bracket", backends.needs_nothing, {}),
        ("rgm", "ReducedGradient", backends.needs_nothing, {}),
        ("ipopt", "Ipopt", backends.needs_pyomo, backends.ENGINES),
        ("relaxation", "Relaxation", backends.needs_cvxpy, backends.CONE_SOLVERS),
    )
}
"""In the order that ``problem.solve()`` tries them."""

_registered: dict[str, Entry] = {}
_plugins: dict[str, Entry] = {}
"""What the last look at the entry points found."""


def available_solvers(*, probe: bool = False) -> SolverListing:
    """Return a mapping from every solver's name to its :class:`Availability`.

    Those that can run are ``[name for name, state in available_solvers().items() if state]``.

    Args:
        probe: Also import the back ends and try MOSEK's licence, which takes a seat for a moment.
            Without it, a back end that is installed but broken looks available.
    """
    states = {}
    for name, entry in _all_entries().items():
        states[name] = state = entry.availability(probe=probe, probe_backends=probe)
        if state.state == "broken" and name not in _BUILT_IN:
            warnings.warn(f"Solver {name!r} is {state}.", SisframeWarning, stacklevel=2)
    return SolverListing(states)


@overload
def register_solver(solver: _Target, /, *, name: str | None = None) -> _Target: ...
@overload
def register_solver(*, name: str | None = None) -> Callable[[_Target], _Target]: ...
def register_solver(solver: Any = None, /, *, name: str | None = None) -> Any:
    """Make a solver available by name in this process. Also works as a class decorator.

    A name that is taken stays with its holder, with a warning. Defining the same class again, as
    rerunning a notebook cell does, replaces it.

    Args:
        solver: A :class:`Solver` subclass, or ``"module:Class"`` to import it on first use.
        name: By default, the class's ``name``.
    """
    if solver is None:
        return lambda solver: register_solver(solver, name=name)
    if isinstance(solver, str):
        if ":" not in solver:
            raise InputError(
                f"A solver is registered as a class or as 'module:Class', not {solver!r}. "
                f"To give it a name, write register_solver(cls, name={solver!r})."
            )
    elif fault := unfit(solver):
        raise InputError(f"Only a solver class can be registered, and {fault}.")
    name = getattr(solver, "name", None) if name is None else name
    if not (isinstance(name, str) and name.strip()):
        raise InputError("A solver needs a name: set `name` in its class, or pass name=.")
    entry = Entry(name, solver, "register_solver")
    holder = _all_entries().get(name)
    if holder is None or holder.identity == entry.identity:
        _registered[name] = entry
    else:
        _warn_of_clash(entry, holder, stacklevel=3)
    return solver


def unregister_solver(name: str) -> None:
    """Undo :func:`register_solver`."""
    if _registered.pop(name, None) is None:
        raise InputError(
            f"No solver was registered as {name!r} in this process.{suggest(name, _registered)} "
            "Built-in solvers stay, and a plugin goes when its package is uninstalled."
        )


def select_solver(
    choice: str | Solver | type[Solver] | None, instance: Instance, options: Mapping[str, Any]
) -> Solver:
    """Return a solver that is ready to take the instance, or raise why there is none."""
    if choice is None:
        return _default_solver(instance, options)
    solver = build_solver(choice, options)
    if reason := refusal_of(solver, instance):
        raise SolverError(f"Solver {name_of(solver)!r} cannot take this problem: {reason}")
    return solver


def build_solver(choice: str | Solver | type[Solver], options: Mapping[str, Any]) -> Solver:
    """Return a solver that can run on this machine, or raise why it cannot."""
    if isinstance(choice, Solver):
        refuse_options_for_instance(choice, options)
        _ready(Entry(name_of(choice), type(choice), "its class"))
        return choice
    entry = _entry_of(choice)
    return construct(_ready(entry), entry.name, options)


def registered_class(choice: str | Solver | type[Solver]) -> type[Solver] | str | None:
    """Check a choice, and return what another process would have to register to know its name."""
    if isinstance(choice, Solver):
        return None
    entry = _entry_of(choice)
    return entry.target if entry is _registered.get(entry.name) else None


def name_of(solver: Solver | type[Solver]) -> str:
    """Return a solver's name, or that of its class if it has none."""
    return getattr(solver, "name", (solver if isinstance(solver, type) else type(solver)).__name__)


def refusal_of(solver: Solver, instance: Instance) -> str | None:
    """Return why a solver cannot take a problem: for its kind, or in the solver's own words."""
    try:
        declared = declared_kinds(solver)
        if lacking := sorted(instance.problem_kinds.difference(declared)):
            return (
                f"it takes no problem with {' or '.join(lacking)}, only with "
                f"{', '.join(declared)}. `sisframe solvers` shows what each solver takes."
            )
        return solver.refusal(instance)
    except SisframeError:
        raise
    except (Exception, SystemExit) as error:
        raise SolverError(
            f"Solver {name_of(solver)!r} failed while looking at the problem: {describe(error)}"
        ) from error


def kinds_taken(name: str) -> tuple[str, ...] | None:
    """Return the kinds of problem that a solver takes, or None if its class does not load."""
    try:
        return declared_kinds(_entry_named(name).load())
    except (Exception, SystemExit):
        return None


def solvers_for(instance: Instance) -> list[str]:
    """Return the names of all solvers but those that are known not to take this kind of problem."""
    return [
        name
        for name in available_solvers()
        if (kinds := kinds_taken(name)) is None or instance.problem_kinds.issubset(kinds)
    ]


def _default_solver(instance: Instance, options: Mapping[str, Any]) -> Solver:
    """Return the first built-in that can. No plugin is ever run unasked."""
    reasons = []
    for name, entry in _BUILT_IN.items():
        state = entry.availability(probe=True, probe_backends=False)
        reason = refusal_of(solver := entry.load()(), instance) if state else f"it is {state}."
        if not reason:
            return construct(entry.load(), name, options) if options else solver
        reasons.append(f"{name!r}: {reason}")
    raise SolverError("No built-in solver can take this problem.\n" + "\n".join(reasons))


def _ready(entry: Entry) -> type[Solver]:
    # The solver probes the one back end that it will use, so SCS takes no MOSEK seat.
    if not (state := entry.availability(probe=True, probe_backends=False)):
        raise SolverError(f"Solver {entry.name!r} is {state}.")
    return entry.load()


def _entry_of(choice: str | type[Solver]) -> Entry:
    if isinstance(choice, str):
        return _entry_named(choice)
    if fault := unfit(choice):
        raise InputError(f"solver must be a name or a Solver, and {fault}.")
    return Entry(name_of(choice), choice, "its class")


def _entry_named(name: str) -> Entry:
    if entry := _BUILT_IN.get(name) or _registered.get(name) or _plugins.get(name):
        return entry
    entries = _all_entries()
    if name not in entries:
        raise InputError(
            f"There is no solver named {name!r}.{suggest(name, entries)}{_backend_hint(name)} "
            f"The solvers are {', '.join(entries)}."
        )
    return entries[name]


def _backend_hint(name: str) -> str:
    if name.lower() in backends.CONE_SOLVERS:
        return f" Use the solver 'relaxation' with backend={name.lower()!r}."
    if name.lower() in backends.ENGINES:
        return f" Use the solver 'ipopt' with engine={name.lower()!r}."
    return ""


def _all_entries() -> dict[str, Entry]:
    """Look at the entry points afresh, so that a package installed a moment ago is found."""
    global _plugins
    own, found = _registered | _BUILT_IN, dict[str, Entry]()
    for entry in installed_plugins():
        holder = own.get(entry.name) or found.setdefault(entry.name, entry)
        if holder.identity != entry.identity:
            _warn_of_clash(entry, holder, stacklevel=4)
    _plugins = found
    return _BUILT_IN | own | found


def _warn_of_clash(entry: Entry, holder: Entry, stacklevel: int) -> None:
    warnings.warn(
        f"The solver {entry.identity[1]} from {entry.origin} is left out, since the name "
        f"{entry.name!r} is taken by {holder.identity[1]} from {holder.origin}. Give it another.",
        SisframeWarning,
        stacklevel=stacklevel,
    )
