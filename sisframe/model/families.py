"""The built-in breach-probability families."""

from typing import Any, ClassVar

import numpy as np

from sisframe.arrays import Floats
from sisframe.model.breach import BreachModel, PowerForm
from sisframe.model.parameters import Frozen
from sisframe.model.values import NodeValue

_POSITIVE = {"lower": 0, "strict": True}
_BASELINE = {**_POSITIVE, "upper": 1, "default": 1.0}


class PowerLaw(Frozen, BreachModel):
    """q(s) = baseline (1 + kappa s)^-beta: the paper's family.

    Args:
        kappa: With beta = 1, an investment of 1 / kappa halves the probability.
        beta: Each doubling of 1 + kappa s divides the probability by 2^beta.
        baseline: The probability with no investment.
    """

    kappa: Any
    beta: Any
    baseline: Any
    _ranges: ClassVar = {"kappa": _POSITIVE, "beta": _POSITIVE, "baseline": _BASELINE}

    def __init__(
        self,
        kappa: NodeValue = "kappa",
        beta: NodeValue = 1,
        baseline: NodeValue = 1,
        **parameters: Any,
    ) -> None:
        super().__init__(kappa=kappa, beta=beta, baseline=baseline, **parameters)

    def probability(self, s: Floats) -> Floats:
        return self.baseline * (1.0 + self.kappa * s) ** -self.beta

    def _power_form(self) -> PowerForm | None:
        return PowerForm(self.baseline, self.kappa * self.beta, 1 / self.beta)


class Exponential(Frozen, BreachModel):
    """q(s) = baseline exp(-kappa s): every unit invested removes the same share.

    Args:
        kappa: An investment of 1 / kappa divides the probability by e.
        baseline: The probability with no investment.
    """

    kappa: Any
    baseline: Any
    _ranges: ClassVar = {"kappa": _POSITIVE, "baseline": _BASELINE}

    def __init__(
        self, kappa: NodeValue = "kappa", baseline: NodeValue = 1, **parameters: Any
    ) -> None:
        super().__init__(kappa=kappa, baseline=baseline, **parameters)

    def probability(self, s: Floats) -> Floats:
        return self.baseline * np.exp(-self.kappa * s)

    def _power_form(self) -> PowerForm | None:
        return PowerForm(self.baseline, self.kappa, 0 * self.kappa)


class GordonLoebI(Frozen, BreachModel):
    """q(s) = vulnerability / (alpha s + 1)^beta: the first class of Gordon and Loeb (2002).

    Args:
        vulnerability: The probability with no investment.
        alpha: With beta = 1, an investment of 1 / alpha halves the probability.
        beta: Each doubling of alpha s + 1 divides the probability by 2^beta.
    """

    vulnerability: Any
    alpha: Any
    beta: Any
    _ranges: ClassVar = {
        "vulnerability": {**_POSITIVE, "upper": 1},
        "alpha": _POSITIVE,
        "beta": _POSITIVE,
    }

    def __init__(
        self,
        vulnerability: NodeValue = "vulnerability",
        alpha: NodeValue = "alpha",
        beta: NodeValue = 1,
        **parameters: Any,
    ) -> None:
        super().__init__(vulnerability=vulnerability, alpha=alpha, beta=beta, **parameters)

    def probability(self, s: Floats) -> Floats:
        return self.vulnerability * (1.0 + self.alpha * s) ** -self.beta

    def _power_form(self) -> PowerForm | None:
        return PowerForm(self.vulnerability, self.alpha * self.beta, 1 / self.beta)


class GordonLoebII(Frozen, BreachModel):
    """q(s) = vulnerability^(alpha s + 1): the second class of Gordon and Loeb (2002).

    Args:
        vulnerability: The probability with no investment. It must lie below 1, since at 1 no
            investment would help.
        alpha: Each investment of 1 / alpha multiplies the probability by the vulnerability.
    """

    vulnerability: Any
    alpha: Any
    _ranges: ClassVar = {"vulnerability": {**_POSITIVE, "upper": 1 - 1e-12}, "alpha": _POSITIVE}

    def __init__(
        self,
        vulnerability: NodeValue = "vulnerability",
        alpha: NodeValue = "alpha",
        **parameters: Any,
    ) -> None:
        super().__init__(vulnerability=vulnerability, alpha=alpha, **parameters)

    def probability(self, s: Floats) -> Floats:
        return self.vulnerability ** (self.alpha * s + 1.0)

    def _power_form(self) -> PowerForm | None:
        rate = -self.alpha * np.log(self.vulnerability)
        return PowerForm(self.vulnerability, rate, 0 * rate)
