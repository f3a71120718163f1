"""The base class of breach-probability families."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

import numpy as np

from sisframe.arrays import Floats
from sisframe.model.calculus import differentiate, first_reaching
from sisframe.model.network import Network
from sisframe.model.parameters import Parametric

LEAST_PROBABILITY = 1e-100
"""A smaller breach probability is priced as this one, which keeps every product finite."""

LARGEST_INVESTMENT = 1e100
"""Where searches along an investment give up."""


class PowerForm(NamedTuple):
    """q(s) = baseline (1 + shape rate s)^(-1 / shape), which at shape 0 is baseline e^(-rate s).

    Every built-in family has this form, so it is log-convex and the passes can respond exactly.
    """

    baseline: Floats
    rate: Floats
    shape: Floats


class BreachModel(Parametric, ABC):
    """How the probability q(s) that an attack succeeds falls with the investment s.

    A subclass need only write :meth:`probability`. Keyword arguments become attributes, and in a
    problem each attribute that is a per-node value becomes an array in node order::

        class Hyperbola(BreachModel):
            def probability(self, s):
                return 1 / (1 + self.kappa * s)

        Hyperbola(kappa={"web": 10, "db": 4})

    The other methods are derived from it, and may be overridden for speed. Tight bounds need q in
    (0, 1], decreasing and log-convex. A formula in NumPy's common functions gets a true bound even
    if it is none of these; for any other the proof is conditional on them.
    """

    _problem_part = "breach"
    _formula = "probability"
    _derived = ("derivative", "inverse", "expression", "_power_form")
    _scale: Floats | None = None

    @abstractmethod
    def probability(self, s: Floats) -> Floats:
        """Return q(s) for an array that holds one investment per node."""

    def derivative(self, s: Floats) -> Floats:
        """Return dq/ds."""
        s = np.asarray(s, dtype=np.float64)
        if form := self._power_form():
            return -form.rate / (1 + form.shape * form.rate * s) * self._probability(s)
        slope = differentiate(self._log_probability, s, self._natural_scale(s.shape))
        return slope * self._probability(s)

    def inverse(self, q: Floats) -> Floats:
        """Return the least investment that brings the probability down to q, or else inf."""
        q = np.asarray(q, dtype=np.float64)
        if form := self._power_form():
            with np.errstate(all="ignore"):
                drop = np.maximum(np.log(form.baseline / q), 0)
                stretched = np.expm1(form.shape * drop) / form.shape
                return np.where(form.shape > 0, stretched, drop) / form.rate
        limit = np.full(q.shape, LARGEST_INVESTMENT)
        s = first_reaching(lambda s: ~(self.probability(s) > q), limit)
        return np.where(s < limit, s, np.inf)

    def expression(self, s: Any, math: Any) -> Any:
        """Return q(s) of one node for a symbolic s, as back ends such as Pyomo need it.

        Here every parameter is that node's number. ``math`` has ``exp``, ``log`` and ``sqrt``.
        The default runs :meth:`probability` on the symbol, which suits arithmetic and NumPy's
        elementary functions.
        """
        return self.probability(s)

    def _probability(self, s: Floats) -> Floats:
        """Return q(s) as it is priced."""
        with np.errstate(over="ignore", under="ignore"):
            return np.maximum(self.probability(s), np.full(s.shape, LEAST_PROBABILITY))

    def _log_probability(self, s: Floats) -> Floats:
        return np.log(self._probability(s))

    def _log_slope(self, s: Floats) -> Floats:
        """Return l = -q'/q, the share of the probability that one more unit removes."""
        if form := self._power_form():
            return form.rate / (1 + form.shape * form.rate * s)
        return -self.derivative(s) / self._probability(s)

    def _power_form(self) -> PowerForm | None:
        return None

    def _natural_scale(self, shape: tuple[int, ...]) -> Floats:
        """Return about the investment that makes half of all the difference, or halves q."""
        if self._scale is not None and self._scale.shape == shape:
            return self._scale
        limit = np.full(shape, LARGEST_INVESTMENT)
        with np.errstate(all="ignore"):
            start = self._probability(np.zeros(shape))
            final = np.clip(np.nan_to_num(self._probability(limit)), 0, start)
            halfway = (start + np.where(final < start, final, 0)) / 2
        scale = first_reaching(lambda s: ~(self._probability(s) > halfway), limit, steps=13)
        return np.where((scale < limit) & (scale > 1 / limit), scale, 1.0)

    def _bind(self, network: Network) -> Self:
        bound = super()._bind(network)
        if bound._power_form() is None:
            vars(bound).pop("_scale", None)
            vars(bound)["_scale"] = bound._natural_scale((len(network),))
        return bound
