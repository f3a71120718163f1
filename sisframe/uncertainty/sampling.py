"""Draws of a whole problem."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sisframe.arrays import Floats
from sisframe.errors import InputError, suggest
from sisframe.messages import counted, listed, shown, warn
from sisframe.model.edge_values import edge_name, resolve_on_edges
from sisframe.model.inputs import Input, changed_parts, inputs_of, probed, rebound
from sisframe.model.instance import ROUNDING
from sisframe.model.interface import breach_probability, formula_name, power_form
from sisframe.model.network import Network
from sisframe.model.values import resolve
from sisframe.uncertainty.columns import Column, Quantiles, draws_of, whole_number, within_limits
from sisframe.uncertainty.distributions import quantiles_of

if TYPE_CHECKING:
    from sisframe.ensembles.ensemble import Ensemble
    from sisframe.problem import Problem

_FITTED, _FRESH = 0, 1
"""The streams of the draws that a plan is made for, and of those that it is then priced on."""
_PROBED_QUANTILES = (0.01, 0.99)


@dataclass(frozen=True, eq=False, kw_only=True)
class NodeColumn(Column):
    """An input with a value at each node."""

    network: Network

    def read(self, value: Any, name: str) -> Floats:
        return resolve(self.network, value, name, default=np.nan)

    def row_name(self, row: int) -> str:
        return f"node {shown(self.network.nodes[row])}"


@dataclass(frozen=True, eq=False, kw_only=True)
class EdgeColumn(Column):
    """An input with a value at each edge."""

    network: Network

    def read(self, value: Any, name: str) -> Floats:
        return resolve_on_edges(self.network, value, name)

    def row_name(self, row: int) -> str:
        return edge_name(self.network, row)


class _Uncertain(NamedTuple):
    input: Input
    column: Column
    quantiles: Quantiles
    common: bool


def sample(
    problem: Problem, distributions: Mapping[str, Any], draws: Any, seed: Any, common: Any
) -> Ensemble:
    """Return seeded draws of a problem: see :meth:`Problem.sample`."""
    from sisframe.ensembles.ensemble import Ensemble  # which imports Problem

    draws, seed = whole_number(draws, "draws", 1), whole_number(seed, "seed", 0)
    inputs = inputs_of(problem.network, problem.scenario, problem.instance)
    if not distributions:
        raise InputError(
            f"Say what is uncertain, as in sample(loss=Factor(3)). The inputs are {listed(inputs)}."
        )
    given = {_known(name, inputs): value for name, value in distributions.items()}
    if len(given) < len(distributions):
        raise InputError(f"Two of {listed(distributions)} name the same input. Keep one.")
    shared = _common_inputs(common, given, inputs)
    columns, uncertain = columns_of(problem), []
    for name, distribution in given.items():
        column = columns[name]
        quantiles = within_limits(quantiles_of(distribution, column), column)
        uncertain.append(_Uncertain(inputs[name], column, quantiles, name in shared))
        _warn_if_unread(problem, uncertain[-1])
    stream = partial(_versions, problem, uncertain, seed)
    versions = list(stream(_FITTED, draws))
    _warn_of_probabilities_above_one(problem, versions)
    return Ensemble(versions, point_estimate=problem, fresh_draws=partial(stream, _FRESH))


def columns_of(problem: Problem) -> dict[str, Column]:
    """Return the estimates of each input, by its name."""
    inputs = inputs_of(problem.network, problem.scenario, problem.instance)
    return {name: _column(problem.network, name, item) for name, item in inputs.items()}


def _versions(
    problem: Problem, uncertain: list[_Uncertain], seed: int, stream: int, count: int
) -> Iterator[Problem]:
    columns = [
        draws_of(item.quantiles, item.column, seed, stream=stream, common=item.common)
        for item in uncertain
    ]
    for number, drawn in enumerate(itertools.islice(zip(*columns, strict=True), count)):
        values = {
            item.input: column.reshape(item.input.values.shape)
            for item, column in zip(uncertain, drawn, strict=True)
        }
        try:
            yield problem.replace(**changed_parts(vars(problem), values))
        except InputError as error:
            names = listed(item.column.name for item in uncertain)
            raise InputError(
                f"Draw {number} of {names} cannot be used. {error} Or narrow the distributions."
            ) from error


def _warn_if_unread(problem: Problem, uncertain: _Uncertain) -> None:
    """Point out a parameter of a user's model that changes nothing, as after use in __init__."""
    item, column = uncertain.input, uncertain.column
    if item.part not in ("breach", "cost") or item.full_name == "cost.loss":
        return
    low, high = (uncertain.quantiles(np.full(item.values.size, u)) for u in _PROBED_QUANTILES)
    model = getattr(problem, item.part)

    def formula_at(values: Floats) -> list[Floats]:
        changed = rebound(problem.network, model, item.path, values.reshape(item.values.shape))
        return probed(problem.instance, changed)

    if (low != high).any() and np.array_equal(formula_at(low), formula_at(high)):
        warn(
            f"Drawing {column.name} changed nothing in {type(model).__name__}."
            f"{formula_name(model)}. If __init__ derives other values from it, draw those, or "
            "derive them in the formula."
        )


def _warn_of_probabilities_above_one(problem: Problem, versions: list[Problem]) -> None:
    """A user's own family declares no limits, so only its values can show that one was passed."""
    if power_form(problem.instance):
        return
    floor = problem.instance.min_investment
    q = np.array([breach_probability(p.instance, floor) for p in (problem, *versions)])
    above = (q[1:] > 1 + ROUNDING) & (q[0] <= 1 + ROUNDING)
    if above.any():
        warn(
            f"{type(problem.breach).__name__}.probability is above 1 in "
            f"{counted(int(above.any(axis=1).sum()), 'draw')}, most often at node "
            f"{shown(problem.network.nodes[above.sum(axis=0).argmax()])}, and is used as it is. A "
            "low, likely and high value (Pert) would keep a parameter within its limits."
        )


def _known(name: Any, inputs: Mapping[str, Input]) -> str:
    """Return the name that an input goes by, given that or its full name."""
    for known, item in inputs.items():
        if name in (known, item.full_name):
            return known
    raise InputError(
        f"The problem has no input {shown(name)} that can be drawn.{suggest(name, inputs)} Its "
        f"inputs are {listed(inputs)}."
    )


def _common_inputs(common: Any, given: Mapping[str, Any], inputs: Mapping[str, Input]) -> set[str]:
    if isinstance(common, bool | np.bool_):
        return set(given) if common else set()
    if not isinstance(common, Iterable) or isinstance(common, Mapping):
        raise InputError(f"common must be True, False or a list of inputs, not {shown(common)}.")
    names = {_known(name, inputs) for name in ([common] if isinstance(common, str) else common)}
    for name in names - given.keys():
        raise InputError(f"common names {name!r}, which is not drawn. Give it a distribution.")
    return names


def _column(network: Network, name: str, item: Input) -> Column:
    if not item.values.ndim:
        return Column(name, item.values.reshape(1), item.limits)
    kind = EdgeColumn if item.part == "network" else NodeColumn
    return kind(name, item.values, item.limits, network=network)
