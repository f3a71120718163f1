"""What the independent checker confirms, how long it takes, and what its evidence costs a solve.

    python -m benchmarks.checker [FOLDER ...]

Each FOLDER holds a further power-law problem, in edges.csv and nodes.csv. Times are CPU seconds.
"""

import sys
import time
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from benchmarks.timing import read_case, timed, warm_up
from sisframe.bounds.branching import spatial
from sisframe.bounds.proofs import Cover
from sisframe.suite.companies import company
from tests.cases import NAMES, load_case


def cpu_timed(task):
    return timed(task, time.process_time)


def solve_unrecorded(problem):
    """Solve with a record that keeps nothing."""
    with ExitStack() as stack:
        stack.enter_context(patch.object(spatial, "Dual", lambda *_: None))
        stack.enter_context(patch.object(Cover, "split", lambda self, *_: (self, self)))
        stack.enter_context(patch.object(Cover, "listed", lambda self: ()))
        return cpu_timed(problem.solve)[0]


def row(problem):
    _, solution = cpu_timed(problem.solve)  # this also fills the problem's caches
    unrecorded, solve = solve_unrecorded(problem), cpu_timed(problem.solve)[0]
    check, checked = cpu_timed(solution.certificate.check)
    gaps = {"gap": solution.certificate.gap, "checked gap": checked.gap}
    times = {"unrecorded": unrecorded, "solve": solve, "check": check}
    return gaps | {"confirmed": checked.confirmed} | times


if __name__ == "__main__":
    warm_up()
    problems = {name: load_case(name)[0] for name in NAMES}
    problems |= {Path(folder).name: read_case(folder) for folder in sys.argv[1:]}
    cases = pd.DataFrame(map(row, problems.values()), problems)
    print(cases.to_string(float_format="{:.2g}".format), flush=True)

    rows = pd.DataFrame(row(company(seed)) for seed in range(270))
    within = (rows["checked gap"] <= 1e-5).sum()
    print(f"\nOf {len(rows)} companies, {rows['confirmed'].sum()} confirmed, {within} to 1e-5")
    print(rows[["unrecorded", "solve", "check"]].agg(["median", "max", "sum"]).to_string())
    print(f"Recording adds {rows['solve'].sum() / rows['unrecorded'].sum() - 1:+.1%} to a solve")
