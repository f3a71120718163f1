"""Models that are made of other bound models: a sum of costs, and breach families end to end."""

import copy
import pickle
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from sisframe.arrays import Floats
from sisframe.model.breach import BreachModel, PowerForm
from sisframe.model.cost import CostModel, QuadraticCost, QuadraticForm
from sisframe.model.forms import as_power_form
from sisframe.model.formula import record

_PROBES = np.geomspace(1e-3, 1e6, 10)
"""The investments at which two users' costs are compared, in the natural scale."""


def spending_key(cost: CostModel, scale: Floats) -> Hashable:
    """Return something that is equal for two costs only if they spend the same."""
    if form := cost._quadratic_form():
        return np.array(form).tobytes()
    data = cost._state()
    for name in ("_scale", "_separable", *(() if _reads_loss(cost, scale) else ("loss",))):
        data.pop(name, None)
    state = tuple((name, _content(value)) for name, value in data.items())
    with np.errstate(all="ignore"):
        return type(cost), state, np.array([cost.spending(t * scale) for t in _PROBES]).tobytes()


def _content(value: Any) -> Hashable:
    try:
        return pickle.dumps(value)
    except Exception:  # the user's data can raise anything
        return id(value)


def _reads_loss(cost: CostModel, scale: Floats) -> bool:
    """Tell whether the spending depends on the loss, by running it without one."""
    blind = cost._at(0, len(scale)) if cost._looped else copy.copy(cost)
    vars(blind)["loss"] = None
    try:
        with np.errstate(all="ignore"):
            for t in _PROBES:
                type(cost).spending(blind, t * (scale[0] if cost._looped else scale))
    except Exception:
        return True
    return False


def quadratic_forms(costs: Sequence[CostModel]) -> QuadraticForm | None:
    """Return some costs in closed form, a row each, or None unless all are built in."""
    forms = [cost._quadratic_form() for cost in costs]
    return QuadraticForm._make(np.array(forms).swapaxes(0, 1)) if all(forms) else None


def blend(costs: Sequence[CostModel], factors: Floats, loss: Floats, scale: Floats) -> CostModel:
    """Return the sum of some costs, each times its row of factors: one for each node."""
    if forms := quadratic_forms(costs):
        price, curvature = ((part * factors).sum(axis=0) for part in forms)
        return QuadraticCost(loss, price, curvature)
    blended = _Blend(loss)
    terms = [(cost, row) for cost, row in zip(costs, factors, strict=True) if row.any()]
    separable = all(cost._separable for cost in costs)
    vars(blended).update(_terms=terms, _scale=scale, _separable=separable)
    return blended


class _Blend(CostModel):
    _terms: list[tuple[CostModel, Floats]]

    def spending(self, s: Floats) -> Any:
        if not self._separable:  # then there are no groups, and a row holds one factor
            return sum(row[0] * np.sum(cost.spending(s)) for cost, row in self._terms)
        first, *others = (row * cost.spending(s) for cost, row in self._terms)
        return sum(others, first)

    def derivative(self, s: Floats) -> Floats:
        return np.sum([row * cost.derivative(s) for cost, row in self._terms], axis=0)


def charged(cost: CostModel, weight: Floats, charge: Floats, top: Floats) -> CostModel:
    """Return a separable cost times a weight, plus a charge on each unit of investment.

    A negative charge is counted down from ``top``, so that the sum is not negative up to there.
    """
    result = _Charged(cost.loss)
    vars(result).update(_cost=cost, _weight=weight, _charge=charge, _separable=True)
    vars(result).update(_origin=np.where(charge < 0, top, 0), _scale=cost._scale)
    return result


class _Charged(CostModel):
    _cost: CostModel
    _weight: Floats
    _charge: Floats
    _origin: Floats

    def spending(self, s: Floats) -> Any:
        return self._weight * self._cost.spending(s) + self._charge * (s - self._origin)

    def derivative(self, s: Floats) -> Floats:
        return self._weight * self._cost.derivative(s) + self._charge


def end_to_end(breaches: Sequence[BreachModel], size: int) -> BreachModel:
    """Return one family for the nodes of all versions, of ``size`` nodes each."""
    joined, forms = _EndToEnd(), []
    for breach in breaches:
        if (form := _closed_form(breach, size)) is None:
            break
        forms.append(form)
    else:
        joined._form = PowerForm._make(np.concatenate(forms, axis=1))
    joined._parts = breaches
    return joined


def _closed_form(breach: BreachModel, size: int) -> PowerForm | None:
    if form := breach._power_form():
        return form
    term = record(breach, breach._natural_scale((size,)))
    return as_power_form(term, size) if term else None


class _EndToEnd(BreachModel):
    _parts: Sequence[BreachModel]
    _form: PowerForm | None = None

    def probability(self, s: Floats) -> Floats:
        if self._form is None:
            return self._each("_probability", s)
        baseline, rate, shape = self._form
        bent = shape > 0
        drop = np.where(bent, np.log1p(shape * rate * s) / np.where(bent, shape, 1), rate * s)
        return baseline * np.exp(-drop)

    def _log_slope(self, s: Floats) -> Floats:
        if self._form is None:
            return self._each("_log_slope", s)
        return self._form.rate / (1 + self._form.shape * self._form.rate * s)

    def _each(self, method: str, s: Floats) -> Floats:
        rows = zip(self._parts, s.reshape(len(self._parts), -1), strict=True)
        return np.concatenate([getattr(part, method)(row) for part, row in rows])
