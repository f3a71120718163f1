"""Counts the proofs on invented companies, and gives the gaps of Example 1 with q = exp(-kappa s).

python -m benchmarks.companies
"""

import pandas as pd

import sisframe as sf
from benchmarks.timing import timed, warm_up
from sisframe.suite.companies import company


def row(problem, **labels):
    seconds, solution = timed(problem.solve)
    gap = solution.certificate.gap
    return labels | {"proven": solution.status == "optimal", "gap": gap, "seconds": seconds}


if __name__ == "__main__":
    warm_up()
    problems = map(company, range(270))
    rows = pd.DataFrame(row(each, budgets=len(each.instance.budgets)) for each in problems)
    columns = {"proven": ["sum", "size"], "gap": "max", "seconds": ["median", "max", "sum"]}
    print(rows.groupby("budgets").agg(columns).to_string())
    print(f"{rows['proven'].sum()} of {len(rows)} proven in {rows['seconds'].sum():.1f} s\n")
    example = [
        row(sf.datasets.paper_example_1(nu=nu).replace(breach=sf.Exponential(k)), nu=nu, kappa=k)
        for nu in (0.9, 1.1)
        for k in (0.5, 1, 2, 4)
    ]
    print(pd.DataFrame(example).to_string(index=False))
