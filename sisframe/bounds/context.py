"""What a search carries along. Heuristics reach the code that proves a bound only through here."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from sisframe.arrays import Floats, Ints
from sisframe.bounds.box.domain import Domain
from sisframe.bounds.box.ends import Box, Moves
from sisframe.bounds.dual.curvature import Coupling
from sisframe.bounds.dual.multipliers import DualPoint, Point, dual_point
from sisframe.bounds.reduced import Reduced
from sisframe.bounds.stopping.effort import Effort
from sisframe.bounds.stopping.history import History
from sisframe.bounds.subproblem import Subproblem


class Aim(NamedTuple):
    """A local search moves ``nodes`` until it is within ``accuracy``, for at most ``passes``."""

    nodes: Ints
    accuracy: float
    passes: int


class Heuristics(Protocol):
    """Guesses. They leave their arguments as they are, and any answers leave the bounds true."""

    def midpoint(self, box: Box, moves: Moves) -> Point:
        """Return a point to start from."""

    def local_search(
        self, reduced: Reduced, domain: Domain, start: Point, aim: Aim, effort: Effort
    ) -> Point:
        """Return a point of the domain that is nearly stationary."""

    def perron_vector(
        self,
        domain: Domain,
        point: Floats,
        sigma: Floats,
        coupling: Coupling,
        allowed: float,
        effort: Effort,
    ) -> Floats | None:
        """Return a v that shares out the edges' curvature well, if there seems to be one."""

    def recover_plan(
        self, subproblem: Subproblem, plan: Floats, target: Floats
    ) -> tuple[Floats, Floats]:
        """Return a z near ``plan`` whose equilibrium is near ``target``, and a guess at that."""

    def plan_of_upper_end(self, subproblem: Subproblem, p: Floats) -> Floats:
        """Return a z that keeps the infection below p."""


@dataclass(frozen=True)
class Context:
    """One search's count of work, its record of bounds, and its source of guesses.

    ``unrecorded`` names the methods that it has used and that leave the checker no evidence.
    """

    effort: Effort
    history: History
    heuristics: Heuristics
    unrecorded: set[str] = field(default_factory=set)

    def dual_point_near(
        self, reduced: Reduced, domain: Domain, start: Point, aim: Aim
    ) -> DualPoint:
        """Let the heuristics find a point, and derive from it all that the Lagrangian trusts."""
        point = self.heuristics.local_search(reduced, domain, start, aim, self.effort)
        return dual_point(domain, point)
