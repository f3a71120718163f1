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

import sisframe as sf
from benchmarks.timing import timed
from tests.controlled import enumerated, office, random_problem, reference_case


def invented(systems, count, *, cuts=False, seed=0):
    """Return controls alone, each costing 15 to 110% of what it would save by itself.

    Each covers up to a third of the systems or edges. With ``cuts``, those on edges have factor 0.
    """
    rng = np.random.default_rng(seed)
    pairs = {(a, b) for a, b in rng.integers(systems, size=(3 * systems, 2)).tolist() if a != b}
    edges = sorted(pairs)
    rates = np.exp(rng.uniform(0, np.log(15), len(edges)))
    triples = [(*edge, rate) for edge, rate in zip(edges, rates, strict=True)]
    network = sf.Network.from_edges(triples, range(systems)).with_attributes(
        attack_rate=np.where(rng.random(systems) < 0.3, rng.uniform(0.3, 4, systems), 1e-3),
        recovery_rate=rng.uniform(6, 26, systems),
        loss=np.exp(rng.uniform(np.log(20), np.log(5000), systems)),
    )
    controls = []
    for k in range(count):
        effect = rng.choice(["breach", "breach", "attack_rate", "rate"]).item()
        places = edges if effect == "rate" else range(systems)
        covered = rng.choice(len(places), int((len(places) / 3) ** rng.random()), replace=False)
        factor = 0 if cuts and effect == "rate" else rng.uniform(0.1, 0.8)
        controls.append(sf.Control(f"c{k}", 0, **{effect: {places[i]: factor for i in covered}}))
    scenario = sf.Scenario(max_investment=0)
    problem = sf.Problem(network, sf.PowerLaw(0.02), sf.LinearCost(), scenario, controls)
    costs = problem.evaluate().controls["change"].abs() * rng.uniform(0.15, 1.1, count)
    return problem.replace(controls=[c.replace(cost=costs[c.name]) for c in controls])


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
    small = invented(200, 60)
    problems = {
        "300 controls, 2,000 systems": invented(2000, 300),
        "60 controls, 200 systems": small,
        "the same, under a budget": small.replace(budget=small.solve().spending / 2),
        "the same, with edges cut to 0": invented(200, 60, cuts=True),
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
