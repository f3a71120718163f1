"""The problem in its own parameters, and what a certificate claims about it."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from sisframe.checker.evidence import Floats, Ints

Family = Literal["power_law", "exponential", "gordon_loeb_1", "gordon_loeb_2"]


class Budget(NamedTuple):
    name: str
    members: Ints
    limit: float


class Statement(NamedTuple):
    """Minimise the sum of price s + curvature s^2 + loss p, with s from floor to cap.

    Node ``source[e]`` infects ``target[e]`` at ``rate[e]``. ``breach`` holds the parameters of the
    ``family`` by name.
    """

    source: Ints
    target: Ints
    rate: Floats
    attack_rate: Floats
    recovery_rate: Floats
    loss: Floats
    family: Family
    breach: Mapping[str, Floats]
    price: Floats
    curvature: Floats
    floor: Floats
    cap: Floats
    budgets: tuple[Budget, ...]


class Claim(NamedTuple):
    """This plan keeps the limits and costs at most ``upper``. None costs less than ``lower``."""

    plan: Floats
    lower: float
    upper: float
