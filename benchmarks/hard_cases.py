"""Time and gap, with default settings, where local methods fail or sweeps crawl.

    python -m benchmarks.hard_cases [NETWORK ...]

Each NETWORK is a graph file, solved with the settings of the paper's Example 2. The first is also
solved under a budget and with other families.
"""

import argparse
import warnings
from pathlib import Path

import sisframe as sf
from benchmarks.timing import timed, warm_up
from tests.cases import NAMES, load_case


def outcome(problem):
    seconds, solution = timed(problem.solve)
    return f"{seconds:6.2f} s {solution.certificate.gap:6.0e}", solution


def reference_cases():
    for name in NAMES:
        problem, reference = load_case(name)
        figures, solution = outcome(problem)
        excess = solution.total_cost / reference.optimum - 1
        print(f"{name:28} {figures}  cost against the reference {excess:+.0e}")
    faint = load_case("reservoir-inexact")[0].replace(epsilon=1e-9, perturbed=["0"])
    print(f"{'Example 1, epsilon = 1e-9':28} {outcome(faint)[0]}", flush=True)


def real_networks(paths):
    settings = [(nu, epsilon) for nu in (0.3, 0.8, 1.1) for epsilon in (1e-5, 0)]
    print(f"\n{'nu, epsilon':28}", *(f"{nu:6} {epsilon:8g}" for nu, epsilon in settings))
    for path in paths:
        network = sf.Network.read(path, rate=1)
        problems = (sf.datasets.paper_example_2(network, nu=nu, epsilon=e) for nu, e in settings)
        print(f"{path.name:28}", *(outcome(problem)[0] for problem in problems), flush=True)


def variations(path):
    problem = sf.datasets.paper_example_2(path)
    print(f"\n{path.name}")
    for title, change in {
        "budget = 1000": {"budget": 1000},
        "beta = 0.5": {"breach": sf.PowerLaw(beta=0.5)},
        "beta = 2": {"breach": sf.PowerLaw(beta=2)},
        "exponential": {"breach": sf.Exponential()},
    }.items():
        figures, solution = outcome(problem.replace(**change))
        print(f"{title:28} {figures}  cost {solution.total_cost:.4f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("networks", nargs="*", type=Path, metavar="NETWORK")
    networks = parser.parse_args().networks
    warnings.simplefilter("ignore", sf.SisframeWarning)  # self-loops in the files
    warm_up()
    reference_cases()
    if networks:
        real_networks(networks)
        variations(networks[0])
