"""Times one plan for many draws, and checks its bound against another method.

python -m benchmarks.ensembles cases FOLDER   # the folder that holds draws-50 and controls-50
python -m benchmarks.ensembles company        # by number of draws, and variants
python -m benchmarks.ensembles random         # exits with 1 if any bound is wrong
"""

import argparse
import sys
import time
from pathlib import Path

import pandas as pd

import sisframe as sf
from benchmarks.timing import timed, warm_up
from tests.controlled import office, reference_case
from tests.ensembles.rival import Rival, reference_draws

THREEFOLD = dict.fromkeys(("attack_rate", "recovery_rate", "loss", "rate"), sf.Factor(3))


def row(title, ensemble, tolerance=0.01, **options):
    """The time is that of the whole call, but for the fresh draws."""
    started = time.process_time()
    seconds, solution = timed(lambda: ensemble.solve(tolerance=tolerance, fresh_draws=0, **options))
    return {
        "case": title,
        "draws": len(ensemble),
        "seconds": seconds,
        "processor": time.process_time() - started,
        "gap": solution.certificate.gap,
        "cost": f"{solution.total_cost:.6g}",
    }


def cases(folder):
    yield row("draws-50", reference_draws(Path(folder, "draws-50"))[0], tolerance=1e-4)
    problem = reference_case(Path(folder, "controls-50"))[0]
    yield row("controls-50", problem.sample(**THREEFOLD, draws=100))


def company():
    plain = sf.datasets.company()

    def drawn(draws, problem=plain, seed=0, **more):
        return problem.sample(**THREEFOLD, kappa=sf.Factor(3), **more, draws=draws, seed=seed)

    for draws in (100, 1000):
        for seed in range(3):
            yield row(f"seed {seed}", drawn(draws, seed=seed))
    yield row("prices too", drawn(200, price=sf.Factor(3)))
    yield row("a budget of 200", drawn(200, plain.replace(budget=200)))
    yield row("the dearest tenth", drawn(200), objective=sf.Tail(0.9))
    yield row("the worst", drawn(200), objective="worst")
    yield row("exponential", drawn(200, plain.replace(breach=sf.Exponential())))


def against_rival(count):
    for seed in range(count):
        rival = Rival(seed)
        solution = rival.ensemble.solve(objective=rival.objective)
        plan = solution.investment.to_numpy()
        least = rival.least(3, plan)
        yield {
            "ensembles": 1,
            "proven": solution.status == "optimal",
            "beaten": solution.total_cost > least * (1 + 2e-6) + 1e-12,
            "wrong": solution.certificate.lower_bound > least * (1 + 1e-9)
            or not (rival.feasible(plan) and solution.certificate.verify()),
        }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["cases", "company", "random"])
    parser.add_argument("folder", nargs="?", default=".")
    parser.add_argument("--count", type=int, default=200, help="random ensembles")
    given = parser.parse_args()
    warm_up()
    office().sample(loss=sf.Factor(3), draws=2).solve(fresh_draws=0)
    if given.part == "random":
        table = pd.DataFrame(against_rival(given.count))
        print(table.sum().to_string())
        for fault, seeds in (("Not proven", ~table["proven"]), ("Wrong", table["wrong"])):
            print(f"{fault}: {table.index[seeds].tolist()}")
        sys.exit(bool(table["wrong"].any()))
    rows = cases(given.folder) if given.part == "cases" else company()
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.3g}".format))
