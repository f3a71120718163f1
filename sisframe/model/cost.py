"""What a plan costs: the spending w(s), and the loss c of each infected system."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from sisframe.arrays import Floats
from sisframe.errors import InputError
from sisframe.model.calculus import differentiate
from sisframe.model.formula import is_coupled, record
from sisframe.model.network import Network
from sisframe.model.parameters import Frozen, Parametric
from sisframe.model.values import NodeValue, freeze

_NONNEGATIVE = {"lower": 0}


class QuadraticForm(NamedTuple):
    """w(s) = price s + curvature s^2 at each node: the form of every built-in cost."""

    price: Floats
    curvature: Floats


class CostModel(Parametric, ABC):
    """The spending that a plan takes, and the ``loss`` per unit time of an infected system.

    A subclass need only write :meth:`spending`. Keyword arguments become attributes, and per-node
    values become arrays, as in :class:`BreachModel`. Tight bounds need spending that is separable,
    increasing and convex, and are proven as for a :class:`BreachModel`.
    """

    loss: Any = "loss"
    _problem_part = "cost"
    _formula = "spending"
    _derived = ("derivative", "expression", "_quadratic_form")
    _ranges: ClassVar = {"loss": _NONNEGATIVE}
    _scale: Floats | None = None

    def __init__(self, loss: NodeValue = "loss", *values: Any, **parameters: Any) -> None:
        super().__init__(*values, loss=freeze(loss), **parameters)

    @abstractmethod
    def spending(self, s: Floats) -> Any:
        """Return each node's spending as an array, or one total if the cost is not separable."""

    def derivative(self, s: Floats) -> Floats:
        """Return the derivative of the total spending by each node's investment."""
        s = np.asarray(s, dtype=np.float64)
        if form := self._quadratic_form():
            return form.price + 2 * form.curvature * s
        scale = np.ones(s.shape) if self._scale is None else self._scale
        if self._separable and np.shape(self.spending(s)) == s.shape:
            return differentiate(self.spending, s, scale)

        def one_at_a_time(moved: Floats) -> Floats:
            nodes = np.arange(len(s))
            return np.array([np.sum(self.spending(np.where(nodes == k, moved, s))) for k in nodes])

        return differentiate(one_at_a_time, s, scale)

    @cached_property
    def _separable(self) -> bool:
        """Whether a bound model gives each node a spending that no other investment moves."""
        if self._scale is None:
            return True
        if np.shape(self.spending(self._scale)) != self._scale.shape:
            return False
        return not is_coupled(self, record(self, self._scale), self._scale)

    def expression(self, s: Any, math: Any) -> Any:
        """Return the spending for a symbolic s: see :meth:`BreachModel.expression`.

        A cost that is not separable receives an array of all the symbols.
        """
        return self.spending(s)

    def _quadratic_form(self) -> QuadraticForm | None:
        return None


class LinearCost(Frozen, CostModel):
    """w(s) = price s at each node.

    Args:
        loss: What a system loses per unit time while it is infected.
        price: The cost of one unit of investment.
    """

    price: Any
    _ranges: ClassVar = {"loss": _NONNEGATIVE, "price": {"lower": 0, "strict": True, "default": 1}}

    def __init__(self, loss: NodeValue = "loss", price: NodeValue = 1, **parameters: Any) -> None:
        super().__init__(loss=loss, price=price, **parameters)

    def spending(self, s: Floats) -> Floats:
        return self.price * s

    def _quadratic_form(self) -> QuadraticForm | None:
        return QuadraticForm(self.price, 0 * self.price)


class QuadraticCost(Frozen, CostModel):
    """w(s) = price s + curvature s^2 at each node: every further unit costs more.

    Args:
        loss: What a system loses per unit time while it is infected.
        price: The cost of the first unit of investment.
        curvature: Half of what each unit adds to the cost of the next.
    """

    price: Any
    curvature: Any
    _ranges: ClassVar = {
        "loss": _NONNEGATIVE,
        "price": {"lower": 0, "default": 1},
        "curvature": _NONNEGATIVE,
    }

    def __init__(
        self,
        loss: NodeValue = "loss",
        price: NodeValue = 1,
        curvature: NodeValue = "curvature",
        **parameters: Any,
    ) -> None:
        super().__init__(loss=loss, price=price, curvature=curvature, **parameters)

    def spending(self, s: Floats) -> Floats:
        return (self.price + self.curvature * s) * s

    def _quadratic_form(self) -> QuadraticForm | None:
        return QuadraticForm(self.price, self.curvature)

    def _bind(self, network: Network) -> Self:
        bound = super()._bind(network)
        free = (bound.price == 0) & (bound.curvature == 0)
        if free.any():
            raise InputError(
                f"price and curvature of node {network.nodes[free.argmax()]!r} are both 0, so "
                "investing there would be free. Make one of them positive."
            )
        return bound
