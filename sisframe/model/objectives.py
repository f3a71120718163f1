"""What a plan for several versions minimises: the mean, the worst or the tail of their costs.

Each is the greatest weighted mean of the costs, over weights that stay within some caps.
"""

import numbers
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from sisframe.arrays import Floats
from sisframe.errors import InputError, suggest
from sisframe.messages import shown


@dataclass(frozen=True)
class Tail:
    """The mean cost beyond the quantile ``level``: ``Tail(0.9)`` is that of the dearest tenth.

    It is also known as the conditional value at risk, or the expected shortfall.
    """

    level: float

    def __post_init__(self) -> None:
        level = self.level
        if isinstance(level, bool) or not (isinstance(level, numbers.Real) and 0 <= level < 1):
            raise InputError(
                f"A tail's level is a share from 0 to below 1, not {shown(level)}. Tail(0.9) is "
                "the mean of the dearest tenth, and the dearest of all is objective='worst'."
            )
        object.__setattr__(self, "level", float(level))


Objective: TypeAlias = Literal["mean", "worst"] | Tail


def checked_objective(objective: Objective) -> Objective:
    if isinstance(objective, Tail) or (isinstance(objective, str) and objective in _WORDS):
        return objective
    raise InputError(
        f"objective must be 'mean', 'worst' or a Tail such as sf.Tail(0.9), not "
        f"{shown(objective)}.{suggest(objective, _WORDS)}"
    )


_WORDS = ("mean", "worst")


def in_words(objective: Objective) -> str:
    """Return a noun phrase for an objective."""
    if isinstance(objective, Tail):
        return f"mean cost of the dearest {100 * (1 - objective.level):.6g}%"
    return f"{objective} cost"


def weight_caps(objective: Objective, probabilities: Floats) -> Floats:
    """Return the most that each version can weigh. One of probability 0 never counts."""
    if isinstance(objective, Tail):
        return np.minimum(probabilities / (1 - objective.level), 1.0)
    return probabilities if objective == "mean" else np.sign(probabilities)


def worst_weights(costs: Floats, caps: Floats) -> Floats:
    """Return the weights that give the objective: each version's cap, from the dearest down."""
    order = np.argsort(-costs, kind="stable")
    left = 1 - (np.cumsum(caps[order]) - caps[order])
    weights = np.empty(len(costs))
    weights[order] = np.clip(left, 0, caps[order])
    return weights


def objective_value(costs: Floats, caps: Floats) -> float:
    return float(worst_weights(costs, caps) @ costs)
