"""Every back end on one problem, in one run.

    python benchmarks/solvers.py FOLDER

FOLDER holds edges.csv and nodes.csv. Or give SNAP's p2p-Gnutella09.txt, for the paper's Example 2.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import read_case, timed, warm_up

import sisframe as sf


class Hyperbola(sf.BreachModel):
    def probability(self, s):
        return 1 / (1 + self.kappa * s)


def solve_and_test_exactness(problem):
    """The certificate tests the paper's exactness conditions only on demand."""
    certificate = problem.solve().certificate
    return certificate.exactness, certificate.exactness_at_solution


def typical_time(task):
    return statistics.median(timed(task)[0] for _ in range(41))


def table(title, problem, scs_limit):
    """Print a row a solver. Its seconds leave out building a model and certifying the plan."""
    problem.solve()
    bracket = typical_time(problem.solve)
    in_full = typical_time(lambda: solve_and_test_exactness(problem))
    print(f"\n{title}")
    print("solver      seconds  building  x bracket          cost     own bound      gap  stopped")
    for label, name, options in [
        ("bracket", "bracket", {}),
        ("rgm", "rgm", {}),
        ("ipopt", "ipopt", {}),
        ("clarabel", "relaxation", {"backend": "clarabel"}),
        ("scs", "relaxation", {"backend": "scs", "time_limit": scs_limit}),
    ]:
        sf.datasets.company().solve(name, **options)  # load the back end
        solution = problem.solve(name, **options)
        details, bound = solution.details, solution.solver_bound or float("nan")
        seconds = bracket if name == "bracket" else details.get("solve_time", solution.solve_time)
        print(
            f"{label:9} {seconds:9.4f} {details.get('build_time', 0):9.3f}"
            f" {seconds / bracket:10.1f} {solution.total_cost:13.6f} {bound:13.6f}"
            f" {solution.certificate.gap:8.0e}"
            f"  {solution.termination}  {details.get('relaxation_value', '')}",
            flush=True,
        )
    print(f"with the exactness conditions tested too, the bracket takes {in_full:.4f} s")
    own = problem.replace(breach=Hyperbola(kappa="kappa"))
    ratio = typical_time(own.solve) / bracket
    print(f"a five-line subclass takes {ratio:.1f} times the bracket's time: {own.solve().status}")


def whole_command(problem):
    with tempfile.TemporaryDirectory() as folder:
        edges, nodes = Path(folder, "edges.csv"), Path(folder, "nodes.csv")
        problem.network.edges.to_csv(edges, index=False)
        columns = problem.network.attributes.assign(attack_rate=problem.instance.attack_rate)
        columns.to_csv(nodes, index_label="node")
        command = [sys.executable, "-m", "sisframe", "solve", edges, "--nodes", nodes]
        times = [
            timed(lambda: subprocess.run(command, check=True, capture_output=True))[0]
            for _ in range(5)
        ]
    print(f"the whole command takes {sorted(times)[2]:.2f} s (median of 5)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("source", type=Path)
    parser.add_argument("--scs-limit", type=float, default=30, metavar="SECONDS")
    arguments = parser.parse_args()
    source = arguments.source
    large = read_case(source) if source.is_dir() else sf.datasets.paper_example_2(source)
    warm_up()
    table("Example 1, nu = 1.1", sf.datasets.paper_example_1(nu=1.1), arguments.scs_limit)
    table(source.name, large, arguments.scs_limit)
    whole_command(large)
