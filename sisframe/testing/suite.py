"""The public checks: all rules for one subject at once, or one a test."""

from collections.abc import Iterable, Sequence
from typing import Any

from sisframe.errors import InputError, suggest
from sisframe.model.breach import BreachModel
from sisframe.model.cost import CostModel
from sisframe.model.network import Network
from sisframe.solvers.base import Solver
from sisframe.solvers.registry import build_solver, name_of
from sisframe.testing import model_rules, solver_rules
from sisframe.testing.checks import Check, ConformanceError
from sisframe.testing.model_trial import ModelTrial
from sisframe.testing.solver_trial import SolverTrial


def check_solver(
    solver: str | Solver | type[Solver],
    *,
    optimal_within: float | None = None,
    skip: Iterable[str] = (),
) -> None:
    """Run a solver on the suite's tiny problems, and raise :class:`ConformanceError` on any fault.

    It may refuse problems, but not all of them. A failure names its problem, and how to rerun it.

    Args:
        solver: A name, a class or an instance.
        optimal_within: Also require its plans to cost at most this share more than the optimum.
        skip: Names of checks to leave out.
    """
    _run(_without(skip, _solver_checks(solver, optimal_within)))


def check_breach_model(
    model: BreachModel,
    *,
    network: Network | None = None,
    max_investment: float | None = None,
    skip: Iterable[str] = (),
) -> None:
    """Sample a family, and raise :class:`ConformanceError` on any fault.

    Args:
        model: The family with its parameters.
        network: Where parameters that name a node attribute come from.
        max_investment: The end of the range to sample. By default, far beyond where q levels off.
        skip: Names of checks to leave out, such as ``"log_convex"``.
    """
    _run(_without(skip, _model_checks(model, BreachModel, network, max_investment)))


def check_cost_model(
    model: CostModel,
    *,
    network: Network | None = None,
    max_investment: float | None = None,
    skip: Iterable[str] = (),
) -> None:
    """Sample a cost as :func:`check_breach_model` samples a family, by default up to 1,000."""
    _run(_without(skip, _model_checks(model, CostModel, network, max_investment)))


def parametrize_with_checks(
    *subjects: Any,
    optimal_within: float | None = None,
    network: Network | None = None,
    max_investment: float | None = None,
    skip: Iterable[str] = (),
) -> Any:
    """Return a pytest decorator that passes each check of each solver or model as ``check``."""
    import pytest

    checks = []
    for subject in subjects:
        kind = subject if isinstance(subject, type) else type(subject)
        if issubclass(kind, BreachModel | CostModel):
            base = BreachModel if issubclass(kind, BreachModel) else CostModel
            checks += _model_checks(subject, base, network, max_investment)
        else:
            checks += _solver_checks(subject, optimal_within)
    return pytest.mark.parametrize("check", _without(skip, checks), ids=repr)


def _solver_checks(solver: Any, optimal_within: float | None) -> list[Check]:
    # Built when the first check runs, so that a missing back end cannot break test collection.
    trial = SolverTrial(lambda: build_solver(solver, {}), solver, optimal_within)
    rules = [*solver_rules.RULES, *([] if optimal_within is None else [solver_rules.optimal])]
    name = solver if isinstance(solver, str) else name_of(solver)
    return [Check(name, rule, trial) for rule in rules]


def _model_checks(
    model: Any, base: type, network: Network | None, max_investment: float | None
) -> list[Check]:
    if isinstance(model, type) and issubclass(model, base):
        model = model()
    if not isinstance(model, base):
        raise InputError(f"model must be a {base.__name__}, not {type(model).__name__}.")
    if max_investment is not None and not 0 < max_investment < float("inf"):
        raise InputError(f"max_investment must be finite and above 0, not {max_investment!r}.")
    trial = ModelTrial(model, network, max_investment)
    rules = model_rules.BREACH_RULES if base is BreachModel else model_rules.COST_RULES
    return [Check(type(model).__name__, rule, trial) for rule in rules]


def _without(skip: Iterable[str], checks: Sequence[Check]) -> list[Check]:
    skipped = {skip} if isinstance(skip, str) else set(skip)
    names = dict.fromkeys(check.name for check in checks)
    for name in skipped - names.keys():
        raise InputError(
            f"There is no check {name!r}.{suggest(name, names)} The checks are {', '.join(names)}."
        )
    return [check for check in checks if check.name not in skipped]


def _run(checks: Sequence[Check]) -> None:
    failures: dict[str, str] = {}
    cause = None
    for check in checks:
        try:
            check()
        except ConformanceError as error:
            # One exception fails every check that meets it, and needs telling once.
            if error.failures[check.name] not in failures.values():
                failures |= error.failures
                cause = cause or error.__cause__
    if failures:
        raise ConformanceError(checks[0].subject, failures) from cause
