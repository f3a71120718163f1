"""Times the search for controls beside SCIP and buying by return, and checks it by enumeration.

python -m benchmarks.controls cases FOLDER    # the folder that holds controls-14, -50 and -100
python -m benchmarks.controls large           # 300 controls on 2,000 systems, and variants
python -m benchmarks.controls enumerate       # exits with 1 if any problem disagrees
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sisframe_baselines import ByReturn
from sisframe_scip import Scip

from benchmarks.timing import timed
from sisframe.suite.companies import with_controls
from tests.controlled import enumerated, office, random_problem, reference_case


def cases(folder, seconds):
    for name in ("controls-14", "controls-50", "controls-100"):
        problem, reference = reference_case(Path(folder) / name)
        ours, solution = timed(problem.solve)
        scip = problem.solve(Scip, time_limit=seconds)
        yield {
            "case": name,
            "seconds": ours,
            "gap": solution.certificate.gap,
            "above reference": solution.total_cost / reference["optimum"] - 1,
            "SCIP seconds": scip.solve_time,
            "SCIP's own gap": 1 - (scip.solver_bound or 0) / scip.total_cost,
            "SCIP above optimum": scip.total_cost / solution.total_cost - 1,
            "by return above optimum": problem.solve(ByReturn).total_cost / solution.total_cost - 1,
        }


def large(seconds):
    small = with_controls(200, 60)
    problems = {
        "300 controls, 2,000 systems": with_controls(2000, 300),
        "60 controls, 200 systems": small,
        "the same, under a budget": small.replace(budget=small.solve().spending / 2),
        "the same, with edges cut to 0": with_controls(200, 60, cuts=True),
        "the same, beside investments": small.replace(max_investment=None),
    }
    for name, problem in problems.items():
        solution = problem.solve(time_limit=seconds)
        figures = {"seconds": solution.solve_time, "gap": solution.certificate.gap}
        yield {"problem": name, **figures, "bought": len(solution.bought)}


def against_enumeration(count):
    """One problem in three has investments too. Those have fewer controls: each set is a solve."""
    for seed in range(count):
        continuous, rng = seed % 3 == 0, np.random.default_rng(seed)
        most = 10 if not continuous or seed % 60 == 0 else 5
        problem = random_problem(seed, int(rng.integers(most // 3, most + 1)), continuous)
        solution, (least, most) = problem.solve(), enumerated(problem)
        true_bound = solution.certificate.lower_bound <= most * (1 + 1e-10) + 1e-12
        best = least * (1 - 1e-9) - 1e-12 <= solution.total_cost <= most * (1 + 1e-6) + 1e-12
        rules = any(control.requires or control.excludes for control in problem.controls)
        yield {
            "investments": continuous,
            "problems": 1,
            "agree": true_bound and best and not solution.broken_limits,
            "proven": solution.status == "optimal",
            "with rules": rules,
            "with budgets": bool(problem.instance.budgets),
            "with 8 to 10 controls": len(problem.controls) >= 8,
        }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["cases", "large", "enumerate"])
    parser.add_argument("folder", nargs="?", default=".")
    parser.add_argument("--seconds", type=float, default=60, help="the time limit")
    parser.add_argument("--count", type=int, default=500, help="problems to enumerate")
    given = parser.parse_args()
    office(max_investment=None).solve()  # loads the compiled code
    if given.part == "enumerate":
        table = pd.DataFrame(against_enumeration(given.count))
        print(table.groupby("investments").sum().to_string())
        print("Seeds that disagree:", table.index[~table["agree"]].tolist())
        sys.exit(not table["agree"].all())
    rows = cases(given.folder, given.seconds) if given.part == "cases" else large(given.seconds)
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.3g}".format))
