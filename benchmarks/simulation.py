"""Events a second in the simulation, against EoN on the same problems.

    python -m benchmarks.simulation [FOLDER ...]

Each FOLDER holds a further power-law problem, in edges.csv and nodes.csv. Nothing is invested.
Times are CPU seconds. sisframe's are those of the whole call; EoN's leave out building its graph.
"""

import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import sisframe as sf
from benchmarks.timing import read_case, timed
from tests.eon import eon_task
from tests.networks import expander, from_arcs, plain_problem

OUR_EVENTS, THEIR_EVENTS = 1e7, 1e5


def periods_for(problem, events):
    per_period = 2 * problem.instance.recovery_rate @ problem.evaluate().infection
    return max(int(events / per_period), 32)


def our_speed(problem):
    periods = periods_for(problem, OUR_EVENTS)
    seconds, run = timed(lambda: problem.simulate(periods=periods, warm_up=0), time.process_time)
    return run.events / seconds


def against_eon(problem):
    task = eon_task(problem, np.zeros(len(problem.network)), periods_for(problem, THEIR_EVENTS))
    seconds, (times, *_) = timed(task, time.process_time)
    ours, theirs = our_speed(problem), (len(times) - 1) / seconds
    return {"nodes": len(problem.network), "sisframe": ours, "EoN": theirs, "ratio": ours / theirs}


def at_scale(problem):
    tracemalloc.start()
    problem.simulate(periods=2, warm_up=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    entries = len(problem.network) + problem.network.edge_count
    return {"events a second": our_speed(problem), "bytes a node or edge": peak / entries}


def star(size):
    """A hub that changes as often as all its leaves together, which would be visited each time."""
    network = from_arcs(size, np.zeros(size - 1, int), np.arange(1, size), 0.2)
    hub = 0.05 * size * (np.arange(size) == 0)
    return plain_problem(network, hub).replace(recovery_rate=0.1 + hub)


def show(rows):
    table = pd.DataFrame.from_dict(rows, "index")
    print(table.to_string(float_format="{:,.0f}".format), end="\n\n", flush=True)


if __name__ == "__main__":
    problems = {"company": sf.datasets.company(), "example 1": sf.datasets.paper_example_1()}
    problems["company"].simulate(periods=2)  # loads the compiled code
    problems |= {Path(folder).name: read_case(folder) for folder in sys.argv[1:]}
    show({name: against_eon(problem) for name, problem in problems.items()})
    shapes = {"random": lambda size: plain_problem(expander(size, 0.15), 0.01), "star": star}
    sizes = (100, 10_000, 1_000_000)
    show({(name, size): at_scale(make(size)) for name, make in shapes.items() for size in sizes})
