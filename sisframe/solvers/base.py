"""What a solver is, and what it returns."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar, NamedTuple

from sisframe.arrays import Floats, Mask
from sisframe.bounds.curves.assumptions import Assumption
from sisframe.bounds.proofs import Proof
from sisframe.model.instance import Instance
from sisframe.settings import Settings, Termination
from sisframe.solvers.availability import Availability


@dataclass(frozen=True, eq=False)
class SolverResult:
    """A solver's answer. Nothing in it is trusted: the framework checks and certifies it.

    Attributes:
        investment: The plan, in node order.
        termination: Why the solver stopped.
        bought: Whether to buy each of ``instance.controls``. By default, none.
        lower_bound: A bound that the solver vouches for. It is reported as a claim.
        multipliers: sigma >= 0 for each node's constraint (1/p - 1)(lambda + B p) <= delta / q.
            Any values give a valid bound, and the optimal ones a tight one.
        infection: The solver's own p, where the multipliers belong. It need not be exact.
        budget_prices: The multiplier of each of ``instance.budgets``, to go with ``multipliers``.
            The prices that users see are read off the plan.
        constraint_prices: Likewise for each of ``instance.constraints``: positive where its upper
            limit binds, and negative where its lower limit does.
        details: Whatever else users may want, under ``solution.details``.
        notes: Sentences that users should read, such as what the solver changed.
    """

    investment: Floats
    termination: Termination = Termination.CONVERGED
    _: KW_ONLY
    bought: Sequence[bool] | Mask | None = None
    lower_bound: float | None = None
    multipliers: Floats | None = None
    infection: Floats | None = None
    budget_prices: Sequence[float] | Floats | None = None
    constraint_prices: Sequence[float] | Floats | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()


class Proven(NamedTuple):
    """A proof and its assumptions, which hold for this one instance."""

    instance: Instance
    proof: Proof
    assumptions: tuple[Assumption, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class ProvenResult(SolverResult):
    """The result of a solver that runs the framework's own search, which need not run twice.

    Another solver may hand it on with changes, so the rest is trusted no more than any result.
    """

    proven: Proven


class Solver(ABC):
    """A method that turns an :class:`Instance` into a plan.

    Its options are the keyword arguments of its constructor: ``problem.solve(name, **options)``
    calls ``cls(**options)``.

    Attributes:
        name: The word that selects the solver.
        problem_kinds: The kinds of problem that it takes, by default ``("investment",)``. It is
            never shown an instance that needs another.
    """

    name: ClassVar[str]
    problem_kinds: ClassVar[Collection[str]] = ("investment",)

    _certified_by_multipliers: ClassVar[bool] = False
    """Whether the bound from the solver's multipliers is the point of running it."""

    @classmethod
    def availability(cls, *, probe: bool = False) -> Availability:
        """Return whether the solver can run on this machine. Import nothing unless ``probe``."""
        return Availability()

    def refusal(self, instance: Instance) -> str | None:
        """Return why the solver cannot take this problem, or None if it can."""
        return None

    @abstractmethod
    def solve(self, instance: Instance, settings: Settings) -> SolverResult:
        """Return a plan within the limits: the best so far at a time limit or Ctrl-C."""


def declared_kinds(solver: Solver | type[Solver]) -> tuple[str, ...]:
    """Return the kinds of problem that a solver takes. A lone word is one kind."""
    kinds = solver.problem_kinds
    return (kinds,) if isinstance(kinds, str) else tuple(sorted(kinds))
