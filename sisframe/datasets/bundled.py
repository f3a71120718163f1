"""The examples that ship with the package."""

from pathlib import Path

from sisframe.model.cost import LinearCost
from sisframe.model.families import PowerLaw
from sisframe.model.network import Network
from sisframe.model.scenario import Scenario
from sisframe.problem import Problem
from sisframe.registers.register import Register, read_register


def company_files() -> tuple[Path, Path]:
    """Return the paths of the invented company's ``edges.csv`` and ``nodes.csv``."""
    folder = Path(__file__).parent / "company"
    return folder / "edges.csv", folder / "nodes.csv"


def company() -> Problem:
    """Return the problem of an invented retailer with 15 systems.

    Money is in thousands of dollars a year, and rates are events a year.
    """
    return Problem(Network.read(*company_files()), PowerLaw(), LinearCost(), Scenario())


def register_files() -> tuple[Path, Path, Path]:
    """Return the paths of the invented register's systems, connections and controls."""
    folder = Path(__file__).parent / "register"
    return folder / "systems.csv", folder / "connections.csv", folder / "controls.csv"


def register() -> Register:
    """Return the risk register of an invented food wholesaler, with 14 systems and 7 controls."""
    return read_register(*register_files())
