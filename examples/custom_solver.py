"""A solver of your own: SciPy's SLSQP on the total cost and its gradient.

python examples/custom_solver.py
"""

from scipy.optimize import Bounds, minimize

import sisframe as sf
from sisframe.testing import check_solver


class Slsqp(sf.Solver):
    name = "slsqp"

    def __init__(self, *, max_iterations=500):
        self.max_iterations = max_iterations

    def solve(self, instance, settings):
        def watch(s):
            if settings.expired:
                raise TimeoutError(s)

        def within(budget):
            return {"type": "ineq", "fun": lambda s: budget.limit - instance.spending(s, budget)}

        try:
            found = minimize(
                lambda s: (sf.total_cost(instance, s), sf.gradient(instance, s)),
                instance.min_investment if settings.warm_start is None else settings.warm_start,
                jac=True,
                method="SLSQP",
                bounds=Bounds(instance.min_investment, instance.max_investment),
                constraints=[within(budget) for budget in instance.budgets],
                options={"maxiter": self.max_iterations, "ftol": 1e-12},
                callback=watch,
            )
        except TimeoutError as stop:
            return sf.SolverResult(instance.repair(stop.args[0]), sf.Termination.TIME_LIMIT)
        stopped = "converged" if found.success else "stalled"
        return sf.SolverResult(instance.repair(found.x), sf.Termination(stopped))


def main():
    check_solver(Slsqp(), optimal_within=1e-4)
    sf.register_solver(Slsqp)
    table = sf.compare(sf.datasets.company().replace(budget=200), ["bracket", "slsqp"])
    sf.unregister_solver("slsqp")
    print(table)
    return table


if __name__ == "__main__":
    main()
