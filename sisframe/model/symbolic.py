"""Carries a model's formula to a symbolic back end, and checks that it arrived unchanged."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from sisframe.arrays import Floats
from sisframe.errors import InputError, SolverError
from sisframe.model.breach import BreachModel
from sisframe.model.cost import CostModel
from sisframe.model.instance import Instance
from sisframe.model.tracing import MATH, Symbol, Symbols, traceable

_STEPS = np.array([0, 1e-3, 0.01, 0.1, 0.3, 0.6, 1, 2, 4, 10, 30, 100, 1000])
"""The investments above the floor at which a formula is checked, in its natural scale."""
_NEAR = _STEPS <= 2
"""Further out an expression may overflow where NumPy's own function does not."""


def breach_expressions(instance: Instance, symbols: Sequence[Any], math: Any) -> list[Any]:
    """Return each node's breach probability in an algebra of your choice.

    Args:
        instance: The problem.
        symbols: One investment per node: objects that take ``+ - * /`` and ``**`` with a float.
        math: Anything with ``exp``, ``log`` and ``sqrt`` for them, such as ``pyomo.environ``.

    Returns:
        One expression per node, or a float where it does not depend on the investment.

    Raises:
        SolverError: If the formula cannot be carried over. The message suits ``Solver.refusal``.
    """
    _check_count(instance, symbols)
    if form := instance.breach._power_form():
        return [
            q * ((1 + shape * rate * s) ** (-1 / shape) if shape else math.exp(-rate * s))
            for s, (q, rate, shape) in zip(symbols, _by_node(form, instance), strict=True)
        ]
    return _carry(instance.breach, instance, symbols, math, separable=True)


def spending_expressions(instance: Instance, symbols: Sequence[Any], math: Any) -> list[Any]:
    """Return each node's spending, as :func:`breach_expressions` does its probability.

    If the cost is not separable the list holds the total alone. So its sum is always the total.
    """
    _check_count(instance, symbols)
    if form := instance.cost._quadratic_form():
        return [
            price * s + curvature * s**2.0 if curvature else price * s
            for s, (price, curvature) in zip(symbols, _by_node(form, instance), strict=True)
        ]
    return _carry(instance.cost, instance, symbols, math, instance.separable)


def why_not_symbolic(instance: Instance) -> str | None:
    """Return why the instance's formulas cannot be carried to a back end, or None if they can."""
    numbers = list(instance.min_investment)
    try:
        if instance.breach._power_form() is None:
            breach_expressions(instance, numbers, np)
        if instance.cost._quadratic_form() is None:
            spending_expressions(instance, numbers, np)
    except SolverError as error:
        return str(error)
    return None


def _check_count(instance: Instance, symbols: Sequence[Any]) -> None:
    if len(symbols) != instance.size:
        raise InputError(f"Give one symbol a node: {instance.size:,}, not {len(symbols):,}.")


def _by_node(form: Sequence[Floats], instance: Instance) -> list[list[float]]:
    return np.column_stack([np.broadcast_to(part, instance.size) for part in form]).tolist()


def _carry(
    model: BreachModel | CostModel,
    instance: Instance,
    symbols: Sequence[Any],
    math: Any,
    separable: bool,
) -> list[Any]:
    plans = _sample_plans(instance)
    traced = [Symbol(s, plans[:, node], math) for node, s in enumerate(symbols)]
    faults = []
    with np.errstate(all="ignore"):
        rows = [getattr(model, model._formula)(plan.copy()) for plan in plans]
        expected = np.array(
            [np.broadcast_to(row, len(traced)) if separable else [np.sum(row)] for row in rows]
        )
        for attempt in _attempts(model, traced, separable):
            try:
                found = np.asarray(attempt(), dtype=object)
                items = np.broadcast_to(found, len(traced)) if separable else [found.sum()]
                _compare(items, expected, plans)
            except Exception as error:  # the user's code can raise anything
                faults.append(error)
            else:
                return [x.expression if isinstance(x, Symbol) else float(x) for x in items]
    raise SolverError(_refusal(model, faults[0])) from faults[0]


def _sample_plans(instance: Instance) -> Floats:
    """Return plans within the floors and caps, a row each, that differ from node to node."""
    floor = instance.min_investment
    unit = np.minimum(
        instance.breach._natural_scale(floor.shape), (instance.max_investment - floor) / 3
    )
    jitter = np.random.default_rng(0).uniform(0.7, 1.3, (len(_STEPS), instance.size))
    return np.minimum(floor + _STEPS[:, None] * jitter * unit, instance.max_investment)


def _has_own_expression(model: BreachModel | CostModel) -> bool:
    return type(model).expression not in (BreachModel.expression, CostModel.expression)


def _attempts(
    model: BreachModel | CostModel, traced: list[Symbol], separable: bool
) -> Iterator[Callable[[], Any]]:
    """Yield ways to run the formula on symbols, the likeliest first.

    All nodes at once suits arrays wherever they are kept. Node by node suits code for numbers.
    """
    own = _has_own_expression(model)
    formula = traceable(model, "expression" if own else model._formula)
    extra = (MATH,) if own else ()

    def together() -> Any:
        return formula(model, np.fromiter(traced, object).view(Symbols), *extra)

    def apart() -> Any:
        size = len(traced)
        items = (formula(model._at(node, size), s, *extra) for node, s in enumerate(traced))
        return np.fromiter(items, object)

    if not separable:
        yield together
    else:
        yield from (apart, together) if own or model._looped else (together, apart)


def _compare(items: Any, expected: Floats, plans: Floats) -> None:
    values = np.empty(expected.shape)
    for column, item in enumerate(items):
        values[:, column] = item.values if isinstance(item, Symbol) else float(item)
    known = np.isfinite(expected)
    rounding = 1e-12 * np.abs(np.where(known, expected, 0)[_NEAR]).max(axis=0)
    agree = np.abs(values - expected) <= 1e-9 * np.abs(expected) + rounding
    wrong = known & ~agree & (np.isfinite(values) | _NEAR[:, None])
    if wrong.any():
        row, node = np.argwhere(wrong)[0]
        raise ValueError(
            f"on symbols it gives {values[row, node]:.10g} in place of {expected[row, node]:.10g}, "
            f"where the node at position {node} invests {plans[row, node]:.6g}"
        )


def _refusal(model: BreachModel | CostModel, fault: Exception) -> str:
    kind, formula = type(model).__name__, model._formula
    reason = str(fault).rstrip(".") or type(fault).__name__
    if _has_own_expression(model):
        cause, cure = f"{kind}.expression does not restate {formula}", "Mend"
    else:
        cause, cure = f"{kind}.{formula} cannot be turned into a symbolic formula", "Add"
    return (
        f"{cause}: {reason}. {cure} the method expression(self, s, math), which writes {formula} "
        "with arithmetic and math.exp, math.log and math.sqrt. The solver 'rgm' needs no formula."
    )
