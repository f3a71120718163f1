"""What a budget adds to the time of a warm solve, with its certificate and its prices.

    python -m benchmarks.budgets

The bundled company gets each total budget from 50 to 400. The invented companies have one budget
or three. Every problem is timed in turns with the same one without budgets.
"""

import time

import pandas as pd

import sisframe as sf
from benchmarks.timing import timed, warm_up
from sisframe.suite.companies import company


def row(problem, repeats):
    pair = problem.replace(budget=None, group_budgets={}), problem
    turns = [[timed(each.solve, time.process_time)[0] for each in pair] for _ in range(repeats)]
    without, within = pd.DataFrame(turns).min() * 1000
    proven = problem.solve().status == "optimal"
    return {"ms without": without, "ms with": within, "ratio": within / without, "proven": proven}


if __name__ == "__main__":
    warm_up()
    amounts = range(50, 401, 10)
    bundled = [row(sf.datasets.company().replace(budget=amount), 7) for amount in amounts]
    print(pd.DataFrame(bundled, pd.Index(amounts, name="budget")).round(1).to_string(), end="\n\n")
    problems = (each for each in map(company, range(270)) if each.instance.budgets)
    rows = pd.DataFrame(row(each, 2) | {"budgets": len(each.instance.budgets)} for each in problems)
    summary = rows.groupby("budgets")["ratio"].describe(percentiles=[0.5, 0.9])
    print(summary[["count", "50%", "90%", "max"]].round(1).to_string())
    quick, proven = (rows["ratio"] <= 10).sum(), rows["proven"].sum()
    print(f"Of {len(rows)}, {quick} take at most 10 times as long, and {proven} are proven")
