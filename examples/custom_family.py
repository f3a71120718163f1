"""A breach family and a cost of your own, on the bundled company.

python examples/custom_family.py
"""

import numpy as np

import sisframe as sf
from sisframe.testing import check_breach_model, check_cost_model


class Residual(sf.BreachModel):
    """Some attacks succeed whatever is spent."""

    def probability(self, s):
        return self.residual + (1 - self.residual) / (1 + self.kappa * s)


class Threshold(sf.BreachModel):
    """A control works only once it is paid for in full. This is not log-convex."""

    def probability(self, s):
        return np.where(self.kappa * s < 2, 1, 0.3) / (1 + self.kappa * s)


class Overtime(sf.CostModel):
    """The more work on one system, the dearer each hour."""

    def spending(self, s):
        return s + self.premium * s**3


def main():
    family, cost = Residual(kappa="kappa", residual=0.02), Overtime("loss", premium=1e-4)
    check_breach_model(family)
    check_cost_model(cost)

    problem = sf.datasets.company().replace(breach=family, cost=cost)
    sound = problem.solve()
    print(sound, *sound.certificate.assumptions, sep="\n")

    # The formula is evaluated over intervals, so the bound is true in spite of the step.
    stepped = sf.datasets.company().replace(breach=Threshold(kappa="kappa")).solve()
    print(stepped)
    return sound, stepped


if __name__ == "__main__":
    main()
