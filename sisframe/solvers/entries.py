"""A solver's entry in the registry: its name now, and its class when that is first needed."""

import dataclasses
import inspect
import pkgutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from sisframe.plugins import entry_points
from sisframe.solvers.availability import Availability, describe
from sisframe.solvers.backends import Check
from sisframe.solvers.base import Solver

ENTRY_POINT_GROUP = "sisframe.solvers"


@dataclass
class Entry:
    """One name in the registry.

    Attributes:
        target: The class, or ``"module:Class"`` until it is loaded.
        origin: Who registered it, for messages.
        needs: Stands in for the class's own ``availability``, so that its module stays unloaded.
        backends: The solver needs one of these, if it has any.
    """

    name: str
    target: type[Solver] | str
    origin: str
    remedy: str = ""
    needs: Check | None = None
    backends: Mapping[str, Check] = field(default_factory=dict)

    @property
    def identity(self) -> tuple[str, str]:
        """The top package and class name, which a reload or a re-export leaves unchanged."""
        target = self.target
        path = target if isinstance(target, str) else f"{target.__module__}:{target.__qualname__}"
        module, _, class_name = path.partition(":")
        return module.partition(".")[0], class_name

    def load(self) -> type[Solver]:
        """Return the class. This runs a plugin's code, so it may raise anything."""
        if isinstance(self.target, str):
            found = pkgutil.resolve_name(self.target)
            if fault := unfit(found):
                raise TypeError(fault)
            self.target = found
            return found
        return self.target

    def availability(self, *, probe: bool, probe_backends: bool) -> Availability:
        """Return the state of the solver and its back ends, whatever a plugin's code does."""
        own = self._own_availability(probe)
        if not self.backends:
            return own
        states = tuple((name, check(probe_backends)) for name, check in self.backends.items())
        if own and not any(state for _, state in states):
            own = states[0][1]
        return dataclasses.replace(own, _backends=states)

    def _own_availability(self, probe: bool) -> Availability:
        try:
            if self.needs is not None:
                state = self.needs(probe)
                if state and probe:
                    self.load()
                return state
            state = ask_availability(self.load(), probe)
        except (Exception, SystemExit) as error:
            reason = f"loading it from {self.origin} fails ({describe(error)})"
            return Availability("broken", reason, remedy=self.remedy)
        if state and not state.reason:
            return dataclasses.replace(state, reason=f"from {self.origin}")
        return state


def ask_availability(solver: type[Solver], probe: bool) -> Availability:
    """Return what a class says of itself, and raise if that is no answer."""
    state = solver.availability(probe=probe)
    if not isinstance(state, Availability):
        raise TypeError(f"{solver.__name__}.availability must return an Availability")
    return state


def unfit(candidate: object) -> str | None:
    """Return why something cannot be registered as a solver, or None if it can."""
    if not (isinstance(candidate, type) and issubclass(candidate, Solver)):
        return f"{candidate!r} is not a subclass of sisframe.Solver"
    if inspect.isabstract(candidate):
        return f"{candidate.__name__} does not define solve(instance, settings)"
    return None


def installed_plugins() -> Iterator[Entry]:
    """Yield the entry points of installed packages, unloaded, in an order that never varies."""
    for package, name, target in entry_points(ENTRY_POINT_GROUP):
        remedy = f"reinstall it, or remove it with pip uninstall {package}"
        yield Entry(name, target, f"the package {package}", remedy)
