"""Recognises a user's formula that is a built-in model in other words."""

import numpy as np

from sisframe.arrays import Floats
from sisframe.model.breach import PowerForm
from sisframe.model.cost import QuadraticForm
from sisframe.model.formula import Term

_DEGREE = 2


class _OtherFormError(Exception):
    """The formula is of no form that is known here."""


def as_power_form(term: Term, size: int) -> PowerForm | None:
    """Return a recorded breach probability as a built-in family, if it is one."""
    try:
        with np.errstate(all="ignore"):
            form = PowerForm._make(part + np.zeros(size) for part in _power(term, size))
    except (_OtherFormError, RecursionError):
        return None
    in_range = (form.baseline > 0) & (form.baseline <= 1) & (form.rate > 0) & (form.shape >= 0)
    return form if in_range.all() and np.isfinite(form).all() else None


def as_quadratic_form(term: Term, size: int) -> QuadraticForm | None:
    """Return a recorded spending as a built-in cost, if it is one."""
    try:
        with np.errstate(all="ignore"):
            fixed, price, curvature = coefficients = _polynomial(term, size)
    except (_OtherFormError, RecursionError):
        return None
    in_range = (fixed == 0) & (price >= 0) & (curvature >= 0) & (price + curvature > 0)
    usable = in_range.all() and np.isfinite(coefficients).all()
    return QuadraticForm(price, curvature) if usable else None


def _power(term: Term, size: int) -> PowerForm:
    """Here the rate and the shape may be negative: a + b s has both."""
    match term.name, term.inputs:
        case ("multiply", (x, y)) if _is_constant(x) or _is_constant(y):
            factor, other = (x, y) if _is_constant(x) else (y, x)
            form = _power(other, size)
            return form._replace(baseline=form.baseline * _constant(factor, size))
        case ("divide", (x, y)) if _is_constant(x):
            baseline, rate, shape = _power(y, size)
            return PowerForm(_constant(x, size) / baseline, -rate, -shape)
        case ("divide", (x, y)):
            form = _power(x, size)
            return form._replace(baseline=form.baseline / _constant(y, size))
        case ("power", (x,)):
            baseline, rate, shape = _power(x, size)
            return PowerForm(baseline**term.data, rate * term.data, shape / term.data)
        case ("exp", (x,)):
            start, slope = _line(x, size)
            return PowerForm(np.exp(start), -slope, np.zeros(size))
    start, slope = _line(term, size)
    if not (start * slope > 0).all():
        raise _OtherFormError
    return PowerForm(start, -slope / start, np.full(size, -1.0))


def _polynomial(term: Term, size: int) -> Floats:
    """Return the coefficients of 1, s and s^2, a row each."""
    result = np.zeros((_DEGREE + 1, size))
    match term.name, term.inputs:
        case ("constant", _):
            result[0] = term.data
        case ("investment", _):
            result[1] = 1
        case ("log", (x,)):
            result[0] = np.log(_constant(x, size))
        case ("negative", (x,)):
            result = -_polynomial(x, size)
        case ("divide", (x, y)):
            result = _polynomial(x, size) / _constant(y, size)
        case ("add", (x, y)):
            result = _sum(_polynomial(x, size), _polynomial(y, size))
        case ("multiply", (x, y)):
            result = _product(_polynomial(x, size), _polynomial(y, size))
        case ("power", (x,)) if (term.data == _DEGREE).all():
            result = _product(*[_polynomial(x, size)] * _DEGREE)
        case _:
            raise _OtherFormError
    return result


def _sum(x: Floats, y: Floats) -> Floats:
    if (x * y < 0).any():  # cancellation would leave the coefficients inexact
        raise _OtherFormError
    return x + y


def _product(x: Floats, y: Floats) -> Floats:
    result = np.zeros((2 * _DEGREE + 1, x.shape[1]))
    for degree, coefficient in enumerate(x):
        rows = slice(degree, degree + _DEGREE + 1)
        result[rows] = _sum(result[rows], coefficient * y)
    if result[_DEGREE + 1 :].any():
        raise _OtherFormError
    return result[: _DEGREE + 1]


def _line(term: Term, size: int) -> tuple[Floats, Floats]:
    start, slope, curvature = _polynomial(term, size)
    if curvature.any():
        raise _OtherFormError
    return start, slope


def _constant(term: Term, size: int) -> Floats:
    value, slope = _line(term, size)
    if slope.any():
        raise _OtherFormError
    return value


def _is_constant(term: Term) -> bool:
    return term.name == "constant"
