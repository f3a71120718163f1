"""A clear error for a formula that is called before a problem has bound its parameters."""

import functools
from collections.abc import Callable, Mapping
from types import FunctionType, MethodType
from typing import Any

import numpy as np

from sisframe.errors import InputError
from sisframe.messages import shown


class Guarded:
    """A method of a model that blames a failure on parameters that are still names or mappings.

    Only a failure is examined, since text or a mapping may as well be a setting of a user's model.
    Read from the class, it is the function as it was written.
    """

    def __init__(self, function: FunctionType) -> None:
        self.function = function

        @functools.wraps(function)
        def call(model: Any, *arguments: Any, **keywords: Any) -> Any:
            try:
                result = function(model, *arguments, **keywords)
            except (TypeError, ValueError, AttributeError) as error:
                if not isinstance(error, InputError):
                    _blame(model, function.__name__, error)
                raise
            if isinstance(result, str) or (
                isinstance(result, np.ndarray) and result.dtype.kind == "U"
            ):
                _blame(model, function.__name__, None)  # "price" * 2 raises nothing
            return result

        self._call = call

    def __get__(self, model: Any, owner: Any = None) -> Callable[..., Any]:
        return self.function if model is None else MethodType(self._call, model)

    def __reduce__(self) -> tuple[Any, ...]:
        return Guarded, (self.function,)


def guard(cls: type, names: tuple[str, ...]) -> None:
    """Guard these methods wherever a class has them from, be that a mixin."""
    for holder in cls.__mro__:
        for name in names:
            method = vars(holder).get(name)
            if isinstance(method, FunctionType) and not hasattr(method, "__isabstractmethod__"):
                setattr(holder, name, Guarded(method))


def _blame(model: Any, method: str, error: Exception | None) -> None:
    unbound = model._unbound_parameters() if hasattr(model, "_unbound_parameters") else {}
    if not unbound:
        return
    faults = (
        f"{name} is still a mapping by label"
        if isinstance(value, Mapping)
        else f"{name} still names the column {shown(value)}"
        for name, value in unbound.items()
    )
    raise InputError(
        f"{type(model).__name__}.{method} cannot run, as {' and '.join(faults)}. A problem turns "
        f"such values into numbers, so call problem.instance.{model._problem_part}.{method} with "
        "an array in the order of network.nodes. Or make the model with a number for "
        f"{', '.join(unbound)}."
    ) from error
