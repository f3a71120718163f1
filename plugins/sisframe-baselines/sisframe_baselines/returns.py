"""Controls ranked by their return, as risk tools rank them."""

import numpy as np

import sisframe as sf


class ByReturn(sf.Solver):
    """Buys the control that saves most for each unit of its cost, until none pays.

    Returns are worked out afresh after each purchase. A control is bought together with what it
    requires, and skipped if it would break a rule or a budget. Investments stay at their floors.
    """

    name = "by-return"
    problem_kinds = ("controls",)

    def solve(self, instance: sf.Instance, settings: sf.Settings) -> sf.SolverResult:
        controls, floor = instance.controls, instance.min_investment
        budgets = [
            (
                instance.charges(budget),
                budget.limit * (1 + 1e-13) - instance.spending(floor, budget),
            )
            for budget in instance.budgets
        ]
        bought, stop = controls.nothing, sf.Termination.CONVERGED
        try:
            while stop is sf.Termination.CONVERGED:
                now, offers = sf.total_cost(instance.with_bought(bought), floor), []
                for more in bought | controls.entails[~bought]:
                    if settings.expired:
                        stop = sf.Termination.TIME_LIMIT
                        break
                    affordable = all(charges @ more <= room for charges, room in budgets)
                    if affordable and not controls.broken_rules(more):
                        price = controls.cost @ (more & ~bought)
                        saving = now - sf.total_cost(instance.with_bought(more), floor)
                        if saving > price:
                            offers.append((saving / price if price else np.inf, more))
                if not offers:
                    break
                bought = max(offers, key=lambda offer: offer[0])[1]
        except KeyboardInterrupt:
            stop = sf.Termination.INTERRUPTED
        return sf.SolverResult(floor, stop, bought=bought)
