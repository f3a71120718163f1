"""What the lower bounds assume of the breach and cost models, and how well it is known."""

from dataclasses import dataclass, field
from typing import Literal

from sisframe.model.network import Network


@dataclass(frozen=True)
class Assumption:
    """One thing that a tight bound rests on.

    Attributes:
        statement: What is assumed.
        status: ``"known"`` of a built-in family, ``"sampled"`` if it held at every point checked
            over the range in use, or ``"failed"``. No reported bound rests on a failed one.
        detail: Where it failed.
    """

    statement: str
    status: Literal["known", "sampled", "failed"]
    detail: str = ""
    _position: int | None = field(default=None, repr=False, compare=False)

    def _named(self, network: Network) -> "Assumption":
        """Return the assumption with the label of the node where it failed."""
        if self._position is None:
            return self
        where = f"node {network.nodes[self._position]!r}, {self.detail}"
        return Assumption(self.statement, self.status, where)

    def __str__(self) -> str:
        status = {"sampled": "checked at sample points"}.get(self.status, self.status)
        return f"{self.statement}: {status}" + (f" ({self.detail})" if self.detail else "")


BREACH_ASSUMPTIONS = (
    "the breach probability lies in (0, 1]",
    "the breach probability is decreasing",
    "the breach probability is log-convex",
)
COST_ASSUMPTIONS = ("spending is increasing", "spending is convex")
