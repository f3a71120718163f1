"""One problem of a benchmark, and what is known of its optimum."""

import math
import numbers
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from importlib.metadata import version
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from sisframe.ensembles.ensemble import Ensemble
from sisframe.errors import InputError, SisframeError
from sisframe.messages import shown
from sisframe.model.instance import Instance
from sisframe.model.interface import parameters_of
from sisframe.model.objectives import Objective, checked_objective
from sisframe.model.versions import EnsembleInstance
from sisframe.problem import Problem
from sisframe.solution import Solution
from sisframe.solvers.base import Solver

Built: TypeAlias = Problem | Ensemble

_CHECKSUM_ROUNDING = 1e-9
"""What another platform's last digits can add up to, over millions of numbers."""


class Recipe(NamedTuple):
    """How the suite makes a problem, and the classes that its name and its numbers do not tell."""

    about: str
    make: Callable[[], Built]
    classes: tuple[str, ...] = ()
    objective: Objective = "mean"


@dataclass(frozen=True)
class Optimum:
    """An interval that holds a problem's least cost.

    Attributes:
        lower: No plan costs less.
        upper: Some plan costs no more.
        confirmed_by: Each method that tested the interval without the search that found it, and
            the relative gap that the method proved by itself.
    """

    lower: float
    upper: float
    confirmed_by: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        numeric = isinstance(self.lower, numbers.Real) and isinstance(self.upper, numbers.Real)
        if not (numeric and 0 <= self.lower <= self.upper < math.inf):
            raise InputError(
                "An optimum needs two finite costs with 0 <= lower <= upper, not "
                f"{shown(self.lower)} and {shown(self.upper)}."
            )


@dataclass(frozen=True)
class BenchmarkProblem:
    """A named problem to run solvers on: one of the suite, or your own.

    Attributes:
        name: What tables call it.
        source: A :class:`Problem` or an :class:`Ensemble`, or a function that returns one.
        objective: For an ensemble: ``"mean"``, ``"worst"`` or a :class:`Tail`.
        optimum: The :class:`Optimum`, if it is known.
        classes: The words that select it from the suite.
        about: What it is, in a few words.
    """

    name: str
    source: Built | Callable[[], Built] = field(repr=False)
    _: KW_ONLY
    objective: Objective = "mean"
    optimum: Optimum | None = None
    classes: tuple[str, ...] = ()
    about: str = ""

    def __post_init__(self) -> None:
        if not (isinstance(self.source, Built) or callable(self.source)):
            raise InputError(
                f"The problem {shown(self.name)} must be a Problem, an Ensemble or a function that "
                f"returns one, not {type(self.source).__name__}."
            )
        if not isinstance(self.optimum, Optimum | None):
            raise InputError(
                f"optimum must be an Optimum(lower, upper), not {shown(self.optimum)}."
            )
        checked_objective(self.objective)

    def build(self) -> Built:
        """Return the problem. One of the suite is made afresh, and checked against its record."""
        built = self.source() if callable(self.source) else self.source
        if not isinstance(built, Built):
            raise InputError(
                f"The function of {shown(self.name)} returned {type(built).__name__}, not a "
                "Problem or an Ensemble."
            )
        if isinstance(built, Problem) and self.objective != "mean":
            raise InputError(f"{shown(self.name)} is no ensemble, so it takes no objective.")
        return built

    def solve(self, solver: str | Solver | type[Solver] | None = None, **settings: Any) -> Solution:
        """Build the problem and solve it in this process, as :meth:`Problem.solve` does."""
        return solve(self.build(), self.objective, solver, **settings)


def solve(built: Built, objective: Objective, solver: Any, **settings: Any) -> Solution:
    """Solve a problem, or an ensemble without its fresh draws."""
    if isinstance(built, Ensemble):
        settings = {"objective": objective, "fresh_draws": 0} | settings
    return built.solve(solver, **settings)


def instance_of(built: Built, objective: Objective) -> Instance:
    """Return what a solver is given."""
    return built._instance(objective) if isinstance(built, Ensemble) else built.instance


def arrays_of(instance: Instance) -> Iterator[tuple[str, Any]]:
    """Yield every number that states a problem, in arrays that are named as a solver sees them."""
    if isinstance(instance, EnsembleInstance):
        yield "weights", instance.weights
        for k, each in enumerate(instance.versions):
            yield from ((f"versions[{k}].{name}", array) for name, array in arrays_of(each))
        return
    matrix = instance.infection_matrix.sorted_indices()
    for name in ("indptr", "indices", "data"):
        yield f"infection_matrix.{name}", getattr(matrix, name)
    for name in ("attack_rate", "recovery_rate", "loss", "min_investment", "max_investment"):
        yield name, getattr(instance, name)
    for part in ("breach", "cost"):
        parameters = sorted(parameters_of(getattr(instance, part)).items())
        yield from ((f"{part}.{name}", array) for name, array in parameters)
    for k, budget in enumerate(instance.budgets):
        yield f"budgets[{k}]", np.append(budget.members, budget.limit)
    if instance.controls:
        for name in ("cost", "requires", "excludes"):
            yield f"controls.{name}", getattr(instance.controls, name)
        for name in ("breach", "attack_rate", "recovery_rate", "loss", "rate"):
            yield f"controls.{name}", getattr(instance.controls, name)
    if instance.constraints:
        yield "constraints.matrix", instance.constraints.matrix.toarray()
        yield "constraints.lower", instance.constraints.lower
        yield "constraints.upper", instance.constraints.upper


def checksum(instance: Instance) -> float:
    """Return a sum that moves with each number and its place. A hash would move with rounding."""
    total = 0.0
    for k, (_, array) in enumerate(arrays_of(instance)):
        values = np.ravel(array).astype(np.float64)
        places = np.flatnonzero(np.isfinite(values) & (values != 0))
        terms = (np.log(np.abs(values[places])) + 2 * np.sign(values[places])) * np.cos(
            places + k / 7
        )
        total += math.fsum(terms)
    return total


def as_recorded(name: str, recipe: Recipe, recorded: float) -> Built:
    """Make a problem of the suite, and refuse it unless it is the one whose optimum was proven."""
    built = recipe.make()
    if not abs(checksum(instance_of(built, recipe.objective)) - recorded) <= _CHECKSUM_ROUNDING:
        raise SisframeError(
            f"The problem {name!r} came out with other numbers than those whose optimum is on "
            f"record: NumPy {np.__version__} or NetworkX {version('networkx')} draws them "
            "differently. Choose other problems, or install NumPy 2.4 and NetworkX 3.6."
        )
    return built
