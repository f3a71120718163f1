"""What the benchmarks share: a timer, and compiled code that is already loaded."""

import os
import time
from pathlib import Path

import sisframe as sf

os.environ.setdefault("SISFRAME_COMPILE", "always")


def timed(task, clock=time.perf_counter):
    """Return the seconds that a task takes, and its result."""
    started = clock()
    result = task()
    return clock() - started, result


def best_time(task, repeats):
    return min(timed(task)[0] for _ in range(repeats))


def warm_up():
    for problem in (sf.datasets.company(), sf.datasets.paper_example_1(nu=0.7, epsilon=0)):
        problem.solve()
        problem.replace(budget=100).solve(tolerance=1e-3)


def read_case(folder):
    """Return the power-law problem in a folder's edges.csv and nodes.csv."""
    network = sf.Network.read(Path(folder) / "edges.csv", nodes=Path(folder) / "nodes.csv")
    return sf.Problem(network, sf.PowerLaw(), sf.LinearCost(), sf.Scenario())
