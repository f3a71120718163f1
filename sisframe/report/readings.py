"""How much a plan depends on the way in which a register's contradictions are read."""

from collections.abc import Callable

import pandas as pd

from sisframe.messages import listed
from sisframe.problem import Problem
from sisframe.registers.contradictions import MEANINGS
from sisframe.registers.register import Register
from sisframe.settings import DEFAULT_TOLERANCE
from sisframe.solution import Evaluation, Solution


def under_each_reading(
    register: Register, plan: Evaluation, solve: Callable[[Problem], Evaluation]
) -> pd.DataFrame:
    """Price a plan under each reading, beside today's and the best for it, on the estimates."""
    rows = {}
    for reading in register.readings:
        problem = register.replace(reconcile=reading).problem
        today = problem.evaluate(register.current)
        own = problem.evaluate(plan.investment, plan.bought)
        is_own = type(plan) is Solution
        best = plan if is_own and problem == plan.problem else solve(problem)
        rows[reading] = {
            "loss_today": today.expected_loss,
            "saving": today.total_cost - own.total_cost,
            "best_saving": today.total_cost - min(best.total_cost, own.total_cost),
            "best_spending": best.spending,
            "best_bought": best.bought,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("reading")


def readings_in_words(
    readings: pd.DataFrame, plan: Evaluation, money: Callable[[float], str]
) -> list[str]:
    """Return a few sentences for each reading."""
    lines = []
    for reading, row in readings.iterrows():
        saving, best = money(abs(row["saving"])), money(row["best_saving"])
        added = [name for name in row["best_bought"] if name not in plan.bought]
        dropped = [name for name in plan.bought if name not in row["best_bought"]]
        changes = [
            f"{verb} {listed(names)}"
            for verb, names in (("adds", added), ("drops", dropped))
            if names
        ]
        changes.append(f"spends {money(row['best_spending'])} in all")
        is_best = row["best_saving"] - row["saving"] <= DEFAULT_TOLERANCE * row["loss_today"]
        better = f"The best plan saves {best}: it {', and '.join(changes)}."
        lines.append(
            f"The reading {reading} {MEANINGS[reading]}. Today's loss is then "
            f"{money(row['loss_today'])}, and this plan "
            f"{'saves' if row['saving'] >= 0 else 'costs a further'} {saving}. "
            + ("None saves more." if row["saving"] >= 0 and is_best else better)
        )
    return lines
