"""What the lower bounds assume of the breach and cost models, and how well it is known."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds import rounding
from sisframe.bounds.curves.arithmetic import Interval
from sisframe.model.network import Network


@dataclass(frozen=True)
class Assumption:
    """One thing that a tight bound rests on.

    Attributes:
        statement: What is assumed.
        status: ``"known"`` of a built-in family, ``"sampled"`` if it held at every point checked
            over the range in use, or ``"failed"``. No reported bound rests on a failed one.
        detail: Where it failed.
        enclosed: The formula was bounded between the points too, so that the bound is true
            whether or not the assumption holds.
    """

    statement: str
    status: Literal["known", "sampled", "failed"]
    detail: str = ""
    _position: int | None = field(default=None, repr=False, compare=False)
    enclosed: bool = field(default=False, kw_only=True)

    @property
    def _is_condition(self) -> bool:
        """Whether a bound rests on this, though it is not certain."""
        return self.status == "sampled" and not self.enclosed

    def _named(self, network: Network) -> "Assumption":
        """Return the assumption with the label of the node where it failed."""
        if self._position is None:
            return self
        where = f"node {network.nodes[self._position]!r}, {self.detail}"
        return replace(self, detail=where, _position=None)

    def __str__(self) -> str:
        status = {"sampled": "checked at sample points"}.get(self.status, self.status)
        status += ", and not relied on" * (self.enclosed and self.status == "sampled")
        return f"{self.statement}: {status}" + (f" ({self.detail})" if self.detail else "")


BREACH_ASSUMPTIONS = (
    "the breach probability lies in (0, 1]",
    "the breach probability is decreasing",
    "the breach probability is log-convex",
)
COST_ASSUMPTIONS = ("spending is increasing", "spending is convex")


def refuted(assumptions: tuple[Assumption, ...]) -> bool:
    """Tell whether an opaque model broke an assumption that a bound from other samples may use."""
    return any(item.status == "failed" and not item.enclosed for item in assumptions)


def merged(assumptions: Iterable[Assumption]) -> tuple[Assumption, ...]:
    """Return each finding once. A statement is known only if it is so in every bound."""
    found = {(item.statement, item.status, item.enclosed): item for item in assumptions}.values()
    doubted = {item.statement for item in found if item.status != "known"}
    kept = [item for item in found if item.status != "known" or item.statement not in doubted]
    return tuple(sorted(kept, key=lambda item: (not item.enclosed, item.status == "failed")))


@dataclass(frozen=True, eq=False)
class Faults:
    """For each assumption and node, an investment near which it failed, or else NaN."""

    places: Floats

    @classmethod
    def none(cls, size: int) -> "Faults":
        return cls(np.full((len(BREACH_ASSUMPTIONS) + len(COST_ASSUMPTIONS), size), np.nan))

    @property
    def held(self) -> Mask:
        return np.isnan(self.places)

    def including(self, s: Floats, log_q: Interval, spent: Interval) -> "Faults":
        """Add what the values at some knots show, beyond their rounding errors."""
        # A probability that fades away may underflow. One that drops to 0 breaks the assumption.
        vanishes = np.isinf(log_q.low[1:]) & (log_q.low[:-1] > np.log(rounding.NEGLIGIBLE))
        found = (
            (log_q.low[:-1] > rounding.TOTAL) | vanishes,
            log_q.low[1:] > np.minimum.accumulate(log_q.high[:-1]),
            _bends_down(s, log_q),
            spent.high[1:] < np.maximum.accumulate(spent.low[:-1]),
            _bends_down(s, spent),
        )
        nodes = np.arange(s.shape[1])
        places = [np.where(at.any(axis=0), s[at.argmax(axis=0), nodes], np.nan) for at in found]
        return Faults(np.where(self.held, places, self.places))

    def assumptions(
        self, built_in: tuple[bool, bool], opaque: tuple[bool, bool]
    ) -> tuple[Assumption, ...]:
        """Describe each assumption. The pairs speak of the breach family and of the cost.

        One that an opaque model breaks is still relied on at other nodes, and beyond the knots.
        """
        found, elsewhere = [], []
        for row, statement in enumerate((*BREACH_ASSUMPTIONS, *COST_ASSUMPTIONS)):
            model = int(statement in COST_ASSUMPTIONS)
            node, enclosed = int(self.held[row].argmin()), not opaque[model]
            if built_in[model]:
                found.append(Assumption(statement, "known"))
            elif self.held[row, node]:
                found.append(Assumption(statement, "sampled", enclosed=enclosed))
            else:
                where = f"near an investment of {self.places[row, node]:.4g}"
                found.append(Assumption(statement, "failed", where, node, enclosed=enclosed))
                if not enclosed and row > 0:  # the bounds never need q <= 1
                    elsewhere.append(f"{statement} wherever no sample refutes it")
        return (*found, *(Assumption(statement, "sampled") for statement in elsewhere))


def _bends_down(s: Floats, values: Interval) -> Mask:
    """Mark the cells whose secant is surely less steep than an earlier one."""
    width = np.diff(s, axis=0)
    least, most = values.low[1:] - values.high[:-1], values.high[1:] - values.low[:-1]
    noise = rounding.FORMULA * np.abs(most)
    return (most + noise) / width < np.fmax.accumulate((least - noise) / width)
