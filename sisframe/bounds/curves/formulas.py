"""The two functions of an investment that make up a curve: log q and the spending."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds import rounding
from sisframe.bounds.curves.arithmetic import ANYTHING, Interval
from sisframe.bounds.curves.assumptions import Faults
from sisframe.bounds.curves.enclosures import (
    Enclosure,
    can_enclose,
    enclose,
    enclose_samples,
    logarithm,
)
from sisframe.errors import InputError
from sisframe.model.breach import LEAST_PROBABILITY
from sisframe.model.formula import Term
from sisframe.model.instance import Instance
from sisframe.model.interface import breach_probability, natural_scale


class Enclosures(NamedTuple):
    """What is certain of both functions, and where they were seen to break an assumption."""

    log_q: Enclosure
    spent: Enclosure
    faults: Faults


@dataclass(frozen=True, eq=False)
class Formulas:
    """An instance with the graphs of its two functions. An opaque one has None."""

    instance: Instance
    log_q: Term | None
    spent: Term | None

    @classmethod
    def of(cls, instance: Instance, breach: Term | None, cost: Term | None) -> "Formulas":
        return cls(
            instance,
            logarithm(breach) if breach and can_enclose(breach) else None,
            cost if cost and can_enclose(cost) else None,
        )

    def enclose(self, s: Floats, faults: Faults) -> Enclosures:
        """Enclose both functions. An opaque one gets only the assumptions that have not failed."""
        log_q = enclose(self.log_q, s) if self.log_q else None
        spent = enclose(self.spent, s) if self.spent else None
        log_q_at = log_q.knots if log_q else self._sample_log_q(s)
        spent_at = spent.knots if spent else self._sample_spending(s)
        self._refuse_negative(s, spent_at)
        faults = faults.including(s, log_q_at, spent_at)
        _, decreasing, log_convex, increasing, convex = faults.held
        log_q = log_q or enclose_samples(log_q_at, s, decreasing, log_convex)
        spent = spent or enclose_samples(spent_at, s, increasing, convex)
        at_knots = Interval(np.maximum(spent.knots.low, 0), spent.knots.high)
        spent = spent._replace(knots=at_knots, least=np.maximum(spent.least, 0))
        return Enclosures(log_q, spent, faults)

    def least_spending(self, s: Floats) -> Floats:
        """Return the least spending on each cell, taking an opaque cost as monotone on it."""
        if self.spent:
            return enclose(self.spent, s).least
        spent = self._sample_spending(s)
        return np.minimum(spent.high[:-1], spent.high[1:])

    def _sample_log_q(self, s: Floats) -> Interval:
        q = np.array([breach_probability(self.instance, row.copy()) for row in s])
        log_q = _with_noise(np.log(q), 1)
        return Interval(np.where(q > LEAST_PROBABILITY, log_q.low, -np.inf), log_q.high)

    def _sample_spending(self, s: Floats) -> Interval:
        spending = self.instance.cost.spending
        # Formulas such as exp(s) - 1 round at the size of a typical value, not of a tiny one.
        typical = spending(np.minimum(s[0] + natural_scale(self.instance), s[-1]))
        return _with_noise(np.array([spending(row.copy()) for row in s], dtype=float), typical)

    def _refuse_negative(self, s: Floats, spent: Interval) -> None:
        if (negative := spent.high < 0).any():
            knot, node = np.argwhere(negative)[0]
            raise InputError(
                f"{type(self.instance.cost).__name__}.spending is negative at an investment of "
                f"{s[knot, node]:.6g} (the node at position {node}). Mend the formula, or keep "
                "below that with max_investment."
            )


def _with_noise(values: Floats, typical: Floats | float) -> Interval:
    noise = rounding.OPAQUE * (np.abs(values) + np.abs(np.nan_to_num(typical, posinf=0)))
    return Interval(values - noise, values + noise).unless(~np.isfinite(values), ANYTHING)
