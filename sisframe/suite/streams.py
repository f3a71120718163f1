"""Random numbers for the generators."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

Stream: TypeAlias = Callable[[Any], Any]
"""Takes a seed, and returns what draws the numbers: ``default_rng`` or :class:`Frozen`."""


class Frozen(np.random.RandomState):
    """NumPy promises that these draws never change. It makes no such promise for a Generator."""

    integers = np.random.RandomState.randint
