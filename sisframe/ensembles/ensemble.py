"""The facade for several versions of a problem."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Set
from functools import cached_property
from typing import Any, cast

import numpy as np

from sisframe.arrays import Floats, read_only
from sisframe.certificate.certificate import Certificate
from sisframe.ensembles.common import matched
from sisframe.ensembles.solution import EnsembleEvaluation, EnsembleSolution, evaluated
from sisframe.ensembles.solving import certify_plan, solve_with_forecast
from sisframe.errors import InputError
from sisframe.execution import as_executor
from sisframe.messages import counted, shown
from sisframe.model.binding import broken_limits
from sisframe.model.network import Network
from sisframe.model.objectives import Objective, Tail, checked_objective
from sisframe.model.versions import EnsembleInstance, joined
from sisframe.problem import Bought, Plan, Problem, _settings, require_feasible
from sisframe.settings import DEFAULT_TOLERANCE, Progress
from sisframe.simulation.result import Simulation, simulate
from sisframe.simulation.runs import SimulationProgress
from sisframe.solvers.base import Solver
from sisframe.solvers.registry import select_solver
from sisframe.text import Summarised
from sisframe.uncertainty.columns import whole_number

_FRESH_DRAWS, _FEWEST_FRESH, _FRESH_ENTRIES = 1000, 100, 2_000_000
"""The default number of fresh draws. It is lower where they would hold more nodes and edges."""


class Ensemble(Summarised):
    """Versions of one problem, any of which may be the true one, and all of which share one plan.

    They have the same nodes and limits, and may differ in everything else.

    Args:
        versions: The problems. Their nodes are put in the order of the first.
        weights: How likely each is, in any unit. By default, all equally.
        point_estimate: The problem that one would solve if nothing were uncertain.
        fresh_draws: Takes a count, and returns so many further versions, equally likely and
            drawn independently of these. A solution is then also evaluated on those.
    """

    def __init__(
        self,
        versions: Iterable[Problem],
        weights: Iterable[float] | None = None,
        *,
        point_estimate: Problem | None = None,
        fresh_draws: Callable[[int], Iterable[Problem]] | None = None,
    ) -> None:
        given = list(versions) if isinstance(versions, Iterable) else []
        if not given:
            raise InputError("An ensemble needs a list of problems: Ensemble([problem, other]).")
        if fresh_draws is not None and not callable(fresh_draws):
            raise InputError(f"fresh_draws must be a function of a count, not {fresh_draws!r}.")
        first = given[0]
        self._versions = tuple(matched(v, first, f"Version {k}") for k, v in enumerate(given))
        self._weights = _weights(weights, len(given))
        self._point_estimate = point_estimate and matched(point_estimate, first, "point_estimate")
        self._fresh_draws = fresh_draws

    @property
    def versions(self) -> tuple[Problem, ...]:
        """The problems."""
        return self._versions

    @property
    def weights(self) -> Floats:
        """The probability of each version."""
        return self._weights

    @property
    def point_estimate(self) -> Problem | None:
        """The problem without its uncertainty, if that is known."""
        return self._point_estimate

    @property
    def network(self) -> Network:
        """The network of the first version, which gives the nodes and their order."""
        return self._versions[0].network

    def solve(
        self,
        solver: str | Solver | type[Solver] | None = None,
        *,
        objective: Objective = "mean",
        tolerance: float = DEFAULT_TOLERANCE,
        time_limit: float | None = None,
        warm_start: Plan | None = None,
        progress: Callable[[Progress], Any] | None = None,
        executor: Any = None,
        fresh_draws: int | None = None,
        **options: Any,
    ) -> EnsembleSolution:
        """Find one plan for all versions, and prove how far from the best it can be.

        Args:
            objective: ``"mean"``, ``"worst"``, or a :class:`Tail` of the versions' total costs.
            executor: A ``concurrent.futures`` executor or a Dask client, for the versions' proofs.
            fresh_draws: How many to evaluate the plan on, if the ensemble can make any. By default
                1,000 on a small network, and no fewer than it has versions. 0 skips this.

        The other arguments are those of :meth:`Problem.solve`.
        """
        misplaced = isinstance(solver, str) and solver in ("mean", "worst")
        if objective == "mean" and (misplaced or isinstance(solver, Tail)):
            solver, objective = None, cast(Objective, solver)  # solve("worst") can mean only this
        instance, first = self._instance(checked_objective(objective)), self._versions[0]
        chosen = select_solver(solver, instance, options)
        settings = _settings(tolerance, time_limit, progress)
        if executor is not None:
            settings = settings.replace(executor=as_executor(executor))
        if warm_start is not None:
            bought = first._warm_set(warm_start)
            if broken_limits(self.network, instance, instance.min_investment, bought=bought):
                bought = instance.controls.nothing
            start = instance.with_bought(bought).repair(first._plan(warm_start, "warm_start"))
            settings = settings.replace(warm_start=read_only(start), warm_bought=bought)
        return solve_with_forecast(self, instance, chosen, settings, self._count(fresh_draws))

    def evaluate(
        self, investment: Plan = 0, bought: Bought = None, *, objective: Objective = "mean"
    ) -> EnsembleEvaluation:
        """Evaluate any plan in every version, within the limits or not."""
        first = self._versions[0]
        plan, chosen = first._plan(investment), first._set(investment, bought)
        return EnsembleEvaluation(**evaluated(self, checked_objective(objective), plan, chosen))

    def certify(
        self,
        investment: Plan = 0,
        bought: Bought = None,
        *,
        objective: Objective = "mean",
        tolerance: float = DEFAULT_TOLERANCE,
        time_limit: float | None = None,
    ) -> Certificate:
        """Prove how far from the best a plan of your own can be."""
        instance, first = self._instance(checked_objective(objective)), self._versions[0]
        settings = _settings(tolerance, time_limit, None)
        plan, chosen = first._plan(investment), first._set(investment, bought)
        require_feasible(self.network, instance, plan, chosen)
        return certify_plan(self, instance, plan, chosen, settings)

    def simulate(
        self,
        plan: Plan = 0,
        periods: int = 10_000,
        seed: int = 0,
        *,
        bought: Bought = None,
        period: float = 1.0,
        warm_up: float | None = None,
        progress: Callable[[SimulationProgress], Any] | None = None,
    ) -> Simulation:
        """Follow the random process in every version, for periods in proportion to its weight.

        The losses then vary both by chance and with what is not known. The arguments are those of
        :meth:`Problem.simulate`.
        """
        plans = [version.evaluate(plan, bought) for version in self._versions]
        return simulate(plans, self._weights, periods, seed, period, warm_up, progress)

    def _instance(self, objective: Objective) -> EnsembleInstance:
        return dataclasses.replace(self._joined, objective=objective)

    @cached_property
    def _joined(self) -> EnsembleInstance:
        return joined([v.instance for v in self._versions], self._weights, "mean")

    def _count(self, fresh_draws: int | None) -> int:
        if fresh_draws is None:
            entries = len(self.network) + self.network.edge_count
            return max(len(self), min(_FRESH_DRAWS, _FRESH_ENTRIES // entries), _FEWEST_FRESH)
        if whole_number(fresh_draws, "fresh_draws", 0) and self._fresh_draws is None:
            raise InputError(
                "This ensemble cannot make fresh draws. Get one from problem.sample, or leave "
                "fresh_draws out."
            )
        return int(fresh_draws)

    def __len__(self) -> int:
        return len(self._versions)

    def _summary(self) -> dict[str, str]:
        equal = (self._weights == self._weights[0]).all()
        return {
            "versions": f"{len(self):,}, {'equally likely' if equal else 'weighted'}",
            "nodes": f"{len(self.network):,}",
        }


def _weights(given: Any, count: int) -> Floats:
    if given is None:
        return read_only(np.full(count, 1 / count))
    try:
        if isinstance(given, Mapping | Set | str):
            raise TypeError
        weights = np.array(list(given), dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"weights must be a list of numbers, not {shown(given)}.") from None
    if weights.shape != (count,):
        raise InputError(
            f"There are {counted(weights.size, 'weight')} for {counted(count, 'version')}. Give "
            "one for each."
        )
    for k in np.flatnonzero(~((weights >= 0) & (weights < np.inf))):
        raise InputError(f"The weight of version {k} is {weights[k]:g}. It must be 0 or more.")
    if not weights.any():
        raise InputError("All weights are 0. Make at least one positive.")
    weights /= weights.max()
    return read_only(weights / weights.sum())
