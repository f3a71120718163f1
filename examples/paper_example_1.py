"""Example 1 of Mai, La and Battou (arXiv:2204.06035): its Figures 1 and 2, with the optimum.

It also prints how ill-conditioned the steady state becomes as epsilon falls.

Needs the extras `convex` and `plot`.
"""

import argparse
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from paper_figures import draw_bounds, epsilons

import sisframe as sf


def bounds(problem, points):
    table = sf.sweep(problem, epsilon=epsilons(points), solver=["bracket", "rgm", "relaxation"])
    for error in table["error"].dropna():
        raise SystemExit(error)
    by_solver = table.pivot(index="epsilon", columns="solver")
    return pd.DataFrame(
        {
            "relaxation": by_solver["relaxation_value", "relaxation"],
            "optimum": by_solver["total_cost", "bracket"],
            "rgm": by_solver["total_cost", "rgm"],
            "recovered": by_solver["recovered_cost", "relaxation"],
            "gap": by_solver["gap", "bracket"],
        }
    )


def conditioning(problem):
    """Return the condition number of the Jacobian at the optimum, as epsilon falls."""
    table = sf.sweep(problem, epsilon=[1e-1, 1e-3, 1e-5, 1e-7, 0], keep_solutions=True)
    numbers = [best.problem.condition_number(best) for best in table["solution"]]
    return pd.Series(numbers, table["epsilon"], name="condition number")


def draw_plan(solution):
    figure = Figure(figsize=(7, 5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    systems = solution.investment.index + 1
    top.semilogy(systems, solution.infection, ".")
    top.set(ylabel="Probability of infection")
    bottom.bar(systems, solution.investment, width=1)
    bottom.set(xlabel="System (the reservoir is shaded)", ylabel="Investment", xlim=(0, 201))
    for ax in (top, bottom):
        ax.axvspan(0, 50.5, color="0.92", zorder=0)
    figure.suptitle(f"The optimum at nu = 1.1 and ε = 1e-5 (gap {solution.certificate.gap:.1e})")
    return figure


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=10, help="values of epsilon (at least 2)")
    parser.add_argument("--seed", type=int, default=0, help="fixes the random network")
    parser.add_argument("--output", type=Path, default=Path(), help="the folder for the figures")
    args = parser.parse_args(arguments)
    args.output.mkdir(parents=True, exist_ok=True)

    figure, tables = Figure(figsize=(7, 8), layout="constrained"), {}
    for ax, nu in zip(figure.subplots(2), (0.9, 1.1), strict=True):
        problem = sf.datasets.paper_example_1(nu=nu, epsilon=1e-5, seed=args.seed)
        tables[nu] = bounds(problem, args.points)
        print(f"nu = {nu}. {problem.exactness().reason}\n{tables[nu]}\n")
        draw_bounds(ax, tables[nu], len(problem.network), f"nu = {nu}")
    print(f"At nu = 1.1:\n{conditioning(problem).to_frame()}\n")
    figure.savefig(args.output / "figure_1.png", dpi=130)
    draw_plan(problem.solve()).savefig(args.output / "figure_2.png", dpi=130)
    print(f"Wrote figure_1.png and figure_2.png in {args.output.resolve()}")
    return tables


if __name__ == "__main__":
    main()
