"""Time and memory at scale, against SciPy's product B @ x in the same run.

    python benchmarks/scale.py [SHAPE ...]

Every graph has the settings of the paper's Example 2, at nu = 0.8 and epsilon = 1e-5. Each runs in
a process of its own, so that the peak memory is that of one problem. Below a million nodes the
time is the median of five.
"""

import argparse
import os
import resource
import signal
import threading
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
from timing import best_time, timed, warm_up

import sisframe as sf
from sisframe.suite.graphs import chain, example_2_on, grid, random_graph

SHAPES = {
    "random-10k": (random_graph, 10_000),
    "random-100k": (random_graph, 100_000),
    "random-1m": (random_graph, 1_000_000),
    "random-10m": (random_graph, 10_000_000),
    "grid": (grid, 100),
    "grid-corner": (grid, 100),
    "chain": (chain, 100_000),
}
USUAL = [shape for shape in SHAPES if shape != "random-10m"]  # which needs 8 GB


def build(shape):
    generate, argument = SHAPES[shape]
    problem = example_2_on(generate(argument))
    return problem.replace(attack_rate={0: 0.01}) if shape == "grid-corner" else problem


def measure(shape):
    warm_up()
    problem = build(shape)
    matrix, vector = (
        problem.instance.infection_matrix,
        np.random.default_rng(1).random(len(problem.network)),
    )
    product = best_time(lambda: matrix @ vector, repeats=20)
    parts = problem.network, problem.breach, problem.cost, problem.scenario
    del problem  # build it anew, so that ordering its graph is timed too
    runs = [timed(lambda: sf.Problem(*parts).solve()) for _ in range(5 if len(vector) < 1e6 else 1)]
    seconds, solution = sorted(runs, key=lambda run: run[0])[len(runs) // 2]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return (
        f"{shape:12} {matrix.shape[0]:>9,} {matrix.nnz:>9,} {seconds:8.2f}"
        f" {seconds / product:9,.0f} {solution.certificate.gap:8.0e} {peak:6.2f}"
    )


def measure_stops(shape):
    warm_up()
    problem, lines = build(shape), []
    whole, solution = timed(problem.solve)
    lines.append(stop_line("no limit", whole, solution))
    for limit in (1, 2, 3, 5):
        seconds, solution = timed(partial(problem.solve, time_limit=limit))
        lines.append(stop_line(f"time_limit={limit}", seconds, solution))
    for moment in whole * np.array([0.02, 0.1, 0.2, 0.3, 0.45, 0.6, 0.7]):
        press = threading.Timer(moment, os.kill, (os.getpid(), signal.SIGINT))
        press.start()
        seconds, solution = timed(problem.solve)
        press.cancel()
        lines.append(stop_line(f"Ctrl-C at {moment:.1f} s, then", seconds - moment, solution))
    return "\n".join(lines)


def stop_line(title, seconds, solution):
    certificate = solution.certificate
    return (
        f"{title:22} {seconds:6.2f} s  {solution.termination:12} cost {certificate.upper_bound:.2f}"
        f"  bound {certificate.lower_bound:.2f}  gap {certificate.gap:.0e}"
    )


def in_fresh_process(task, shape):
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(task, shape).result()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shapes", nargs="*", default=USUAL, metavar="SHAPE")
    parser.add_argument("--stops", action="store_true", help="try time limits and Ctrl-C instead")
    arguments = parser.parse_args()
    if not arguments.stops:
        print("graph            nodes     edges  seconds  products      gap     GB")
    for shape in arguments.shapes:
        print(in_fresh_process(measure_stops if arguments.stops else measure, shape), flush=True)
