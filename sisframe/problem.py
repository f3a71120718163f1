"""The facade: a problem binds labels to arrays, picks a solver and certifies what comes back."""

import dataclasses
import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from sisframe.arrays import Floats, Mask, read_only
from sisframe.certificate.certificate import Certificate
from sisframe.certificate.exactness import Exactness, exactness_everywhere
from sisframe.certify import certify_plan, run_solver
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.dynamics.jacobian import condition_number, jacobian
from sisframe.dynamics.layout import layout_of
from sisframe.dynamics.trajectory import trajectory
from sisframe.errors import InputError, suggest
from sisframe.messages import listed
from sisframe.model.binding import bind, broken_limits, with_every_edge
from sisframe.model.breach import BreachModel
from sisframe.model.control import Control
from sisframe.model.control_binding import checked_controls, resolve_set
from sisframe.model.cost import CostModel
from sisframe.model.exposure import exposed, spreading_from
from sisframe.model.instance import Instance
from sisframe.model.network import Network
from sisframe.model.scenario import Scenario
from sisframe.model.values import NodeValue, resolve
from sisframe.settings import DEFAULT_TOLERANCE, Progress, Settings
from sisframe.simulation.result import Simulation, simulate
from sisframe.simulation.runs import SimulationProgress
from sisframe.solution import Evaluation, Solution
from sisframe.solvers.base import Solver
from sisframe.solvers.registry import select_solver
from sisframe.structure import Structure, structure_of
from sisframe.text import Summarised
from sisframe.uncertainty.sampling import sample
from sisframe.uncertainty.sensitivity import sensitivity

if TYPE_CHECKING:
    from sisframe.ensembles.ensemble import Ensemble

Plan = NodeValue | Evaluation
"""An investment for each node, or a result that holds one. A node left out gets nothing."""

Bought = Iterable[str | Control] | None
"""The controls of a plan. By default none, or those of the result that is given as the plan."""

_PARTS = {"network": Network, "breach": BreachModel, "cost": CostModel, "scenario": Scenario}


@dataclass(frozen=True, repr=False)
class Problem(Summarised):
    """How much to invest in each system, so that spending plus expected loss is least.

    Attributes:
        network: The systems, and the rates at which they infect each other.
        breach: How investment lowers the probability that an attack succeeds.
        cost: What investment costs, and what infection loses.
        scenario: The rates of attack and recovery, and the limits on a plan.
        controls: What can be bought whole. With ``max_investment=0``, nothing else can be.
        instance: The same problem as arrays, which is what solvers receive.
    """

    network: Network
    breach: BreachModel
    cost: CostModel
    scenario: Scenario
    controls: Sequence[Control] = ()
    instance: Instance = field(init=False, compare=False)

    def __post_init__(self) -> None:
        for name, kind in _PARTS.items():
            part = getattr(self, name)
            if not isinstance(part, kind):
                found = (
                    f"the class {part.__name__}" if isinstance(part, type) else type(part).__name__
                )
                raise InputError(f"{name} must be a {kind.__name__} object, not {found}.")
        object.__setattr__(self, "controls", checked_controls(self.controls))
        instance = bind(self.network, self.breach, self.cost, self.scenario, self.controls)
        object.__setattr__(self, "instance", instance)
        layout_of(instance)  # now, so that no time limit has to cover it

    def replace(self, **changes: Any) -> "Problem":
        """Return a problem with other parts, or other scenario values: ``replace(budget=5)``."""
        known = [*_PARTS, "controls", *vars(self.scenario)]
        for name in changes.keys() - known:
            raise InputError(f"A problem has no part or value {name!r}.{suggest(name, known)}")
        parts = {name: changes.pop(name) for name in (*_PARTS, "controls") if name in changes}
        if changes:
            parts["scenario"] = parts.get("scenario", self.scenario).replace(**changes)
        return dataclasses.replace(self, **parts)

    def solve(
        self,
        solver: str | Solver | type[Solver] | None = None,
        *,
        tolerance: float = DEFAULT_TOLERANCE,
        time_limit: float | None = None,
        warm_start: Plan | None = None,
        progress: Callable[[Progress], Any] | None = None,
        **options: Any,
    ) -> Solution:
        """Find a plan, and prove how far from the best it can be.

        Args:
            solver: A name or a :class:`Solver`. By default, the best that can take this problem.
            tolerance: The relative gap that counts as optimal.
            time_limit: Seconds. Without one the effort is bounded; with one, a hard problem may
                use all of it. Then, as after Ctrl-C, the best plan so far is returned.
            warm_start: A plan or a solution to start from. It is first brought within the limits.
            progress: Called now and then with a :class:`Progress`.
            **options: The solver's own options.
        """
        chosen = select_solver(solver, self.instance, options)  # its import is not on the clock
        settings = _settings(tolerance, time_limit, progress)
        if warm_start is not None:
            bought = self._warm_set(warm_start)
            start = self.instance.with_bought(bought).repair(self._plan(warm_start, "warm_start"))
            settings = settings.replace(warm_start=read_only(start), warm_bought=bought)
        return run_solver(self, chosen, settings)

    def evaluate(self, investment: Plan = 0, bought: Bought = None) -> Evaluation:
        """Evaluate any plan, within the limits or not. ``evaluate(0)`` is doing nothing."""
        plan, chosen = self._plan(investment), self._set(investment, bought)
        p = read_only(equilibrium(self.instance.with_bought(chosen), plan))
        return Evaluation(problem=self, _plan=plan, _bought=chosen, _infection=p)

    def certify(
        self,
        investment: Plan = 0,
        bought: Bought = None,
        *,
        tolerance: float = DEFAULT_TOLERANCE,
        time_limit: float | None = None,
    ) -> Certificate:
        """Prove how far from the best a plan of your own can be."""
        settings = _settings(tolerance, time_limit, None)
        plan, chosen = self._plan(investment), self._set(investment, bought)
        require_feasible(self.network, self.instance, plan, chosen)
        return certify_plan(self, plan, chosen, settings)

    def sample(
        self,
        /,
        *,
        draws: int = 200,
        seed: int = 0,
        common: bool | str | Iterable[str] = False,
        **distributions: Any,
    ) -> "Ensemble":
        """Draw versions of the problem: ``sample(loss=Range("low", "high"), rate=Factor(3))``.

        Args:
            draws: How many. More draws, or more uncertain inputs, leave the others as they were.
            seed: The same seed gives the same draws.
            common: The inputs whose error is the same at all nodes or edges, or True for all.
                Other errors are independent, and so are different inputs.
            **distributions: A :class:`Range`, :class:`Pert`, :class:`Factor` or SciPy distribution
                for ``attack_rate``, ``recovery_rate``, ``loss``, the edges' ``rate``, or any
                parameter of the breach or cost model.
        """
        return sample(self, distributions, draws, seed, common)

    def sensitivity(self, plan: Plan, bought: Bought = None) -> pd.DataFrame:
        """Rank every input of every node and edge by what it does to the cost, the most first.

        For a solution of this problem that is the least cost, with the investments following each
        change. Any other plan is held fixed. ``effect`` is an input's ``value`` times its
        ``derivative``. ``kink`` marks where the plan sits on a threshold, so that an error for
        the worse may cost far more unless the plan is changed too.
        """
        if type(plan) is Solution and plan.problem == self and bought is None:  # no ensemble's
            return sensitivity(plan)
        return sensitivity(self.evaluate(plan, bought))

    def exactness(self) -> Exactness:
        """Test the paper's condition for its relaxation to be exact, before any solve."""
        return exactness_everywhere(self.network, self.instance)

    def structure(self, investment: Plan = 0, bought: Bought = None) -> Structure:
        """Return the components, exposure and reservoirs under a plan, by default under none."""
        instance = self._with_every_edge.with_bought(self._set(investment, bought))
        clean = self.scenario.reservoirs == "clean"
        return structure_of(instance, self.network.index, self._plan(investment), clean)

    def jacobian(self, investment: Plan = 0, bought: Bought = None) -> sparse.csr_array:
        """Return the Jacobian of the steady-state equation at a plan's equilibrium p.

        The equation is the paper's ``g(p) = (1 - p) (lambda + B p) - delta p / q = 0``. Entry
        ``[i, j]`` is the derivative of ``g[i]`` by ``p[j]``, in the order of ``network.nodes``.
        A control's factor on a node's breach probability multiplies the rates into that node.
        """
        return jacobian(*self._steady_state(investment, bought))

    def condition_number(self, investment: Plan = 0, bought: Bought = None) -> float:
        """Return the condition number of :meth:`jacobian` in the 2-norm.

        Above 500 nodes it is estimated, to about three digits and without a dense matrix. It is
        infinite if the Jacobian is singular to working precision, which is taken as past 1e14.
        """
        return condition_number(*self._steady_state(investment, bought))

    def trajectory(
        self,
        investment: Plan,
        times: Sequence[float] | Floats,
        *,
        initial: NodeValue = 1,
        bought: Bought = None,
    ) -> pd.DataFrame:
        """Return the probability of infection over time, with one column per node.

        ``initial`` holds the probabilities at time 0. A node left out starts clean. Under
        ``reservoirs="clean"``, one number is for the exposed nodes alone.
        """
        start = resolve(self.network, initial, "initial", default=0, lower=0, upper=1)
        try:
            moments = np.array(times, dtype=np.float64)
            usable = moments[0] >= 0 and (np.diff(moments) > 0).all() and moments[-1] < math.inf
        except (TypeError, ValueError, IndexError):
            usable = False
        if not usable or moments.ndim != 1:
            raise InputError("times must be a list of finite times that increase from 0 or later.")
        instance = self._with_every_edge.with_bought(self._set(investment, bought))
        if self.scenario.reservoirs == "clean":
            matrix, attacked = instance.infection_matrix, instance.attack_rate > 0
            if isinstance(initial, numbers.Real):
                start = start * exposed(matrix, attacked)
            # Without their edges, rounding errors cannot infect the clean nodes.
            matrix = spreading_from(matrix, attacked | (start > 0))
            instance = dataclasses.replace(instance, infection_matrix=matrix)
        path = trajectory(instance, self._plan(investment), moments, start)
        return pd.DataFrame(path, pd.Index(moments, name="time"), self.network.index)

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
        """Follow the random process itself under any plan, incident by incident.

        Args:
            periods: How many to record. After Ctrl-C, the runs that were complete are returned.
            seed: The same seed gives the same result.
            period: The length of one, in the unit of time of the rates.
            warm_up: The periods that each run first spends unrecorded. By default a quarter of
                its length, or ten times the longest mean time to recover if that is more.
            progress: Called now and then with a :class:`SimulationProgress`.
        """
        return simulate(
            [self.evaluate(plan, bought)], [1], periods, seed, period, warm_up, progress
        )

    @cached_property
    def _with_every_edge(self) -> Instance:
        return with_every_edge(self.instance, self.network, self.controls)

    def _steady_state(self, plan: Plan, bought: Bought) -> tuple[Instance, Floats, Floats]:
        result = self.evaluate(plan, bought)
        return self._with_every_edge.with_bought(result._bought), result._plan, result._infection

    def _plan(self, plan: Plan, name: str = "investment") -> Floats:
        if isinstance(plan, Evaluation):
            plan = plan._plan if plan.problem.network is self.network else plan.investment
        return resolve(self.network, plan, name, default=0, lower=0)

    def _set(self, plan: Plan, bought: Bought = None) -> Mask:
        if bought is None and isinstance(plan, Evaluation):
            return resolve_set(self.instance.controls, plan.bought, "The plan")
        return resolve_set(self.instance.controls, () if bought is None else bought)

    def _warm_set(self, plan: Plan) -> Mask:
        """Return what a result bought that this problem has too, if that is feasible here."""
        instance, names = self.instance, plan.bought if isinstance(plan, Evaluation) else ()
        bought = self._set(plan, set(names).intersection(instance.controls.names))
        broken = broken_limits(self.network, instance, instance.min_investment, bought=bought)
        return instance.controls.nothing if broken else bought

    def _summary(self) -> dict[str, str]:
        rows = {name: repr(getattr(self, name)) for name in _PARTS}
        return rows | ({"controls": listed(self.instance.controls.names)} if self.controls else {})


def require_feasible(network: Network, instance: Instance, plan: Floats, bought: Mask) -> None:
    if broken := broken_limits(network, instance, plan, 1e-9, bought):
        raise InputError(
            f"Only a plan within the limits can be certified, and {'; '.join(broken)}. "
            "evaluate() takes any plan."
        )


def _settings(
    tolerance: float, time_limit: float | None, progress: Callable[[Progress], Any] | None
) -> Settings:
    if not (isinstance(tolerance, numbers.Real) and 0 <= tolerance < 1):
        raise InputError(f"tolerance is a relative gap, from 0 to below 1, not {tolerance!r}.")
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit >= 0):
        raise InputError(f"time_limit must be a number of seconds or None, not {time_limit!r}.")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of one argument, not {progress!r}.")
    limit = None if time_limit is None else float(time_limit)
    return Settings(tolerance=float(tolerance), time_limit=limit, progress=progress)
