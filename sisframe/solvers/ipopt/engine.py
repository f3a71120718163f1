"""What the three ways of reaching Ipopt have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from sisframe.arrays import Floats
from sisframe.settings import Termination
from sisframe.solvers.ipopt.exchange import NlFile
from sisframe.solvers.ipopt.options import Options
from sisframe.solvers.ipopt.watch import Watch

UNUSABLE_OPTION = (
    "Ipopt cannot run with these options: this build may lack the linear solver that they name. "
    "Pass verbose=True to see its reason."
)


@dataclass(frozen=True, eq=False)
class Answer:
    """Ipopt's last iterate, in the order and scale of the file.

    Attributes:
        duals: The multipliers of the Lagrangian f + duals . g.
        status: Ipopt's own words for why it stopped.
    """

    x: Floats
    duals: Floats
    termination: Termination
    status: str
    iterations: int | None


class Engine(ABC):
    """Runs Ipopt once. Loading is apart from solving, so that each can be timed."""

    def __init__(self, options: Options, watch: Watch) -> None:
        self.options, self.watch = options, watch

    @abstractmethod
    def load(self, file: NlFile) -> None:
        """Take in the model."""

    @abstractmethod
    def solve(self) -> Answer:
        """Run Ipopt until it stops or the watch stops it."""
