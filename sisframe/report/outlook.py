"""The further work that the page shows. Each part is seeded, and bounded or else left out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sisframe.ensembles.solution import EnsembleEvaluation
from sisframe.errors import SisframeError
from sisframe.messages import ignoring
from sisframe.model.interface import least_plan
from sisframe.problem import Problem
from sisframe.registers.spending import curves_through
from sisframe.report.comparison import Comparison
from sisframe.settings import Termination, clock
from sisframe.simulation.result import Simulation
from sisframe.solution import Evaluation, Solution, Status

_MOST_PERIODS, _FEWEST_PERIODS = 20_000, 400
_EVENTS = 2e6
"""The events that one simulation may record. Its warm-ups may take twice as many."""

_WARM_UP_RECOVERIES = 100
"""The longest warm-up, in the longest mean time to recover."""

_LOOSE = 0.1
"""A standard error above this share of the mean is far from precise."""

_BUDGETS, _TOLERANCE = 8, 1e-3
_SECONDS_EACH, _SECONDS_IN_ALL = 1.0, 4.0

_DRAWS = 100

# The most systems and edges, in all versions together, for which each part is worked out.
_MOST_SIMULATED, _MOST_DIFFERENTIATED, _MOST_SOLVED, _MOST_DRAWN = 500_000, 300_000, 5_000, 100_000
_MOST_COUPLED = 500
"""The same where the cost is not separable, so that a derivative takes an evaluation a system."""


class Outcomes(NamedTuple):
    """The random process under both plans."""

    today: Simulation
    plan: Simulation

    @property
    def firm(self) -> bool:
        """Whether the quantiles can be quoted: no run is both in doubt and far from precise."""
        return not any(r.notes and r.standard_error > _LOOSE * r.expected_loss for r in self)


class BudgetCurve(NamedTuple):
    """The best plans found under several budgets, and whether all were proven and none skipped."""

    plans: list[Evaluation]
    complete: bool


def outcomes(comparison: Comparison) -> Outcomes | None:
    """Simulate both plans for as many periods as the events allow. None if that is too few."""
    both = comparison.today, comparison.solution
    versions = [_versions(result) for result in both]
    count, network = len(versions[0]), comparison.solution.problem.network
    if count * _size(comparison.solution.problem) > _MOST_SIMULATED:
        return None
    # An event visits the system's neighbours, which counts in a dense network.
    work = 2 * max(network.edge_count / len(network) / 10, 1)
    events = [
        max(work * np.mean([v._instance.recovery_rate @ v._infection for v in plan]), 1e-9)
        for plan in versions
    ]
    periods = int(min(_MOST_PERIODS, _EVENTS / max(events)))
    if periods < max(_FEWEST_PERIODS, 8 * count):
        return None
    runs = max(32, 8 * count)
    slowest = min(each._instance.recovery_rate.min() for plan in versions for each in plan)
    wanted = max(_WARM_UP_RECOVERIES / slowest, periods / runs / 4)
    subject = both[1].ensemble if isinstance(both[1], EnsembleEvaluation) else both[1].problem
    return Outcomes(
        *(
            subject.simulate(plan, periods, warm_up=min(wanted, 2 * _EVENTS / rate / runs))
            for plan, rate in zip(both, events, strict=True)
        )
    )


def budget_curve(solution: Solution) -> BudgetCurve | None:
    """Solve again under budgets from none down to the floors. None for too large a problem.

    An ensemble's plans are made for its ``problem``, and then priced in all its versions.
    """
    problem, instance = solution.problem, solution.problem.instance
    if _size(problem) > _MOST_SOLVED or len(_versions(solution)) * _size(problem) > _MOST_DRAWN:
        return None

    def best(budget: float | None) -> Solution:
        return problem.replace(budget=budget).solve(tolerance=_TOLERANCE, time_limit=_SECONDS_EACH)

    least = instance.spending(least_plan(instance))
    try:
        with ignoring(pattern=""):
            is_free = type(solution) is Solution and problem.scenario.budget is None
            found, deadline = [solution if is_free else best(None)], np.inf
            budgets = np.linspace(least, found[0].spending, _BUDGETS, endpoint=False)
            for budget in budgets[:0:-1].tolist():
                interrupted = found[-1].termination is Termination.INTERRUPTED
                if cut_short := interrupted or clock() > deadline:
                    break
                if budget < found[-1].spending:
                    found.append(best(budget))
                    deadline = min(deadline, clock() + _SECONDS_IN_ALL)  # the first may compile
    except SisframeError:  # the default solver cannot take what the user's own did
        return None
    plans = [solution._other(each._plan, each._bought) for each in found]
    floors = solution._other(instance.min_investment, instance.controls.nothing)
    ends = [] if floors.broken_limits else [floors]
    complete = not cut_short and all(each.status is Status.OPTIMAL for each in found)
    return BudgetCurve([*plans, *ends], complete)


def estimates(comparison: Comparison) -> pd.DataFrame | None:
    """Return the rows of the sensitivity that a user estimated, or None for too large a problem."""
    problem = comparison.solution.problem
    if _size(problem) > (_MOST_DIFFERENTIATED if problem.instance.separable else _MOST_COUPLED):
        return None
    with ignoring(pattern="The solution gives no finite price"):
        table = problem.sensitivity(comparison.solution)
    if comparison.calibrated:
        kept = table[table["input"].isin(["loss", "attack_rate", "rate"])]
        table = pd.concat([kept, _spend_to_halve(comparison.solution, table)])
    else:
        table = table[~(table["input"].isin(["beta", "baseline", "price"]) & (table["value"] == 1))]
    table = table[table["effect"].abs() > 1e-9 * comparison.solution.total_cost]
    return table.sort_values("effect", key=abs, ascending=False, kind="stable")


def over_ranges(comparison: Comparison) -> tuple[EnsembleEvaluation, EnsembleEvaluation] | None:
    """Price both plans on draws from a register's ranges, unless the plan was made for those."""
    register, solution = comparison.register, comparison.solution
    if register is None or not register.uncertain or isinstance(solution, EnsembleEvaluation):
        return None
    if _DRAWS * _size(solution.problem) > _MOST_DRAWN:
        return None
    ensemble = register.ensemble(_DRAWS)
    return ensemble.evaluate(comparison.today), ensemble.evaluate(solution)


def _spend_to_halve(solution: Solution, table: pd.DataFrame) -> pd.DataFrame:
    """Return the effects of a register's 'Spend to halve the risk'.

    Those of kappa would not do, since calibration keeps today's risk as it is. What changes is the
    share of that risk which the plan leaves, and that acts as the breach model's baseline does.
    """
    network = solution.problem.network
    current, halve = (
        network.attributes[name].to_numpy(float) for name in ("current_spend", "spend_to_halve")
    )
    step, left = 1e-6, []
    for curves in (curves_through(current, halve), curves_through(current, halve * (1 + step))):
        left.append(-curves.beta * np.log1p(curves.kappa * solution._plan) - np.log(curves.today))
    elasticity = pd.Series((left[1] - left[0]) / step, network.index)
    rows = table[table["input"] == "baseline"]
    return rows.assign(input="spend_to_halve", effect=rows["effect"] * rows["node"].map(elasticity))


def _versions(result: Evaluation) -> tuple[Evaluation, ...]:
    return result.evaluations if isinstance(result, EnsembleEvaluation) else (result,)


def _size(problem: Problem) -> int:
    return len(problem.network) + problem.network.edge_count
